"""Ways in which book stock has gone wrong, each with its right value."""

import io
import os
import shutil
from datetime import date, timedelta

import pandas as pd
import pytest
from operations.buyers import Buyer
from operations.shops import LAST, SKUS, after, read_table, sales

from stockwright.store.book import deliveries
from stockwright.store.book.counts import Count, record_counts
from stockwright.store.book.entries import Label
from stockwright.store.book.past_deliveries import with_past_deliveries
from stockwright.tasks.summary import summarise

pytestmark = pytest.mark.slow

LOST = 'unmet_demand = "lost"\n'
DEPOT = "location,sku,supplied_by,lead_time,replaces\n,fresh,,,17\nmain,,depot,2,\n"


def tens(first, last, *more):
    """Ten a day of each product, and `more` lines of a day, a sku and a quantity."""
    rows = sales(after(first), after(last)).assign(quantity=10)
    extra = [(after(day), "main", sku, quantity) for day, sku, quantity in more]
    return pd.concat([rows, pd.DataFrame(extra, columns=rows.columns)]) if more else rows


def said(inputs, kind):
    return " ".join(each.message for each in inputs.findings if each.kind == kind)


def test_a_return_after_a_count_is_stock_whichever_sale_it_takes_back(buyer):
    buyer.drop("monday.csv", tens(1, 1, (1, "17", 40)))
    buyer.count(after(2), {"17": 50})
    buyer.drop("more.csv", tens(2, 4, (3, "17", -40)))
    assert buyer.position(buyer.close_books(after(5)).tables)["17"] == (60, 0)
    assert ("return", 40) in buyer.movements("17")


@pytest.mark.parametrize(("recounted", "left"), [(False, 30), (True, 35)])
def test_a_keying_slip_that_is_reversed_makes_no_stock(buyer, recounted, left):
    buyer.set_up(LOST)
    buyer.count(after(1), {"17": 50})
    buyer.drop("more.csv", tens(1, 2, (1, "17", 80_995), (2, "17", -80_995)))
    if recounted:
        buyer.count(after(2), {"17": 45})
    assert buyer.position(buyer.close_books(after(3)).tables)["17"] == (left, 0)


def test_a_product_that_is_no_longer_stocked_sells_down_and_an_oversold_one_is_named(buyer):
    buyer.set_up(LOST, products="sku,stocked\n17,no\n")
    buyer.count(after(1), {"17": 100, "0017": 5, "=cmd": 30})
    buyer.drop("more.csv", tens(1, 3))
    inputs = buyer.close_books(after(4))
    assert buyer.stock() == {"17": 70, "0017": 0, "=cmd": 0}
    assert "1 item (0017)" in said(inputs, "book-stock")


def test_a_delivery_booked_again_after_a_count_is_in_that_count(buyer):
    number = buyer.own_order({"17": 20}, after(1)).number
    buyer.count(after(1), {"17": 15})
    buyer.receive(number, after(2), {"17": 20})
    buyer.count(after(2), {"17": 25}, with_deliveries=True)
    with buyer.handling(number) as (change, order):
        deliveries.undo_receipt(change, order)
    buyer.receive(number, after(2), {"17": 20})
    buyer.drop("monday.csv", tens(1, 1))
    assert buyer.position(buyer.close_books(after(2)).tables)["17"] == (25, 0)
    buyer.drop("more.csv", tens(2, 3))
    assert buyer.position(buyer.close_books(after(4)).tables)["17"] == (5, 0)


@pytest.mark.parametrize(("held", "picked"), [(200, {"17": 30}), (12, {"17": 12, "fresh": 18})])
def test_a_warehouse_sends_what_it_holds_of_a_replaced_product_and_falls(buyer, held, picked):
    order = f"order_date,sku,quantity\n{after(1)},fresh,30\n"
    buyer.set_up("lead_time = 5\n", products=DEPOT, overrides=order)
    buyer.count(after(1), {"17": held, "fresh": 50}, "depot")
    published = buyer.plan(LAST)
    assert not said(published.results.plan, "meaning")
    picking = read_table(buyer.latest / "picking" / "main.csv")
    (transfer,) = buyer.approve("depot")
    assert {line.sku: line.ordered for line in transfer.lines} == picked
    assert picking.set_index("sku")["quantity"].to_dict() == picked
    buyer.receive_due(after(3))
    left = buyer.stock(location="depot")
    assert (left["17"], left["fresh"]) == (held - picked["17"], 50 - picked.get("fresh", 0))
    assert buyer.stock()["17"] == picked["17"]


@pytest.mark.parametrize(("has_left", "at_depot"), [(None, 170), (False, 180)])
def test_the_rest_of_a_transfer_is_lost_unless_it_never_left(buyer, has_left, at_depot):
    buyer.count(after(1), {"17": 200}, "depot")
    number = buyer.move(after(1), "depot", "17", "main", 30, arrived=False).number
    buyer.receive(number, after(3), {"17": 20})
    with buyer.handling(number) as (change, order):
        deliveries.cancel(change, order, has_left=has_left)
    assert (buyer.stock(location="depot")["17"], buyer.stock()["17"]) == (at_depot, 20)
    assert (("lost in transit", -10) in buyer.movements("17", "depot")) == (has_left is None)


def test_a_lot_that_expires_on_a_skipped_night_is_listed_until_it_is_taken_off(
    buyer, cli, tmp_path
):
    with buyer.changing() as change:
        lots = [(60, Label("L1", after(2))), (100, Label("L2", after(90)))]
        record_counts(change, [Count("main", "17", n, 0, label) for n, label in lots], after(1))
    buyer.drop("more.csv", tens(1, 5))
    plan = buyer.plan(after(5)).results.plan
    assert said(plan, "expired").startswith("40 of 17 at main, lot L1, expired")
    assert (buyer.stock()["17"], buyer.stock("expired")["17"]) == (70, 40)
    (tmp_path / "bin.csv").write_text(
        "sku,quantity,reason,lot\n17,-15,Sent back,L1\n17,-25,Expired,\n"
    )
    assert cli("adjust", buyer.root, tmp_path / "bin.csv")[0] == 0
    assert (buyer.stock()["17"], buyer.stock("expired")["17"]) == (70, 0)


@pytest.mark.parametrize("how", ["a new name", "the old name", "put back with its old time"])
def test_the_right_export_sent_again_after_a_wrong_one_counts(buyer, how):
    buyer.count(after(1), {"17": 100})
    right = buyer.drop("right.csv", tens(1, 2))
    buyer.close_books(after(3))
    written = right.stat().st_mtime
    if how == "put back with its old time":
        right.unlink()
    buyer.drop("wrong.csv", tens(1, 2).assign(quantity=20))
    assert buyer.position(buyer.close_books(after(3)).tables)["17"] == (60, 0)
    again = buyer.drop("again.csv" if how == "a new name" else "right.csv", tens(1, 2))
    if how == "put back with its old time":
        os.utime(again, (written, written))
    assert "in place of wrong.csv" in said(buyer.close_books(after(3)), "repeated-export")
    assert buyer.position(buyer.close_books(after(3)).tables)["17"] == (80, 0)


def test_a_wrong_export_that_is_moved_or_copied_with_the_rest_does_not_come_back(buyer):
    buyer.count(after(1), {"17": 100})
    wrong = buyer.drop("wrong.csv", tens(1, 2).assign(quantity=20))
    buyer.drop("right.csv", tens(1, 2))
    buyer.close_books(after(3))
    wrong.rename(wrong.with_name("old.csv"))
    assert buyer.position(buyer.close_books(after(3)).tables)["17"] == (80, 0)
    buyer.drop("right.csv", tens(1, 2))
    buyer.drop("old.csv", tens(1, 2).assign(quantity=20))
    assert buyer.position(buyer.close_books(after(3)).tables)["17"] == (80, 0)


def test_a_missing_days_sales_are_estimated_for_the_stock_and_that_is_said_first(buyer):
    buyer.drop("weeks.csv", tens(-27, 1))
    buyer.count(after(1), {"17": 100, "0017": 14, "=cmd": 100})
    buyer.drop("wednesday.csv", tens(3, 3))
    published = buyer.plan(after(3))
    first = summarise(published.results)[0]
    assert (
        first.startswith(f"The sales of main are missing for {after(2)}.") and " 24 units" in first
    )
    assert buyer.stock()["17"] == 70 and ("estimated sale", -4) in buyer.movements("0017")
    assert after(2) not in set(published.results.inputs.tables.stock_history["date"].dt.date)

    buyer.set_up(events=f"date,event\n{after(2)},closed\n")
    assert not said(buyer.close_books(after(4)), "missing-sales") and buyer.stock()["17"] == 80
    buyer.set_up()
    buyer.drop("tuesday.csv", tens(2, 2).assign(quantity=3))
    assert not said(buyer.close_books(after(4)), "missing-sales") and buyer.stock()["17"] == 77


def test_a_day_without_sales_or_stock_is_a_sell_out_and_needs_no_estimate(buyer):
    buyer.count(after(1), dict.fromkeys(SKUS, 10))
    buyer.drop("monday.csv", tens(1, 1))
    buyer.adjust(after(3), "main", "17", 10)
    buyer.drop("wednesday.csv", tens(3, 3).query("sku == '17'"))
    inputs = buyer.close_books(after(4))
    assert inputs.tables.stock_history["on_hand"].tolist() == [0] * 9
    assert not said(inputs, "missing-sales")


def test_weekly_totals_are_sold_evenly_around_a_count_and_a_delivery(shop, without_contracts):
    buyer = Buyer(shop.root)
    buyer.set_up(LOST, top='period = "week"\n')
    mondays = sales(last=after(1)).assign(quantity=70)
    mondays = mondays[pd.to_datetime(mondays["date"]).dt.day_of_week == 0]
    buyer.drop("weeks.csv", mondays)
    buyer.count(after(1), {"0017": 0})
    buyer.count(after(4), {"17": 100})
    buyer.adjust(after(5), "main", "0017", 100)
    position = buyer.position(buyer.close_books(after(8)).tables)
    assert (position["17"], position["0017"]) == ((60, 0), (30, 0))


@pytest.fixture
def live(shop, without_contracts):
    """A buyer whose sales end the day before yesterday, so that the plan is yesterday's."""
    buyer, end = Buyer(shop.root), date.today() - timedelta(2)
    buyer.set_up()
    buyer.drop("first.csv", sales(end - timedelta(30), end))
    buyer.plan()
    return buyer


def test_yesterdays_plan_is_ordered_today_and_tomorrow_is_planned_after_closing(live):
    today = date.today()
    order, _ = live.approve()
    assert (order.order_date, order.due) == (today, today + timedelta(2))
    again = live.plan()
    assert not live.approve() and again.results.inputs.tables.purchased["value"].sum() > order.value

    live.count(today - timedelta(1), dict.fromkeys(SKUS, 100))
    live.drop("evening.csv", sales(today - timedelta(1), today).assign(quantity=10))
    assert live.plan().results.plan.start.date() == today
    for closed in (True, False):  # once closed, the day stays closed
        published = live.plan(closed=closed, force=False)
        assert published.outcome == "published" and not published.flags
        assert published.results.plan.start.date() == today + timedelta(1)
    assert live.stock()["17"] == 80
    assert live.own_order({"17": 1}, today + timedelta(1)).due == today + timedelta(3)


@pytest.mark.parametrize(
    ("first", "rest", "days"), [(1, 39, [17]), (21, 19, [17]), (39, 1, [3]), (1, 0, [])]
)
def test_a_line_has_arrived_when_nearly_all_of_it_has(buyer, first, rest, days):
    number = buyer.own_order({"17": 40}, after(1)).number
    buyer.receive(number, after(4), {"17": first})
    if rest:
        buyer.receive(number, after(18), {"17": rest})
    with buyer.ledger() as ledger:
        rows = with_past_deliveries(ledger.book, None, pd.Timestamp(after(20)))
    assert (
        [] if rows is None else list((rows["arrival_date"] - rows["order_date"]).dt.days)
    ) == days


def test_a_slip_in_a_count_file_is_refused_with_its_line_until_it_is_confirmed(
    buyer, cli, tmp_path
):
    (file := tmp_path / "count.csv").write_text("sku,on_hand\n0017,900\n17,50123456\n")
    status, _, errors = cli("count", buyer.root, file, "--date", LAST)
    assert status == 2 and "count.csv, line 3: 50,123,456 of 17" in errors and "--yes" in errors
    assert buyer.stock()["0017"] == 0
    assert cli("count", buyer.root, file, "--date", LAST, "--yes")[0] == 0
    assert buyer.stock()["17"] == 50_123_456
    assert "months from now" in cli("count", buyer.root, file, "--date", "2072-01-01")[2]


def printed(cli, *command):
    return read_table(io.StringIO(cli(*command)[1]))


def test_the_commands_adjust_the_stock_and_print_movements_that_add_up_to_it(buyer, cli, tmp_path):
    buyer.count(after(1), {"17": 50, "=cmd": 9})
    buyer.own_order({"17": 8}, after(1))
    buyer.drop("monday.csv", tens(1, 1))
    buyer.close_books(after(2))
    rows = "17,-3,=Dropped,,\n=cmd,6,Found,,\n17,12,No order,L5,1.5\n"
    (file := tmp_path / "changes.csv").write_text(f"sku,quantity,reason,lot,unit_cost\n{rows}")
    assert (
        cli("adjust", buyer.root, file, "--date", after(1))[1]
        == f"Booked 3 rows, dated {after(1)}.\n"
    )
    stock = printed(cli, "stock", buyer.root).set_index("sku")
    assert stock.loc["17", ["on_hand", "on_order", "value"]].tolist() == [49, 8, 73.5]
    assert stock.loc[["0017", "=cmd"], ["on_hand", "backlog"]].values.tolist() == [[0, 10], [5, 0]]
    moves = printed(cli, "movements", buyer.root)
    assert moves.groupby("sku")["quantity"].sum().to_dict() == stock["on_hand"].to_dict()
    assert "'=Dropped" in set(moves["reason"])
    assert "L5" in set(printed(cli, "stock", buyer.root, "--lots")["lot"])
    assert "was booked for 17 at main" in cli("adjust", buyer.root, file, "--date", after(1))[1]

    shown = cli("stock", buyer.root)[1]
    shutil.rmtree(buyer.workspace.carried)
    buyer.plan(after(1))
    shutil.rmtree(buyer.workspace.carried)
    assert cli("stock", buyer.root)[1] == shown


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("main,17,-3,", "line 3: reason is blank"),
        ("main,17,some,Broken", "line 3: quantity is"),
        ("mian,17,-3,Broken", 'line 3: the plan has no location "mian"'),
        ("main,017,3,Found", 'line 3: "017" is not a product'),
        ("main,17,-50,Broken", "line 3: 50 of 17 at main is more than the 49 on the books"),
        ("main,17,5012345,Found", "line 3: 5,012,345 of 17 at main is far more"),
    ],
)
def test_a_faulty_file_of_adjustments_books_nothing(buyer, cli, tmp_path, row, words):
    buyer.count(after(1), {"17": 50})
    (file := tmp_path / "changes.csv").write_text(
        f"location,sku,quantity,reason\nmain,17,-1,Broken\n{row}\n"
    )
    status, _, errors = cli("adjust", buyer.root, file)
    assert status == 2 and f"changes.csv, {words}" in errors and buyer.stock()["17"] == 50


def test_beside_a_stock_system_the_stock_is_its_export_and_what_was_booked_since(buyer, cli):
    buyer.set_up(stock="sku,on_hand\n17,80\n0017,5\n")
    buyer.plan(LAST)
    buyer.receive(buyer.own_order({"17": 8}, after(1)).number, after(1), {"17": 6})
    assert (buyer.stock()["17"], buyer.stock("on_order")["17"]) == (86, 2)
    assert buyer.movements("17") == [("count", 80), ("receipt", 6)]
    assert "stock table" in cli("adjust", buyer.root, buyer.root / "stock.csv")[2]
