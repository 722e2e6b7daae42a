"""Book stock, for a shop with no stock export: the last count, plus receipts, less sales."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.messages import counted, listed
from stockwright.models.arrays import Floats, sum_by
from stockwright.models.shop.catalogue import positions
from stockwright.models.shop.network import fulfil
from stockwright.models.shop.study import Study, study_shop
from stockwright.store.book.database import Book
from stockwright.store.book.frames import ITEM, query

RECEIPTS = """SELECT receipts.id, location, sku, date, quantity
    FROM receipts JOIN orders ON orders.id = order_id"""
# A transfer leaves its warehouse on its order date. What was cancelled never left.
SHIPMENTS = """SELECT supplied_by AS location, sku, order_date AS date,
    max(ordered - cancelled, received) AS quantity FROM balances WHERE supplied_by != ''"""
COUNTS = """SELECT date, location, sku, total(on_hand) AS on_hand, total(backlog) AS backlog,
    last_receipt FROM counts GROUP BY event_id, location, sku ORDER BY date, event_id"""


def book_stock(
    book: Book, inputs: Inputs, start: pd.Timestamp, last_export: pd.DataFrame | None
) -> pd.DataFrame | None:
    """location, sku, name, on_hand, backlog, counted and oversold, on the morning of `start`.

    Sales draw on stock by the backtest's own rule, so a linked location serves an empty one. An
    item that was never counted starts from nothing. None until something is approved or counted.
    """
    opened = query(book, "SELECT date FROM opening")["date"]
    counts = query(book, COUNTS)
    if opened.empty or min([*opened, *counts["date"].head(1)]) > start:
        return None
    if last_export is not None:  # the shop has given up its export, which stands as a count
        exported = last_export[["date", *ITEM, "on_hand", "backlog"]].assign(last_receipt=0)
        counts = pd.concat([counts, exported], ignore_index=True).sort_values("date", kind="stable")
    receipts, shipments = query(book, RECEIPTS), query(book, SHIPMENTS)
    keys = pd.concat([rows[ITEM] for rows in (counts, receipts, shipments)]).drop_duplicates()
    named = replace(inputs.tables, stock=keys.assign(on_hand=0.0, backlog=0.0))
    study = study_shop(replace(inputs, tables=named), start)
    counts, receipts, shipments = (_numbered(study, each) for each in (counts, receipts, shipments))
    sales = study.history.sales
    counts = counts[counts["period"] <= len(sales)].drop_duplicates(["period", "item"], keep="last")
    counts = counts.assign(on_hand=_at_period_start(study, counts, receipts, shipments))
    moved = _by_period(receipts, sales) - _by_period(shipments, sales)
    first = min([*study.shop.timeline.periods(opened).clip(0), *counts["period"].head(1)])
    on_hand, backlog = _live_through(study, first, counts, moved)
    owed = counts.groupby("item")["backlog"].last().reindex(study.items.index)
    return study.items[[*ITEM, "name"]].assign(
        on_hand=on_hand.clip(0).round(6),
        backlog=backlog.round(6),
        counted=owed.notna() | ~study.shop.terms.stocked,
        oversold=backlog.round(6) > owed,
    )


def stock_findings(stock: pd.DataFrame) -> list[Finding]:
    def products(rows: pd.DataFrame) -> str:
        return listed(rows["name"].where(rows["name"] != "", rows["sku"]).unique(), 3)

    findings = []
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


def _live_through(
    study: Study, first: int, counts: pd.DataFrame, moved: Floats
) -> tuple[Floats, Floats]:
    sales, network, items = study.history.sales, study.shop.network, len(study.items)
    on_hand, backlog = np.zeros(items), np.zeros(items)
    counted_in = dict(list(counts.groupby("period")))
    for period in range(first, len(sales) + 1):
        if (rows := counted_in.get(period)) is not None:
            on_hand[rows["item"]], backlog[rows["item"]] = rows["on_hand"], rows["backlog"]
        if period < len(sales):
            available, wanted = (on_hand + moved[period]).clip(0), backlog + sales[period]
            flow = fulfil(network, available, wanted)
            on_hand = available - sum_by(flow, network.source, items)
            unserved = (wanted - sum_by(flow, network.sink, items)).clip(0)
            backlog = unserved * ~study.shop.terms.lost_sales
    return on_hand, backlog


def _at_period_start(
    study: Study, counts: pd.DataFrame, receipts: pd.DataFrame, shipments: pd.DataFrame
) -> pd.Series:
    """Each count, with what happened earlier in its period undone. A week's sales are even."""
    timeline, sales = study.shop.timeline, study.history.sales
    numbered = counts[["period", "item", "date", "last_receipt"]].reset_index(names="count")

    def before(rows: pd.DataFrame) -> pd.Series:
        both = numbered.merge(rows, on=["period", "item"], suffixes=("", "_moved"))
        booked = (both["date_moved"] == both["date"]) & (both["id"] <= both["last_receipt"])
        earlier = both[booked | (both["date_moved"] < both["date"])]
        return earlier.groupby("count")["quantity"].sum().reindex(counts.index, fill_value=0)

    period, item = counts["period"].to_numpy(int), counts["item"].to_numpy(int)
    days = (counts["date"] - timeline.dates(period)).dt.days.clip(lower=0)
    sold = sales[period.clip(max=len(sales) - 1), item] * (period < len(sales))
    sold_before = sold * days / timeline.days_per_period
    return counts["on_hand"] - before(receipts) + before(shipments.assign(id=np.inf)) + sold_before


def _numbered(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    period = study.shop.timeline.periods(rows["date"]).clip(0)
    return rows.assign(period=period, item=positions(study.items, rows[ITEM]))


def _by_period(rows: pd.DataFrame, sales: Floats) -> Floats:
    totals, past = np.zeros(sales.shape), rows[rows["period"] < len(sales)]
    np.add.at(totals, (past["period"], past["item"]), past["quantity"].to_numpy(float))
    return totals
