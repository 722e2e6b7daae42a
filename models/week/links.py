"""Linked stocks, as the week's model sees them.

With N a stock's net at the end of its cycle, a pool costs Σ n · h · N, plus what it takes to fill
each N⁻. Most shortfalls are filled over the stock's cheapest link, so that part is an exact curve
for each stock. Scenarios are needed only for the rest: dearer links, and units that none brings.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from stockwright.models.arrays import Floats, Ints, divide, total_within
from stockwright.models.policies.pools import Pool
from stockwright.models.policies.risk import LARGEST_SCORE, normal_loss
from stockwright.models.week.lines import Lines, curve_through
from stockwright.models.week.problem import Curve, LinkedStocks

POOLED_SHARE = 0.6  # of its safety stock alone: a first guess at a linked stock's, to set points by
LEAN_SHARE = 0.3  # and the least that one which lends is thought to keep
SMALLEST_MOVE_COST = 1e-3  # of the holding cost, so that nothing moves without need


@dataclass(frozen=True)
class Links:
    """Arrays are `[..., j]` as in `lines`, and `place[item]` is that j."""

    lines: Lines
    pools: tuple[Pool, ...]
    place: Ints

    @cached_property
    def spread(self) -> Floats:
        return self.lines.intervals.cycle.spread[0]

    @cached_property
    def demand(self) -> Floats:
        """Expected, from now to the end of the cycle."""
        intervals, costs = self.lines.intervals, self.lines.intervals.costs
        longer = costs.sold_in(intervals.periods) - costs.sold_in(costs.length)
        return intervals.needs.parts["expected_demand"][costs.items] + longer

    @cached_property
    def expected(self) -> Floats:
        """The order that would just meet that demand."""
        needs = self.lines.intervals.needs
        position = needs.parts["expected_demand"] + needs.protection - needs.gap
        return self.demand - position[self.lines.items]

    @cached_property
    def overage(self) -> Floats:
        return self.lines.intervals.costs.holding * self.lines.intervals.periods

    @cached_property
    def underage(self) -> Floats:
        """n · h over the chance of running out alone, so that unused links change no level."""
        intervals = self.lines.intervals
        score = (intervals.cycle.cheapest() - intervals.cycle.mean[0]) / self.spread
        chance = ndtr(score.clip(-LARGEST_SCORE, LARGEST_SCORE))
        usual = intervals.needs.chance[self.lines.items]
        return self.overage / (
            1 - np.where(intervals.periods > intervals.costs.length, chance, usual)
        )

    @cached_property
    def shared_risk(self) -> Floats:
        """The share of the window's variance that is beyond an ordinary day's for its demand.

        A holiday is in doubt at all stores at once, so pooling does nothing for that share.
        """
        intervals, outlook = self.lines.intervals, self.lines.intervals.needs.outlook
        mean, variance = outlook.mean[:, self.lines.items], outlook.spread[:, self.lines.items] ** 2
        dispersion = np.ma.masked_invalid(divide(variance, mean, np.nan))
        beyond = (variance - np.ma.median(dispersion, axis=0).filled(0) * mean).clip(0)
        span = intervals.costs.delay + intervals.periods
        return divide(total_within(beyond, span), total_within(variance, span))

    def fill_costs(self, pool: Pool) -> Floats:
        """Per link: its cost, with the holding that it moves from the source to the sink."""
        overage = self.overage[self.place[pool.items]]
        return pool.cost + overage[pool.sink] * (1 + SMALLEST_MOVE_COST) - overage[pool.source]

    @cached_property
    def cheapest_fill(self) -> Floats:
        cheapest = self.underage.copy()
        for pool in self.pools:
            np.minimum.at(cheapest, self.place[pool.items[pool.sink]], self.fill_costs(pool))
        return cheapest.clip(SMALLEST_MOVE_COST * self.overage)

    @cached_property
    def points(self) -> Floats:
        lines, ideal = self.lines, self.lines.intervals.ideal
        guess = self.expected + POOLED_SHARE * (ideal - self.expected)
        most = np.maximum(lines.most, ideal)
        for pool in self.pools:
            members = self.place[pool.items]
            # Any one stock may keep the safety stock of all.
            most[members] = np.maximum(
                most[members], ideal[members] + LARGEST_SCORE * self.spread[members].sum()
            )
        most = np.maximum(lines.terms.round_up(most), lines.smallest)
        most = np.where(lines.intervals.costs.waste > 0, lines.most, most)
        return lines.points_around(lines.terms.round_down(guess.clip(0, most)), most)

    @cached_property
    def costs(self) -> Floats:
        """n · h · (q − expected) + cheapest fill · E(D − q)⁺ + carry-over

        A stock plans to meet its own expected demand, so below that it pays for a shortage.
        """
        intervals, safety = self.lines.intervals, self.points - self.expected
        short = self.spread * normal_loss(safety / self.spread)
        bare = (np.minimum(self.expected, intervals.ideal) - self.points).clip(0)
        excess = (
            self.points
            - intervals.costs.sold_in(intervals.periods)
            - intervals.ideal
            - self.lines.smallest
        )
        # A stock with no customers of its own sells through its links.
        carried = intervals.costs.carry_over(excess, intervals.periods) * (intervals.costs.rate > 0)
        wasted = np.array([intervals.costs.expiry.cost(row) for row in self.points])
        return (
            wasted
            + self.overage * safety
            + self.cheapest_fill * short
            + self.underage * bare
            + carried
        )

    def curve(self, j: int) -> Curve:
        return curve_through(self.points[:, j], self.costs[:, j])

    def stocks(self, pool: Pool) -> LinkedStocks:
        intervals, members = self.lines.intervals, self.place[pool.items]
        shared = self.shared_risk[members]
        scores = (1 - shared) * pool.scores + shared * pool.together[:, None]
        surprise = np.maximum(scores * self.spread[members], -self.demand[members])
        lack = self.expected[members] + surprise
        # A source that waits longer for its deliveries than its sink is drawn on for longer.
        span = (intervals.costs.delay + intervals.periods)[members]
        draw = np.sqrt(divide(span[pool.source], span[pool.sink]).clip(1))
        # A stock that would run out even on its own level has nothing to pass on.
        has_spare = (lack < intervals.ideal[members].clip(0)) | (intervals.costs.rate[members] == 0)
        cheapest = self.cheapest_fill[members]
        # Nor does it pass on what it is sent, so it takes no more than it could lack when lean.
        lends = np.isin(np.arange(len(members)), pool.source)
        safety = (intervals.ideal - self.expected)[members]
        lean = self.expected[members] + np.minimum(safety, LEAN_SHARE * safety * lends)
        could_lack = (lack - lean.clip(0) * intervals.ordering[members]).clip(0)
        capacity = has_spare[:, pool.source] * could_lack[:, pool.sink]
        # A source must not find it cheaper to run short in its sink's place.
        short_cost = np.tile(self.underage[members] - cheapest, (len(lack), 1))
        np.maximum.at(short_cost.T, pool.source, (short_cost[:, pool.sink] * (capacity > 0)).T)
        return LinkedStocks(
            items=pool.items.tolist(),
            source=pool.source,
            sink=pool.sink,
            draw=draw,
            move_cost=(self.fill_costs(pool) - cheapest[pool.sink]).clip(0)
            + SMALLEST_MOVE_COST * self.overage[members][pool.sink],
            short_cost=short_cost,
            weight=pool.weight,
            lack=lack,
            capacity=capacity,
        )
