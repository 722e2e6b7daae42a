"""One group's week, as plain numbers: all that the model is given."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

from stockwright.models.arrays import Floats, Ints

JUST_BELOW = 1e-3  # units, for an item that has no pack


@dataclass(frozen=True)
class Curve:
    """A convex cost, straight between its `points`, which rise from 0."""

    points: list[float]
    costs: list[float]

    def between(self, low: float, high: float) -> "Curve":
        if (low, high) == (self.points[0], self.points[-1]):
            return self
        points = sorted({low, high, *(point for point in self.points if low < point < high)})
        return Curve(points, np.interp(points, self.points, self.costs).tolist())


@dataclass(frozen=True)
class Tier:
    least: float
    most: float
    price: float


@dataclass(frozen=True)
class Line:
    """One item's order. It is 0, or from `least` to `most` in whole packs; with `most` 0 it is
    no order day.

    curve: holding, shortage and carry-over, for each quantity.
    prices: (from this quantity, the cost of every unit), the first from 0.
    usual_price: what a unit bought in a later order will cost.
    wait_cost: of leaving the line for a later order; None if it has no cycle of its own.
    """

    curve: Curve
    least: float
    most: float
    pack: float
    prices: list[tuple[float, float]]
    usual_price: float
    order_cost: float = 0.0
    wait_cost: float | None = None

    def tiers(self) -> list[Tier]:
        """The quantities that the line can have if it goes out, by price."""
        if not self.most:
            return []
        may_be_empty = self.wait_cost is None
        least = 0.0 if may_be_empty and self.least <= self.pack else self.least
        ends = [start - (self.pack or JUST_BELOW) for start, _ in self.prices[1:]] + [self.most]
        tiers = [
            Tier(max(start, least), end, price)
            for (start, price), end in zip(self.prices, ends, strict=True)
            if max(start, least) <= end + 1e-9
        ]
        return [Tier(0.0, 0.0, 0.0)] * (may_be_empty and least > 0) + tiers


@dataclass(frozen=True)
class SupplierOrder:
    """The lines of one supplier for one location. `committed` is the value of a planner's."""

    items: list[int]
    order_cost: float
    wait_cost: float
    min_value: float = 0.0
    free_above: float = inf
    committed: float = 0.0


@dataclass(frozen=True)
class Warehouse:
    """It can send its `stores` what it has `available`, and the order of item `restock`, if any."""

    stores: list[int]
    available: float
    restock: int | None = None


@dataclass(frozen=True)
class LinkedStocks:
    """In scenario s, of chance `weight[s]`, stock j lacks `lack[s, j]` before its order.

    Link k may move up to `capacity[s, k]` units from `source[k]` to `sink[k]`. Each takes
    `draw[k]` from the source and costs `move_cost[k]`. A unit that no link brings costs
    `short_cost[s, j]`. Both costs are on top of what the lines' curves charge.
    """

    items: list[int]
    source: Ints
    sink: Ints
    draw: Floats
    move_cost: Floats
    short_cost: Floats
    weight: Floats
    lack: Floats
    capacity: Floats


@dataclass(frozen=True)
class Budget:
    """Purchases from now to t periods on may come to `left[t]`.

    By then, each item in `shares` has placed `shares[item][t]` of its later orders.
    """

    left: list[float]
    shares: dict[int, list[float]]


@dataclass(frozen=True)
class Problem:
    """`closings[item]` is the shortage in the rest of the week, for each total of its orders."""

    lines: dict[int, Line]
    orders: list[SupplierOrder] = field(default_factory=list)
    warehouses: list[Warehouse] = field(default_factory=list)
    pools: list[LinkedStocks] = field(default_factory=list)
    closings: dict[int, Curve] = field(default_factory=dict)
    budget: Budget | None = None
