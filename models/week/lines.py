"""Each item's cost for every quantity that it might order, and its best order when alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.policies.plain_rules import LONGEST_TOP_UP_WEEKS
from stockwright.models.policies.rounding import nearest_orders
from stockwright.models.shop.suppliers import PriceList
from stockwright.models.shop.terms import ItemTerms
from stockwright.models.week.intervals import Intervals
from stockwright.models.week.problem import Curve, Line

POINTS_A_SIDE = 8
# Of two equal costs, prefer the one nearer the item's best, so that no item takes a whole cut.
TIE_BREAK = 1e-4


@dataclass(frozen=True)
class Lines:
    """Arrays are `[..., j]` for `intervals.costs.items[j]`."""

    intervals: Intervals

    @property
    def items(self) -> Ints:
        return self.intervals.costs.items

    @cached_property
    def terms(self) -> ItemTerms:
        return self.intervals.shop.terms.of(self.items)

    @cached_property
    def prices(self) -> PriceList:
        return self.intervals.shop.suppliers.prices.of(self.items)

    @cached_property
    def usual_price(self) -> Floats:
        return self.intervals.price_for(self.intervals.periods)

    @cached_property
    def rounded(self) -> Floats:
        """The allowed quantity with the least holding and shortage cost."""
        intervals, needs = self.intervals, self.intervals.needs
        nearest = np.array(nearest_orders(intervals.ideal.clip(0), self.terms))
        cheaper = nearest[intervals.cost_of(nearest).argmin(axis=0), np.arange(len(self.items))]
        usual = needs.rounded(intervals.shop, needs.gap.clip(0))[self.items]
        quantity = np.where(intervals.ideal == needs.gap[self.items], usual, cheaper.round(6))
        return np.where(intervals.short_lived, nearest[0].round(6), quantity)

    @cached_property
    def break_starts(self) -> Floats:
        """`[tier, j]`: the least order at each price; infinite if it would hardly sell."""
        return np.where(self.tier_starts <= self.sellable, self.tier_starts, np.inf)

    @cached_property
    def tier_starts(self) -> Floats:
        given = np.isfinite(self.prices.start)
        return np.where(given, self.terms.round_up(np.where(given, self.prices.start, 0)), np.inf)

    @cached_property
    def sellable(self) -> Floats:
        """The most that may be bought for a term's sake: nothing that is expected to expire."""
        intervals, periods = (
            self.intervals,
            self.intervals.shop.timeline.periods_in(weeks=LONGEST_TOP_UP_WEEKS),
        )
        in_time = np.maximum(intervals.needs.sellable[0][self.items], self.rounded)
        return np.minimum(self.rounded + periods * intervals.costs.rate, in_time)

    @cached_property
    def most(self) -> Floats:
        """Enough to reach any price break, or to fill the supplier's order by itself."""
        suppliers, account = self.intervals.shop.suppliers, self.intervals.account
        free = np.where(np.isfinite(suppliers.free_above), suppliers.free_above, 0)
        threshold = np.maximum(suppliers.min_value, free * (suppliers.order_cost > 0))[account]
        filling = self.terms.round_up(
            self.rounded + divide(threshold, self.prices.price.min(axis=0))
        )
        smallest = self.smallest * (self.intervals.costs.rate > 0)
        smallest *= (self.intervals.costs.waste == 0) | (smallest <= self.sellable)
        filling = np.minimum(
            np.maximum(filling, smallest),
            np.maximum(self.terms.round_down(self.sellable), smallest),
        )
        breaks = np.where(np.isfinite(self.break_starts), self.break_starts, 0).max(axis=0)
        return np.maximum(np.maximum(filling, breaks), self.rounded)

    def points_around(self, centre: Floats, most: Floats) -> Floats:
        """`[point, j]`: allowed quantities from 0 to `most`, closest together near the `centre`."""
        pack, rungs = self.terms.pack_size, np.linspace(0, 1, POINTS_A_SIDE)[:, None]

        def away(reach: Floats) -> Floats:
            first = np.maximum(np.maximum(pack, self.intervals.costs.spread / 4), reach / 500)
            return self.terms.round_up(first * divide(reach, first, 1.0).clip(1) ** rungs)

        ends = [centre - away(centre), centre, centre + away(most - centre), self.break_starts]
        points = np.vstack([*ends, self.terms.smallest_order, 0 * centre]).clip(0, most)
        return np.sort(np.where(points < self.terms.smallest_order - 1e-9, 0, points), axis=0)

    @cached_property
    def points(self) -> Floats:
        return self.points_around(self.rounded, self.most)

    @cached_property
    def costs(self) -> Floats:
        """`[point, j]`: holding, shortage and carry-over, least at the rounded order.

        A long cycle that is cut by e need not end in shortage: the next order comes sooner, which
        costs h · e² / (2 μ) until the calendar's own cycle is at risk.
        """
        intervals, costs, points = self.intervals, self.intervals.costs, self.points
        full = intervals.cost_of(points)
        at_risk = costs.cycle(costs.length).shortage_only()
        cut = (intervals.ideal - points).clip(0)
        sooner = costs.holding * cut**2 / (2 * costs.rate.clip(1e-9)) + [
            at_risk.cost(q) for q in points
        ]
        widths = np.diff(points, axis=0)
        slopes, gentler = (divide(np.diff(each, axis=0), widths) for each in (full, sooner))
        falling = points[1:] <= self.rounded + 1e-9
        slopes = np.where(
            falling & (intervals.periods > costs.length), np.maximum(slopes, gentler), slopes
        )
        away = np.abs(points[1:] + points[:-1] - 2 * self.rounded) / np.maximum(2 * self.most, 1e-9)
        least = TIE_BREAK * costs.holding
        slopes = np.where(falling, np.minimum(slopes, -least), np.maximum(slopes, least))
        slopes = np.maximum.accumulate(
            np.where(widths > 0, slopes * (1 + TIE_BREAK * away), -np.inf)
        )
        rises = np.pad(np.where(widths > 0, slopes, 0) * widths, ((1, 0), (0, 0))).cumsum(axis=0)
        return rises - rises.min(axis=0) + intervals.cost_of(self.rounded[None])[0]

    @cached_property
    def alone(self) -> tuple[Floats, Flags]:
        """The closed form: each item's order with no other in sight, and whether it waits instead.

        With a cycle of its own, it orders the q with the least
        k + curve(q) + (price(q) − usual price) · q, if that is less than the cost of waiting.
        """
        intervals = self.intervals
        if not intervals.has_own_cycle.any():
            return self.rounded, intervals.has_own_cycle
        premium = (self.prices.unit_cost(self.points) - self.usual_price) * self.points
        cost = intervals.line_cost + self.costs - self.costs.min(axis=0) + premium
        cost[self.points <= 0] = np.inf
        best = cost.argmin(axis=0), np.arange(len(self.items))
        waits = intervals.has_own_cycle & (intervals.line_waiting[0] <= cost[best])
        return np.where(intervals.has_own_cycle, self.points[best], self.rounded) * ~waits, waits

    def line(self, j: int, curve: Curve | None = None) -> Line:
        """For the model. A linked stock brings a `curve` of its own."""
        intervals = self.intervals
        curve = curve or curve_through(self.points[:, j], self.costs[:, j])
        tiers = dict(
            zip(self.tier_starts[:, j].tolist(), self.prices.price[:, j].tolist(), strict=True)
        )
        own_cycle = intervals.has_own_cycle[j]
        return Line(
            curve=curve,
            least=float(self.smallest[j]),
            most=curve.points[-1] * bool(intervals.ordering[j]),
            pack=float(self.terms.pack_size[j]),
            prices=[(start, price) for start, price in tiers.items() if start <= curve.points[-1]],
            usual_price=float(self.usual_price[j]),
            order_cost=float(intervals.line_cost[j]),
            wait_cost=float(intervals.line_waiting[0][j]) if own_cycle else None,
        )

    @cached_property
    def smallest(self) -> Floats:
        return self.terms.smallest_order


def curve_through(points: Floats, costs: Floats) -> Curve:
    """Without the points that repeat."""
    distinct = dict(zip(points.round(9).tolist(), costs.tolist(), strict=True))
    return Curve(list(distinct), list(distinct.values()))
