"""The quantities that each line might order, what each would cost, and its best when alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.policies.rounding import nearest_orders, round_order
from stockwright.models.shop.terms import LONGEST_TOP_UP_WEEKS
from stockwright.models.week.ideal import Ideal, ideal_orders
from stockwright.models.week.intervals import choose_intervals
from stockwright.models.week.lines import Lines
from stockwright.models.week.review import Review
from stockwright.models.week.waiting import WaitingCosts, waiting_costs

POINTS_A_SIDE = 8
# Of two equal costs, prefer the one nearer the line's best, so that no line takes a whole cut.
TIE_BREAK = 1e-4
LEAST_SLOPE = 0.01  # of the holding cost: a solver cannot tell a much smaller one from none


@dataclass(frozen=True)
class Candidates:
    """A line's `costs[point, line]` are those of its `points`, which are allowed quantities.

    rounded: the one with the least holding and shortage cost.
    pooled: other stocks count on this line's, so the model sets its safety stock.
    opens_order: its supplier's order is to be weighed, though the line alone would order nothing.
    replaces_usual: a line on another offer, which comes in time to replace the usual one.
    settled, put_off: its supplier's order will surely be placed, or surely not.
    """

    ideal: Ideal
    rounded: Floats
    points: Floats
    costs: Floats
    waiting: WaitingCosts
    pooled: Flags
    opens_order: Flags
    replaces_usual: Flags
    settled: Flags
    put_off: Flags

    @property
    def lines(self) -> Lines:
        return self.ideal.lines

    def take(self, lines: Ints) -> "Candidates":
        waiting = self.waiting
        return Candidates(
            self.ideal.take(lines),
            self.rounded[lines],
            self.points[:, lines],
            self.costs[:, lines],
            WaitingCosts(waiting.line[lines], waiting.order, waiting.share[lines]),
            self.pooled[lines],
            self.opens_order[lines],
            self.replaces_usual[lines],
            self.settled[lines],
            self.put_off[lines],
        )

    @cached_property
    def alone(self) -> Floats:
        """The closed form: each line's order with no other in sight.

        With a cycle of its own, it orders the q with the least
        k + curve(q) + (price(q) − usual price) · q, if that is less than the cost of waiting.
        """
        lines, points = self.lines, self.points
        premium = (lines.prices.unit_cost(points) - self.ideal.intervals.usual_price) * points
        cost = lines.terms.order_cost + self.costs - self.costs.min(axis=0) + premium
        cost[points <= 0] = np.inf
        best = cost.argmin(axis=0), np.arange(len(lines))
        in_a_lot = points[best] * (cost[best] < self.waiting.line)
        return np.where(lines.own_cycle, in_a_lot, self.rounded) * (lines.ordering & ~self.put_off)


def list_candidates(review: Review, lines: Lines) -> Candidates:
    ideal = ideal_orders(review, lines, choose_intervals(review, lines))
    lines, rounded = ideal.lines, round_ideal(review, ideal)
    sellable = most_that_sells(review, lines, rounded)
    starts = np.where(tier_starts(lines) <= sellable, tier_starts(lines), 0)
    most = np.maximum(most_to_fill_an_order(review, lines, rounded, sellable), starts.max(axis=0))
    points, none = points_around(lines, rounded, most), np.zeros(len(lines), dtype=bool)
    candidates = Candidates(
        ideal=ideal,
        rounded=rounded,
        points=points,
        costs=curve_costs(ideal, points, rounded),
        waiting=waiting_costs(review, ideal),
        pooled=none,
        opens_order=none,
        replaces_usual=none,
        settled=none,
        put_off=none,
    )
    for term in review.terms:
        candidates = term.adjust_candidates(review, candidates)
    return candidates


def round_ideal(review: Review, ideal: Ideal) -> Floats:
    """A plain need is rounded as it would be without the model, and any other to the cheaper."""
    needs, lines = review.needs, ideal.lines
    nearest = np.array(nearest_orders(ideal.quantity.clip(0), lines.terms))
    cheaper = nearest[ideal.cost_of(nearest).argmin(axis=0), np.arange(len(lines))]
    allowed = np.where(nearest[0] == nearest[1], nearest[0], cheaper).round(6)
    protection, spread = needs.protection[lines.item], needs.spread[lines.item]
    chance = needs.chance[lines.item]
    usual = round_order(ideal.quantity.clip(0), protection, spread, chance, lines.terms)
    plain = (ideal.intervals.periods == lines.costs.length) & (lines.costs.waste == 0)
    return np.where(plain | (ideal.quantity == needs.gap[lines.item]), usual, allowed)


def tier_starts(lines: Lines) -> Floats:
    """`[tier, line]`: the least order at each price."""
    given = np.isfinite(lines.prices.start)
    return np.where(given, lines.terms.round_up(np.where(given, lines.prices.start, 0)), np.inf)


def most_that_sells(review: Review, lines: Lines, rounded: Floats) -> Floats:
    """The most that may be bought for a term's sake: nothing that is expected to expire."""
    periods = review.shop.timeline.periods_in(weeks=LONGEST_TOP_UP_WEEKS)
    in_time = np.maximum(review.needs.sellable[0][lines.item], rounded)
    return np.minimum(rounded + periods * lines.costs.rate, in_time)


def most_to_fill_an_order(
    review: Review, lines: Lines, rounded: Floats, sellable: Floats
) -> Floats:
    """Enough to reach its supplier's minimum, or free delivery, by itself."""
    suppliers, terms = review.shop.suppliers, lines.terms
    free = np.where(np.isfinite(suppliers.free_above), suppliers.free_above, 0)
    threshold = np.maximum(suppliers.min_value, free * (suppliers.order_cost > 0))[lines.account]
    filling = terms.round_up(rounded + divide(threshold, lines.prices.price.min(axis=0)))
    smallest = terms.smallest_order * (lines.costs.rate > 0)
    smallest *= (lines.costs.waste == 0) | (smallest <= sellable)
    return np.maximum(
        np.minimum(filling, terms.round_down(sellable)), np.maximum(smallest, rounded)
    )


def points_around(lines: Lines, centre: Floats, most: Floats) -> Floats:
    """`[point, line]`: allowed quantities up to `most`, closest together near the `centre`."""
    terms, rungs = lines.terms, np.linspace(0, 1, POINTS_A_SIDE)[:, None]

    def away(reach: Floats) -> Floats:
        first = np.maximum(np.maximum(terms.pack_size, lines.costs.spread / 4), reach / 500)
        return terms.round_up(first * divide(reach, first, 1.0).clip(1) ** rungs)

    ends = [centre - away(centre), centre, centre + away(most - centre), tier_starts(lines)]
    points = np.vstack([*ends, terms.smallest_order, 0 * centre]).clip(0, most)
    return np.sort(np.where(points < terms.smallest_order - 1e-9, 0, points), axis=0)


def curve_costs(ideal: Ideal, points: Floats, rounded: Floats) -> Floats:
    """`[point, line]`: holding, shortage and carry-over, least at the rounded order.

    A long cycle that is cut by e need not end in shortage: the next order comes sooner, which
    costs h · e² / (2 μ) until the calendar's own cycle is at risk.
    """
    costs, widths = ideal.lines.costs, np.diff(points, axis=0)
    at_risk = costs.cycle(costs.length).shortage_only()
    cut = (ideal.quantity - points).clip(0)
    sooner = costs.holding * cut**2 / (2 * costs.rate.clip(1e-9))
    sooner += [at_risk.cost(quantity) for quantity in points]
    slopes, gentler = (
        divide(np.diff(each, axis=0), widths) for each in (ideal.cost_of(points), sooner)
    )
    falling = points[1:] <= rounded + 1e-9
    is_long = ideal.intervals.periods > costs.length
    slopes = np.where(falling & is_long, np.maximum(slopes, gentler), slopes)
    away = np.abs(points[1:] + points[:-1] - 2 * rounded) / np.maximum(2 * points[-1], 1e-9)
    least = LEAST_SLOPE * costs.holding
    slopes = np.where(falling, np.minimum(slopes, -least), np.maximum(slopes, least))
    slopes = np.maximum.accumulate(np.where(widths > 0, slopes * (1 + TIE_BREAK * away), -np.inf))
    rises = np.pad(np.where(widths > 0, slopes, 0) * widths, ((1, 0), (0, 0))).cumsum(axis=0)
    return rises - rises.min(axis=0) + ideal.cost_of(rounded[None])[0]
