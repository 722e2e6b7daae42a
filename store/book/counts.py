"""Counts of the shelves, from which book stock starts."""

from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from stockwright.data_contracts.messages import amount, counted, listed, quoted
from stockwright.data_contracts.settings import Files, Settings
from stockwright.data_contracts.tables.matching import place_tables
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.store.book.database import Book, Change, Refused
from stockwright.store.book.deliveries import check_quantity
from stockwright.store.book.drafts import current_proposal
from stockwright.store.book.orders import last_id
from stockwright.store.workspace import Workspace


class Count(NamedTuple):
    location: str
    sku: str
    on_hand: float
    backlog: float = 0.0


class LastCount(NamedTuple):
    on_hand: float
    who: str
    at: datetime
    event_id: int


def keeps_book_stock(settings: Settings) -> bool:
    return settings.files.stock is None


def require_book_stock(settings: Settings) -> None:
    if not keeps_book_stock(settings):
        raise Refused(
            "This shop's stock comes from its stock table, so a count belongs in the system that "
            "exports it. To keep book stock instead, take `stock` out of [files]."
        )


def open_book_stock(change: Change, day: date) -> None:
    """Book stock runs from the first approval or count."""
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
    what = what if len(counts) == 1 else counted(len(counts), "item")
    event = change.note(None, "counted", f"Counted {what}, before the sales of {day}.")
    last_receipt = last_id(change.book, "receipts") * with_deliveries
    change.book.executemany(
        "INSERT INTO counts (event_id, date, location, sku, on_hand, backlog, last_receipt) "
        "VALUES (?, ?, ?, ?, ?, ?, ?)",
        [(event, str(day), *count, last_receipt) for count in counts],
    )
    open_book_stock(change, day)


def last_counts(book: Book) -> dict[tuple[str, str], LastCount]:
    rows = book.execute(
        """SELECT location, sku, on_hand, who, at, max(event_id) FROM counts
        JOIN events ON events.id = event_id GROUP BY location, sku"""
    )
    return {
        (location, sku): LastCount(on_hand, who, datetime.fromisoformat(at), event_id)
        for location, sku, on_hand, who, at, event_id in rows
    }


def read_counts(workspace: Workspace, path: Path) -> list[Count]:
    """A file in the form of the stock table, for the locations of the current plan."""
    require_book_stock(settings := workspace.settings())
    run = current_proposal(workspace).run
    return counts_in(path, settings, set(run.orders()["location"]))


def counts_in(path: Path, settings: Settings, locations: set[str]) -> list[Count]:
    tables = read_tables(settings.model_copy(update={"files": Files(stock=path)}))
    stock = place_tables(tables, locations)[0].stock
    assert stock is not None
    rows = stock[list(Count._fields)].dropna(subset="on_hand")
    if (negative := rows[rows["on_hand"] < 0]).size:
        raise Refused(
            f"{path.name}: the count of {negative['sku'].iloc[0]} is below 0. Correct it."
        )
    if unknown := sorted(set(rows["location"]) - locations):
        raise Refused(
            f"{path.name}: the plan has no location {quoted(unknown[0])}. It has "
            f"{listed(sorted(locations))}."
        )
    return [Count(*row) for row in rows.itertuples(index=False)]
