"""The book's entries as a table, and the order in which they are posted."""

import json
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from stockwright.store.book.database import Book
from stockwright.store.book.entries import FIRST_THING, Kind
from stockwright.store.book.frames import ITEM, iso, query
from stockwright.store.ledger.holdings import date_of

EXPORTED = FIRST_THING - 1  # the turn of a stock export, which any count of that day overrules
SELECT = """SELECT id, event_id, date, turn, location, sku, kind, quantity, lot, expires, reason,
    backlog, book, coalesce(order_id, 0) AS order_id, due_date, unit_cost,
    coalesce(takes_back, 0) AS takes_back FROM entries"""
KINDS = {
    **dict.fromkeys(("id", "event_id", "turn", "order_id", "takes_back"), int),
    **dict.fromkeys(("quantity", "backlog", "book", "unit_cost"), float),
}


def read_entries(book: Book, condition: str = "true", *parameters: object) -> pd.DataFrame:
    """`condition` is SQL of ours."""
    return query(book, f"{SELECT} WHERE {condition}", parameters).astype(KINDS)


def of_products(book: Book, skus: set[str] | None, aliases: dict[str, str]) -> pd.DataFrame:
    """Under any code that they have had. With None, of all."""
    if skus is None:
        return read_entries(book)
    codes = [*skus, *(old for old, new in aliases.items() if new in skus)]
    return read_entries(book, "sku IN (SELECT value FROM json_each(?))", json.dumps(codes))


def unseen_by_export(book: Book, day: pd.Timestamp, saved: datetime | None) -> pd.DataFrame:
    """Beside a stock system: what has happened since it `saved` its export of `day`."""
    # A transfer has been seen to leave once it has been seen to arrive.
    booked_later = """coalesce((SELECT at FROM events WHERE id = CASE
        WHEN due_date IS NULL THEN iif(turn > 0, turn, event_id)
        ELSE (
            SELECT min(receipts.turn) FROM receipts
            WHERE (order_id, sku, date) = (entries.order_id, entries.sku, entries.date)
        ) END) >= ?, true)"""
    moment = saved.astimezone(UTC).isoformat() if saved else ""
    return read_entries(
        book, f"date >= ? AND (date > ? OR {booked_later})", *[iso(day)] * 2, moment
    )


def as_counts(book: Book, stock: pd.DataFrame | None) -> pd.DataFrame:
    """A stock export, with a `date`, as entries. Their ids are negative, unlike the book's."""
    like = read_entries(book, "false")
    if stock is None:
        return like
    rows = stock.reindex(columns=["date", *ITEM, "on_hand", "backlog", "lot", "expires"])
    rows = rows.assign(
        id=-1 - np.arange(len(rows)),
        turn=EXPORTED,
        kind=Kind.COUNT.value,
        quantity=rows["on_hand"].fillna(0).clip(lower=0),
        lot=rows["lot"].astype(object).fillna(""),
        reason="From the stock table",
        due_date=pd.NaT,
        **dict.fromkeys(("event_id", "order_id", "takes_back"), 0),
    )
    return rows.reindex(columns=like.columns).astype(like.dtypes.to_dict())


def between(entries: pd.DataFrame, first: int, end: int) -> pd.DataFrame:
    return entries[entries["date"].between(date_of(first), date_of(end), inclusive="left")]


def is_taken_back(entries: pd.DataFrame) -> pd.Series:
    """Both rows of each correction."""
    return (entries["takes_back"] > 0) | entries["id"].isin(entries["takes_back"])


def in_order(entries: pd.DataFrame) -> pd.DataFrame:
    """Those that stand, by day and turn.

    A transfer leaves after all else that is booked on its day, unless it also arrives on that day.
    Its turn is then half a one before that.
    """
    rows = _without_overruled_counts(entries[~is_taken_back(entries)])
    line = ["date", "order_id", "sku"]
    leaves = rows["due_date"].notna() & (rows["turn"] % 1 == 0)
    arrivals = rows[rows["kind"] == Kind.TRANSFER_IN].groupby(line)["turn"].min().rename("arrives")
    arrives = rows.loc[leaves, line].join(arrivals, on=line)["arrives"].fillna(np.inf)
    rows = rows.assign(turn=(arrives - 0.5).reindex(rows.index).fillna(rows["turn"]))
    return rows.sort_values(["date", "turn", "event_id", "id"], ignore_index=True)


def _without_overruled_counts(entries: pd.DataFrame) -> pd.DataFrame:
    """Of a morning's counts the last to be booked holds, even if it is for first thing."""
    entries = entries.reset_index(drop=True)
    counts = entries[entries["kind"] == Kind.COUNT]
    first_thing = counts["event_id"].where(counts["turn"] == FIRST_THING)
    last = first_thing.groupby([counts[name] for name in ("date", *ITEM)]).transform("max")
    return entries.drop(counts.index[(counts["turn"] > FIRST_THING) & (counts["event_id"] < last)])
