"""What a transfer takes out of its warehouse, on its order date."""

from datetime import date

from stockwright.store.book.database import Change
from stockwright.store.book.entries import Entry, Kind, Label, enter, standing, take_back
from stockwright.store.book.orders import Order, last_id

LEFT = """SELECT sku, promised_date, max(ordered - cancelled, received),
    max(min(lost, ordered - received), 0) FROM balances WHERE id = ? ORDER BY position"""


def restate_shipments(
    change: Change, order: Order, labels: dict[str, Label] | None = None, reason: str = ""
) -> None:
    """Bring the entries in line with the order. `labels` name the lots that are sent, by sku."""
    booked = standing(change.book, "order_id = ? AND due_date IS NOT NULL", order.id)
    earlier = {entry.sku: entry for entry in booked.values()}
    wanted = {}
    for sku, due, sent, lost in change.book.execute(LEFT, (order.id,)).fetchall():
        like = earlier.get(sku) or Entry(
            *(order.order_date, order.supplied_by, sku, Kind.TRANSFER_OUT, 0.0),
            label=(labels or {}).get(sku, Label()),
            reason=reason,
            order_id=order.id,
            due_date=date.fromisoformat(due),
        )
        for kind, units in ((Kind.TRANSFER_OUT, sent), (Kind.LOST, lost)):
            if units > 0:
                wanted[sku, kind] = like._replace(kind=kind, quantity=-units)
    wrong = {at: old for at, old in booked.items() if wanted.get((old.sku, old.kind)) != old}
    right = set(booked.values()) - set(wrong.values())
    event = last_id(change.book, "events")
    take_back(change, event, wrong)
    enter(change, event, (entry for entry in wanted.values() if entry not in right))
