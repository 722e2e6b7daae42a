"""An item with several lines: what they cost together, and their rows in the model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from stockwright.models.arrays import Flags, grouped
from stockwright.models.policies.expedited import Expedited
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.problem import Curve, OrderLine, Tie
from stockwright.models.week.review import Review

if TYPE_CHECKING:
    from stockwright.models.week.model import Week

# To put off an order that is due costs this many times all that it could save.
BROKEN_PROMISE = 2.0
# The last unit that is expedited is worth this much more than it costs, so that the model agrees.
WORTH_IT = 1.02
LEAST_MOVED = 0.5  # of a line's order, for the line to count as bought elsewhere
SHARES = np.linspace(0, 1, 5)
CHOICE_SEARCH = 6


@dataclass(frozen=True)
class Emergency:
    """The time before a slower delivery. `shortage` costs less for all that `lines` bring."""

    lines: list[int]
    shortage: Curve

    @property
    def planned(self) -> float:
        return self.shortage.points[-1]


@dataclass(frozen=True)
class Choice(Tie):
    """An item's lines: first its usual one, and then those that can stand in for it.

    curve: holding, shortage and carry-over in the usual line's cycle, after the `emergencies`,
        which come in the order of time.
    wanted: what the usual line would order by itself.
    order_wait_cost: its part of what it costs to put its supplier's whole order off.
    is_owed: what goes short in an emergency is still owed afterwards.
    """

    curve: Curve
    emergencies: list[Emergency]
    wanted: float
    order_wait_cost: float
    is_owed: bool

    @property
    def search(self) -> float:
        return CHOICE_SEARCH

    def lines_by_themselves(self, lines: dict[int, OrderLine]) -> dict[int, OrderLine]:
        """The usual line, without the costs that are here. It can make up for the emergencies."""
        line, planned = lines[self.lines[0]], sum(each.planned for each in self.emergencies)
        more = np.ceil(planned / line.pack) * line.pack if line.pack else planned
        most = line.curve.points[-1] + float(more)
        alone = replace(
            line,
            curve=Curve([0.0, most], [0.0, 0.0]) if most else Curve([0.0], [0.0]),
            most=most * (line.most > 0),
            wait_cost=None if line.wait_cost is None else 0.0,
            pooled=False,
        )
        return {self.lines[0]: alone}

    def add_to(self, week: "Week") -> None:
        """The cost is curve(Q + d), for Q = Σ q less what the emergencies take, and d ≤ M (1 − x).

        x is 1 if the item's next cycle is bought now, from any supplier.
        """
        usual, taken = self.lines[0], self.meet_emergencies(week)
        bought_now = self.renewal(week, taken)
        week.supply[usual] = week.total(week.ordered[line] for line in self.lines) - taken
        reach = self.curve.points[-1] + sum(each.planned for each in self.emergencies)
        week.deferred[usual] = week.amount()
        week.require(week.deferred[usual] <= reach * (1 - bought_now))
        week.require(week.along(self.curve) == week.supply[usual] + week.deferred[usual])

    def meet_emergencies(self, week: "Week") -> Any:
        """Each is met by what has come in time, less what those before it took.

        A sale that is lost takes nothing. One that is owed takes its unit sooner or later.
        """
        taken: Any = 0.0
        for each in self.emergencies:
            owed_before = taken if self.is_owed and taken else 0.0
            met, in_time = (
                week.along(each.shortage),
                week.total(week.ordered[line] for line in each.lines),
            )
            still_owed = week.amount(owed_before)
            week.costs.append(-each.shortage.first_slope * still_owed)
            week.require(met <= in_time - taken + still_owed)
            taken = taken + (each.planned if self.is_owed else met)
        return taken

    def renewal(self, week: "Week", taken: Any) -> Any:
        """x ≥ y, and x = 1 with y = 0 only if the other lines bring much of what is wanted.

        Where the supplier gets an order and x = 0, the line waits. Where it gets none and x = 1,
        the line no longer waits with it.
        """
        usual, line = self.lines[0], week.given[self.lines[0]]
        going, placed = week.going[usual], week.order_of.get(usual, 1)
        if not line.most or (line.wait_cost is None and isinstance(placed, int)):
            return int(line.most > 0)
        bought_now, waits, left = week.count(), week.amount(1), week.amount(1)
        week.require(bought_now >= going)
        elsewhere = week.total(week.ordered[other] for other in self.lines[1:])
        planned = sum(each.planned for each in self.emergencies)
        least = planned + max(LEAST_MOVED * self.wanted, line.pack, 1e-3)
        week.require(elsewhere >= least * (bought_now - going))
        week.require(bought_now - placed == left - waits)
        week.require(left <= 1 - placed)
        week.require(left <= bought_now)
        week.require(waits <= placed)
        week.costs.append((line.wait_cost or 0.0) * waits - self.order_wait_cost * left)
        return bought_now


def list_choices(review: Review, candidates: Candidates, tied: Flags) -> Iterator[Choice]:
    """For each item with several lines, where any of them is `tied`."""
    lines, expedited = candidates.lines, review.needs.expedited
    others = np.flatnonzero(
        (lines.rank > 0) & lines.any_of_item(tied)[lines.item] & candidates.stands_for_usual
    )
    for item, members in grouped(others, lines.item):
        assert expedited is not None
        usual, rank = int(lines.of_items(np.array(item))), lines.rank[members]
        wait = dict(zip(members, expedited.wait[rank, item].tolist(), strict=True))
        emergencies = [
            Emergency(
                [other for other in members if wait[other] <= wait[line]],
                emergency_curve(review, candidates, expedited, line),
            )
            for line in sorted(members, key=wait.__getitem__)
            if candidates.rounded[line] > 0
        ]
        is_owed = not review.rule.costs.lost_sales[item]
        below = sum(each.planned for each in emergencies)
        above = below + candidates.points[-1, members].sum()
        curve = extended(candidates, usual, below, above)
        wait_cost = float(candidates.waiting.share[usual])
        yield Choice(
            [usual, *members],
            curve,
            emergencies,
            float(candidates.alone[usual]),
            wait_cost,
            is_owed,
        )


def emergency_curve(
    review: Review, candidates: Candidates, expedited: Expedited, line: int
) -> Curve:
    """The last planned unit is just worth what it costs. Each before it is the likelier to be
    needed, and so worth more: underage · P(needed).

    Under a target, to go without them costs more than all that it could save.
    """
    lines, suppliers, planned = (
        candidates.lines,
        review.shop.offers.suppliers,
        candidates.rounded[line],
    )
    cell, account = (lines.rank[line], lines.item[line]), lines.account[line]
    price, points = lines.prices.price[0, line], SHARES * planned
    held = np.interp(planned, candidates.points[:, line], candidates.costs[:, line]) / planned
    premium = max(price - candidates.ideal.intervals.usual_price[line], 0)
    marginal = WORTH_IT * (premium + held) + lines.costs.holding[line]
    before_the_last = (planned - (points[1:] + points[:-1]) / 2) / expedited.spread[cell]
    worth = marginal + expedited.underage[cell] * (2 * ndtr(before_the_last) - 1)
    saved = (
        lines.terms.order_cost[line] + suppliers.order_cost[account] + suppliers.min_value[account]
    )
    worth += expedited.pressing[cell] * BROKEN_PROMISE * (price + saved / planned)
    costs = np.r_[(worth * np.diff(points))[::-1].cumsum()[::-1], 0]
    return Curve.through(points, costs)


def extended(candidates: Candidates, line: int, below: float, above: float) -> Curve:
    """A line's curve, carried on `below` nothing at its first slope, and `above` its last point
    with the cost of holding more: h · e² / (2 μ)."""
    curve, costs = (
        Curve.through(candidates.points[:, line], candidates.costs[:, line]),
        candidates.lines.costs,
    )
    slopes = np.diff(curve.costs) / np.diff(curve.points) if len(curve.points) > 1 else np.zeros(1)
    more = above * SHARES[1:] ** 2
    holding = costs.holding[line]
    dearer = max(slopes[-1], holding) * more + holding * more**2 / (2 * max(costs.rate[line], 1e-3))
    points = np.r_[-below, curve.points, curve.points[-1] + more]
    first = curve.costs[0] - min(slopes[0], 0) * below
    return Curve.through(points, np.r_[first, curve.costs, curve.costs[-1] + dearer])
