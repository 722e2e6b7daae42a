"""The rest of the week, for an item whose later orders draw on the same budget or warehouse."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.week.intervals import Intervals
from stockwright.models.week.lines import curve_through
from stockwright.models.week.problem import Curve

RUNGS = np.linspace(0, 1, 6)[:, None]


@dataclass(frozen=True)
class Closings:
    """For the orders of the next `until[j]` periods. Arrays are `[..., j]` as in `intervals`."""

    intervals: Intervals
    until: Ints

    @cached_property
    def periods(self) -> Ints:
        """From the first of those deliveries to the one after the last."""
        needs, items = self.intervals.needs, self.intervals.costs.items
        after = self.intervals.shop.calendar.next_delivery(needs.period + self.until, items)
        most = self.until + len(needs.outlook.mean)
        return (after - needs.period - needs.wait[items]).clip(0, most)

    @cached_property
    def need(self) -> Floats:
        """Their total, to close at the rule's level; 0 if there is none after today's."""
        intervals, costs = self.intervals, self.intervals.costs
        total = (
            intervals.needs.gap[costs.items]
            + costs.sold_in(self.periods)
            - costs.sold_in(costs.length)
        )
        return total.clip(0) * (self.periods > costs.length * intervals.ordering)

    @cached_property
    def points(self) -> Floats:
        first = np.maximum(self.intervals.costs.spread / 2, self.need / 100)
        below = first * divide(self.need, first, 1.0).clip(1) ** RUNGS
        points = np.vstack([0 * self.need, (self.need - below[-2::-1]).clip(0), self.need])
        # With every corner at a whole pack, a warehouse's allocation comes out whole by itself.
        shop, items = self.intervals.shop, self.intervals.costs.items
        return np.where(shop.chain.supplied[items], shop.terms.of(items).round_up(points), points)

    @cached_property
    def costs(self) -> Floats:
        """The shortage in those cycles, less the backlog that today's own curve has counted."""
        costs = self.intervals.costs
        week, today = (costs.cycle(n).shortage_only() for n in (self.periods.clip(1), costs.length))
        counted = self.intervals.ordering & ~costs.lost_sales
        return np.array([week.cost(total) - counted * today.cost(total) for total in self.points])

    def curve(self, j: int) -> Curve:
        return curve_through(self.points[:, j], self.costs[:, j])
