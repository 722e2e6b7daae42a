"""Approving and receiving, and what the next plan makes of them."""

import io

import pandas as pd
import pytest
from operations.shops import LAST, after, read_table

from stockwright.models.plan.planning import make_plan
from stockwright.store.book import deliveries
from stockwright.store.book.database import Refused
from stockwright.store.night import inputs_of
from stockwright.store.runs import differences
from stockwright.tasks.summary import summarise

pytestmark = pytest.mark.slow


def kinds(published):
    return [finding.kind for finding in published.results.plan.findings]


def test_the_commands_approve_list_and_receive(buyer, cli):
    def book():
        return read_table(io.StringIO(cli("purchases", buyer.root)[1])).set_index("sku")

    assert book().empty
    status, _, errors = cli("approve", buyer.root, "--supplier", "Acne")
    assert status == 2 and 'Did you mean "Acme"?' in errors
    assert "PO-00001" in cli("approve", buyer.root, "--supplier", "acme")[1]
    assert set(book().index) == {"0017", "17"}
    assert "PO-00001 is approved already" in cli("approve", buyer.root)[1]
    assert book()["ordered"].to_dict() == buyer.firm()
    assert book().loc["17", ["order_date", "arrival_date"]].tolist() == [
        str(after(1)),
        str(after(3)),
    ]

    assert cli("receive", buyer.root, "PO-00001", "PO-9")[0] == 2
    assert cli("receive", buyer.root, "1", "--date", LAST)[0] == 2
    assert cli("receive", buyer.root, "--date", after(2))[1] == "PO-00002 is received.\n"
    assert book()["status"].tolist() == ["approved", "approved", "received"]
    for _ in range(2):
        assert cli("receive", buyer.root, "po-1", "PO-00001", "--date", after(2))[0] == 0
        assert book()["received"].equals(book()["ordered"])


def test_a_rerun_neither_suggests_nor_makes_a_second_order(buyer):
    buyer.edit("0017", 4)
    buyer.edit("17", 500)
    buyer.plan(LAST)
    assert (buyer.firm()["0017"], buyer.firm()["17"]) == (4, 500)
    buyer.approve()
    book = buyer.purchases()
    again = buyer.plan(LAST)
    assert not any(buyer.firm().values()) and not again.flags
    assert again.results.inputs.tables.purchased["value"].sum() == book["value"].sum()
    assert buyer.approve() == buyer.approve("Acme") == []
    pd.testing.assert_frame_equal(buyer.purchases(), book)


def test_a_cancelled_order_is_renewed_only_by_name(buyer):
    buyer.approve()
    buyer.cancel("PO-00001")
    assert buyer.approve() == []
    assert [order.number for order in buyer.approve("Acme")] == ["PO-00003"]
    assert buyer.position_after(LAST, "17")[1] == buyer.order("3").lines[0].ordered


def test_a_short_delivery_stays_on_order_until_it_is_given_up(buyer):
    ordered = buyer.firm()["=cmd"]
    buyer.approve()
    buyer.drop_day(1)
    buyer.receive("PO-00002", after(2), {"=cmd": 5})
    assert buyer.position_after(after(1), "=cmd")[1] == ordered
    waiting = buyer.plan(buyer.drop_day(2))
    assert buyer.position(waiting.results.inputs.tables)["=cmd"][1] == ordered - 5
    assert "overdue" in kinds(waiting)
    before = buyer.firm()["=cmd"]
    buyer.cancel("PO-00002")
    assert buyer.position_after(after(2), "=cmd")[1] == 0
    assert buyer.firm()["=cmd"] >= before + ordered - 5  # more, as the supplier has been short
    with buyer.handling("PO-00002") as (change, order):
        assert order.status == "received"
        deliveries.undo_receipt(change, order)
    assert buyer.position_after(after(2), "=cmd")[1] == ordered


@pytest.mark.parametrize("quantities", [{"17": -1}, {"17": float("nan")}, {"17": 1, "x": 1}, {}])
def test_a_faulty_receipt_books_nothing(buyer, quantities):
    buyer.approve()
    with pytest.raises(Refused):
        buyer.receive("PO-00001", after(3), quantities)
    assert not buyer.purchases()["received"].any()


def test_orders_are_taken_as_received_when_due_if_the_settings_say_so(buyer):
    buyer.set_up("[purchasing]\nreceive_when_due = true\n")
    buyer.approve()
    buyer.drop_day(1)
    assert "overdue" not in kinds(buyer.plan(buyer.drop_day(2)))
    assert [buyer.order(number).status for number in "12"] == ["approved", "received"]
    assert set(buyer.purchases()["received_date"]) == {"", str(after(2))}


def test_orders_that_were_never_approved_are_named_first(buyer):
    buyer.approve("Bee & Co")
    published = buyer.plan(buyer.drop_day(1))
    first = published.results.plan.findings[0]
    assert first.kind == "unapproved" and "2 lines from Acme," in first.message
    assert summarise(published.results)[0] == first.message
    assert "were not approved" in (buyer.latest / "plan.html").read_text(encoding="utf-8")
    buyer.approve("Acme")
    buyer.edit("=cmd", 0)
    assert "unapproved" not in kinds(buyer.plan(buyer.drop_day(2)))


def test_orders_in_the_open_orders_table_need_no_approval(buyer):
    firm = buyer.orders().query("firm")[["sku", "quantity", "arrival_date"]]
    buyer.set_up(open_orders=firm.to_csv(index=False))
    assert "unapproved" not in kinds(buyer.plan(buyer.drop_day(1)))


def test_orders_that_a_buyer_enters_afterwards_need_no_approval(buyer):
    firm = buyer.orders().query("firm and supplier == 'Acme' and quantity > 0")
    buyer.own_order(dict(zip(firm["sku"], firm["quantity"], strict=True)), after(1))
    first = buyer.plan(buyer.drop_day(1)).results.plan.findings[0]
    assert first.kind == "unapproved"
    assert "Bee & Co" in first.message and "Acme" not in first.message


def test_an_unattended_shop_approves_up_to_its_limit_but_no_flagged_plan(buyer):
    value = buyer.orders().query("firm")["value"].sum()
    buyer.set_up(f"[purchasing]\napprove_up_to = {value - 1}\n")
    assert "over the limit" in buyer.plan(LAST).flags[0]
    buyer.set_up(f"[purchasing]\napprove_up_to = {value}\n")
    junk = buyer.drop("notes.csv", "to do\n")
    assert "the plan is flagged" in buyer.plan(LAST).flags[-1]
    junk.unlink()
    buyer.plan(after(-7))
    assert buyer.purchases().empty
    assert len(buyer.plan(LAST).approved) == 2 and not buyer.plan(LAST).approved
    assert buyer.purchases()["value"].sum() == value


def test_an_unattended_shop_does_not_repeat_what_may_have_been_ordered_by_hand(buyer):
    buyer.set_up("[purchasing]\napprove_up_to = 1e6\n")
    assert "never approved" in buyer.plan(buyer.drop_day(1)).flags[0]
    assert buyer.purchases().empty


def test_a_plan_is_reproduced_after_the_book_has_moved_on(buyer):
    buyer.approve()
    buyer.plan(buyer.drop_day(1))
    buyer.edit("17", 33)
    run = buyer.plan(after(1)).run
    buyer.approve()
    buyer.cancel("PO-00001")
    buyer.count(after(2), {"17": 900})
    assert differences(run.orders(), make_plan(inputs_of(buyer.workspace, run)).orders).empty


def test_the_manual_flows_approve_and_receive(api, buyer):
    from stockwright.flows.on_book import approve, receive

    approve(buyer.root, ["Acme"])
    receive(buyer.root, date=after(3))
    order = buyer.order("PO-00001")
    assert order.status == "received" and order.events[0].who.startswith("Prefect's run")


def test_a_budget_that_binds_does_not_stop_an_unattended_shop(buyer):
    buyer.set_up("[planning]\nweekly_budget = 200\n[purchasing]\napprove_up_to = 200\n")
    published = buyer.plan(LAST)
    assert "budget" in kinds(published) and published.approved
