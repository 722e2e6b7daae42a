"""What happens to an order once it is approved: it is sent, delayed, received or cancelled."""

from collections.abc import Mapping, Sequence
from datetime import date

from stockwright.data_contracts.messages import amount, counted, listed
from stockwright.store.book.database import Book, Change, Refused
from stockwright.store.book.entries import (
    Entry,
    Kind,
    Label,
    check_date,
    check_quantity,
    enter,
    standing,
    take_back,
)
from stockwright.store.book.orders import OPEN, Order, find_order, orders_where
from stockwright.store.book.shipments import restate_shipments

FIRST_BOOKING = """SELECT min(turn) FROM entries JOIN events ON events.id = event_id
    WHERE entries.order_id = ? AND date = ? AND delivery IS NOT NULL AND events.kind = 'undone'"""


def mark_sent(change: Change, order: Order) -> None:
    require_ours(order)
    if order.status != "approved":
        raise Refused(f"{order.number} is already {order.status}.")
    change.book.execute("UPDATE orders SET sent = 1 WHERE id = ?", (order.id,))
    change.note(order.id, "sent", "Marked as sent.")
    settle(change, order)


def receive(
    change: Change,
    order: Order,
    day: date,
    quantities: Mapping[str, float],
    labels: Mapping[str, Label] | None = None,
    *,
    assumed_because: str = "",
    reason: str = "",
) -> None:
    """Book what came, by sku. What did not come stays outstanding.

    A delivery that was taken back keeps its place in the day, so a count since then has seen it.
    """
    require_open(order)
    require_ordered_by(order, day)
    for quantity in quantities.values():
        check_quantity(quantity)
    came = {order.line(sku): quantity for sku, quantity in quantities.items()}
    if not (came := {line: quantity for line, quantity in came.items() if quantity}):
        raise Refused("No quantity was entered, so there is nothing to receive.")
    what = f"Received {amount(sum(came.values()))} units on {day}, in {counted(len(came), 'line')}."
    label = {line: (labels or {}).get(line.sku, Label()) for line in came}
    what += "".join(f" {line.label}: {label[line]}." for line in came if any(label[line]))
    event = change.note(order.id, "received", f"{what} {assumed_because}".strip())
    (first_turn,) = change.book.execute(FIRST_BOOKING, (order.id, str(day))).fetchone()
    kind = Kind.TRANSFER_IN if order.supplied_by else Kind.RECEIPT
    receipts = (
        Entry(
            *(day, order.location, line.sku, kind, quantity, label[line], reason),
            turn=first_turn,
            order_id=order.id,
            delivery=event,
            unit_cost=None if order.supplied_by else line.unit_cost,
            assumed=bool(assumed_because),
        )
        for line, quantity in came.items()
    )
    enter(change, event, receipts)
    if over := [line.label for line, quantity in came.items() if quantity > line.outstanding]:
        change.note(order.id, "over-delivered", f"More came than was due of {listed(over)}.")
    settle(change, order)


def counted_since_booked(book: Book, order: Order, day: date) -> list[str]:
    """A warning for each line received on `day`, with a count since it was first booked."""
    rows = book.execute(
        """SELECT DISTINCT back.sku, back.date FROM entries AS back
        JOIN standing AS later USING (location, sku)
        WHERE back.order_id = :order AND back.takes_back AND back.delivery AND back.date < :day
            AND later.kind = :count AND later.date <= :day
            AND (later.date, later.turn) > (back.date, back.turn)
            AND back.sku IN (SELECT sku FROM receipts WHERE order_id = :order AND date = :day)
            AND (SELECT kind FROM events WHERE id = back.event_id) = 'undone'""",
        {"order": order.id, "day": str(day), "count": Kind.COUNT},
    )
    return [
        f"{sku} was counted after its delivery on {order.number} was first booked, for {first}. If "
        "that count saw it, book it for that day, or it is in the stock twice."
        for sku, first in rows
    ]


def receive_in_full(change: Change, numbers: Sequence[str], day: date) -> list[Order]:
    """The orders named, or with none named, every line that is due by `day`.

    Gives the orders that changed: one that has been received already is left alone.
    """
    named = {order.id: order for order in (find_order(change.book, each) for each in numbers)}
    changed = []
    ours = (order for order in orders_where(change.book, OPEN) if not order.kept_in)
    for order in named.values() if numbers else ours:
        if order.status == "cancelled":
            require_open(order)
        due = [line for line in order.open_lines if numbers or line.arrival_date <= day]
        if due:
            receive(change, order, day, {line.sku: line.outstanding for line in due})
            changed.append(find_order(change.book, order.number))
    return changed


def delay(change: Change, order: Order, day: date) -> None:
    """Expect what is outstanding on another day."""
    require_open(order)
    require_ordered_by(order, day)
    change.book.executemany(
        "UPDATE lines SET arrival_date = ? WHERE order_id = ? AND sku = ?",
        [(str(day), order.id, line.sku) for line in order.open_lines],
    )
    change.note(order.id, "delayed", f"Now expected on {day}; it was due on {order.due}.")


def cancel(change: Change, order: Order, *, has_left: bool | None = None) -> None:
    """Give up what is outstanding. What has been received stays received.

    The rest of a transfer is lost if it `has_left` its warehouse, as is presumed once some came.
    """
    require_open(order)
    begun = order.status == "part received"
    lost = bool(order.supplied_by) and (begun if has_left is None else has_left)
    change.book.executemany(
        "UPDATE lines SET cancelled = cancelled + ?, lost = lost + ? "
        "WHERE order_id = ? AND sku = ?",
        [(x.outstanding, x.outstanding * lost, order.id, x.sku) for x in order.open_lines],
    )
    fate = " That was lost on the way." if lost else f" That never left {order.supplied_by}."
    fate *= bool(order.supplied_by)
    if begun:
        rest = listed(f"{amount(line.outstanding)} of {line.label}" for line in order.open_lines)
        change.note(order.id, "closed short", f"Closed without {rest}.{fate}")
    else:
        change.note(order.id, "cancelled", f"Cancelled.{fate}")
    settle(change, order)


def undo_receipt(change: Change, order: Order) -> None:
    """Take back the last delivery that was booked, and expect its goods again."""
    require_ours(order)
    book = change.book
    last = book.execute("SELECT max(delivery) FROM receipts WHERE order_id = ?", (order.id,))
    if (delivery := last.fetchone()[0]) is None:
        raise Refused(f"Nothing has been received of {order.number}.")
    undone = next(event for event in order.events if event.id == delivery)
    event = change.note(order.id, "undone", f"Took back: {undone.what}")
    take_back(change, event, standing(book, "order_id = ? AND delivery = ?", order.id, delivery))
    book.execute(
        "UPDATE lines SET cancelled = 0, lost = 0, listed = 0 WHERE order_id = ?", (order.id,)
    )
    settle(change, order)


def require_ours(order: Order) -> None:
    if order.kept_in:
        raise Refused(
            f"{order.number} is kept in {order.kept_in}. Confirm, change, receive or cancel it "
            "there, and the book follows."
        )


def require_open(order: Order) -> None:
    require_ours(order)
    if not order.open_lines:
        raise Refused(f"{order.number} is {order.status}, so nothing of it is still to come.")


def require_ordered_by(order: Order, day: date) -> None:
    if day < order.order_date:
        raise Refused(f"{order.number} was ordered on {order.order_date}, after {day}.")
    check_date(day)


def settle(change: Change, order: Order) -> None:
    """After any change to an order: its status, and what a transfer took from its warehouse."""
    if order.supplied_by:
        restate_shipments(change, order)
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
