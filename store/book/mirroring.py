"""Making an order in the book say what its purchase in the ERP says.

It compares states, and does not replay changes. So doing it twice books nothing twice.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from stockwright.data_contracts import limits
from stockwright.data_contracts.erp.interface import Purchase, PurchaseLine, Receipt
from stockwright.data_contracts.messages import amount, listed
from stockwright.data_contracts.tables.codes import bare_code
from stockwright.store.book.database import Change
from stockwright.store.book.deliveries import settle
from stockwright.store.book.entries import Entry, Kind, Label, enter, standing, take_back
from stockwright.store.book.orders import Line, Order

SAME_PRICE = 1e-4  # an ERP rounds prices
SAME_PRICE_SHARE = 0.005  # and exchange rates move
SET_LINE = """INSERT INTO lines (order_id, sku, name, ordered, suggested, unit_cost, promised_date,
        arrival_date, cancelled)
    VALUES (:id, :sku, :name, :ordered, 0, :cost, :due, :due, :cancelled)
    ON CONFLICT (order_id, sku) DO UPDATE SET ordered = :ordered, unit_cost = :cost,
        arrival_date = :due, cancelled = :cancelled"""
# A plan has one order for each supplier. One that comes back to life beside its replacement is
# kept as a buyer's own.
MAKE_WAY = """UPDATE orders SET plan_date = NULL WHERE id = ? AND EXISTS (
    SELECT 1 FROM orders AS other WHERE other.id != orders.id AND other.status != 'cancelled'
        AND (other.plan_date, other.supplier, other.location, other.supplied_by)
            = (orders.plan_date, orders.supplier, orders.location, orders.supplied_by)
)"""


def as_purchase(order: Order) -> Purchase:
    lines = (
        PurchaseLine(bare_code(x.sku), x.name, x.ordered, x.unit_cost, x.arrival_date, x.ordered)
        for x in order.lines
    )
    return Purchase(order.supplier, order.location, order.order_date, tuple(lines))


def mirror(change: Change, order: Order, purchase: Purchase | None) -> None:
    """A purchase that has been deleted or emptied counts as cancelled."""
    if purchase is None or not purchase.lines:
        purchase = as_purchase(order)
        purchase = replace(purchase, lines=tuple(replace(x, outstanding=0) for x in purchase.lines))
    lines = _by_sku(order, purchase.lines)
    _mirror_lines(change, order, lines)
    if purchase.is_confirmed and order.status == "approved":
        change.note(order.id, "sent", "Confirmed.")
    _mirror_receipts(change, order, lines)
    change.book.execute(
        "UPDATE orders SET sent = ? WHERE id = ?", (purchase.is_confirmed, order.id)
    )
    change.book.execute(MAKE_WAY, [order.id])
    settle(change, order)


def _by_sku(order: Order, lines: Iterable[PurchaseLine]) -> dict[str, PurchaseLine]:
    """Under the book's codes. The ERP may have several lines for one product."""
    ours = {bare_code(line.sku): line.sku for line in order.lines}
    grouped = defaultdict(list)
    for line in lines:
        grouped[ours.get(line.sku, line.sku)].append(line)
    return {sku: _added_up(same) for sku, same in grouped.items()}


def _added_up(lines: Sequence[PurchaseLine]) -> PurchaseLine:
    ordered = sum(line.ordered for line in lines)
    return replace(
        lines[0],
        ordered=ordered,
        unit_cost=sum(line.ordered * line.unit_cost for line in lines) / ordered,
        due=min((line.due for line in lines if line.outstanding), default=lines[0].due),
        outstanding=sum(line.outstanding for line in lines),
        receipts=tuple(_storable(each) for line in lines for each in line.receipts),
    )


def _storable(receipt: Receipt) -> Receipt:
    """Systems write a far-off expiry date for "never"."""
    expires = receipt.expires
    is_real = expires and limits.FIRST_DATE.date() <= expires <= limits.LAST_DATE.date()
    return receipt._replace(lot=receipt.lot.strip(), expires=expires if is_real else None)


def _mirror_lines(change: Change, order: Order, lines: dict[str, PurchaseLine]) -> None:
    before, changes = {line.sku: line for line in order.lines}, []
    for sku, line in lines.items():
        received = sum(receipt.quantity for receipt in line.receipts)
        cancelled = max(round(line.ordered - line.outstanding - received, 9), 0)
        old = before.pop(sku, None)
        if what := _differences(old, line, cancelled):
            due = old.arrival_date if old and not line.outstanding else line.due
            values = {"ordered": line.ordered, "cost": line.unit_cost, "cancelled": cancelled}
            names = {"id": order.id, "sku": sku, "name": line.name}
            change.book.execute(SET_LINE, values | names | {"due": str(due)})
            changes.append(f"{line.name or sku} {', '.join(what)}")
    for old in before.values():
        sql = "UPDATE lines SET ordered = 0, cancelled = 0 WHERE order_id = ? AND sku = ?"
        change.book.execute(sql, (order.id, old.sku))
        changes.append(f"{old.label} removed")
    if changes and not any(line.outstanding or line.receipts for line in lines.values()):
        change.note(order.id, "cancelled", "Cancelled.")
    elif changes:
        change.note(order.id, "amended", f"Changed: {'; '.join(changes)}.")


def _differences(old: Line | None, new: PurchaseLine, cancelled: float) -> list[str]:
    if old is None:
        return [f"added, {amount(new.ordered)}"]
    found = []
    if not math.isclose(old.ordered, new.ordered):
        found.append(f"from {amount(old.ordered)} to {amount(new.ordered)}")
    if not math.isclose(old.unit_cost, new.unit_cost, rel_tol=SAME_PRICE_SHARE, abs_tol=SAME_PRICE):
        found.append(f"at {new.unit_cost:g} each, not {old.unit_cost:g}")
    if new.outstanding and old.arrival_date != new.due:
        found.append(f"due on {new.due}")
    if not math.isclose(old.cancelled, cancelled):
        found.append(f"with {amount(cancelled)} cancelled" if cancelled else "expected again")
    return found


def _mirror_receipts(change: Change, order: Order, lines: dict[str, PurchaseLine]) -> None:
    unbooked = Counter((sku, each) for sku, line in lines.items() for each in line.receipts)
    undone = {}
    booked = standing(change.book, "order_id = ? AND delivery IS NOT NULL", order.id)
    for number, entry in booked.items():
        receipt = entry.sku, Receipt(entry.date, entry.quantity, *entry.label)
        if unbooked[receipt] > 0:
            unbooked[receipt] -= 1
        else:
            undone[number] = entry
    if undone:
        what = listed(f"{amount(x.quantity)} of {x.sku} on {x.date}" for x in undone.values())
        take_back(change, change.note(order.id, "undone", f"Took back: {what}."), undone)
    for day in sorted({receipt.day for _, receipt in unbooked.elements()}):
        came = [(sku, receipt) for sku, receipt in unbooked.elements() if receipt.day == day]
        units = amount(sum(receipt.quantity for _, receipt in came))
        event = change.note(order.id, "received", f"Received {units} units on {day}.")
        entries = (
            Entry(
                *(day, order.location, sku, Kind.RECEIPT, each.quantity),
                Label(each.lot, each.expires),
                order_id=order.id,
                delivery=event,
                unit_cost=lines[sku].unit_cost,
            )
            for sku, each in came
        )
        enter(change, event, entries)
