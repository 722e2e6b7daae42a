"""What happens to an order once it is approved: it is sent, delayed, received or cancelled."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from stockwright.data_contracts import limits
from stockwright.data_contracts.messages import amount, counted, listed, quoted
from stockwright.store.book.database import Change, Refused
from stockwright.store.book.orders import OPEN, Order, find_order, orders_where


class Label(NamedTuple):
    """What is printed on the box. `expires` is the last day of sale."""

    lot: str = ""
    expires: date | None = None

    def stored(self) -> tuple[str, str | None]:
        if self.expires and not limits.FIRST_DATE.date() <= self.expires <= limits.LAST_DATE.date():
            raise Refused(f"The expiry date {self.expires} is out of range. Check the year.")
        return self.lot.strip(), str(self.expires) if self.expires else None

    def __str__(self) -> str:
        parts = (self.lot and f"lot {self.lot}", self.expires and f"expires {self.expires}")
        return ", ".join(str(part) for part in parts if part)


def check_quantity(quantity: float) -> None:
    if not 0 <= quantity <= limits.QUANTITY:
        raise Refused(f"{quantity:g} is not a quantity. Write a number from 0 up.")


def mark_sent(change: Change, order: Order) -> None:
    if order.status != "approved":
        raise Refused(f"{order.number} is already {order.status}.")
    change.book.execute("UPDATE orders SET sent = 1 WHERE id = ?", (order.id,))
    change.note(order.id, "sent", "Marked as sent.")
    _update_status(change, order)


def receive(
    change: Change,
    order: Order,
    day: date,
    quantities: Mapping[str, float],
    labels: Mapping[str, Label] | None = None,
    *,
    assumed_because: str = "",
) -> None:
    """Book what came, by sku. What did not come stays outstanding."""
    _require_open(order)
    _require_ordered_by(order, day)
    lines = {line.sku: line for line in order.lines}
    for sku, quantity in quantities.items():
        check_quantity(quantity)
        if sku not in lines:
            raise Refused(f"{order.number} has no line for {quoted(sku)}.")
    came = {sku: quantity for sku, quantity in quantities.items() if quantity}
    if not came:
        raise Refused("No quantity was entered, so there is nothing to receive.")
    what = f"Received {amount(sum(came.values()))} units on {day}, in {counted(len(came), 'line')}."
    label = {sku: (labels or {}).get(sku, Label()) for sku in came}
    what += "".join(f" {lines[x].name or x}: {label[x]}." for x in came if any(label[x]))
    event = change.note(order.id, "received", f"{what} {assumed_because}".strip())
    change.book.executemany(
        "INSERT INTO receipts (event_id, order_id, sku, date, quantity, assumed, lot, expires) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        [
            (event, order.id, sku, str(day), came[sku], bool(assumed_because), *label[sku].stored())
            for sku in came
        ],
    )
    if over := [lines[sku].name or sku for sku in came if came[sku] > lines[sku].outstanding]:
        change.note(order.id, "over-delivered", f"More came than was due of {listed(over)}.")
    _update_status(change, order)


def receive_in_full(change: Change, numbers: Sequence[str], day: date) -> list[Order]:
    """The orders named, or with none named, every line that is due by `day`.

    Gives the orders that changed: one that has been received already is left alone.
    """
    named = {order.id: order for order in (find_order(change.book, each) for each in numbers)}
    changed = []
    for order in named.values() if numbers else orders_where(change.book, OPEN):
        if order.status == "cancelled":
            _require_open(order)
        due = [line for line in order.open_lines if numbers or line.arrival_date <= day]
        if due:
            receive(change, order, day, {line.sku: line.outstanding for line in due})
            changed.append(find_order(change.book, order.number))
    return changed


def delay(change: Change, order: Order, day: date) -> None:
    """Expect what is outstanding on another day."""
    _require_open(order)
    _require_ordered_by(order, day)
    change.book.executemany(
        "UPDATE lines SET arrival_date = ? WHERE order_id = ? AND sku = ?",
        [(str(day), order.id, line.sku) for line in order.open_lines],
    )
    change.note(order.id, "delayed", f"Now expected on {day}; it was due on {order.due}.")


def cancel(change: Change, order: Order) -> None:
    """Give up what is outstanding. What has been received stays received."""
    _require_open(order)
    change.book.executemany(
        "UPDATE lines SET cancelled = cancelled + ? WHERE order_id = ? AND sku = ?",
        [(line.outstanding, order.id, line.sku) for line in order.open_lines],
    )
    if order.status == "part received":
        rest = listed(f"{amount(x.outstanding)} of {x.name or x.sku}" for x in order.open_lines)
        change.note(order.id, "closed short", f"Closed without {rest}.")
    else:
        change.note(order.id, "cancelled", "Cancelled.")
    _update_status(change, order)


def undo_receipt(change: Change, order: Order) -> None:
    """Take back the last delivery that was booked, and expect its goods again."""
    book = change.book
    last = book.execute("SELECT max(event_id) FROM receipts WHERE order_id = ?", (order.id,))
    if (event_id := last.fetchone()[0]) is None:
        raise Refused(f"Nothing has been received of {order.number}.")
    book.execute("DELETE FROM receipts WHERE order_id = ? AND event_id = ?", (order.id, event_id))
    book.execute("UPDATE lines SET cancelled = 0, listed = 0 WHERE order_id = ?", (order.id,))
    undone = next(event for event in order.events if event.id == event_id)
    change.note(order.id, "undone", f"Took back: {undone.what}")
    _update_status(change, order)


def _require_open(order: Order) -> None:
    if not order.open_lines:
        raise Refused(f"{order.number} is {order.status}, so nothing of it is still to come.")


def _require_ordered_by(order: Order, day: date) -> None:
    if day < order.order_date:
        raise Refused(f"{order.number} was ordered on {order.order_date}, after {day}.")
    if day > limits.LAST_DATE.date():
        raise Refused(f"{day} is out of range. Check the year.")


def _update_status(change: Change, order: Order) -> None:
    change.book.execute(
        """UPDATE orders SET status = (
            SELECT CASE
                WHEN total(outstanding) = 0 THEN iif(total(received) > 0, 'received', 'cancelled')
                WHEN total(received) > 0 THEN 'part received'
                ELSE iif(sent, 'sent', 'approved')
            END FROM balances WHERE id = :id
        ) WHERE id = :id""",
        {"id": order.id},
    )
