"""What it is worth to have an item's expedited lines, and their rows in the model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from stockwright.models.arrays import Flags, grouped
from stockwright.models.policies.expedited import Expedited
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.problem import BROKEN_PROMISE, Curve, Tie
from stockwright.models.week.review import Review

if TYPE_CHECKING:
    from stockwright.models.week.model import Week

# The last unit that is expedited is worth this much more than it costs, so that the model agrees.
WORTH_IT = 1.02
SHARES = np.linspace(0, 1, 4)


@dataclass(frozen=True)
class Spell:
    """The time before a slower delivery. Its `shortage` costs less for all that `lines` bring."""

    lines: list[int]
    shortage: Curve


@dataclass(frozen=True)
class Emergency(Tie):
    """One item's `spells`, in the order of time."""

    spells: list[Spell]

    def add_to(self, week: "Week") -> None:
        """The cost is Σ shortage(met), where met ≤ Σ q in time − what was met before."""
        taken: Any = 0.0
        for spell in self.spells:
            met = week.along(spell.shortage)
            week.require(taken + met <= week.total(week.ordered[line] for line in spell.lines))
            # This follows for whole orders, and keeps a fraction of one from meeting it all.
            going = week.total(week.going[line] for line in spell.lines)
            week.require(met <= spell.shortage.points[-1] * going)
            taken = taken + met


def list_emergencies(review: Review, candidates: Candidates, tied: Flags) -> Iterator[Emergency]:
    """For each item that has a `tied` line among those that could be expedited."""
    lines, expedited = candidates.lines, review.needs.expedited
    if expedited is None:
        return
    urgent = (lines.rank > 0) & (expedited.quantity.sum(axis=0) > 0)[lines.item]
    urgent &= lines.any_of_item(tied & urgent)[lines.item]
    wait = expedited.wait[lines.rank, lines.item]
    for _, members in grouped(np.flatnonzero(urgent), lines.item):
        spells = [
            Spell(
                [other for other in members if wait[other] <= wait[line]],
                shortage_curve(review, candidates, expedited, line),
            )
            for line in sorted(members, key=wait.__getitem__)
            if candidates.rounded[line] > 0
        ]
        yield Emergency(members, spells)


def shortage_curve(
    review: Review, candidates: Candidates, expedited: Expedited, line: int
) -> Curve:
    """The last planned unit is just worth what it costs. Each before it is the likelier to be
    needed, and is worth the underage times that further chance.

    Under a target, to go without them costs more than all that it could save.
    """
    lines, suppliers = candidates.lines, review.shop.offers.suppliers
    cell, account = (lines.rank[line], lines.item[line]), lines.account[line]
    price, planned = lines.prices.price[0, line], candidates.rounded[line]
    points = SHARES * planned
    held = np.interp(planned, candidates.points[:, line], candidates.costs[:, line]) / planned
    premium = max(price - candidates.ideal.intervals.usual_price[line], 0)
    before_the_last = (planned - (points[1:] + points[:-1]) / 2) / expedited.spread[cell]
    worth = WORTH_IT * (premium + held) + lines.costs.holding[line]
    worth += expedited.underage[cell] * (2 * ndtr(before_the_last) - 1)
    fixed = lines.terms.order_cost[line] + (suppliers.order_cost + suppliers.min_value)[account]
    worth += expedited.pressing[cell] * BROKEN_PROMISE * (price + fixed / planned)
    return Curve.through(points, np.r_[(worth * np.diff(points))[::-1].cumsum()[::-1], 0])
