"""Purchase orders and transfers, as the book holds them."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Literal

import pandas as pd

from stockwright.data_contracts.messages import quoted
from stockwright.store.book.database import Book, Refused
from stockwright.store.book.frames import query

Status = Literal["approved", "sent", "part received", "received", "cancelled"]

OPEN = "status IN ('approved', 'sent', 'part received')"
# After these, a plan that was made before them no longer fits the books.
SURPRISES = (
    *("cancelled", "closed short", "delayed", "undone", "counted", "over-delivered"),
    *("adjusted", "amended", "corrected", "placed"),
)


@dataclass(frozen=True)
class Line:
    """ordered = received + cancelled + outstanding, unless more came than was ordered.

    lost: of a transfer's cancelled units, those that had left the warehouse.
    paid: for all that was received.
    """

    sku: str
    name: str
    ordered: float
    suggested: float
    unit_cost: float
    arrival_date: date
    received: float
    cancelled: float
    outstanding: float
    lost: float
    paid: float

    @property
    def label(self) -> str:
        return self.name or self.sku

    @property
    def value(self) -> float:
        return self.ordered * self.unit_cost


@dataclass(frozen=True)
class Event:
    id: int
    at: datetime
    who: str
    kind: str
    what: str


@dataclass(frozen=True)
class Order:
    """One supplier's lines for one location. `charge` is the cost of the delivery.

    kept_in: the ERP that the order has gone to, where alone it can be changed.
    """

    id: int
    order_date: date
    supplier: str
    location: str
    supplied_by: str
    email: str
    charge: float
    status: Status
    lines: tuple[Line, ...]
    events: tuple[Event, ...]
    kept_in: str = ""

    @property
    def number(self) -> str:
        return number_of(self.id, self.supplied_by)

    @property
    def value(self) -> float:
        return sum(line.value for line in self.lines)

    @property
    def cost(self) -> float:
        """What was paid, and what is still to come at the order's prices."""
        goods = sum(line.paid + line.outstanding * line.unit_cost for line in self.lines)
        return goods + self.charge if goods else 0.0

    @cached_property
    def open_lines(self) -> list[Line]:
        return [line for line in self.lines if line.outstanding]

    @cached_property
    def due(self) -> date:
        return min(line.arrival_date for line in self.open_lines or self.lines)

    @property
    def revision(self) -> int:
        return self.events[-1].id

    def line(self, sku: str) -> Line:
        if sku not in self._by_sku:
            raise Refused(f"{self.number} has no line for {quoted(sku)}.")
        return self._by_sku[sku]

    @cached_property
    def _by_sku(self) -> dict[str, Line]:
        return {line.sku: line for line in self.lines}


def number_of(order_id: int, supplied_by: str) -> str:
    return f"{'TR' if supplied_by else 'PO'}-{order_id:05}"


def find_order(book: Book, number: str) -> Order:
    """By its number, with or without the letters and zeros."""
    match = re.fullmatch(r"(PO|TR)?-?([0-9]{1,12})", number.strip().upper())
    for order in orders_where(book, "id = ?", int(match[2])) if match else ():
        if match and order.number.startswith(match[1] or ""):
            return order
    raise Refused(f"There is no order {quoted(number)}. `stockwright purchases` lists them.")


def orders_where(book: Book, condition: str, *parameters: object) -> list[Order]:
    """Oldest first. `condition` is SQL of ours, on the table of orders."""
    rows = book.execute(f"SELECT * FROM orders WHERE {condition} ORDER BY id", parameters)
    return [
        Order(
            id=row["id"],
            order_date=date.fromisoformat(row["order_date"]),
            **{name: row[name] for name in ("supplier", "location", "supplied_by", "email")},
            charge=row["charge"],
            status=row["status"],
            lines=_lines(book, row["id"]),
            events=tuple(events_where(book, "order_id = ?", row["id"])),
            kept_in=_kept_in(book, row["id"]),
        )
        for row in rows.fetchall()
    ]


def events_where(book: Book, condition: str, *parameters: object) -> list[Event]:
    rows = book.execute(
        f"SELECT id, at, who, kind, what FROM events WHERE {condition} ORDER BY id", parameters
    )
    return [Event(row[0], datetime.fromisoformat(row[1]), *row[2:]) for row in rows]


def surprises_after(book: Book, event_id: int) -> list[Event]:
    marks = ", ".join("?" * len(SURPRISES))
    return events_where(book, f"id > ? AND kind IN ({marks})", event_id, *SURPRISES)


def last_id(book: Book, table: Literal["orders", "events", "entries"]) -> int:
    return book.execute(f"SELECT coalesce(max(id), 0) FROM {table}").fetchone()[0]


def purchases(book: Book) -> pd.DataFrame:
    """The whole book, one row for each line."""
    rows = query(
        book,
        """SELECT id, supplier, location, sku, order_date, arrival_date, ordered, received, status,
            outstanding, cancelled, name, unit_cost, ordered * unit_cost AS value, suggested,
            supplied_by, promised_date, (
                SELECT max(date) FROM receipts
                WHERE receipts.order_id = balances.id AND receipts.sku = balances.sku
            ) AS received_date, paid, lost
        FROM balances ORDER BY id, position""",
    )
    rows.insert(0, "number", list(map(number_of, rows.pop("id"), rows["supplied_by"])))
    return rows


def _kept_in(book: Book, order_id: int) -> str:
    sql = "SELECT coalesce(max(system), '') FROM handovers WHERE order_id = ? AND tried"
    return book.execute(sql, (order_id,)).fetchone()[0]


def _lines(book: Book, order_id: int) -> tuple[Line, ...]:
    rows = book.execute(
        """SELECT sku, name, ordered, suggested, unit_cost, arrival_date, received, cancelled,
            outstanding, lost, paid FROM balances WHERE id = ? ORDER BY position""",
        (order_id,),
    )
    return tuple(
        Line(row[0], row[1], row[2], row[3], row[4], date.fromisoformat(row[5]), *row[6:])
        for row in rows
    )
