"""Approved orders as draft purchases in Tryton, and what comes back."""

import os
import signal
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest
from fastapi.testclient import TestClient
from operations.erp.shop import TERMS, ago, connect
from operations.processes import free_port
from operations.shops import contents
from support.shop_files import by
from support.tryton import PASSWORD

from stockwright.data_contracts.erp.connecting import connected
from stockwright.desk.access import Access
from stockwright.desk.app import create_app
from stockwright.store.book import handovers
from stockwright.store.book.database import Refused, reading
from stockwright.store.book.mirroring import as_purchase
from stockwright.store.erp_orders import exchange_orders

pytestmark = pytest.mark.slow

# Runs `stockwright approve`, and is killed just before or just after Tryton makes the draft.
KILLED = """
import os, signal, sys
from stockwright.cli import main
from stockwright.data_contracts.erp.tryton.rpc import Session

change, moment = Session.change, sys.argv.pop(1)

def dying(*arguments):
    if moment == "after":
        change(*arguments)
    os.kill(os.getpid(), signal.SIGKILL)

Session.change = dying
main()
"""


def ours(clerk):
    return [x for x in clerk.purchases() if (x["reference"] or "").startswith("Stockwright PO-")]


def units(purchase):
    sizes = {"Unit": 1, "Box": 4}
    return {
        line["product."]["code"]: line["quantity"] * sizes[line["unit."]["name"]]
        for line in purchase["lines."]
    }


def sync(buyer):
    return exchange_orders(buyer.workspace, buyer.workspace.settings())


def position(buyer):
    """Of each product, as a plan would get it: what is held, and what is due."""
    sync(buyer)
    return buyer.position(buyer.close_books(date.today()).tables, "Warehouse")


def line_of(clerk, purchase, code):
    return clerk.find("purchase.line", purchase=purchase["id"], product=clerk.product(code))


def test_from_a_sale_to_a_part_delivery(buyer, clerk, cli):
    clerk.sell({"17": 4}, ago(1))
    first = buyer.plan(force=False)
    before = buyer.position(first.results.inputs.tables, "Warehouse")
    wanted = {sku: quantity for sku, quantity in buyer.firm().items() if quantity}
    assert first.flags == () and before == {"0017": (14, 0), "17": (5, 0), "=cmd": (5, 6)}

    status, said, _ = cli("approve", buyer.root)
    (draft,) = ours(clerk)
    assert status == 0 and "It is a draft purchase in Tryton" in said
    assert (draft["state"], draft["party."]["name"], units(draft)) == ("draft", "Acme", wanted)
    order = buyer.order("PO-1")
    assert draft["untaxed_amount"] == pytest.approx(order.value)
    assert draft["total_amount"] == pytest.approx(1.1 * order.value, abs=0.02)  # with its tax
    (tablets,) = [line for line in draft["lines."] if line["product."]["code"] == "0017"]
    assert tablets["unit."]["name"] == "Box"
    assert tablets["delivery_date"] == order.line("0017").arrival_date == ago(-2)
    assert position(buyer) == {x: (held, due + wanted[x]) for x, (held, due) in before.items()}

    clerk.confirm(draft["id"])
    clerk.receive(draft["id"], "0017", 2, lot=clerk.add_lot("0017", "L2", ago(-300)))
    second = buyer.plan(force=False)
    after = buyer.position(second.results.inputs.tables, "Warehouse")
    assert after["0017"] == (14 + 8, wanted["0017"] - 8) and after["17"] == (5, wanted["17"])
    assert second.flags == () and not any(buyer.firm().values())
    order = buyer.order("PO-1")
    assert (order.status, order.line("0017").received) == ("part received", 8)
    assert buyer.stock(location="Warehouse")["0017"] == 22
    assert cli("approve", buyer.root)[0] == 0 and len(ours(clerk)) == 1
    assert PASSWORD.encode() not in b"".join(contents(buyer.root).values())
    assert cli("sync", buyer.root)[1] == "Nothing has changed.\n"


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.parametrize("moment", ["before", "after"])
def test_an_approval_that_is_killed_and_repeated_makes_one_draft(planned, clerk, moment):
    command = [sys.executable, "-c", KILLED, moment, "approve", planned.root]
    assert subprocess.run(command, check=False).returncode == -signal.SIGKILL
    assert len(ours(clerk)) == (moment == "after")
    with pytest.raises(Refused, match="kept in Tryton"):
        planned.cancel("PO-1")
    assert planned.approve() == []
    (draft,) = ours(clerk)
    assert units(draft) == by("sku", planned.purchases().rename(columns={"ordered": "quantity"}))


def test_a_request_that_arrives_after_its_repeat_leaves_no_twin(planned, clerk):
    (order,) = planned.approve()
    once = position(planned)
    with reading(planned.workspace.book) as book:
        (handover,) = handovers.handovers_where(book, "true")
    with connected(planned.workspace.settings().erp) as erp:
        erp.create(handover.reference, as_purchase(order))
    _, twin = ours(clerk)
    clerk.confirm(twin["id"])
    assert position(planned) == once and [each["id"] for each in ours(clerk)] == [twin["id"]]
    assert planned.order("PO-1").status == "sent"


def test_what_is_changed_or_cancelled_there_comes_back(planned, clerk):
    planned.approve()
    (draft,) = ours(clerk)
    clerk.write("purchase.purchase", draft["id"], reference="Acme's own number")
    later = {"quantity": 7, "unit_price": Decimal("1.25"), "delivery_date_store": ago(-6)}
    clerk.write("purchase.line", line_of(clerk, draft, "17"), **later)
    clerk.press("purchase.line", line_of(clerk, draft, "0017"), "delete")
    assert [position(planned)[sku] for sku in ("0017", "17")] == [(14, 0), (9, 7)]
    order = planned.order("PO-1")
    line = order.line("17")
    assert (line.ordered, line.unit_cost, line.arrival_date) == (7, 1.25, ago(-6))
    assert {each.sku for each in order.lines} == {"17", "=cmd"}
    assert planned.receive_due(ago(-9)) == [] and planned.order("PO-1") == order

    clerk.press("purchase.purchase", draft["id"], "cancel")
    assert position(planned)["17"] == (9, 0) and planned.order("PO-1").status == "cancelled"
    (again,) = planned.approve("Acme")
    clerk.press("purchase.purchase", draft["id"], "draft")
    clerk.confirm(draft["id"])
    clerk.receive(draft["id"], "17", 3)
    clerk.press("stock.move", clerk.waiting_move(draft["id"], "17"), "cancel")
    assert position(planned)["17"] == (12, again.line("17").ordered)
    line = planned.order("PO-1").line("17")
    assert (line.received, line.cancelled, line.outstanding) == (3, 4, 0)

    clerk.press("purchase.purchase", ours(clerk)[0]["id"], "delete")
    assert position(planned)["17"] == (12, 0) and planned.order("PO-2").status == "cancelled"


def test_an_order_that_cannot_be_sent_counts_once_and_is_sent_later(planned, clerk, tryton):
    connect(planned, f"http://127.0.0.1:{free_port()}/shop")
    (order,) = planned.approve()
    assert "cannot be reached" in planned.order("PO-1").events[-1].what
    connect(planned, tryton.url)
    acme = clerk.find("party.party", name="Acme")
    clerk.write("party.party", acme, name="Acme Ltd")
    (finding,) = sync(planned)
    assert 'no supplier named "Acme"' in finding.message and not planned.order("PO-1").kept_in
    waiting = position(planned)
    assert waiting["17"] == (9, order.line("17").ordered) and ours(clerk) == []
    clerk.write("party.party", acme, name="Acme")
    assert position(planned) == waiting and len(ours(clerk)) == 1


def test_the_desk_sends_what_a_buyer_approves_or_adds_and_then_only_shows_it(planned, clerk):
    desk = TestClient(create_app(planned.workspace, Access()), "http://127.0.0.1:8420")
    asked = {
        "run": planned.record()["id"],
        "orders": [{"route": ["Acme", "Warehouse", ""], "revision": 0}],
    }
    assert desk.post("/approve", json=asked | {"confirmed": True}).json() == {
        "go": "/orders/PO-00001"
    }
    own = {"supplier": "Bee & Co", "location": "Warehouse", "date": str(date.today())}
    own |= {"lines": [{"sku": "0017", "quantity": "6"}], "confirmed": True}
    assert desk.post("/orders/new", json=own).json() == {"go": "/orders/PO-00002"}
    _, added = ours(clerk)
    assert units(added) == {"0017": 6} and added["party."]["name"] == "Bee & Co"
    page = desk.get("/orders/PO-00002").text
    assert "kept in Tryton" in page and "Book the delivery" not in page


def test_only_orders_approved_under_the_setting_are_sent(planned, clerk, tryton):
    connect(planned, tryton.url, more="")
    planned.approve()
    connect(planned, tryton.url)
    assert sync(planned) == [] and ours(clerk) == []


def test_a_shop_that_gives_up_its_erp_gets_its_orders_back(planned):
    planned.approve()
    planned.configure(TERMS)
    sync(planned)
    planned.cancel("PO-1")
    assert planned.order("PO-1").status == "cancelled"


def test_a_night_approves_and_sends_with_a_password_from_a_prefect_secret(
    api, buyer, clerk, tryton, monkeypatch
):
    from prefect.blocks.system import Secret

    Secret(value=PASSWORD).save("erp", overwrite=True)
    monkeypatch.delenv("ERP_PASSWORD")
    more = "send_orders = true\n[purchasing]\napprove_up_to = 5000\n"
    connect(buyer, tryton.url, more, 'password_secret = "erp"').plan(force=False)
    assert [each["state"] for each in ours(clerk)] == ["draft"]
