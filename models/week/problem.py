"""One group's week, as plain numbers: all that the model is given."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stockwright.models.arrays import Floats

if TYPE_CHECKING:
    from stockwright.models.week.model import Week

JUST_BELOW = 1e-3  # units, for an item that has no pack
# To put off an order that is due costs this many times all that it could save.
BROKEN_PROMISE = 2.0
ORDER_SEARCH, LINE_IN_ORDER_SEARCH = 60, 3


@dataclass(frozen=True)
class Curve:
    """A convex cost, straight between its rising `points`."""

    points: list[float]
    costs: list[float]

    @classmethod
    def through(cls, points: Floats, costs: Floats) -> "Curve":
        """Without the points that repeat."""
        distinct = dict(zip(points.round(9).tolist(), costs.tolist(), strict=True))
        return cls(list(distinct), list(distinct.values()))

    def from_lowest(self) -> "Curve":
        lowest = self.costs.index(min(self.costs))
        return Curve(self.points[lowest:], self.costs[lowest:])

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
class OrderLine:
    """An `item`, bought on one offer. Its order is 0, or from `least` to `most` in whole packs;
    with `most` 0 it is no order day.

    curve: holding, shortage and carry-over, for each quantity.
    prices: (from this quantity, the cost of every unit), the first from 0.
    usual_price: what a unit bought in a later order will cost.
    wait_cost: of leaving the line for a later order; None if it has no cycle of its own.
    pooled: other stocks count on its next order too.
    """

    item: int
    curve: Curve
    least: float
    most: float
    pack: float
    prices: list[tuple[float, float]]
    usual_price: float
    order_cost: float = 0.0
    wait_cost: float | None = None
    pooled: bool = False

    def tiers(self) -> list[Tier]:
        """The quantities that the line can have if it goes out, by price."""
        if not self.most:
            return []
        may_be_empty = self.wait_cost is None
        least = 0.0 if may_be_empty and self.least <= self.pack else self.least
        ends = [start - (self.pack or JUST_BELOW) for start, _ in self.prices[1:]] + [self.most]
        tiers = [
            Tier(max(start, least, self.curve.points[0]), end, price)
            for (start, price), end in zip(self.prices, ends, strict=True)
            if max(start, least) <= end + 1e-9
        ]
        return [Tier(0.0, 0.0, 0.0)] * (may_be_empty and least > 0) + tiers


@dataclass(frozen=True)
class Tie:
    """One term's rows in the model, over the numbered `lines` that it ties together."""

    lines: list[int]

    @property
    def name(self) -> Hashable:
        """As a limit, it is put into the model once under each name."""
        return type(self).__name__

    @property
    def search(self) -> float:
        """How much it slows the solver's search, in lines."""
        return 0.0

    def lines_by_themselves(self, lines: dict[int, OrderLine]) -> dict[int, OrderLine]:
        """Any of its lines whose costs it takes over, without those."""
        return {}

    def add_to(self, week: "Week") -> None:
        raise NotImplementedError


class Way(NamedTuple):
    """To meet a supplier's term: an order worth `least_value` or more, which pays a `charge`."""

    least_value: float = 0.0
    charge: float = 0.0


@dataclass(frozen=True)
class OfOneOrder(Tie):
    """Rows about the whole of one `account`'s order."""

    account: int

    @property
    def ways(self) -> list[Way]:
        """An order that no planner began must take one of them."""
        return [Way()]


@dataclass(frozen=True)
class SupplierOrder(OfOneOrder):
    """The lines of one supplier for one location. `committed` is the value of a planner's."""

    wait_cost: float
    committed: float = 0.0

    @property
    def search(self) -> float:
        return ORDER_SEARCH + LINE_IN_ORDER_SEARCH * len(self.lines)

    def add_to(self, week: "Week") -> None:
        """The cost is wait cost · (1 − z)."""
        week.costs.append(float(self.wait_cost) * (1 - week.placed[self.account]))
        week.order_value[self.account] = float(self.committed) + week.value_of(self.lines)


@dataclass(frozen=True)
class WeekProblem:
    """An order comes before the `ties` that speak of it."""

    lines: dict[int, OrderLine]
    ties: list[Tie] = field(default_factory=list)
    in_two_steps: bool = False  # for a search that is too wide to count packs in

    @property
    def orders(self) -> list[SupplierOrder]:
        return [tie for tie in self.ties if isinstance(tie, SupplierOrder)]
