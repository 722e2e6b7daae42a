"""What is on the shelf, owed to customers and on its way."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints, lengthened
from stockwright.models.shop.lots import Lots


@dataclass(frozen=True)
class Overdue:
    """Orders that should have come: for each, its item, how many periods ago, its quantity, and
    the offer that it was placed on, or −1 if that is none of ours."""

    item: Ints
    periods: Ints
    quantity: Floats
    offer: Ints


NONE_OVERDUE = Overdue(
    np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0), np.zeros(0, dtype=int)
)


@dataclass(frozen=True)
class Stock:
    """At the start of a period, before its deliveries. `due[t, item]` arrives t periods on.

    `spent[t]` is the value of the purchases made t periods ago, within the last week.
    `due[0]` includes what is `overdue`. `lots` is None in a shop where nothing expires.
    """

    on_hand: Floats
    backlog: Floats
    due: Floats
    spent: tuple[float, ...] = (0.0,)
    overdue: Overdue = NONE_OVERDUE
    lots: Lots | None = None

    @classmethod
    def empty(cls, items: int, horizon: int) -> "Stock":
        return cls(np.zeros(items), np.zeros(items), np.zeros((horizon, items)))

    @property
    def position(self) -> Floats:
        return self.on_hand - self.backlog + self.due.sum(axis=0)

    def due_with(self, orders: Floats, waits: Ints, items: Ints) -> Floats:
        """`due`, and the `orders` for these `items` that arrive after their `waits`."""
        placed = np.flatnonzero(orders)
        due = lengthened(self.due, waits[placed].max(initial=0) + 1)
        np.add.at(due, (waits[placed], items[placed]), orders[placed])
        return due
