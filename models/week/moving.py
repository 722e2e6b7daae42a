"""An item whose usual line may move to another supplier, and its rows in the model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from stockwright.models.arrays import grouped
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.problem import Curve, OrderLine, Tie

if TYPE_CHECKING:
    from stockwright.models.week.model import Week

LEAST_MOVED = 0.5  # of a line's order, for the line to count as bought elsewhere
BEYOND = np.linspace(0, 1, 5)[1:] ** 2
MOVE_SEARCH = 6


@dataclass(frozen=True)
class Move(Tie):
    """An item's lines: first its usual one, and then those that come in time to replace it.

    curve: holding, shortage and carry-over, for all that they bring.
    wanted: what the usual line would order by itself.
    order_wait_cost: its part of what it costs to put its supplier's whole order off.
    """

    curve: Curve
    wanted: float
    order_wait_cost: float

    @property
    def search(self) -> float:
        return MOVE_SEARCH

    def lines_by_themselves(self, lines: dict[int, OrderLine]) -> dict[int, OrderLine]:
        line = lines[self.lines[0]]
        free = Curve.through(np.array([0, line.curve.points[-1]]), np.zeros(2))
        wait_cost = None if line.wait_cost is None else 0.0
        return {self.lines[0]: replace(line, curve=free, wait_cost=wait_cost, pooled=False)}

    def add_to(self, week: "Week") -> None:
        """The cost is curve(Σ q + d), with d = 0 if x = 1: the item's next cycle is bought now.

        The curve is taken in two parts, or a fraction of an order could have all of it.
        """
        usual, bought_now = self.lines[0], self.renewal(week)
        week.supply[usual] = week.total(week.ordered[line] for line in self.lines)
        deferred = week.deferred[usual] = week.amount()
        week.require(deferred <= self.curve.points[-1] * (1 - bought_now))
        now = week.along(self.curve, bought_now)
        later = week.along(
            self.curve if week.given[usual].pooled else self.curve.from_lowest(), 1 - bought_now
        )
        week.require(week.supply[usual] + deferred == now + later)
        week.require(week.ordered[usual] <= now)

    def renewal(self, week: "Week") -> Any:
        """x ≥ y, and x = 1 with y = 0 only if the other lines bring much of what is wanted.

        Where the supplier gets an order and x = 0, the line waits. Where it gets none and x = 1,
        the line no longer waits with it.
        """
        usual, *others = self.lines
        line, going, placed = week.given[usual], week.going[usual], week.order_of.get(usual, 1)
        if not line.most or (line.wait_cost is None and isinstance(placed, int)):
            return int(line.most > 0)
        bought_now, waits, left = week.count(), week.amount(1), week.amount(1)
        least = max(LEAST_MOVED * self.wanted, line.pack, 1e-3)
        week.require(bought_now >= going)
        week.require(bought_now - going <= week.total(week.going[other] for other in others))
        week.require(least * (bought_now - going) <= week.total(week.ordered[n] for n in others))
        week.require(bought_now - placed == left - waits)
        week.require(left <= 1 - placed)
        week.require(left <= bought_now)
        week.require(waits <= placed)
        week.costs.append((line.wait_cost or 0.0) * waits - self.order_wait_cost * left)
        return bought_now


def list_moves(candidates: Candidates) -> Iterator[Move]:
    lines = candidates.lines
    for item, others in grouped(np.flatnonzero(candidates.replaces_usual), lines.item):
        usual = int(lines.of_items(np.array(item)))
        curve = carried_on(candidates, usual, candidates.points[-1, others].sum())
        wanted, wait_cost = candidates.alone[usual], candidates.waiting.share[usual]
        yield Move([usual, *others], curve, float(wanted), float(wait_cost))


def carried_on(candidates: Candidates, line: int, more: float) -> Curve:
    """A line's curve, and up to `more` past its end, where e units add h · e² / (2 μ) to hold."""
    points, costs = candidates.points[:, line], candidates.costs[:, line]
    curve, holding = Curve.through(points, costs), candidates.lines.costs.holding[line]
    slope = np.max(np.diff(curve.costs) / np.diff(curve.points), initial=holding)
    beyond, rate = more * BEYOND, max(candidates.lines.costs.rate[line], 1e-3)
    dearer = slope * beyond + holding * beyond**2 / (2 * rate)
    return Curve.through(np.r_[points, points[-1] + beyond], np.r_[costs, costs[-1] + dearer])
