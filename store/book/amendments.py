"""Putting right an order that has been placed, or one line of what was received of it."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

from stockwright.data_contracts.messages import amount
from stockwright.store.book.database import Book, Change, Refused
from stockwright.store.book.deliveries import require_open, require_ordered_by, require_ours, settle
from stockwright.store.book.entries import (
    Entry,
    Label,
    check_price,
    check_quantity,
    enter,
    standing,
    take_back,
)
from stockwright.store.book.orders import Line, Order
from stockwright.store.book.own_orders import Wanted, checked, priced
from stockwright.store.book.prices import Offer, charge_on, offer_for
from stockwright.store.runs import Run

SET_LINE = """INSERT INTO lines (order_id, sku, name, ordered, suggested, unit_cost, promised_date,
        arrival_date) VALUES (:id, :sku, :name, :quantity, 0, :cost, :due, :due)
    ON CONFLICT (order_id, sku) DO UPDATE SET ordered = :quantity, unit_cost = :cost,
        cancelled = iif(ordered = :quantity, cancelled, 0),
        lost = iif(ordered = :quantity, lost, 0)"""
# What was given up of a line stays given up, however much of it turns out to have come.
KEEP_CLOSED = """UPDATE lines SET cancelled = rest, lost = iif(lines.lost > 0, rest, 0) FROM (
        SELECT position AS line, max(ordered - received, 0) AS rest FROM balances
        WHERE id = ? AND sku = ? AND cancelled > 0
    ) WHERE position = line"""


def amend(change: Change, run: Run, order: Order, wanted: Sequence[Wanted], day: date) -> None:
    """Change, add or (with 0) remove lines. The order keeps its number, and must be sent again.

    A price that was the tables' follows their price breaks, and so does the delivery charge.
    """
    require_open(order)
    before = {line.sku: line for line in order.lines}
    kept = {sku: Wanted(sku, line.ordered) for sku, line in before.items()}
    lines = list((kept | {each.sku: each for each in checked(wanted)}).values())
    if not any(each.quantity for each in lines):
        raise Refused(f"That would leave nothing of {order.number}. Cancel it instead.")
    offer = offer_for(run, order.supplier, order.location, [each.sku for each in lines])
    quantities = np.array([each.quantity for each in lines])
    costs = 0 * quantities if order.supplied_by else priced(lines, _offered(offer, lines, before))
    changes = []
    for each, cost in zip(lines, costs.tolist(), strict=True):
        name = each.name or offer.items["name"].fillna("")[each.sku]
        if what := _difference(before.get(each.sku), name or each.sku, each.quantity, cost):
            due = str(max(order.due, offer.due(each.sku, day)))
            values = {"name": name, "quantity": each.quantity, "cost": cost, "due": due}
            change.book.execute(SET_LINE, values | {"id": order.id, "sku": each.sku})
            changes.append(what)
    if not changes:
        raise Refused("Nothing is different, so there is nothing to amend.")
    charge = 0.0 if order.supplied_by else charge_on(offer.suppliers, quantities @ costs)
    change.book.execute("UPDATE orders SET charge = ?, sent = 0 WHERE id = ?", (charge, order.id))
    change.note(order.id, "amended", f"Amended {order.number}: {'; '.join(changes)}.")
    settle(change, order)


def receipts_of(book: Book, order: Order) -> dict[int, Entry]:
    return standing(book, "order_id = ? AND delivery IS NOT NULL", order.id)


def correct_receipt(
    change: Change,
    order: Order,
    entry: int,
    day: date,
    quantity: float,
    label: Label,
    unit_cost: float | None,
) -> None:
    """The line keeps its place in the ledger, so a count since then still has the last word."""
    require_ours(order)
    if (old := receipts_of(change.book, order).get(entry)) is None:
        raise Refused(f"{order.number} has no such delivery. Reload the page.")
    require_ordered_by(order, day)
    check_quantity(quantity)
    check_price(unit_cost)
    cost = old.unit_cost if unit_cost is None or order.supplied_by else unit_cost
    new = old._replace(date=day, quantity=quantity, label=label, unit_cost=cost)
    if new == old:
        raise Refused("Nothing is different, so there is nothing to correct.")
    what = f"Corrected {order.line(old.sku).label}: {_as_booked(new)}. It was {_as_booked(old)}."
    event = change.note(order.id, "corrected", what)
    take_back(change, event, {entry: old})
    enter(change, event, [new._replace(assumed=False)] if quantity else [])
    change.book.execute(KEEP_CLOSED, (order.id, old.sku))
    settle(change, order)


def _offered(offer: Offer, lines: Sequence[Wanted], before: dict[str, Line]) -> np.ndarray:
    old = [before.get(each.sku) for each in lines]
    agreed = np.array([line.unit_cost if line else np.nan for line in old])
    listed = offer.unit_costs(np.array([line.ordered if line else 0.0 for line in old]))
    follows = np.isnan(agreed) | np.isclose(agreed, listed)
    return np.where(follows, offer.unit_costs(np.array([each.quantity for each in lines])), agreed)


def _difference(line: Line | None, name: str, quantity: float, cost: float) -> str:
    if line is None:
        return f"added {amount(quantity)} of {name}" if quantity else ""
    if quantity < min(line.received, line.ordered):
        raise Refused(
            f"{amount(line.received)} of {line.label} have come already. Order no fewer, or "
            "correct the delivery."
        )
    parts = []
    if quantity != line.ordered:
        parts.append(f"from {amount(line.ordered)} to {amount(quantity)}")
    if not math.isclose(cost, line.unit_cost):
        parts.append(f"at {cost:g} each, not {line.unit_cost:g}")
    return f"{line.label} {', '.join(parts)}" if parts else ""


def _as_booked(entry: Entry) -> str:
    price = "" if entry.unit_cost is None else f"{entry.unit_cost:g} each"
    parts = f"{amount(entry.quantity)} on {entry.date}", str(entry.label), price
    return ", ".join(filter(None, parts))
