"""Book stock, for a shop with no stock export: the last count, plus receipts, less sales."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import attrgetter

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.messages import counted, listed
from stockwright.models.arrays import Floats, sum_by
from stockwright.models.shop.catalogue import positions
from stockwright.models.shop.network import fulfil
from stockwright.models.shop.study import Study, study_shop
from stockwright.store.book.batches import Batches
from stockwright.store.book.database import Book
from stockwright.store.book.frames import ITEM, among, query

RECEIPTS = """SELECT receipts.id, order_id, location, sku, date, quantity, lot, expires,
    supplied_by != '' AND date = order_date AS sent_today
    FROM receipts JOIN orders ON orders.id = order_id ORDER BY receipts.id"""
# A transfer leaves its warehouse on its order date. What was cancelled never left.
SHIPMENTS = """SELECT order_id, supplied_by AS location, sku, order_date AS date, promised_date,
    max(ordered - cancelled, received) AS quantity FROM balances WHERE supplied_by != ''
    ORDER BY order_id"""
COUNTS = """SELECT event_id, date, location, sku, on_hand, backlog, lot, expires, last_receipt
    FROM counts"""


def book_stock(
    book: Book, inputs: Inputs, start: pd.Timestamp, last_export: pd.DataFrame | None
) -> pd.DataFrame | None:
    """The stock table for the morning of `start`, with each item's name, counted and oversold.

    Sales draw on stock by the backtest's own rule, so a linked location serves an empty one. An
    item that was never counted starts from nothing. None until something is approved or counted.
    """
    opened = query(book, "SELECT date FROM opening")["date"]
    lots = query(book, COUNTS)
    if opened.empty or min([*opened, *lots["date"].nsmallest(1)]) > start:
        return None
    if last_export is not None:  # the shop has given up its export, which stands as a count
        exported = last_export[["date", *ITEM, "on_hand", "backlog"]]
        lots = pd.concat([lots, exported.assign(event_id=0, lot="", last_receipt=0)])
    receipts, shipments = query(book, RECEIPTS), query(book, SHIPMENTS)
    keys = pd.concat([rows[ITEM] for rows in (lots, receipts, shipments)]).drop_duplicates()
    named = replace(inputs.tables, stock=keys.assign(on_hand=0.0, backlog=0.0))
    study = study_shop(replace(inputs, tables=named), start)
    lots, receipts, shipments = (_numbered(study, each) for each in (lots, receipts, shipments))
    counts = _last_counts(lots, len(study.history))
    counts = counts.assign(on_hand=_at_period_start(study, counts, receipts, shipments))
    by_lot = _last_counts(_labelled(lots), len(study.history))
    lots = lots[among(lots, by_lot, ["event_id", "item"])]
    first = min([*study.shop.timeline.periods(opened).clip(0), *counts["period"].head(1)])
    on_hand, backlog, batches = _live_through(study, first, counts, lots, receipts, shipments)
    owed = counts.groupby("item")["backlog"].last().reindex(study.items.index)
    items = study.items[[*ITEM, "name"]].assign(
        on_hand=np.where(batches.tracked, 0, on_hand.clip(0).round(6)),
        backlog=backlog.round(6),
        counted=owed.notna() | ~study.shop.terms.stocked,
        oversold=backlog.round(6) > owed,
    )
    rows = items.reset_index(names="item").merge(
        batches.table(), on="item", how="left", suffixes=("_loose", "")
    )
    return rows.assign(
        on_hand=rows["on_hand"].fillna(rows["on_hand_loose"]),
        backlog=rows["backlog"].mask(rows["item"].duplicated(), 0.0),
    ).drop(columns=["item", "on_hand_loose"])


def stock_findings(stock: pd.DataFrame) -> list[Finding]:
    def products(rows: pd.DataFrame) -> str:
        return listed(rows["name"].where(rows["name"] != "", rows["sku"]).unique(), 3)

    findings, stock = [], stock.drop_duplicates(ITEM)
    if len(rows := stock[~stock["counted"]]):
        findings.append(
            f"No count was ever taken of {counted(len(rows), 'item')} ({products(rows)}), so the "
            "books began with empty shelves there. Count them at the desk."
        )
    if len(rows := stock[stock["oversold"]]):
        findings.append(
            f"More was sold than the books held of {counted(len(rows), 'item')} "
            f"({products(rows)}), and is taken as owed to customers. If it is not, book the "
            "missing delivery or count the shelf."
        )
    return [Finding("book-stock", message) for message in findings]


def _last_counts(lots: pd.DataFrame, last_period: int) -> pd.DataFrame:
    """Each item's last count in each period, with its lots added up."""
    each = ["date", "event_id", "period", "item", "last_receipt"]
    counts = lots.groupby(each, as_index=False)[["on_hand", "backlog"]].sum()
    return counts[counts["period"] <= last_period].drop_duplicates(["period", "item"], keep="last")


def _live_through(
    study: Study,
    first: int,
    counts: pd.DataFrame,
    lots: pd.DataFrame,
    receipts: pd.DataFrame,
    shipments: pd.DataFrame,
) -> tuple[Floats, Floats, Batches]:
    sales, network, items = study.history.sales, study.shop.network, len(study.items)
    on_hand, backlog = np.zeros(items), np.zeros(items)
    moved = _by_period(
        pd.concat([receipts, shipments.assign(quantity=-shipments["quantity"])]), sales
    )
    counted_in = dict(list(counts.groupby("period")))
    batches = Batches(study, [*_labelled(lots)["sku"], *_labelled(receipts)["sku"]])
    moves = _moves_of_batches(batches, lots, receipts, shipments)
    for period in range(first, len(sales) + 1):
        if (rows := counted_in.get(period)) is not None:
            on_hand[rows["item"]], backlog[rows["item"]] = rows["on_hand"], rows["backlog"]
        for move in moves[period]:
            move()
        if period == len(sales):
            batches.settle(on_hand.clip(0), period, sold=False)
            break
        available, wanted = (on_hand + moved[period]).clip(0), backlog + sales[period]
        batches.settle(available, period)
        available = (available - batches.write_off(period)).clip(0)
        flow = fulfil(network, available, wanted)
        on_hand = available - sum_by(flow, network.source, items)
        batches.settle(on_hand, period)
        on_hand -= batches.write_off(period + 1)
        unserved = (wanted - sum_by(flow, network.sink, items)).clip(0)
        backlog = unserved * ~study.shop.terms.lost_sales
    return on_hand, backlog, batches


def _moves_of_batches(
    batches: Batches, lots: pd.DataFrame, receipts: pd.DataFrame, shipments: pd.DataFrame
) -> dict[int, list[Callable[[], None]]]:
    """For each period in turn: counts, deliveries, transfers out, and those that arrive at once."""
    lots, receipts, shipments = (
        rows[rows["item"].isin(batches.held)] for rows in (lots, receipts, shipments)
    )
    moves: dict[int, list[Callable[[], None]]] = defaultdict(list)
    for (period, _), rows in groupby(
        lots.sort_values(["period", "item"]).itertuples(), attrgetter("period", "item")
    ):
        moves[period].append(partial(batches.count, list(rows), period))
    # A count by lot has seen the deliveries before it.
    seen = _seen_by(_labelled(lots), receipts)["id"]
    receipts = receipts[~receipts["id"].isin(seen) & (receipts["period"] < batches.periods)]
    for row in receipts[receipts["sent_today"] == 0].itertuples():
        moves[row.period].append(partial(batches.receive, row, row.period))
    for row in shipments[shipments["period"] < batches.periods].itertuples():
        moves[row.period].append(partial(batches.ship, row))
    for row in receipts[receipts["sent_today"] == 1].itertuples():
        moves[row.period].append(partial(batches.receive, row, row.period))
    return moves


def _labelled(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["lot"] != "") | rows["expires"].notna()]


def _seen_by(counts: pd.DataFrame, moves: pd.DataFrame) -> pd.DataFrame:
    """The moves that came before a count in its own period, each with that `count`'s index."""
    numbered = counts[["period", "item", "date", "last_receipt"]].reset_index(names="count")
    both = numbered.merge(moves, on=["period", "item"], suffixes=("", "_moved"))
    booked = (both["date_moved"] == both["date"]) & (both["id"] <= both["last_receipt"])
    return both[booked | (both["date_moved"] < both["date"])]


def _at_period_start(
    study: Study, counts: pd.DataFrame, receipts: pd.DataFrame, shipments: pd.DataFrame
) -> pd.Series:
    """Each count, with what happened earlier in its period undone. A week's sales are even."""
    timeline, sales = study.shop.timeline, study.history.sales

    def before(moves: pd.DataFrame) -> pd.Series:
        totals = _seen_by(counts, moves).groupby("count")["quantity"].sum()
        return totals.reindex(counts.index, fill_value=0)

    period, item = counts["period"].to_numpy(int), counts["item"].to_numpy(int)
    days = (counts["date"] - timeline.dates(period)).dt.days.clip(lower=0)
    sold = sales[period.clip(max=len(sales) - 1), item] * (period < len(sales))
    sold_before = sold * days / timeline.days_in(1)
    return counts["on_hand"] - before(receipts) + before(shipments.assign(id=np.inf)) + sold_before


def _numbered(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    period = study.shop.timeline.periods(rows["date"]).clip(0)
    return rows.assign(period=period, item=positions(study.items, rows[ITEM]))


def _by_period(rows: pd.DataFrame, sales: Floats) -> Floats:
    totals, past = np.zeros(sales.shape), rows[rows["period"] < len(sales)]
    np.add.at(totals, (past["period"], past["item"]), past["quantity"].to_numpy(float))
    return totals
