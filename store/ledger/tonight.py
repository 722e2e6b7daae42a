"""What a night takes from the ledger: the stock to plan from, its past, and the counts."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.store.book.database import Book
from stockwright.store.book.entries import Kind
from stockwright.store.book.frames import ITEM, among, iso
from stockwright.store.ledger import tables
from stockwright.store.ledger.accounts import Balances
from stockwright.store.ledger.carried import Carried, Mark, opening_day
from stockwright.store.ledger.entries import (
    as_counts,
    between,
    in_order,
    read_entries,
    unseen_by_export,
)
from stockwright.store.ledger.findings import missing_sales, stock_to_count
from stockwright.store.ledger.holdings import date_of, day_number
from stockwright.store.ledger.posting import Posting, post
from stockwright.store.ledger.rules import Rules, rules_of
from stockwright.store.ledger.till import Till, rung_up


@dataclass(frozen=True)
class Shelves:
    """The tables are None until the books are opened.

    counted, exported: the ids of the entries from the plan's first day on that `stock` already
        holds, by a count or an adjustment after them, or by a stock system's export.
    """

    carried: Carried
    stock: pd.DataFrame | None = None
    stock_history: pd.DataFrame | None = None
    counts: pd.DataFrame | None = None
    counted: frozenset[int] = frozenset()
    findings: tuple[Finding, ...] = ()
    exported: frozenset[int] = frozenset()


def from_the_books(
    book: Book,
    inputs: Inputs,
    totals: pd.DataFrame,
    start: pd.Timestamp,
    last_day: date,
    last_export: pd.DataFrame | None,
    mark: Mark,
) -> Shelves:
    """`totals` are the sales as rung up, which count up to `last_day`.

    A shop that has given up its stock table goes on from the `last_export`.
    """
    exported = as_counts(book, last_export)
    entries = pd.concat([exported, read_entries(book)], ignore_index=True)
    rules = rules_of(inputs, start, entries)
    entries, first, end = rules.renamed(entries), day_number(start), _period_end(rules, start)
    sold_until = min(totals["date"].max(), pd.Timestamp(last_day)) + pd.Timedelta(days=1)
    till = rung_up(totals, inputs, rules, max(start, sold_until))
    opened = opening_day(book, rules.timeline, exported)
    nothing = Balances.empty(till.end if opened is None else opened)
    before = post(rules, nothing, entries, till, first)
    since = post(rules, before.balances, entries, till, till.end)
    carried = Carried(
        rules, _sales(till), till.end, exported, None, False, opened, since.balances, mark
    )
    if opened is None or opened > first:
        return Shelves(carried)
    morning, counted = _for_the_plan(rules, before.balances, entries, end)
    later = post(rules, before.balances, entries, till, end)
    return Shelves(
        carried,
        tables.stock(morning, till, first),
        tables.stock_history(before),
        tables.counts([before, later], till, first),
        counted,
        (*missing_sales(before, morning.balances), *stock_to_count(morning)),
    )


def from_the_export(
    book: Book, inputs: Inputs, start: pd.Timestamp, day: pd.Timestamp, saved: datetime | None
) -> Shelves:
    """The stock table, which is that of `day`, with what has been counted at the desk since."""
    stock = inputs.tables.stock
    assert stock is not None
    exported, unseen = as_counts(book, stock.assign(date=day)), unseen_by_export(book, day, saved)
    rules = rules_of(inputs, start, unseen)
    unseen, empty = rules.renamed(unseen), Balances.empty(day_number(day))
    till = Till.silent_from(empty.day)
    carried = Carried(rules, _sales(till), till.end, exported, saved, True, None, empty, Mark())
    end = max(_period_end(rules, start), empty.day + 1)
    recounted = unseen[(unseen["kind"] == Kind.COUNT) & (unseen["date"] < date_of(end))]
    counts = tables.desk_counts(rules.renamed(read_entries(book, "book IS NOT NULL")), start, end)
    seen = frozenset(read_entries(book, "date = ?", iso(day))["id"]).difference(unseen["id"])
    if recounted.empty:
        return Shelves(carried, stock, counts=counts, exported=seen)
    entries = pd.concat([exported, unseen], ignore_index=True)
    morning, counted = _for_the_plan(rules, empty, entries[among(entries, recounted, ITEM)], end)
    ours = tables.stock(morning, till, empty.day)
    rows = [stock[~among(stock, recounted, ITEM)], ours[among(ours, recounted, ITEM)]]
    stock = pd.concat(rows, ignore_index=True)
    return Shelves(carried, stock, counts=counts, counted=counted, exported=seen)


def _for_the_plan(
    rules: Rules, balances: Balances, entries: pd.DataFrame, end: int
) -> tuple[Posting, frozenset[int]]:
    """The plan starts before its first period's deliveries and transfers, which it gets as open
    orders. But it takes that period's counts and adjustments, and so all that came before them.
    """
    rows = in_order(between(entries, balances.day, end))
    own = pd.Series(np.where(rows["order_id"] == 0, rows.index, -1))
    rows = rows[rows.index <= own.groupby([rows[key] for key in ITEM]).transform("max")]
    return post(rules, balances, rows, Till.silent_from(balances.day), end), frozenset(rows["id"])


def _period_end(rules: Rules, start: pd.Timestamp) -> int:
    return day_number(rules.timeline.date(rules.timeline.period(start) + 1))


def _sales(till: Till) -> ds.Dataset:
    return ds.dataset(pa.Table.from_pandas(till.rows, preserve_index=False))
