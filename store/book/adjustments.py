"""Stock that comes or goes without a sale or an order, each time for a reason."""

from collections.abc import Iterable, Sequence
from datetime import date

from stockwright.data_contracts.messages import amount, counted
from stockwright.store.book.counts import open_book_stock
from stockwright.store.book.database import Change, Refused
from stockwright.store.book.entries import (
    Entry,
    Kind,
    check_price,
    check_quantity,
    enter,
    standing,
    take_back,
)


def adjust(change: Change, entries: Sequence[Entry]) -> None:
    for entry in entries:
        check_quantity(abs(entry.quantity))
        check_price(entry.unit_cost)
        if not entry.reason.strip():
            raise Refused("No reason was entered. Say why the stock has changed.")
    if not (entries := [entry for entry in entries if entry.quantity]):
        raise Refused("No quantity was entered, so there is nothing to book.")
    what = _described(entries[0]) if len(entries) == 1 else counted(len(entries), "adjustment")
    enter(change, change.note(None, "adjusted", f"Booked {what}."), entries)
    open_book_stock(change, min(entry.date for entry in entries))


def clear_expired(change: Change, items: Iterable[tuple[str, str]], day: date) -> None:
    """Someone has taken all that had expired of these off the shelf."""
    entries = [Entry(day, location, sku, Kind.CLEARED, 0.0) for location, sku in items]
    what = f"Took the expired stock of {counted(len(entries), 'item')} off the shelf."
    enter(change, change.note(None, "cleared", what), entries)


def undo_entry(change: Change, number: int) -> None:
    """Take back an adjustment, or an item's count with all its lots."""
    if (entry := standing(change.book, "id = ? AND order_id IS NULL", number).get(number)) is None:
        raise Refused("This has been taken back already, or belongs to an order. Reload the page.")
    entries = {number: entry}
    if entry.kind == Kind.COUNT:
        together = (
            "sku = ? AND location = ? AND event_id = (SELECT event_id FROM entries WHERE id = ?)"
        )
        entries = standing(change.book, together, entry.sku, entry.location, number)
    what = f"Took back the {entry.kind} of {entry.sku} at {entry.location} on {entry.date}."
    take_back(change, change.note(None, "undone", what), entries)


def _described(entry: Entry) -> str:
    sign = "+" * (entry.quantity > 0)
    return f"{sign}{amount(entry.quantity)} of {entry.sku} at {entry.location} ({entry.reason})"
