"""The desk's answers to what a browser sends, good and bad."""

import email
import email.policy
import io
import re

import pytest
from fastapi.testclient import TestClient
from operations.buyers import PRODUCTS
from operations.shops import LAST, after, contents, read_table

from stockwright.desk.access import Access
from stockwright.desk.app import create_app

pytestmark = pytest.mark.slow

ACME = ["Acme", "main", ""]
PAGES = ["/", "/orders", "/orders/PO-00001", "/orders/PO-00001/print", "/stock", "/plan-again"]


class Desk(TestClient):
    """A page that was opened on the plan as it is now."""

    def __init__(self, buyer, access=None, route=ACME):
        super().__init__(create_app(buyer.workspace, access or Access()), "http://127.0.0.1:8420")
        self.run, self.firm, self.route = buyer.record()["id"], buyer.firm(), route

    def edit(self, sku, quantity, confirmed=True):
        line = {"run": self.run, "route": self.route, "sku": sku, "seen": float(self.firm[sku])}
        return self.post("/edit", json=line | {"quantity": quantity, "confirmed": confirmed}).json()

    def approve(self, revision=0, confirmed=False):
        orders = [{"route": self.route, "revision": revision}]
        body = {"run": self.run, "orders": orders, "confirmed": confirmed}
        return self.post("/approve", json=body).json()


@pytest.mark.parametrize(
    ("quantity", "answer", "words"),
    [
        ("41", "ask", "packs of 4"),
        ("4000", "ask", "far from"),
        ("1,200", "refused", "not a quantity"),
        ("-4", "refused", "not a quantity"),
        ("nan", "refused", "not a quantity"),
        ("", "refused", "not a quantity"),
    ],
)
def test_a_doubtful_quantity_is_not_saved(buyer, quantity, answer, words):
    desk = Desk(buyer)
    assert words in str(desk.edit("0017", quantity, confirmed=False)[answer])
    assert desk.approve() == {"go": "/orders/PO-00001"}
    assert buyer.purchases().set_index("sku").loc["0017", "ordered"] == desk.firm["0017"]


def test_the_second_of_two_buyers_is_refused_and_the_first_loses_nothing(buyer):
    first, second = Desk(buyer), Desk(buyer)
    assert first.edit("17", "50")["quantity"] == "50"
    reply = second.edit("17", "60")
    assert "changed this to 50" in reply["refused"] and reply["current"] == "50"
    assert "does not show" in second.approve()["refused"]
    assert "go" in first.approve(revision=1)
    assert "approved as PO-00001" in second.edit("0017", "8")["refused"]
    assert "approved as PO-00001" in first.approve(revision=1)["refused"]

    revision = buyer.order("1").revision
    receipt = {"revision": revision, "date": str(after(3)), "quantities": {"17": "20"}}
    replies = [each.post("/orders/1/receive", json=receipt) for each in (first, second)]
    assert [reply.status_code for reply in replies] == [200, 409]
    assert buyer.purchases().set_index("sku").loc["17", ["ordered", "received"]].tolist() == [
        50,
        20,
    ]


def test_a_page_of_a_replaced_plan_changes_nothing_and_its_edits_survive(buyer):
    desk = Desk(buyer)
    desk.edit("17", "50")
    buyer.plan(LAST)
    assert "newer plan" in desk.edit("0017", "8")["refused"]
    assert "newer plan" in desk.approve(revision=1)["refused"]
    assert buyer.firm() == desk.firm | {"17": 50} and buyer.purchases().empty


def test_items_that_the_page_leaves_out_are_still_explained_and_counted(buyer, monkeypatch):
    def explained(data, sku):
        at = [row[data["fields"]["facts"].index("sku")] for row in data["facts"]].index(sku)
        return [data[table][at] for table in ("facts", "orders", "outlook", "history")]

    buyer.plan(LAST)
    desk = Desk(buyer)
    whole = desk.get("/items", params={"run": desk.run}).json()
    monkeypatch.setattr("stockwright.reports.shortlist.MOST_ITEMS", 1)
    buyer.plan(LAST)
    desk = Desk(buyer)
    assert len(desk.get("/items", params={"run": desk.run}).json()["facts"]) == 1
    item = {"run": desk.run, "location": "main"}
    for sku in desk.firm:
        one = desk.get("/items", params=item | {"sku": sku}).json()
        assert explained(one, sku) == explained(whole, sku)
    assert desk.get("/items", params=item | {"sku": "none"}).status_code == 409
    assert desk.get("/stock").text.count("data-key=") >= len(desk.firm) == 3


def test_a_long_order_is_shown_by_the_page_and_approved_whole(buyer, monkeypatch):
    def shown(**query):
        page = desk.get("/", params={"supplier": "Acme", "location": "main"} | query).text
        return re.findall(r'<tr data-sku="(.*?)"', page), re.findall(r'rel="(prev|next)"', page)

    monkeypatch.setattr("stockwright.desk.today.PAGE_LINES", 1)
    desk = Desk(buyer)
    assert shown() == shown(page=-1) == (["17"], ["next"])
    assert shown(page=2) == shown(page=9) == (["0017"], ["prev"])
    assert shown(find="TABLET") == (["0017"], [])
    assert shown(find="nothing") == ([], [])
    desk.approve()
    assert set(buyer.purchases()["sku"]) == {"17", "0017"}

    assert "will not come" in desk.get("/orders/1").text
    monkeypatch.setattr("stockwright.desk.orders.DELIVERY_LINES", 1)
    second = desk.get("/orders/1?page=2").text
    assert set(re.findall(r'data-key="(.*?)"', second)) == {"0017"}
    assert "will not come" not in second


def test_an_approval_is_refused_while_a_plan_is_made(buyer, monkeypatch):
    monkeypatch.setattr("stockwright.desk.today.WAIT_MINUTES", 0)
    with buyer.workspace.locked(0):
        assert "being made" in Desk(buyer).approve()["refused"]


def test_more_than_was_ordered_asks_first(buyer):
    desk = Desk(buyer)
    desk.approve()
    receipt = {"revision": 1, "date": str(after(3)), "quantities": {"17": "120"}, "close": True}
    assert "is more than" in desk.post("/orders/1/receive", json=receipt).json()["ask"][0]
    assert not buyer.purchases()["received"].any()
    desk.post("/orders/1/receive", json=receipt | {"confirmed": True})
    assert buyer.order("1").status == "received" and not buyer.purchases()["outstanding"].any()


def test_users_text_stays_text_in_pages_files_and_mail(buyer):
    products = PRODUCTS.replace("Tablets", '"=1+1\nBcc: x@example.com"').replace("Bee", "'><b>")
    buyer.set_up(top='title = "<b>Shop</b>\\nBcc: y@example.com"\n', products=products)
    buyer.plan(LAST)
    desk = Desk(buyer)
    pages = [desk.get("/")]
    desk.approve()
    pages += [desk.get(address) for address in [*PAGES, "/stock?find=<b>Syrup"]]
    assert [page.status_code for page in pages] == [200] * len(pages)
    assert not any(re.search("<b>(Shop|Syrup)|'><b>", page.text) for page in pages)
    assert "&lt;b&gt;Syrup" in pages[0].text

    table = desk.get("/orders/1/csv").content
    assert read_table(io.BytesIO(table))["name"].str.startswith("'=1+1").any()
    mail = email.message_from_bytes(desk.get("/orders/1/mail").content, policy=email.policy.default)
    assert mail["Bcc"] is None and mail["X-Unsent"] == "1"
    assert f"{desk.firm['17']:g} x 17 <b>Syrup</b>" in mail.get_body().get_content()
    assert next(mail.iter_attachments()).get_payload(decode=True) == table


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example.com"},
        {"Host": "127.0.0.1.example.com:8420"},
        {"Origin": "http://example.com"},
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_sites_and_foreign_hosts_are_refused(buyer, headers):
    desk = Desk(buyer)
    desk.headers.update(headers)
    assert desk.get("/").status_code in (400, 403) and "refused" in desk.approve()
    assert buyer.purchases().empty


def test_beyond_this_machine_the_desk_needs_a_password(buyer, cli, monkeypatch):
    monkeypatch.delenv("STOCKWRIGHT_DESK_PASSWORD", raising=False)
    monkeypatch.setattr("stockwright.desk.server._listen", lambda *_: pytest.fail("it listens"))
    for command, option in [("desk", "--host"), ("serve", "--desk-host")]:
        status, _, errors = cli(command, buyer.root, option, "0.0.0.0")
        assert status == 2 and "STOCKWRIGHT_DESK_PASSWORD" in errors

    desk = Desk(buyer, Access("sésame", networked=True))
    for login in (None, ("buyer", "wrong"), ("sésame", "")):
        assert desk.get("/orders/all.csv", auth=login).status_code == 401
    desk.auth = ("night buyer", "sésame")
    desk.approve()
    assert buyer.order("1").events[0].who == "night buyer"


def test_an_upload_lands_in_the_inbox_within_its_limit_and_over_no_other_file(buyer):
    buyer.set_up("[purchasing]\nmax_upload_mb = 0.001\n")
    desk, before = Desk(buyer), contents(buyer.root)

    def upload(name, content):
        return desk.put("/plan-again/sales", params={"name": name}, content=content).status_code

    assert upload("big.csv", b"x" * 1001) == 413 and upload("big.csv", iter([b"x"])) == 411
    assert upload("program.exe", b"x") == upload("empty.csv", b"") == 409
    assert contents(buyer.root) == before
    assert upload("../first.csv", b"new") == 200
    assert contents(buyer.root) == before | {"inbox/(2) first.csv": b"new"}


def test_a_count_is_typed_or_uploaded_and_a_colleagues_is_not_overwritten(buyer):
    desk = Desk(buyer)
    count = {"revision": 0, "date": str(after(1)), "quantities": {'["main", "17"]': "70"}}
    assert "starts with no stock" in desk.get("/").text
    assert desk.post("/stock/count", json=count).status_code == 200
    assert "meanwhile counted 70" in desk.post("/stock/count", json=count).json()["refused"]
    assert desk.put("/stock/count?name=all.csv", content="sku,on_hand\n0017,9\n").is_success
    slip = desk.put("/stock/count?name=all.csv", content="sku,on_hand\n017,5\n17,1\n").json()
    assert '"017". Check the codes' in slip["ask"][0]
    assert "The books have changed" in desk.get("/").text
    position = buyer.position(buyer.plan(LAST).results.inputs.tables)
    assert (position["17"], position["0017"]) == ((70, 0), (9, 0))
    assert "The books have changed" not in desk.get("/").text


def test_an_edit_is_priced_by_the_suppliers_terms_and_a_small_order_asks_first(buyer):
    buyer.set_up(
        suppliers="supplier,order_cost,min_value,free_above,email\nAcme,5,60,90,to@example.com\n",
        price_breaks="sku,min_quantity,unit_cost\n17,100,0.9\n",
    )
    buyer.plan(LAST)
    desk = Desk(buyer)
    desk.edit("0017", "0")
    reply = desk.edit("17", "100")
    assert reply["value"] == "90.00" and "Meets the minimum" in reply["total"]
    assert "for delivery" not in reply["total"]
    desk.firm["17"] = 100
    total = desk.edit("17", "50")["total"]
    assert "55.00" in total and "10.00 under the minimum" in total and "40.00 more" in total
    assert "under the supplier's minimum" in desk.approve(revision=3)["ask"][0]
    desk.approve(revision=3, confirmed=True)
    assert (buyer.order("1").value, buyer.order("1").charge) == (50, 5)
    assert b"To: to@example.com" in desk.get("/orders/1/mail").content


def test_a_transfer_is_held_against_its_warehouse_and_leaves_it_once(buyer):
    buyer.set_up(
        "lead_time = 1\n",
        products="location,supplied_by\nmain,depot\n",
        stock="location,sku,on_hand\ndepot,17,100\nmain,17,0\n",
    )
    buyer.plan(LAST)
    desk = Desk(buyer, route=["depot", "main", "depot"])
    desk.firm = buyer.orders().query("firm and location == 'main'").set_index("sku")["quantity"]
    desk.edit("17", "101")
    assert "depot holds 100" in desk.approve(revision=1)["ask"][0]
    desk.firm["17"] = 101
    desk.edit("17", "70")
    assert desk.approve(revision=2) == {"go": "/orders/TR-00001"}
    assert "Picking list" in desk.get("/orders/TR-00001/print").text
    tables = buyer.plan(LAST).results.inputs.tables
    assert [buyer.position(tables, place)["17"] for place in ("depot", "main")] == [
        (30, 0),
        (0, 70),
    ]
    assert tables.purchased is None


def test_an_order_that_is_skipped_on_purpose_is_not_asked_after(buyer):
    desk = Desk(buyer)
    orders = [{"route": ACME, "revision": 0}]
    desk.post("/skip", json={"run": desk.run, "orders": orders, "confirmed": True})
    assert [order.supplier for order in buyer.approve()] == ["Bee & Co"]
    findings = buyer.plan(buyer.drop_day(1)).results.plan.findings
    assert "unapproved" not in [finding.kind for finding in findings]
