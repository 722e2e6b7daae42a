"""What people book of the stock. An entry never changes: a correction takes it back, in a new row.

With the till's sales, these are all that `store.ledger` works the stock out from.
"""

import datetime
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from stockwright.data_contracts import limits
from stockwright.store.book.database import Book, Change, Refused

FIRST_THING = 0  # the turn of what stands before all else on its day


class Kind(StrEnum):
    """The kinds of movement."""

    COUNT = "count"
    RECEIPT = "receipt"
    TRANSFER_OUT = "transfer out"
    TRANSFER_IN = "transfer in"
    LOST = "lost in transit"
    ADJUSTMENT = "adjustment"
    BREAKAGE = "breakage"
    SUPPLIER_RETURN = "return to supplier"
    DELIVERY = "delivery without order"
    DISPOSAL = "disposal"
    CLEARED = "expired stock removed"
    # Nobody books the rest. They follow from the sales and the dates.
    SALE = "sale"
    RETURN = "return"
    ESTIMATE = "estimated sale"
    EXPIRY = "expiry"
    LINKED = "served from other stock"
    OWED = "owed"
    BEYOND = "beyond the books"


class Label(NamedTuple):
    """What is printed on the box. `expires` is the last day of sale."""

    lot: str = ""
    expires: datetime.date | None = None

    def stored(self) -> tuple[str, str | None]:
        if self.expires and not limits.FIRST_DATE.date() <= self.expires <= limits.LAST_DATE.date():
            raise Refused(f"The expiry date {self.expires} is out of range. Check the year.")
        return self.lot.strip(), str(self.expires) if self.expires else None

    def __str__(self) -> str:
        parts = (self.lot and f"lot {self.lot}", self.expires and f"expires {self.expires}")
        return ", ".join(str(part) for part in parts if part)


class Entry(NamedTuple):
    """A row of the table `entries`, which explains the fields. `turn` is by default its event's."""

    date: datetime.date
    location: str
    sku: str
    kind: Kind
    quantity: float
    label: Label = Label()
    reason: str = ""
    turn: int | None = None
    backlog: float = 0.0
    book: float | None = None
    order_id: int | None = None
    due_date: datetime.date | None = None
    delivery: int | None = None
    unit_cost: float | None = None
    assumed: bool = False
    takes_back: int | None = None


def check_quantity(quantity: float) -> None:
    if not 0 <= quantity <= limits.QUANTITY:
        raise Refused(f"{quantity:g} is not a quantity. Write a number from 0 up.")


def check_price(price: float | None) -> None:
    if price is not None and not 0 <= price <= limits.QUANTITY:
        raise Refused(f"{price:g} is not a price. Write a number from 0 up.")


def check_date(day: datetime.date) -> None:
    if not limits.FIRST_DATE.date() <= day <= limits.LAST_DATE.date():
        raise Refused(f"{day} is out of range. Check the year.")


def enter(change: Change, event: int, entries: Iterable[Entry]) -> None:
    if rows := [_stored(entry, event) for entry in entries]:
        names, marks = ", ".join(rows[0]), ", ".join(f":{name}" for name in rows[0])
        change.book.executemany(f"INSERT INTO entries ({names}) VALUES ({marks})", rows)


def take_back(change: Change, event: int, entries: dict[int, Entry]) -> None:
    """Each gets its opposite, at its own place in the ledger."""
    opposites = (
        entry._replace(quantity=-entry.quantity, takes_back=number)
        for number, entry in entries.items()
    )
    enter(change, event, opposites)


def standing(book: Book, condition: str, *parameters: object) -> dict[int, Entry]:
    """By id, those that are not taken back. `condition` is SQL of ours."""
    found = {}
    for row in book.execute(f"SELECT * FROM standing WHERE {condition} ORDER BY id", parameters):
        values = dict(row)
        for name in ("date", "due_date", "expires"):
            values[name] = values[name] and datetime.date.fromisoformat(values[name])
        values |= {"kind": Kind(row["kind"]), "label": Label(row["lot"], values["expires"])}
        found[row["id"]] = Entry(*(values[name] for name in Entry._fields))
    return found


def _stored(entry: Entry, event: int) -> dict[str, object]:
    check_date(entry.date)
    values = entry._asdict()
    lot, expires = values.pop("label").stored()
    return values | {
        "event_id": event,
        "date": str(entry.date),
        "due_date": entry.due_date and str(entry.due_date),
        "turn": event if entry.turn is None else entry.turn,
        "lot": lot,
        "expires": expires,
    }
