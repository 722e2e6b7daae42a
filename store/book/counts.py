"""Counts of the shelves, from which book stock starts."""

import json
from collections.abc import Iterable
from datetime import date, datetime
from typing import NamedTuple

import pandas as pd

from stockwright.data_contracts.messages import amount, counted
from stockwright.data_contracts.settings import Settings
from stockwright.store.book.database import Book, Change, Refused
from stockwright.store.book.entries import FIRST_THING, Entry, Kind, Label, check_quantity, enter


class Count(NamedTuple):
    """`book` is what a stock system had, where the stock comes from one."""

    location: str
    sku: str
    on_hand: float
    backlog: float = 0.0
    label: Label = Label()
    book: float | None = None


def counts_from(stock: pd.DataFrame) -> list[Count]:
    """The rows of a stock table."""
    return [
        Count(
            *(row.location, row.sku, row.on_hand, row.backlog),
            Label(row.lot, None if pd.isna(row.expires) else row.expires.date()),
        )
        for row in stock.dropna(subset="on_hand").fillna({"lot": ""}).itertuples()
    ]


class LastCount(NamedTuple):
    on_hand: float
    who: str
    at: datetime
    event_id: int


def keeps_book_stock(settings: Settings) -> bool:
    return not settings.gives("stock")


def require_book_stock(settings: Settings) -> None:
    if not keeps_book_stock(settings):
        raise Refused(
            "This shop's stock comes from its stock table, so counts and corrections belong in "
            "the system that exports it. To keep book stock instead, take `stock` out of the "
            "settings."
        )


def open_book_stock(change: Change, day: date) -> None:
    """Book stock runs from the first approval, count or adjustment."""
    change.book.execute("INSERT OR IGNORE INTO opening VALUES (1, ?)", (str(day),))


def record_counts(
    change: Change, counts: Iterable[Count], day: date, *, with_deliveries: bool = False
) -> None:
    """The shelves before the sales of `day`; `with_deliveries`, after those booked so far."""
    counts = list(counts)
    if not counts:
        raise Refused("No quantity was entered, so there is nothing to record.")
    for count in counts:
        check_quantity(count.on_hand)
    first = counts[0]
    what = f"{amount(first.on_hand)} of {first.sku}"
    what = what if len(counts) == 1 else counted(len({x[:2] for x in counts}), "item")
    event = change.note(None, "counted", f"Counted {what}, before the sales of {day}.")
    turn = None if with_deliveries else FIRST_THING
    entries = (
        Entry(
            *(day, count.location, count.sku, Kind.COUNT, count.on_hand, count.label),
            turn=turn,
            backlog=count.backlog,
            book=count.book,
        )
        for count in counts
    )
    enter(change, event, entries)
    open_book_stock(change, day)


def last_counts(book: Book, skus: Iterable[str]) -> dict[tuple[str, str], LastCount]:
    rows = book.execute(
        """SELECT location, sku, total(quantity), who, at, event_id FROM standing
        JOIN events ON events.id = event_id
        WHERE standing.kind = ? AND sku IN (SELECT value FROM json_each(?))
        GROUP BY event_id, location, sku ORDER BY event_id""",
        (Kind.COUNT, json.dumps(list(skus))),
    )
    return {
        (location, sku): LastCount(on_hand, who, datetime.fromisoformat(at), event_id)
        for location, sku, on_hand, who, at, event_id in rows
    }


def stocked_locations(book: Book) -> list[str]:
    """Those where someone has counted stock, or seen it come."""
    rows = book.execute("SELECT DISTINCT location FROM entries WHERE due_date IS NULL")
    return [location for (location,) in rows]
