"""Today's decisions and notices, the reports, and the purchase order."""

import email
import email.policy
import html
import io
import re
from urllib.parse import parse_qsl

import pytest
from operations.buyers import PRODUCTS
from operations.desk.clients import Desk
from operations.shops import LAST, after, contents, read_table, sales
from support.quick_contracts import use_quick_contracts

from stockwright.desk.editing.wording import TABLES
from stockwright.reports.mail_addresses import recipients

MARKUP = "<img src=x>'\"</script>"


@pytest.fixture
def buyer(buyer, monkeypatch):
    use_quick_contracts(monkeypatch)
    return buyer


def mail_of(desk):
    return email.message_from_bytes(desk.get("/orders/1/mail").content, policy=email.policy.default)


@pytest.mark.slow
def test_today_names_what_is_short_or_late_with_the_most_money_first(buyer):
    buyer.set_up(
        products="sku,name,supplier,lead_time,price\n0017,Tablets,Acme,2,50\n17,,Acme,2,\n"
    )
    buyer.count(after(1), {"0017": 0, "17": 0, "=cmd": 500})
    buyer.own_order({"=cmd": 300}, after(1), "Bee")
    buyer.drop("more.csv", sales(after(1), after(3)))
    plan = buyer.plan(after(3)).results.plan
    text = Desk(buyer).words("/").partition("Decide first")[2]
    rows = re.findall(r"(Short|Late) (\S+) .*?\. ([\d,]+) (?:Get it|Receive)", text)
    assert [row[:2] for row in rows] == [
        ("Short", "Tablets"),
        ("Late", "PO-00001"),
        ("Short", "17"),
    ]
    short = plan.items.set_index("sku")["shortage_before_delivery"]
    stakes = [float(row[2].replace(",", "")) for row in rows]
    assert stakes == pytest.approx([50 * short["0017"], 300, 2 * short["17"]], abs=0.5)


@pytest.mark.slow
def test_a_trial_says_so_and_a_notice_stays_dismissed_until_it_changes(buyer):
    def dismiss_all():
        for notices in re.findall(r'name="notices" value="(.*?)"', desk.get("/").text):
            desk.post("/notices/dismiss", json={"notices": notices})

    def shown():
        return desk.words("/").partition("dismissed notice")[0]

    desk = Desk(buyer)
    assert "Check before you order" in shown()
    dismiss_all()
    buyer.plan(LAST)
    assert "Check before you order" not in shown() and "a trial, not an order" in shown()
    buyer.configure("[defaults]\nprice = 3\n")
    buyer.plan(LAST)
    assert "Check before you order" in shown() and "starts with no stock" not in shown()
    buyer.count(after(1), {"17": 5})
    buyer.set_up()
    buyer.plan(LAST)
    assert "trial" not in desk.words("/")


def test_the_largest_sale_is_offered_as_a_one_off(buyer):
    desk, sold = Desk(buyer), sales().query("sku == '17'")["quantity"]
    page = desk.get("/stock/sales", params={"location": "main", "sku": "17"}).text
    offered = dict(parse_qsl(html.unescape(re.search(r'one_offs/row\?(.*?)"', page)[1])))
    assert float(offered["quantity"]) == sold.max() - sold.median()
    assert "saved" in desk.row("one_offs", **offered)(offered, confirmed=False)


@pytest.mark.slow
def test_a_wrong_export_is_withdrawn_and_kept(buyer):
    desk, before = Desk(buyer), buyer.firm()
    wrong = buyer.drop("wrong.csv", sales(after(-20)).assign(quantity=30)).read_bytes()
    buyer.plan(LAST)
    assert buyer.firm() != before
    assert desk.button("/exports")()["go"] == "/plan-again"
    assert "since this plan was made: sales" in desk.words("/")
    buyer.plan(LAST)
    assert buyer.firm() == before and contents(buyer.workspace.withdrawn) == {"wrong.csv": wrong}
    for address in ("/plan", "/quality"):
        assert '<a href="/">Today</a>' in desk.get(address).text


@pytest.mark.slow
def test_a_purchase_order_speaks_the_suppliers_language(buyer):
    buyer.set_up(
        '[purchasing]\naddress = "1 High St\\nUlm"\nnote = "Use the back door."\n',
        top='title = "Corner Shop"\n',
        suppliers="supplier,order_cost,address,account,email\n"
        "Acme,5,9 Dock Rd,007,r&d@acme.example\n",
        offers="sku,supplier,unit_cost,pack_size,supplier_sku,pack_name\n0017,Acme,1,6,=T1,tray\n",
    )
    buyer.plan(LAST)
    buyer.edit("0017", 12)
    (order,) = buyer.approve("Acme")
    desk = Desk(buyer)
    desk.row("products", sku="0017")({"unit_name": "bottle"})
    desk.post("/orders/1/note", json={"revision": order.revision, "note": "Before noon."})
    paper, mail = desk.words("/orders/1/print"), mail_of(desk)
    for text in (paper, " ".join(mail.get_body().get_content().split())):
        for part in (
            "Corner Shop 1 High St Ulm",
            "007",
            "=T1",
            "12 bottle",
            "2 × tray of 6",
            "5.00",
        ):
            assert part in text
        assert "Before noon. Use the back door." in text
    assert "Acme 9 Dock Rd" in paper and f"Total {order.value + 5:.2f}" in paper
    assert mail["To"] == "r&d@acme.example" and "not complete" not in desk.words("/orders/1")
    rows = read_table(io.BytesIO(desk.get("/orders/1/csv").content)).set_index("sku")
    assert rows.loc["0017", ["supplier_sku", "packs"]].tolist() == ["'=T1", "2"]
    assert rows["delivery_charge"].sum() == 5

    (buyer.root / "suppliers.csv").write_text(
        'supplier,email\nAcme,"a@acme.example\nBcc: b@c.example"'
    )
    assert mail_of(desk)["To"] is None and "is not a mail address" in desk.words("/orders/1")


def test_mail_addresses_are_taken_whole_or_refused():
    written = 'r&d@acme.example; "Smith, Jo" <jo@acme.example>, josé@müller.example a@b.example'
    found = ["r&d@acme.example", "jo@acme.example", "josé@müller.example", "a@b.example"]
    assert recipients(written) == found and recipients("") == []
    for doubtful in (
        "jo smith@acme.example",
        "jo@acme",
        "jo@acme..example",
        "jo@acme.example (Jo)",
    ):
        with pytest.raises(ValueError, match="not a mail address"):
            recipients(doubtful)


@pytest.mark.slow
def test_users_text_stays_text_and_no_page_changes_anything(buyer):
    cell = '"' + MARKUP.replace('"', '""') + '"'
    buyer.set_up(products=PRODUCTS.replace("Acme", cell).replace("Tablets", cell))
    buyer.drop("<img src=x>.csv", sales(skus=[MARKUP]).assign(**{MARKUP: MARKUP}))
    desk = Desk(buyer)
    desk.form("/settings")(
        dict.fromkeys(["title", "purchasing.address", "purchasing.note"], MARKUP)
    )
    desk.row("suppliers")(dict.fromkeys(["supplier", "address", "account"], MARKUP))
    desk.row("products", sku=MARKUP)({"sku": MARKUP, "supplier": MARKUP, "supplier_sku": MARKUP})
    buyer.plan(LAST)
    (order,) = buyer.approve(MARKUP)
    desk.post("/orders/1/note", json={"revision": order.revision, "note": MARKUP})
    preview = desk.drop("/tables/products/import", "a.csv", f"sku,name,{cell}\nN,{cell},{cell}\n")
    before = contents(buyer.root)
    for address in [
        *("/", "/orders/1", "/orders/1/print", "/settings", "/exports", "/reports", preview),
        *(f"/setup/{step}" for step in ("sales", "reading", "costs", "products", "plan")),
        *(f"/tables/{kind}{page}" for kind in TABLES for page in ("", f"/row?sku={MARKUP}")),
        f"/tables/products?find={MARKUP}",
    ]:
        page = desk.get(address)
        assert page.status_code == 200 and "&lt;img src=x&gt;" in page.text, address
        assert "<img" not in page.text and '"</script>' not in page.text, address
    assert contents(buyer.root) == before
