"""The purchase orders that go to an ERP, and how far each has got.

An order is queued in the transaction that approves it, so none is forgotten. It is marked as tried
before it is sent, and is from then on the ERP's to change.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from stockwright.data_contracts.erp.interface import REFERENCE_PREFIX
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.settings.erp import Erp
from stockwright.store.book.database import Book, Change
from stockwright.store.book.orders import OPEN, last_id, number_of

EVENT = "handover"
FOLLOWED_DAYS = 60  # after an order's last change, since a receipt or a cancellation can be undone
# An order that somebody has typed in there, or has begun to receive here, needs no draft.
UNSENT = """key IS NULL AND (tried OR (
    status IN ('approved', 'sent')
    AND EXISTS (SELECT 1 FROM balances WHERE balances.id = orders.id AND NOT listed)
))"""
FOLLOWED = f"""key IS NOT NULL AND ({OPEN} OR (
    SELECT julianday('now') - julianday(max(at)) FROM events WHERE events.order_id = orders.id
) < {FOLLOWED_DAYS})"""


@dataclass(frozen=True)
class Handover:
    """The table `handovers` explains the fields."""

    order_id: int
    system: str
    reference: str
    tried: bool
    key: str | None
    problem: str

    @property
    def number(self) -> str:
        return number_of(self.order_id, "")


@contextmanager
def queueing(change: Change, erp: Erp) -> Iterator[None]:
    """Queues the purchase orders that are placed in the block, if the settings send orders."""
    before = last_id(change.book, "orders")
    yield
    placed = change.book.execute(
        "SELECT id FROM orders WHERE id > ? AND supplied_by = ''", [before]
    )
    for (order_id,) in placed.fetchall() if erp.send_orders else ():
        # Another workspace, or this one restored from a backup, may use the same number.
        reference = f"{REFERENCE_PREFIX}{number_of(order_id, '')} {secrets.token_hex(4)}"
        change.book.execute(
            "INSERT INTO handovers (order_id, system, reference) VALUES (?, ?, ?)",
            (order_id, erp.name, reference),
        )


def handovers_where(book: Book, condition: str, *parameters: object) -> list[Handover]:
    """`condition` is SQL of ours, on the tables of handovers and orders."""
    sql = f"SELECT handovers.* FROM handovers JOIN orders ON orders.id = order_id WHERE {condition}"
    return [Handover(**row) for row in book.execute(f"{sql} ORDER BY order_id", parameters)]


def purchase_keys(book: Book) -> list[str]:
    """Those of the orders that are still open."""
    return [each.key for each in handovers_where(book, OPEN) if each.key]


def mark_tried(change: Change, handover: Handover) -> bool:
    """False if a buyer has since cancelled or received the order."""
    if not handovers_where(change.book, f"order_id = ? AND {UNSENT}", handover.order_id):
        return False
    change.book.execute("UPDATE handovers SET tried = 1 WHERE order_id = ?", [handover.order_id])
    return True


def mark_arrived(change: Change, handover: Handover, key: str) -> None:
    change.book.execute(
        "UPDATE handovers SET tried = 1, key = ?, problem = '' WHERE order_id = ?",
        (key, handover.order_id),
    )
    what = f"It is a draft purchase in {handover.system}, with the reference {handover.reference}."
    change.note(handover.order_id, EVENT, what)


def mark_failed(change: Change, handover: Handover, problem: str, *, refused: bool = False) -> None:
    """An order that was `refused` is not there, so it is the buyer's to change again."""
    change.book.execute(
        "UPDATE handovers SET problem = ?, tried = tried AND NOT ? WHERE order_id = ?",
        (problem, refused, handover.order_id),
    )
    if problem != handover.problem:
        change.note(handover.order_id, EVENT, f"It is not yet in {handover.system}. {problem}")


def release(change: Change) -> None:
    """Once the ERP is no longer read, its orders are kept here again."""
    for each in handovers_where(change.book, f"tried AND {OPEN}"):
        change.note(each.order_id, EVENT, f"{each.system} is no longer read, so it is kept here.")
    change.book.execute("DELETE FROM handovers")


def unsent_findings(book: Book) -> list[Finding]:
    return [
        Finding(
            "erp",
            f"{each.number} is approved and counts as on order, but is not yet in {each.system}. "
            + (f"{each.problem} " if each.problem else "")
            + "With send_orders, it is sent by the next night or by `stockwright sync`.",
        )
        for each in handovers_where(book, UNSENT)
    ]
