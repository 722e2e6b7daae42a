"""Orders that a buyer places without a plan's suggestion, and moves between locations."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from stockwright.data_contracts.messages import listed, quoted
from stockwright.store.book.approval import Heading, NewLine, insert_order
from stockwright.store.book.counts import open_book_stock
from stockwright.store.book.database import Change, Refused
from stockwright.store.book.deliveries import receive, require_ordered_by
from stockwright.store.book.drafts import Route
from stockwright.store.book.entries import Label, check_date, check_price, check_quantity
from stockwright.store.book.orders import Order, orders_where
from stockwright.store.book.prices import charge_on, offer_for
from stockwright.store.book.shipments import restate_shipments
from stockwright.store.runs import Run


class Wanted(NamedTuple):
    """Without a `unit_cost`, it is that of the tables."""

    sku: str
    quantity: float
    unit_cost: float | None = None
    name: str = ""


def place_own_order(
    change: Change,
    run: Run,
    route: Route,
    wanted: Sequence[Wanted],
    day: date,
    due: date | None = None,
) -> Order:
    """Without a `due` date, each line is due after its lead time."""
    check_date(day)
    wanted = [each for each in checked(wanted) if each.quantity]
    if not wanted:
        raise Refused("No quantity was entered, so there is nothing to order.")
    offer = offer_for(run, route.supplier, route.location, [each.sku for each in wanted])
    quantities = np.array([each.quantity for each in wanted])
    costs = priced(wanted, offer.unit_costs(quantities))
    names = offer.items["name"].fillna("")
    lines = [
        NewLine(x.sku, x.name or names[x.sku], x.quantity, 0.0, cost, due or offer.due(x.sku, day))
        for x, cost in zip(wanted, costs.tolist(), strict=True)
    ]
    charge = charge_on(offer.suppliers, quantities @ costs)
    heading = Heading(route, day, run.id, offer.items["email"].iloc[0], charge)
    order_id = insert_order(change, heading, lines)
    change.note(order_id, "placed", "Placed by the buyer, without a suggestion.")
    open_book_stock(change, day)
    (order,) = orders_where(change.book, "id = ?", order_id)
    require_ordered_by(order, order.due)
    return order


def move(
    change: Change,
    run: Run,
    route: Route,
    wanted: Wanted,
    day: date,
    reason: str,
    label: Label,
    *,
    arrived: bool,
) -> Order:
    """A transfer from any location to any other. If it has not `arrived`, it is due today."""
    check_quantity(wanted.quantity)
    if route.location == route.supplied_by:
        raise Refused(f"It is at {route.location} already. Choose another location.")
    if not wanted.quantity or not reason.strip():
        raise Refused("A move needs a quantity and a reason. Enter both.")
    line = NewLine(wanted.sku, wanted.name, wanted.quantity, 0.0, 0.0, day)
    order_id = insert_order(change, Heading(route, day, run.id), [line])
    change.note(order_id, "placed", f"Moved from {route.supplied_by} to {route.location}: {reason}")
    (order,) = orders_where(change.book, "id = ?", order_id)
    restate_shipments(change, order, {wanted.sku: label}, reason)
    open_book_stock(change, day)
    if arrived:
        receive(change, order, day, {wanted.sku: wanted.quantity}, reason=reason)
    return orders_where(change.book, "id = ?", order_id)[0]


def checked(wanted: Sequence[Wanted]) -> Sequence[Wanted]:
    seen = set()
    for each in wanted:
        check_quantity(each.quantity)
        check_price(each.unit_cost)
        if each.sku in seen:
            raise Refused(f"{quoted(each.sku)} is on two lines. Add them up in one.")
        seen.add(each.sku)
    return wanted


def priced(wanted: Sequence[Wanted], offered: np.ndarray) -> np.ndarray:
    given = np.array([each.unit_cost for each in wanted], dtype=float)
    costs = np.where(np.isnan(given), offered, given)
    if unknown := [each.sku for each, cost in zip(wanted, costs, strict=True) if np.isnan(cost)]:
        raise Refused(f"No table gives a cost for {listed(map(quoted, unknown))}. Enter its price.")
    return costs
