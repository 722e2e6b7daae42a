"""An upper bound for separate stations, from a weaker adversary and a stronger planner.

The adversary spends its total budget in whole units. The planner knows how many are left, and
resets its stock for free each period. What remains is a dynamic program over (period, units
left), whose every node is a one-period problem. Cut generation solves all the nodes in one LP.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyomo.core as pyo

from stockwright.models.robust.clock import Clock
from stockwright.models.robust.demand_set import DemandSet
from stockwright.models.robust.progress import Progress
from stockwright.models.robust.stage import Stage
from stockwright.models.solver.expressions import dot
from stockwright.models.solver.program import Program

_STARTS = 48
_CUTS_PER_NODE = 12
_MOST_ROUNDS = 25
_CLOSE_ENOUGH = 1e-3
_UNITS_PER_PERIOD = 3


@dataclass(frozen=True)
class Spending:
    """The total budget in `units`, and the numbers of them that one period may take."""

    units: int
    choices: Sequence[int]

    @classmethod
    def even(cls, demand: DemandSet) -> Self:
        """The same share in every period that can vary."""
        varying = max(int(demand.reach[block].any(axis=1).sum()) for block in demand.blocks)
        return cls(max(varying, 1), [1])

    @classmethod
    def free(cls, demand: DemandSet) -> Self:
        """Anything from nothing to about the period's whole budget."""
        budgets = demand.budgets
        periods = min(budgets.total / (budgets.per_period or 1), max(demand.block_lengths))
        return cls(max(round(_UNITS_PER_PERIOD * periods), 1), range(_UNITS_PER_PERIOD + 1))


def bound_by_game(
    stage: Stage, spending: Spending, clock: Clock, progress: Progress, target_gap: float = 0
) -> None:
    """Tighten the bound, starting from the stock levels of the best rule."""
    game, mean = _Game(stage, spending, clock), stage.demand.mean
    levels = progress.best.supply.nominal @ stage.network.basic_source - stage.owed(mean) + mean
    game.add_cuts(levels[game.period], claimed=None)
    for _ in range(_MOST_ROUNDS):
        bound, levels, claimed = game.solve()
        progress.tighten(bound)
        if progress.gap <= target_gap:
            return
        to_gain = game.add_cuts(levels, claimed) * stage.periods
        if bound - to_gain >= progress.bound - _CLOSE_ENOUGH * abs(bound):
            return


class _Game:
    """η_node ≤ margin·d + price·(y_node − d) + η_next, for each known demand and pattern."""

    def __init__(self, stage: Stage, spending: Spending, clock: Clock) -> None:
        self._stage, self._spending, self._clock = stage, spending, clock
        self._random = np.random.default_rng(0)
        self._moves = _moves(stage.demand, spending)
        self.period = np.array([t for t, _ in self._moves])
        self._model = model = pyo.ConcreteModel()
        lowest, highest = (each[self.period] for each in _level_range(stage))
        model.level = pyo.Var(
            *map(range, lowest.shape), bounds=lambda _, *at: (float(lowest[at]), float(highest[at]))
        )
        model.value = pyo.Var(list(self._moves))
        model.cuts = pyo.ConstraintList()
        model.goal = pyo.Objective(expr=pyo.quicksum(model.value.values()), sense=pyo.maximize)
        self._levels = np.fromiter(model.level.values(), object).reshape(lowest.shape)
        self._program = Program(model, clock.solver)

    def add_cuts(self, levels: np.ndarray, claimed: dict[Any, float] | None) -> float:
        """Cut off the values claimed for the nodes, and return their mean excess."""
        found = {spent: self._search(levels, spent) for spent in self._spending.choices}
        excess = np.zeros(len(self._moves))
        for index, (node, moves) in enumerate(self._moves.items()):
            for spent, following in moves.items():
                prices, fixed = (each[:, index] for each in found[spent])
                values, paths = np.unique(fixed + prices @ levels[index], return_index=True)
                if claimed is not None:
                    values += claimed.get(following, 0) - claimed[node]
                    excess[index] = max(excess[index], -values[0])
                    paths = paths[values < 0]
                for path in paths[: _CUTS_PER_NODE // len(moves)]:
                    cut = dot(prices[path].tolist(), self._levels[index], float(fixed[path]))
                    later = 0 if following is None else self._model.value[following]
                    self._model.cuts.add((0, cut + later - self._model.value[node], None))
        return float(excess.mean())

    def solve(self) -> tuple[float, np.ndarray, dict[Any, float]]:
        """The bound, each node's stock levels, and each node's value."""
        self._program.solve(self._clock.left())
        levels = [each.lb if each.value is None else each.value for each in self._levels.flat]
        claimed = self._model.value.extract_values()
        starts = [(block.start, self._spending.units) for block in self._stage.demand.blocks]
        return (
            sum(claimed[node] for node in starts),
            np.reshape(levels, self._levels.shape),
            claimed,
        )

    def _search(self, levels: np.ndarray, spent: int) -> tuple[np.ndarray, np.ndarray]:
        """Bad demands for every node at once, as the slopes and constants of their cuts."""
        stage, at, budgets = self._stage, self.period, self._stage.demand.budgets
        allowed = min(budgets.per_period, budgets.total * spent / self._spending.units)
        budgets = replace(budgets, per_period=allowed, total=allowed * len(at))
        apart = DemandSet(stage.demand.mean[at], stage.demand.loadings[at], budgets, (len(at),))
        margin, penalty = stage.rates.margin[at], stage.rates.penalty[at]
        holding = stage.rates.holding[at] @ stage.network.basic_source
        chance = np.linspace(0, 1, _STARTS)[:, None, None] ** 2
        short = self._random.random((_STARTS, *levels.shape)) < chance
        for _ in range(3):
            demand = apart.furthest(np.where(short, penalty, -holding) - margin)
            short = demand > levels
        prices = np.where(short, penalty, -holding)
        return prices, ((margin - prices) * demand).sum(axis=2)


_Node = tuple[int, int]  # a period, and the units left at its start


def _moves(demand: DemandSet, spending: Spending) -> dict[_Node, dict[int, _Node | None]]:
    """For each node that can be reached, where each choice of spending leads."""
    moves: dict[_Node, dict[int, _Node | None]] = {}
    for block in demand.blocks:
        reached = {spending.units}
        for t in block:
            varies, usable = demand.reach[t].any(), max(spending.choices) * (block.stop - t - 1)
            for left in sorted(reached):
                affordable = [spent for spent in spending.choices if spent <= left or not varies]
                moves[t, left] = {
                    spent: (t + 1, min(left - spent * int(varies), usable)) if usable else None
                    for spent in affordable
                }
            reached = {node[1] for left in reached for node in moves[t, left].values() if node}
    return moves


def _level_range(stage: Stage) -> tuple[np.ndarray, np.ndarray]:
    """Opening stock can fall no faster than demand, and stock above the peak only costs more."""
    peak = stage.demand.mean + stage.demand.reach
    lowest = stage.opening_stock @ stage.network.basic_source - stage.owed(peak) + peak
    return lowest, np.maximum(peak, lowest)
