"""Joins the order book to a night's inputs, as side tables that the run then keeps.

The night works on a copy of the book. What it concludes, such as that a delivery has come, reaches
the real book only once its plan is published.
"""

from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd

from stockwright.data_contracts import limits
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs, Tables
from stockwright.data_contracts.loading import merge_sales
from stockwright.data_contracts.sales.identity import renaming
from stockwright.models.shop.study import timeline_of
from stockwright.store.book import shelves, stock_system
from stockwright.store.book.database import Book, changing, snapshot
from stockwright.store.book.frames import ITEM, among, iso, query, stacked
from stockwright.store.book.on_order import Cut, Upkeep, expected, less_transfers, upkeep_of
from stockwright.store.book.orders import last_id, number_of
from stockwright.store.book.past_deliveries import with_past_deliveries
from stockwright.store.book.renaming import rename_products
from stockwright.store.book.reported import reported_as_received
from stockwright.store.book.unapproved import unapproved_finding, unapproved_lines
from stockwright.store.ledger.carried import Carried, Mark, brought_up, keep, mark_of
from stockwright.store.ledger.tonight import Shelves, from_the_books, from_the_export
from stockwright.store.runs import Run, current_run
from stockwright.store.workspace import Workspace

NIGHTLY = "the nightly run"
FIRST = ("missing-sales", "unapproved")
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
    carried: Carried
    shelf: pd.DataFrame | None


def join_book(
    workspace: Workspace,
    inputs: Inputs,
    *,
    earlier: list[Run],
    totals: pd.DataFrame | None = None,
    last_day: date | None = None,
    exported_at: datetime | None = None,
    fresh_stock: bool = False,
    backfill: bool = False,
) -> tuple[Inputs, Books]:
    """`earlier` are the plans of earlier days. `exported_at` is when the stock table was saved.

    `totals` are the merged sales, which are whole up to `last_day`.
    """
    given, start = inputs.tables, start_of(inputs)
    cut, shelf = Cut(start, exported_at, backfill), None
    with snapshot(workspace.book) as book:
        last_event, mark = last_id(book, "events"), mark_of(book)
        rename_products(book, renaming(inputs.exports, inputs.settings.renamed).skus)
        reported = reported_as_received(book, inputs.reports)
        upkeep = upkeep_of(book, cut, given.open_orders, inputs.settings.purchasing, reported)
        upkeep.apply(book, NIGHTLY)
        if given.stock is None:
            held = book_stock(workspace, book, inputs, totals, last_day, mark)
        else:
            held = from_the_export(book, inputs, start, cut.stock_day, exported_at)
            supplied, items = _supplied(book, inputs, earlier), held.carried.rules.items
            perishable = items[np.isfinite(items["shelf_life"])]
            shelf = shelves.shelf_of(workspace, inputs, start, perishable, supplied)
        table, unseen = _open_orders_table(book, inputs, held, upkeep)
        cut = replace(cut, held=held.counted | held.exported)
        stock, open_orders = held.stock, stacked(table, expected(book, cut, upkeep))
        if stock is not None:
            stock, open_orders = less_transfers(book, cut, stock, open_orders)
        approved = _approved_for(book, start)
        exported = shelves.exported_history(workspace, inputs, start, shelf)
        tables = replace(
            given,
            stock=stock,
            open_orders=open_orders,
            stock_history=_first_word(given.stock_history, held.stock_history, exported),
            counts=_first_word(given.counts, held.counts),
            overrides=_overrides(book, given, approved, start),
            deliveries=with_past_deliveries(book, given.deliveries, start),
            purchased=stacked(None, _purchased(book, start, backfill)),
        )
        lines = unapproved_lines(book, earlier, given.open_orders, start if fresh_stock else None)
    unapproved = [] if lines is None else [unapproved_finding(lines, inputs.settings.currency)]
    findings = (*held.findings, *unapproved, *unseen, *upkeep.findings)
    findings = tuple(sorted(findings, key=lambda each: each.kind not in FIRST))
    units = float(approved["ordered"].sum())
    carried = replace(held.carried, listed=table)
    books = Books(findings, last_event, units, lines, upkeep, carried, shelf)
    return replace(inputs, tables=tables), books


def with_deliveries(workspace: Workspace, inputs: Inputs) -> Inputs:
    """For a backtest, which takes nothing else from the book."""
    with snapshot(workspace.upgraded().book) as book:
        rename_products(book, renaming(inputs.exports, inputs.settings.renamed).skus)
        rows = with_past_deliveries(book, inputs.tables.deliveries, start_of(inputs))
    return replace(inputs, tables=replace(inputs.tables, deliveries=rows))


def close_night(workspace: Workspace, books: Books) -> None:
    """If this is cut short, the next night comes to the same conclusions."""
    with changing(workspace.book, NIGHTLY) as change:
        books.upkeep.apply(change.book, NIGHTLY)
    if books.shelf is not None:
        shelves.keep_shelf(workspace, books.shelf)
    if run := current_run(workspace):
        with snapshot(workspace.book) as book:
            # The copy took these as received. The book has now done so, unless a buyer was first.
            carried = brought_up(books.carried, book, frozenset(books.upkeep.arrived["sku"]))
        keep(carried, workspace.carried / run.id)


def start_of(inputs: Inputs) -> pd.Timestamp:
    timeline = timeline_of(inputs)
    return timeline.date(timeline.period(inputs.as_of) + 1)


def book_stock(
    workspace: Workspace,
    book: Book,
    inputs: Inputs,
    totals: pd.DataFrame | None,
    last_day: date | None,
    mark: Mark,
) -> Shelves:
    start = start_of(inputs)
    totals = merge_sales(inputs.exports, inputs.settings).totals if totals is None else totals
    export = shelves.last_export(workspace, start)
    return from_the_books(book, inputs, totals, start, last_day or start.date(), export, mark)


def _open_orders_table(
    book: Book, inputs: Inputs, held: Shelves, upkeep: Upkeep
) -> tuple[pd.DataFrame | None, list[Finding]]:
    table = inputs.tables.open_orders
    if table is None or held.stock is None:
        return table, []
    if held.carried.is_export:
        return stock_system.less_what_came(book, table, "", held.counted), []
    table = stock_system.less_what_came(book, table, iso(start_of(inputs)), held.counted)
    return table, [UNSEEN] * bool((table["quantity"] > 0).sum() > len(upkeep.listed))


def _supplied(book: Book, inputs: Inputs, earlier: list[Run]) -> Tables:
    """The stock and the deliveries that the last period was planned with, if it was planned."""
    if not earlier or (record := earlier[-1].record()).start != inputs.as_of.date():
        return Tables()
    stock, due = (
        earlier[-1].table(x) if x in record.tables else None for x in ("stock", "open_orders")
    )
    sql = """SELECT location, sku, arrival_date, ordered - cancelled AS quantity FROM balances
        WHERE run = ? AND order_date = ?"""
    due = stacked(query(book, sql, [record.id, iso(inputs.as_of)]), due)
    assert due is not None
    return Tables(stock=stock, open_orders=due[due["arrival_date"] < start_of(inputs)])


def _first_word(*tables: pd.DataFrame | None) -> pd.DataFrame | None:
    """Of several rows for one item and date, that of the first table."""
    rows = stacked(*tables)
    if rows is None or sum(table is not None for table in tables) == 1:
        return rows
    return rows.drop_duplicates(["date", *ITEM], ignore_index=True)


def _approved_for(book: Book, day: pd.Timestamp) -> pd.DataFrame:
    sql = """SELECT min(id) AS id, supplied_by, plan_date AS order_date, location,
            coalesce(stands_for, sku) AS sku, supplier, total(ordered) AS ordered
        FROM balances WHERE plan_date = ? AND status != 'cancelled' GROUP BY 2, 3, 4, 5, 6"""
    return query(book, sql, [iso(day)])


def _purchased(book: Book, start: pd.Timestamp, backfill: bool) -> pd.DataFrame:
    """What was ordered since the plan's first morning counts as that day's."""
    sql = """SELECT min(order_date, ?) AS order_date,
            total(paid + outstanding * unit_cost) AS value
        FROM balances WHERE balances.order_date BETWEEN ? AND ? AND supplied_by = '' GROUP BY 1"""
    last = iso(start if backfill else limits.LAST_DATE)
    return query(book, sql, [iso(start), iso(start - pd.Timedelta(weeks=1)), last])


def _overrides(
    book: Book, given: Tables, approved: pd.DataFrame, start: pd.Timestamp
) -> pd.DataFrame | None:
    """The desk's edits win. Once approved, a quantity is on order, and must not be added again."""
    sql = """SELECT order_date, location, sku, quantity, who, supplier FROM edits
        WHERE order_date = ? ORDER BY id"""
    edits = query(book, sql, [iso(start)])
    edits["note"] = "Set at the desk by " + edits.pop("who")
    rows = stacked(given.overrides, edits)
    if rows is None or rows.empty:
        return rows
    done = approved[among(approved, rows, DAY_AND_ITEM)]
    notes = [
        f"{x.ordered:g} ordered in {number_of(x.id, x.supplied_by)}" for x in done.itertuples()
    ]
    line = [*DAY_AND_ITEM, "supplier"]
    rows = pd.concat([rows, done[line].assign(quantity=0.0, note=pd.array(notes, str))])
    key = DAY_AND_ITEM if given.offers is None else line
    return rows.drop_duplicates(key, keep="last", ignore_index=True)
