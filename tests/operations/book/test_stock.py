"""Book stock, empty shelves, and working beside a stock system."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

import pandas as pd
import pytest
from operations.buyers import Buyer
from operations.shops import LAST, SKUS, after, sales

from stockwright.store.book import deliveries
from stockwright.store.book.counts import Count, record_counts
from stockwright.store.book.on_order import Cut, less_transfers
from stockwright.store.book.tonight import close_night, join_book
from stockwright.store.ledger.tonight import from_the_export
from stockwright.store.night import inputs_of
from stockwright.store.runs import current_run
from stockwright.tasks.nightly import read_history

pytestmark = pytest.mark.slow


def sold(sku, first, last):
    return sales(after(first), after(last)).query("sku == @sku")["quantity"].sum()


def stock_table(**on_hand):
    rows = {sku: on_hand.get(f"of_{sku}", 50) for sku in SKUS}
    return "sku,on_hand\n" + "".join(f"{sku},{units}\n" for sku, units in rows.items())


def test_book_stock_is_the_last_count_plus_receipts_less_sales(buyer, cli, tmp_path):
    buyer.edit("17", 30)
    buyer.approve()
    (tmp_path / "count.csv").write_text("sku,on_hand\n17,100\n0017,70\n")
    assert cli("count", buyer.root, tmp_path / "count.csv", "--date", LAST)[0] == 0
    buyer.drop("more.csv", sales(after(1), after(4)))
    buyer.receive("PO-00001", after(3), {"17": 20})
    assert buyer.position_after(after(2), "17") == (100 - sold("17", 1, 2), 30)
    published = buyer.plan(after(3))
    assert buyer.position(published.results.inputs.tables)["17"] == (120 - sold("17", 1, 3), 10)
    assert "1 item (" in next(
        each.message for each in published.results.plan.findings if each.kind == "book-stock"
    )

    buyer.receive("PO-00001", after(4), {"17": 6})
    buyer.count(after(4), {"17": 60}, with_deliveries=True)
    buyer.receive("PO-00001", after(4), {"17": 4})
    assert sum(buyer.position_after(after(3), "17")) == 64
    assert buyer.position_after(after(4), "17") == (64 - sold("17", 4, 4), 0)


@pytest.mark.parametrize("new", ["fresh", "0017"])
def test_orders_and_counts_follow_a_product_that_is_renamed(buyer, new):
    buyer.count(after(1), {"17": 500, "0017": 300})
    buyer.approve()
    firm, joined = buyer.firm(), ["17", new]
    buyer.set_up(f'[renamed]\n17 = "{new}"\n[purchasing]\nreceive_when_due = true\n')
    held, due = buyer.position_after(LAST, new)
    assert (held, due) == (800 if new == "0017" else 500, sum(firm.get(x, 0) for x in joined))
    buyer.drop("more.csv", sales(after(1), after(3)))
    assert buyer.position_after(after(3), new) == (
        held + due - sum(sold(x, 1, 3) for x in joined),
        0,
    )
    assert set(buyer.purchases()["sku"]) == set(SKUS)


def lots_after(buyer, day, sku="17", location="main"):
    """Each dated lot, the day on which it expires, and its units."""
    stock = buyer.plan(after(day)).results.inputs.tables.stock
    rows = stock.query("sku == @sku and location == @location and on_hand > 0")
    rows = rows.dropna(subset="expires").fillna({"lot": ""})
    return [(x.lot, (x.expires.date() - LAST).days, x.on_hand) for x in rows.itertuples()]


@pytest.mark.parametrize(
    ("sells", "left"), [("oldest-first", (20, 40, 25)), ("newest-first", (50, 35, 0))]
)
def test_lots_are_sold_in_their_order_and_written_off_after_their_day(
    buyer, cli, tmp_path, sells, left
):
    buyer.edit("17", 65)
    buyer.approve()
    buyer.set_up(f'shelf_life = 20\nsells = "{sells}"\n')
    (tmp_path / "count.csv").write_text(f"sku,on_hand,lot,expires\n17,50,A,{after(3)}\n")
    assert cli("count", buyer.root, tmp_path / "count.csv", "--date", LAST)[0] == 0
    buyer.receive("1", after(1), {"17": 40}, {"17": deliveries.Label("B", after(9))})
    buyer.receive("1", after(1), {"17": 25})
    buyer.drop("more.csv", sales(after(1), after(4)).assign(quantity=10))
    lots = [(*lot, units) for lot, units in zip([("A", 3), ("B", 9), ("", 20)], left, strict=True)]
    assert lots_after(buyer, 3) == [lot for lot in lots if lot[2]]
    following = [lot for lot in lots_after(buyer, 4) if lot != lots[0]]  # which stays listed
    assert following[0][0] == "B" and sum(lot[2] for lot in following) == sum(left[1:]) - 10


def test_a_plain_recount_keeps_the_dates_and_misses_the_expired_lot_first(buyer):
    with buyer.changing() as change:
        lots = [("A", -3, 8), ("B", 40, 30)]
        rows = [Count("main", "17", n, 0, deliveries.Label(x, after(day))) for x, day, n in lots]
        record_counts(change, rows, after(1))
    buyer.count(after(1), {"17": 28})
    assert lots_after(buyer, 0) == [("B", 40, 28)]


def test_a_transfer_takes_the_oldest_lots_that_will_last_and_keeps_their_dates(buyer):
    buyer.set_up("lead_time = 1\n", products="location,supplied_by\nmain,depot\n")
    with buyer.changing() as change:
        lots = [("A", 1, 7), ("B", 9, 20), ("C", 30, 50)]
        rows = [Count("depot", "17", n, 0, deliveries.Label(x, after(day))) for x, day, n in lots]
        record_counts(change, [*rows, Count("main", "17", 20)], after(1))
    buyer.plan(LAST)
    buyer.edit("17", 30)
    (transfer,) = buyer.approve("depot")
    buyer.receive(transfer.number, after(2), {"17": 30})
    buyer.drop("more.csv", sales(after(1), after(2)).assign(quantity=10))
    assert lots_after(buyer, 2, location="depot") == [("A", 1, 7), ("C", 30, 40)]
    assert lots_after(buyer, 2) == [("B", 9, 10), ("C", 30, 10)]


def test_deliveries_that_someone_saw_are_evidence_once(buyer):
    def evidence(day):
        rows = buyer.plan(after(day)).results.inputs.tables.deliveries
        days = (rows["arrival_date"] - rows["order_date"]).dt.days
        return sorted(zip(rows["sku"].fillna(""), days, rows["received"].fillna(-1), strict=True))

    buyer.set_up("[purchasing]\nreceive_when_due = true\n")
    buyer.approve()
    buyer.drop("more.csv", sales(after(1), after(3)))
    buyer.receive("1", after(2), {"17": 5})
    buyer.receive("1", after(3), {"17": 4})
    assert buyer.plan(after(2)).results.inputs.tables.deliveries is None
    buyer.cancel("1")
    assert evidence(3) == [("0017", 1, 0), ("17", 2, 9)]
    history = read_history.__wrapped__(buyer.workspace, buyer.workspace.settings())
    assert len(history.tables.deliveries) == 2
    buyer.set_up(deliveries=f"order_date,arrival_date,supplier\n{after(1)},{after(3)},Acme\n")
    assert evidence(3) == [("", 2, -1)]


def test_a_count_in_the_middle_of_a_weekly_period(buyer):
    buyer.set_up(top='period = "week"\n')
    buyer.drop("week.csv", sales(after(1), after(7)).assign(quantity=10))
    buyer.count(after(4), {"17": 100})
    assert buyer.position_after(after(1), "17") == (60, 0)


def test_a_shop_that_gives_up_its_export_goes_on_from_the_last_one(buyer, cli):
    buyer.set_up(stock=stock_table(of_17=80))
    buyer.plan(LAST)
    buyer.approve()
    assert "stock table" in cli("count", buyer.root, buyer.root / "stock.csv")[2]
    buyer.set_up()
    assert buyer.position_after(buyer.drop_day(1), "17")[0] == 80 - sold("17", 1, 1)


def closes(tables, sku):
    rows = tables.stock_history.query("sku == @sku")
    return {(x.date.date() - LAST).days: x.on_hand for x in rows.itertuples()}


def test_the_books_give_each_days_close_and_each_count(buyer):
    buyer.set_up('unmet_demand = "lost"\n')
    buyer.count(after(1), {"17": 20, "0017": 15})
    buyer.drop("more.csv", sales(after(1), after(2)).assign(quantity=10))
    buyer.count(after(2), {"17": 70})
    buyer.count(after(2), {"17": 7})
    buyer.count(after(3), {"0017": 4})
    published = buyer.plan(after(2))
    tables = published.results.inputs.tables
    assert [closes(tables, sku) for sku in SKUS] == [{1: 5, 2: -5}, {1: 10, 2: -3}, {}]
    assert tables.counts[["sku", "book", "counted"]].values.tolist() == [
        *(["0017", 15, 15], ["17", 20, 20]),
        *(["17", 10, 7], ["0017", 0, 4]),
    ]
    kept = inputs_of(buyer.workspace, published.run).tables
    assert kept.counts.equals(tables.counts) and closes(kept, "17") == closes(tables, "17")


def test_each_export_gives_a_close_and_an_item_that_drops_out_of_it_has_none_left(buyer):
    for day, table in enumerate(["17,9\n0017,5\n", "17,3\n0017,0\n", "0017,8\n"]):
        buyer.set_up(stock=f"sku,on_hand\n{table}")
        tables = buyer.plan(buyer.drop_day(day) if day else LAST).results.inputs.tables
    assert [closes(tables, sku) for sku in SKUS] == [{0: 5, 1: 0, 2: 8}, {0: 9, 1: 3, 2: 0}, {}]


def test_an_export_that_is_empty_after_the_waste_was_thrown_out_is_no_sell_out(buyer):
    buyer.set_up("shelf_life = 1\n", stock=stock_table(of_17=30, of_0017=10))
    buyer.plan(LAST)
    buyer.set_up("shelf_life = 1\n", stock=stock_table(of_17=0, of_0017=0))
    buyer.drop("more.csv", sales(after(1), after(1)).assign(quantity=10))
    tables = buyer.plan(after(1)).results.inputs.tables
    assert (closes(tables, "17"), closes(tables, "0017")) == ({0: 30}, {0: 10, 1: 0})


@pytest.mark.parametrize("unmet", ["lost", "backlog"])
def test_days_with_an_empty_shelf_do_not_lower_the_forecast(buyer, unmet):
    buyer.set_up(f'unmet_demand = "{unmet}"\n', stock=stock_table(of_17=0))
    forecasts = []
    for day in range(4):
        if day:
            buyer.drop(f"{day}.csv", sales(after(day), after(day)).query("sku != '17'"))
        outlook = buyer.plan(after(day)).results.plan.outlook
        forecasts.append(outlook.query("sku == '17'")["forecast"].head(7).mean())
    assert forecasts[-1] == pytest.approx(forecasts[0], rel=0.03)


class StockSystem:
    """Nights of a shop with 30 of product 17 on order, due on day 3. No plan is made."""

    def __init__(self, buyer, before=()):
        buyer.set_up(stock=stock_table())
        buyer.plan(LAST)
        self.buyer, self.inputs = buyer, inputs_of(buyer.workspace, current_run(buyer.workspace))
        self.night(0, before)
        buyer.edit("17", 30)
        buyer.approve("Acme")

    def night(self, day, rows, stock=True, **options):
        table = pd.DataFrame(rows, columns=["quantity", "day"]).astype(float)
        due = pd.Timestamp(LAST) + pd.to_timedelta(table.pop("day"), "D")
        table = table.assign(location="main", sku="17", arrival_date=due.dt.as_unit("us"))
        tables = replace(self.inputs.tables, open_orders=table)
        tables = tables if stock else replace(tables, stock=None)
        inputs = replace(self.inputs, as_of=pd.Timestamp(after(day)), tables=tables)
        inputs, books = join_book(self.buyer.workspace, inputs, earlier=[], **options)
        close_night(self.buyer.workspace, books)
        return Buyer.position(inputs.tables)["17"][1]


@pytest.mark.parametrize(
    ("before", "rows", "on_order"),
    [
        ([], [], 30),
        ([], [(30, 3)], 30),
        ([], [(30, 5)], 30),  # confirmed for later
        ([], [(24, 3)], 24),  # confirmed in part
        ([], [(10, 3), (20, 6)], 30),  # split
        ([], [(7, 9)], 37),  # another order
        ([(30, 3)], [(30, 3)], 60),  # one just like it, which was there before ours
        ([(30, 3)], [(30, 3), (30, 3)], 60),
    ],
)
def test_an_order_counts_once_beside_the_open_orders_table(buyer, before, rows, on_order):
    system = StockSystem(buyer, before)
    assert [system.night(day, rows) for day in (1, 2)] == [on_order] * 2


def test_the_table_speaks_for_an_order_until_it_drops_it(buyer):
    system = StockSystem(buyer)
    assert [system.night(1, [(30, 3)]), system.night(3, [(11, 8)])] == [30, 11]
    assert system.night(4, []) == 0
    assert buyer.purchases().set_index("sku").loc["17", "received"] == 30


def test_a_delivery_in_book_stock_is_not_also_on_order_in_a_stale_table(buyer):
    system = StockSystem(buyer)
    buyer.receive("PO-00001", after(3), {"17": 25})
    assert system.night(3, [(30, 3)], stock=False) == 5


def test_a_move_that_the_export_has_seen_arrive_does_not_leave_again(buyer):
    system = StockSystem(buyer)
    buyer.move(after(1), "main", "17", "branch", 20)
    inputs, now = system.inputs, datetime.now(UTC)
    for saved, left in ((now - timedelta(hours=1), 30), (now, 50)):
        with buyer.ledger() as ledger:
            held = from_the_export(ledger.book, inputs, *[pd.Timestamp(after(1))] * 2, saved)
            cut = Cut(pd.Timestamp(after(1)), held=held.exported)
            stock, _ = less_transfers(ledger.book, cut, held.stock, None)
        assert stock.set_index("sku").loc["17", "on_hand"] == left


def test_a_receipt_counts_until_the_stock_export_has_seen_it(buyer):
    system = StockSystem(buyer)
    with buyer.handling("PO-00001") as (change, order):
        noon = datetime.combine(after(3), time(12), UTC)
        deliveries.receive(replace(change, at=noon), order, after(3), {"17": 30})
    exports = [noon.replace(hour=hour) for hour in (1, 23)]
    assert [system.night(2, [], exported_at=at) for at in exports] == [30, 0]
