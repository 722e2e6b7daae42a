"""What a buyer books at the desk besides the plan's orders."""

import re

import pandas as pd
import pytest
from operations.book.test_desk import Desk
from operations.buyers import PRODUCTS
from operations.shops import LAST, after, sales

from stockwright.store.book.counts import Count, record_counts
from stockwright.store.book.entries import Label
from stockwright.store.runs import current_run

pytestmark = pytest.mark.slow

SYRUP = {"location": "main", "sku": "17"}
TERMS = {
    "suppliers": "supplier,order_cost,min_value,free_above\nAcme,5,20,90\n",
    "price_breaks": "sku,min_quantity,unit_cost\n17,100,0.9\n",
    "products": f"{PRODUCTS}NEVER,Never sold,Acme,4,1\n",
}


def send(desk, address, **body):
    return desk.post(address, json=body).json()


def on_order(desk, buyer, action, **body):
    return send(desk, f"/orders/1/{action}", revision=buyer.order("1").revision, **body)


def test_a_breakage_a_return_a_delivery_and_a_move_are_booked_with_reasons(buyer):
    buyer.count(after(1), {"17": 50})
    buyer.count(after(1), {"17": 0}, "branch")
    desk = Desk(buyer)
    for change, quantity in (("breakage", "2"), ("return", "5"), ("delivery", "10")):
        body = SYRUP | {
            "change": change,
            "quantity": quantity,
            "lot": "<i>" * (change == "delivery"),
        }
        assert "reason" in send(desk, "/stock/adjust", **body)["refused"]
        assert send(desk, "/stock/adjust", **body, reason=f"<i>{change}") is None
    too_many = SYRUP | {"to": "branch", "quantity": "54", "reason": "Short there"}
    assert "more than the 53" in send(desk, "/stock/move", **too_many)["ask"][0]
    assert send(desk, "/stock/move", **too_many | {"quantity": "45"}) is None
    assert (buyer.stock()["17"], buyer.stock(location="branch")["17"]) == (8, 45)
    assert buyer.movements("17") == [
        *(("count", 50), ("breakage", -2), ("return to supplier", -5)),
        *(("delivery without order", 10), ("transfer out", -45)),
    ]
    page = desk.get("/stock/item", params=SYRUP).text
    assert (
        "&lt;i&gt;return" in page and "Short there" in page and not re.search("<i>|<b>Syrup", page)
    )
    breakage = re.findall(r'name="entry" value="(\d+)"', page)[-2]
    assert send(desk, "/stock/undo", entry=breakage, confirmed=True) is None
    assert "already" in send(desk, "/stock/undo", entry=breakage, confirmed=True)["refused"]
    position = [buyer.position(buyer.close_books(after(1)).tables, x) for x in ("main", "branch")]
    assert [each["17"] for each in position] == [(10, 0), (0, 45)]


def test_the_stock_page_shows_the_stock_now_and_what_to_take_off_the_shelf(buyer):
    with buyer.changing() as change:
        lots = [(8, Label("OLD", after(0))), (30, Label("GOOD", after(40)))]
        record_counts(change, [Count("main", "17", n, 0, label) for n, label in lots], after(1))
    buyer.receive(buyer.own_order({"17": 9}, after(1)).number, after(1), {"17": 4})
    desk = Desk(buyer)
    page = desk.get("/stock?find=syrup").text
    cells = dict(re.findall(r'data-label="([\w ]+)">(?:<b>)?([\d.]+)', page))
    assert cells == {
        "Now": "34",
        "On order": "5",
        "Value": "34.00",
        "In the plan": "0",
        "Last count": "38",
    }
    assert "lot OLD, expired" in page
    count = {"revision": 9, "date": str(after(1)), "quantities": {'["main", "17"]': "40"}}
    assert "8 of 17 at main have expired" in send(desk, "/stock/count", **count)["ask"][0]
    assert send(desk, "/stock/cleared", items=[["main", "17"]]) is None
    assert "lot OLD" not in desk.get("/stock").text and buyer.stock()["17"] == 34


def test_one_line_of_a_receipt_and_its_price_are_corrected(buyer):
    buyer.own_order({"17": 20, "0017": 8}, after(1))
    buyer.receive("1", after(1), {"17": 20, "0017": 8})
    desk = Desk(buyer)
    entry = re.findall(r'name="entry" value="(\d+)"', desk.get("/orders/1/correct").text)[0]
    line = {"entry": entry, "date": str(after(1)), "quantity": "12", "price": "12", "lot": "L2"}
    assert "12 each for" in on_order(desk, buyer, "correct", **line)["ask"][0]
    assert on_order(desk, buyer, "correct", **line | {"price": "1.2"}) is None
    assert "no such delivery" in on_order(desk, buyer, "correct", **line)["refused"]
    assert buyer.movements("17") == [("receipt", 20), ("receipt", -20), ("receipt", 12)]
    assert (buyer.stock("value")["17"], buyer.stock("on_order")["17"]) == (14.4, 8)
    assert buyer.stock()["0017"] == 8 and buyer.order("1").status == "part received"
    assert buyer.close_books(after(1)).tables.purchased["value"].sum() == 14.4 + 8 + 8


def test_own_orders_follow_the_suppliers_terms_and_can_be_amended(buyer):
    def amend(*lines, **more):
        typed = [dict(zip(("sku", "quantity", "price"), line, strict=False)) for line in lines]
        return on_order(desk, buyer, "amend", lines=typed, **more)

    def terms():
        order = buyer.order("1")
        return {x.sku: (x.ordered, x.unit_cost) for x in order.lines}, order.charge

    buyer.set_up(**TERMS)
    buyer.plan(LAST)
    desk = Desk(buyer)
    order = {"supplier": "acme", "location": "main", "date": str(after(1))}
    lines = [{"sku": "NEVER", "quantity": "6"}, {"sku": "17", "quantity": "30"}, {}]
    assert (
        "days after" in send(desk, "/orders/new", **order, lines=lines, due="2072-01-01")["ask"][0]
    )
    assert send(desk, "/orders/new", **order, lines=lines) == {"go": "/orders/PO-00001"}
    assert terms() == ({"NEVER": (6, 1), "17": (30, 1)}, 5)
    assert [line.arrival_date for line in buyer.order("1").lines] == [after(5), after(3)]
    assert desk.approve() == {"go": "/orders/PO-00002"}  # a second that day
    assert buyer.position(buyer.close_books(after(1)).tables)["NEVER"] == (0, 6)

    on_order(desk, buyer, "sent")
    assert "packs of 4" in amend(("0017", "5"))["ask"][0]
    assert amend(("17", "100", "1"), ("NEVER", "0"), ("0017", "4", "1.1")) == {
        "go": "/orders/PO-00001"
    }
    assert terms() == ({"17": (100, 0.9), "0017": (4, 1.1)}, 0)
    assert buyer.order("1").status == "approved"
    buyer.receive("1", after(1), {"17": 60})
    assert "come already" in amend(("17", "50"))["refused"]
    assert "two lines" in amend(("17", "70"), ("17", "80"))["refused"]


def test_a_far_due_date_and_a_delivery_that_a_count_may_have_seen_are_asked_about(buyer):
    buyer.own_order({"17": 20}, after(1))
    desk = Desk(buyer)
    assert "Check the date" in on_order(desk, buyer, "delay", date="2072-03-12")["ask"][0]
    assert buyer.order("1").due == after(3)
    buyer.receive("1", after(1), {"17": 20})
    buyer.count(after(2), {"17": 20})
    on_order(desk, buyer, "undo", confirmed=True)
    again = {"date": str(after(2)), "quantities": {"17": "20"}}
    assert f"first booked, for {after(1)}" in on_order(desk, buyer, "receive", **again)["ask"][0]


def test_an_amended_transfer_takes_as_much_from_its_warehouse(buyer):
    buyer.count(after(1), {"17": 100}, "depot")
    buyer.move(after(1), "depot", "17", "main", 30, arrived=False)
    desk = Desk(buyer)
    on_order(desk, buyer, "amend", lines=[{"sku": "17", "quantity": "45"}])
    assert buyer.stock(location="depot")["17"] == 55
    receipt = {"date": str(after(1)), "quantities": {"17": "40"}, "close": "never-left"}
    assert on_order(desk, buyer, "receive", **receipt) is None
    assert (buyer.stock(location="depot")["17"], buyer.stock()["17"]) == (60, 40)


@pytest.mark.parametrize("tables", [{}, {"stock": "sku,on_hand\n17,30\n0017,760\n=cmd,760\n"}])
def test_the_list_of_what_to_count_is_counted_and_planned_in_one_step(buyer, monkeypatch, tables):
    """Product 17 has 30 on the books, and has not sold for ten days."""
    buyer.set_up('unmet_demand = "lost"\n', **tables)
    buyer.count(after(1), {"17": 70, "0017": 900, "=cmd": 900})
    rows = sales(after(1), after(14)).assign(quantity=10)
    buyer.drop("more.csv", rows[(rows["sku"] != "17") | (rows["date"] <= after(4))])
    buyer.plan(after(14))
    desk, started = Desk(buyer), []
    monkeypatch.setattr(desk.app.state.planner, "start", lambda: started.append(True))
    first = current_run(buyer.workspace).extra("to_count").iloc[0]
    assert first["sku"] == "17" and first["reason"] in desk.get("/").text

    count = {"revision": 1, "date": str(after(15)), "quantities": {'["main", "17"]': "2"}}
    assert send(desk, "/stock/count-and-plan", **count) == {"go": "/plan-again"} and started
    assert first["reason"] not in desk.get("/").text
    published = buyer.plan(after(14))
    given = published.results.inputs.tables
    assert buyer.position(given)["17"] == (2, 0) and buyer.firm()["17"] > 5
    assert given.counts.iloc[-1].tolist() == [pd.Timestamp(after(15)), "main", "17", 30, 2]
    assert "17" not in set(published.results.plan.counts["sku"])
