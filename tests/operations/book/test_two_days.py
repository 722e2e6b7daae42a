"""A buyer's two days at the desk, in Chromium."""

import pytest
from operations.shops import after, read_table, sales
from playwright.sync_api import expect
from support.browser import browser  # noqa: F401

from stockwright.desk.server import open_desk

pytestmark = pytest.mark.slow

PLANNING = 240_000  # milliseconds


@pytest.fixture
def page(browser, buyer):  # noqa: F811
    """Fails the test if a script breaks, or if anything is fetched from elsewhere."""
    desk, faults = open_desk(buyer.workspace, port=0), []
    with desk.in_background():
        page = browser.new_page(viewport={"width": 1280, "height": 800}, base_url=desk.address)
        page.set_default_timeout(60_000)
        expect.set_options(timeout=30_000)
        page.on("request", lambda sent: sent.url.startswith(desk.address) or faults.append(sent))
        page.on("pageerror", lambda fault: faults.append(fault))
        page.goto("/")
        yield page
        page.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def see_the_new_plan(page):
    expect(page.get_by_text("Planning…")).to_be_visible()
    page.get_by_role("link", name="See today’s orders").click(timeout=PLANNING)


def test_a_buyers_two_days(page, buyer, tmp_path, server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", server)
    tablets, plasters = (page.get_by_label(f"Order of {name}") for name in ("Tablets", "Plasters"))
    suggested = tablets.input_value()
    follow(page, "Tablets")
    expect(page.locator("#breakdown .total")).to_contain_text(f"{suggested}.00")
    expect(page.locator("#sales-chart svg").first).to_be_visible()
    page.keyboard.press("Escape")

    tablets.focus()
    page.keyboard.type("4800\n")
    expect(page.locator("#question")).to_contain_text("far from")
    press(page, "No, go back")
    expect(tablets).to_have_value(suggested)
    expect(tablets).to_be_focused()
    page.keyboard.type("48\n")
    expect(plasters).to_be_focused()
    page.keyboard.type("40\n")
    expect(page.locator(".draft .total").last).to_contain_text("40.00")
    press(page, "Approve all")

    follow(page, "PO-00001")
    with page.expect_download() as download:
        follow(page, "CSV file")
    order = read_table(download.value.path()).set_index("sku")["quantity"].to_dict()
    assert order == {"0017": 48, "17": buyer.firm()["17"]}
    press(page, "Mark as sent")
    expect(page.locator("#history")).to_contain_text("Marked as sent")

    follow(page, "Plan again")
    sales(after(1), after(1)).to_csv(tmp_path / "monday.csv", index=False)
    page.locator("input[type=file]").set_input_files(tmp_path / "monday.csv")
    see_the_new_plan(page)
    expect(page.locator("h1")).to_have_text("Orders for Tue 12 Mar")
    assert buyer.orders().query("firm").set_index("sku").loc["0017", "open_orders"] == 48
    before = buyer.firm()["=cmd"]

    follow(page, "Orders")
    follow(page, "PO-00002")
    page.get_by_label("Came of Plasters").fill("10")
    page.get_by_label("Enter lots and expiry dates").check()
    page.get_by_label("Lot of Plasters").fill("L7")
    page.get_by_label("Expiry date of Plasters").fill("2025-01-31")
    page.get_by_label("What is missing").select_option(label="will not come")
    press(page, "Receive")
    expect(page.locator("#history")).to_contain_text("Closed without 30 of Plasters")
    expect(page.locator("#history")).to_contain_text("Plasters: lot L7, expires 2025-01-31")
    follow(page, "Today")
    follow(page, "Plan again to allow for it.")
    press(page, "Plan with the sales there are")
    see_the_new_plan(page)
    expect(page.locator('[data-sku="=cmd"] [data-label="On order"]')).to_have_text("10")
    assert float(plasters.input_value()) == before + 30


def test_a_refused_edit_keeps_what_was_typed(page, buyer):
    syrup = page.get_by_label("Order of <b>Syrup</b>")
    buyer.edit("17", 50)
    syrup.fill("60")
    syrup.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("buyer has meanwhile changed this to 50")
    expect(syrup).to_have_value("60")
    press(page, "Approve")
    expect(page.get_by_text("A quantity is not saved")).to_be_visible()
    with page.expect_response("**/edit"):
        syrup.press("Enter")
    page.reload()
    expect(syrup).to_have_value("60")


def test_a_buyer_orders_amends_corrects_and_books_a_breakage(page, buyer):
    follow(page, "Orders")
    follow(page, "Place an order of your own")
    page.get_by_label("Supplier").fill("Acme")
    for line, (sku, quantity) in enumerate([("17", "20"), ("0017", "8")]):
        page.get_by_label("Product code").nth(line).fill(sku)
        page.get_by_label("Quantity").nth(line).fill(quantity)
    expect(page.locator("#products option")).to_have_text(["Tablets"])
    press(page, "Place the order")
    follow(page, "Amend the order")
    page.get_by_label("Quantity of Tablets").fill("12")
    press(page, "Save the changes")
    press(page, "Receive")
    follow(page, "Correct a line or its price")
    tablets = page.get_by_role("form", name="Tablets")
    tablets.get_by_label("Price paid").fill("1.5")
    with page.expect_navigation():
        tablets.get_by_role("button").click()

    follow(page, "Stock")
    follow(page, "Lots and movements of Tablets at main")
    page.get_by_label("Quantity").fill("2")
    page.get_by_label("Reason", exact=True).fill("Dropped")
    press(page, "Book it")
    expect(page.locator("#movements")).to_contain_text("Dropped")
    assert buyer.stock("value") == {"0017": 15, "17": 20, "=cmd": 0}


def test_no_page_is_wider_than_a_phone(page, buyer):
    buyer.approve("Acme")
    page.set_viewport_size({"width": 360, "height": 740})
    buyer.receive("1", after(1), {"17": 5})
    for address in [
        *("/", "/orders", "/orders/1", "/orders/1/print", "/stock", "/plan-again", "/orders/new"),
        *("/orders/1/amend", "/orders/1/correct", "/stock/item?location=main&sku=17"),
    ]:
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, address
