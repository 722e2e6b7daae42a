"""Joins the order book to a night's inputs, as side tables that the run then keeps.

The night works on a copy of the book. What it concludes, such as that a delivery has come, reaches
the real book only once its plan is published.
"""

from dataclasses import dataclass, replace
from datetime import datetime

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.sales.identity import renaming
from stockwright.models.shop.study import timeline_of
from stockwright.store.book import shelves, stock_system
from stockwright.store.book.book_stock import book_stock, stock_findings
from stockwright.store.book.database import Book, changing, snapshot
from stockwright.store.book.frames import ITEM, among, iso, query, stacked
from stockwright.store.book.on_order import Cut, Upkeep, expected, less_transfers, upkeep_of
from stockwright.store.book.orders import last_id, number_of
from stockwright.store.book.past_deliveries import with_past_deliveries
from stockwright.store.book.renaming import rename_products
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


@dataclass(frozen=True)
class _Held:
    """The stock from the export or the books, and the open_orders table that goes with it."""

    stock: pd.DataFrame | None
    table: pd.DataFrame | None
    shelf: pd.DataFrame | None = None
    findings: tuple[Finding, ...] = ()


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
    given, start = inputs.tables, _start_of(inputs)
    cut = Cut(start, exported_at, backfill)
    with snapshot(workspace.book) as book:
        last_event = last_id(book, "events")
        rename_products(book, renaming(inputs.exports, inputs.settings.renamed).skus)
        upkeep = upkeep_of(book, cut, given.open_orders, inputs.settings.purchasing)
        upkeep.apply(book, NIGHTLY)
        held = _held(workspace, book, inputs, start, upkeep)
        stock, open_orders = held.stock, stacked(held.table, expected(book, cut, upkeep))
        if stock is not None:
            stock, open_orders = less_transfers(book, cut, stock, open_orders)
        approved = _approved_on(book, start)
        tables = replace(
            given,
            stock=stock,
            open_orders=open_orders,
            availability=_availability(workspace, inputs, held.shelf),
            overrides=_overrides(book, given.overrides, approved, start),
            deliveries=with_past_deliveries(book, given.deliveries, start),
            purchased=stacked(None, _purchased(book, start)),
        )
        lines = unapproved_lines(book, earlier, given.open_orders, start if fresh_stock else None)
    first = [] if lines is None else [unapproved_finding(lines, inputs.settings.currency)]
    findings = (*first, *held.findings, *upkeep.findings)
    units = float(approved["ordered"].sum())
    books = Books(findings, last_event, units, lines, upkeep, held.shelf)
    return replace(inputs, tables=tables), books


def with_deliveries(workspace: Workspace, inputs: Inputs) -> Inputs:
    """For a backtest, which takes nothing else from the book."""
    with snapshot(workspace.upgraded().book) as book:
        rename_products(book, renaming(inputs.exports, inputs.settings.renamed).skus)
        rows = with_past_deliveries(book, inputs.tables.deliveries, _start_of(inputs))
    return replace(inputs, tables=replace(inputs.tables, deliveries=rows))


def close_night(workspace: Workspace, books: Books) -> None:
    """If this is cut short, the next night comes to the same conclusions."""
    with changing(workspace.book, NIGHTLY) as change:
        books.upkeep.apply(change.book, NIGHTLY)
    if books.shelf is not None:
        shelves.keep_shelf(workspace, books.shelf)


def _start_of(inputs: Inputs) -> pd.Timestamp:
    timeline = timeline_of(inputs)
    return timeline.date(timeline.period(inputs.as_of) + 1)


def _held(
    workspace: Workspace, book: Book, inputs: Inputs, start: pd.Timestamp, upkeep: Upkeep
) -> _Held:
    stock, table = inputs.tables.stock, inputs.tables.open_orders
    if stock is not None:
        return _Held(stock, table, shelves.shelf_of(stock, inputs, start, exported=True))
    if (stock := book_stock(book, inputs, start, shelves.last_export(workspace, start))) is None:
        return _Held(None, table)
    findings = stock_findings(stock)
    if table is not None:
        table = stock_system.less_what_came(book, table, iso(start))
        if (table["quantity"] > 0).sum() > len(upkeep.listed):
            findings.append(UNSEEN)
    shelf = shelves.shelf_of(stock, inputs, start, exported=False)
    return _Held(
        stock[[*ITEM, "on_hand", "backlog", "lot", "expires"]], table, shelf, tuple(findings)
    )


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
    workspace: Workspace, inputs: Inputs, shelf: pd.DataFrame | None
) -> pd.DataFrame | None:
    given = inputs.tables.availability
    seen = None if shelf is None else shelves.empty_periods(workspace, inputs, shelf)
    if seen is not None and given is not None:
        seen = seen[~among(seen, given, ["date", *ITEM])]
    return stacked(given, seen)
