"""From an empty folder to a printed purchase order, in Chromium and by keyboard."""

import re
import subprocess
from datetime import date, timedelta

import httpx
import psutil
import pytest
from axe_playwright_python.sync_playwright import Axe
from operations.processes import background
from operations.shops import sales
from playwright.sync_api import expect
from support.browser import browser  # noqa: F401

pytestmark = pytest.mark.slow

PLANNING = 240_000  # milliseconds
MOST_TABS = 120
PHONE = 360


class Buyer:
    """Has no mouse. Each page that it `checks` must suit a phone and pass axe."""

    def __init__(self, page):
        self.page, self.faults = page, []
        page.on("pageerror", self.faults.append)
        page.on("filechooser", lambda _: None)  # or Chromium may open its own before we listen

    def reach(self, control):
        expect(control).to_be_visible()
        element = control.element_handle()
        for _ in range(MOST_TABS):
            if element.evaluate("control => control === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"The keyboard does not reach {control}")

    def type(self, label, text):
        self.reach(self.page.get_by_label(label).first)
        self.page.keyboard.type(text)

    def press(self, name, role="button"):
        self.reach(self.page.get_by_role(role, name=name, exact=True).first)
        self.page.keyboard.press("Enter")

    def go(self, name, role="button"):
        with self.page.expect_navigation():
            self.press(name, role)

    def choose(self, path):
        self.reach(self.page.locator("input[type=file]").first)
        with self.page.expect_file_chooser() as chooser:
            self.page.keyboard.press("Space")
        with self.page.expect_navigation():
            chooser.value.set_files(path)

    def checks(self, *addresses):
        for address in addresses or [None]:
            if address:
                assert self.page.goto(address).ok, address
            found = Axe().run(self.page, options={"resultTypes": ["violations"]}).response
            self.faults += [
                (self.page.url, each["id"], each["nodes"][0]["html"])
                for each in found["violations"]
                if each["impact"] in ("serious", "critical")
            ]
            if self.page.evaluate("document.documentElement.scrollWidth") > PHONE:
                self.faults.append((self.page.url, "wider than a phone"))


@pytest.fixture
def started(tmp_path, server, monkeypatch):
    """The process of `stockwright desk` on an empty folder, and its address."""
    monkeypatch.setenv("PREFECT_API_URL", server)
    (folder := tmp_path / "myshop").mkdir()
    command = ["stockwright", "desk", folder, "--port", 0]
    with background(*command, stdout=subprocess.PIPE, text=True) as process:
        yield psutil.Process(process.pid), re.search(r"http\S+", process.stdout.readline())[0]


def test_from_an_empty_folder_to_a_printed_purchase_order(browser, started, server, tmp_path):  # noqa: F811
    process, address = started
    page = browser.new_page(viewport={"width": PHONE, "height": 740}, base_url=address)
    page.set_default_timeout(60_000)
    expect.set_options(timeout=30_000)
    buyer, yesterday = Buyer(page), date.today() - timedelta(1)
    log = sales(yesterday - timedelta(90), yesterday, ["T1", "S2"]).drop(columns="location")
    log.rename(columns={"quantity": "Out"}).assign(Till=3).to_csv(
        tmp_path / "till.csv", index=False
    )
    (tmp_path / "list.csv").write_text(
        "Item code;Name;Vendor;Cost;Case size;supplier_sku\n"
        "T1;Tablets;Acme;1,5;6;A-77\nS2;Syrup;Acme;2;1;\n"
    )

    buyer.checks("/")
    buyer.choose(tmp_path / "till.csv")
    expect(page.locator("h1")).to_have_text("1 question about till.csv")
    buyer.type("Which column has the units sold?", "Out")
    buyer.go("Read it again")
    expect(page.locator(".figures")).to_contain_text(f"{log['quantity'].sum():,}")
    buyer.checks()
    buyer.go("Yes, continue")

    buyer.type("How many days does a delivery", "1.5")
    buyer.type("The shop's name", "Corner Shop")
    buyer.type(re.compile("^Address"), "1 High Street\nUlm")
    buyer.press("Save and continue")
    lead_time = page.get_by_label("How many days does a delivery")
    expect(lead_time).to_be_focused()
    expect(lead_time).to_have_accessible_description(re.compile("integer"))
    buyer.checks()
    page.keyboard.press("Control+A")
    page.keyboard.type("2")
    buyer.go("Save and continue")

    buyer.type("Stock of S2", "500\n4")
    buyer.go("Save the counts")
    buyer.checks()
    buyer.go("Continue")
    buyer.checks()
    buyer.choose(tmp_path / "list.csv")
    buyer.checks()
    buyer.go("Import")
    buyer.type("Select all", " ")
    buyer.type("selected, set", "A pack is")
    buyer.type(re.compile(r"^\s*to\s*$"), "tray\n")
    buyer.checks()
    buyer.go("Yes, go ahead")
    buyer.go("Suppliers", "link")
    buyer.go("Acme", "link")
    buyer.type("Delivery charge", "4")
    buyer.type("Postal address", "9 Dock Road, Bonn")
    buyer.type("Our account number", "00417")
    buyer.checks()
    buyer.go("Save")
    buyer.go("Back to the set-up", "link")
    buyer.go("Continue")

    buyer.press("Make the plan and the backtest")
    expect(page.get_by_role("link", name="See the backtest")).to_be_visible(timeout=PLANNING)
    buyer.checks()
    buyer.go("See the backtest", "link")
    buyer.checks()
    buyer.go("Today", "link")
    expect(page.locator("#decisions")).to_contain_text("Tablets")
    buyer.checks("/move?supplier=Acme&location=main&sku=T1", "/")
    quantity = int(page.get_by_label("Order of Tablets").input_value())
    buyer.go("Approve")
    buyer.type("A note on this order", "Ring twice.")
    buyer.go("Save the note")
    buyer.checks()
    buyer.go("Printable page", "link")
    buyer.checks()
    page.emulate_media(media="print")
    paper = " ".join(page.inner_text("body").split())
    page.emulate_media(media="screen")
    for part in (
        *("Purchase order PO-00001", "Corner Shop 1 High Street Ulm", "Acme 9 Dock Road, Bonn"),
        *("00417", "A-77 Tablets", f"{quantity // 6} × tray of 6", "Delivery 4.00", "Ring twice."),
        f"Total {1.5 * quantity + 4:.2f}",
    ):
        assert part in paper
    assert "Syrup" not in paper and "Today" not in paper

    (worker,) = process.children()
    buyer.go("Plan again", "link")
    buyer.press("Plan with the sales there are")
    expect(page.get_by_role("link", name="See today’s orders")).to_be_visible(timeout=PLANNING)
    runs = httpx.post(f"{server}/flow_runs/filter", trust_env=False).json()
    own = [run for run in runs if run["parameters"].get("workspace") == str(tmp_path / "myshop")]
    assert [run["state_type"] for run in own] == ["COMPLETED"] * 3 and process.children() == [
        worker
    ]

    buyer.go("Ahead", "link")
    buyer.go("Look ahead")
    expect(page.locator("h1")).to_contain_text("The next 13 weeks should need about")
    buyer.checks()
    buyer.go("What if", "link")
    buyer.type("This supplier is shut", "Acme")
    buyer.type("For so many weeks", "2")
    buyer.go("Show the difference")
    expect(page.locator("#answer")).to_contain_text("What if Acme is shut for 2 weeks?")
    buyer.checks()

    buyer.checks(
        *(
            "/plan-again",
            "/orders",
            "/orders/new",
            "/orders/1/amend",
            "/orders/1/correct",
            "/stock",
        ),
        *(
            "/stock/item?location=main&sku=T1",
            "/settings",
            "/reports",
            "/exports",
            "/plan",
            "/quality",
        ),
        "/stock/sales?location=main&sku=T1",
    )
    assert buyer.faults == []
