"""Joins the order book to a night's inputs, as side tables that the run then keeps.

The night works on a copy of the book. What it concludes, such as that a delivery has come, reaches
the real book only once its plan is published.
"""

from dataclasses import dataclass, replace
from datetime import datetime

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.models.shop.study import study_shop, timeline_of
from stockwright.store.book import shelves, stock_system
from stockwright.store.book.book_stock import book_stock, stock_findings
from stockwright.store.book.database import Book, changing, snapshot
from stockwright.store.book.frames import ITEM, among, iso, query, stacked
from stockwright.store.book.on_order import Cut, Upkeep, expected, less_transfers, upkeep_of
from stockwright.store.book.orders import last_id, number_of
from stockwright.store.book.unapproved import unapproved_finding, unapproved_lines
from stockwright.store.runs import Run
from stockwright.store.workspace import Workspace

NIGHTLY = "the nightly run"
DAY_AND_ITEM = ["order_date", *ITEM]
UNSEEN = Finding(
    "order-book",
    "The open_orders table lists orders that are not in the order book. Book stock will not see "
    "them arrive, so count those items once they have come.",
    "note",
)


@dataclass(frozen=True)
class Books:
    """What the book added to a night.

    last_event: the newest event that the plan knows of.
    approved_units: those already approved for the plan's first day.
    """

    findings: tuple[Finding, ...]
    last_event: int
    approved_units: float
    unapproved: pd.DataFrame | None
    upkeep: Upkeep
    shelf: pd.DataFrame | None


def join_book(
    workspace: Workspace,
    inputs: Inputs,
    *,
    earlier: list[Run],
    exported_at: datetime | None = None,
    fresh_stock: bool = False,
    backfill: bool = False,
) -> tuple[Inputs, Books]:
    """`earlier` are the plans of earlier days. `exported_at` is when the stock table was saved."""
    timeline, given = timeline_of(inputs), inputs.tables
    start = timeline.date(timeline.period(inputs.as_of) + 1)
    cut, exported = Cut(start, exported_at, backfill), given.stock is not None
    with snapshot(workspace.book) as book:
        last_event = last_id(book, "events")
        upkeep = upkeep_of(book, cut, given.open_orders, inputs.settings.purchasing)
        upkeep.apply(book, NIGHTLY)
        stock, table, findings = given.stock, given.open_orders, list[Finding]()
        if stock is None:
            stock = book_stock(book, inputs, start, shelves.last_export(workspace, start))
            if stock is not None:
                findings += stock_findings(stock, inputs.names)
                if table is not None:
                    table = stock_system.less_what_came(book, table, iso(start))
                    findings += [UNSEEN] * (
                        (table["quantity"] > 0).sum() > len(upkeep.listed)
                    ).item()
        shelf = None if stock is None else shelves.shelf_of(stock, inputs, start, exported)
        open_orders = stacked(table, expected(book, cut, upkeep))
        if stock is not None:
            stock = stock.drop(columns="counted", errors="ignore")
            stock, open_orders = less_transfers(book, cut, stock, open_orders)
        approved = _approved_on(book, start)
        tables = replace(
            given,
            stock=stock,
            open_orders=open_orders,
            availability=_availability(workspace, inputs, shelf, start),
            overrides=_overrides(book, given.overrides, approved, start),
            purchased=stacked(None, _purchased(book, start)),
        )
        unapproved = unapproved_lines(
            book, earlier, given.open_orders, start if fresh_stock else None
        )
    if unapproved is not None:
        findings.insert(0, unapproved_finding(unapproved, inputs.settings.currency))
    findings += upkeep.findings
    units = float(approved["ordered"].sum())
    books = Books(tuple(findings), last_event, units, unapproved, upkeep, shelf)
    return replace(inputs, tables=tables), books


def close_night(workspace: Workspace, books: Books) -> None:
    """If this is cut short, the next night comes to the same conclusions."""
    with changing(workspace.book, NIGHTLY) as change:
        books.upkeep.apply(change.book, NIGHTLY)
    if books.shelf is not None:
        shelves.keep_shelf(workspace, books.shelf)


def _approved_on(book: Book, day: pd.Timestamp) -> pd.DataFrame:
    sql = """SELECT id, supplied_by, order_date, location, sku, ordered FROM balances
        WHERE order_date = ? AND status != 'cancelled'"""
    return query(book, sql, [iso(day)])


def _purchased(book: Book, start: pd.Timestamp) -> pd.DataFrame:
    sql = """SELECT order_date, total((ordered - cancelled) * unit_cost) AS value FROM balances
        WHERE order_date BETWEEN ? AND ? AND supplied_by = '' GROUP BY order_date"""
    return query(book, sql, [iso(start - pd.Timedelta(weeks=1)), iso(start)])


def _overrides(
    book: Book, given: pd.DataFrame | None, approved: pd.DataFrame, start: pd.Timestamp
) -> pd.DataFrame | None:
    """The desk's edits win. Once approved, a quantity is on order, and must not be added again."""
    sql = """SELECT order_date, location, sku, quantity, who FROM edits
        WHERE order_date = ? ORDER BY id"""
    edits = query(book, sql, [iso(start)])
    edits["note"] = "Set at the desk by " + edits.pop("who")
    rows = stacked(given, edits)
    if rows is None or rows.empty:
        return rows
    done = approved[among(approved, rows, DAY_AND_ITEM)]
    notes = [
        f"{x.ordered:g} ordered in {number_of(x.id, x.supplied_by)}" for x in done.itertuples()
    ]
    rows = pd.concat([rows, done[DAY_AND_ITEM].assign(quantity=0.0, note=pd.array(notes, str))])
    return rows.drop_duplicates(DAY_AND_ITEM, keep="last", ignore_index=True)


def _availability(
    workspace: Workspace, inputs: Inputs, shelf: pd.DataFrame | None, start: pd.Timestamp
) -> pd.DataFrame | None:
    given = inputs.tables.availability
    if shelf is None:
        return given
    items = study_shop(inputs, start).items
    seen = shelves.empty_periods(workspace, inputs, shelf, items[items["unmet_demand"] == "lost"])
    if seen is not None and given is not None:
        seen = seen[~among(seen, given, ["date", *ITEM])]
    return stacked(given, seen)
