"""A line that the buyer moves to another supplier, from the desk to the next night."""

import pytest
from fastapi.testclient import TestClient
from operations.shops import LAST, after

from stockwright.desk.access import Access
from stockwright.desk.app import create_app

pytestmark = pytest.mark.slow

OFFERS = """\
sku,supplier,unit_cost,lead_time,pack_size,supplier_sku
17,Acme,1,2,1,
17,<i>Far</i>,1.5,4,25,F-17
"""
FAR = "<i>Far</i>"


@pytest.fixture
def desk(buyer):
    buyer.set_up(offers=OFFERS, suppliers=f"supplier,order_cost\n{FAR},7\n")
    buyer.plan(LAST)
    return TestClient(create_app(buyer.workspace, Access()), "http://127.0.0.1:8420")


def move(buyer, desk, **changes):
    line = {"supplier": "Acme", "location": "main", "sku": "17", "seen": buyer.firm()["17"]}
    return desk.post("/move", json=line | {"run": buyer.record()["id"], "to": FAR} | changes).json()


def test_the_cost_is_shown_first_and_the_move_holds_through_a_new_plan(buyer, desk):
    planned = buyer.firm()["17"]
    in_packs = -(-planned // 25) * 25
    assert "/move?" in desk.get("/").text
    page = desk.get("/move", params={"supplier": "Acme", "location": "main", "sku": "17"}).text
    assert f"{1.5 * in_packs + 7 - planned:.2f} more" in page and FAR not in page
    assert "meanwhile" in move(buyer, desk, seen=planned + 1)["refused"]
    assert "cannot be ordered from" in move(buyer, desk, to="Bee & Co")["refused"]
    assert move(buyer, desk)["go"] == "/"

    buyer.plan(LAST)
    today = buyer.orders().query("firm and sku == '17'")
    assert today.set_index("supplier")["quantity"].to_dict() == {"Acme": 0, FAR: in_packs}
    (order,) = buyer.approve(FAR)
    (line,) = order.lines
    assert (line.ordered, line.unit_cost, order.charge, order.due) == (in_packs, 1.5, 7, after(5))
    assert "F-17" in desk.get(f"/orders/{order.number}/print").text
    coming = buyer.plan(LAST).results.inputs.tables.open_orders
    assert coming[["supplier", "quantity"]].to_numpy().tolist() == [[FAR, in_packs]]
    assert buyer.orders().query("firm and sku == '17'")["quantity"].sum() == 0


def test_a_product_is_fixed_to_a_supplier_in_the_products_table(buyer, desk):
    assert (
        "no offer" in desk.post("/move/fix", json={"sku": "17", "to": "Nobody"}).json()["refused"]
    )
    assert "saved" in desk.post("/move/fix", json={"sku": "17", "to": FAR}).json()
    buyer.plan(LAST)
    assert set(buyer.orders().query("sku == '17'")["supplier"]) == {FAR}
