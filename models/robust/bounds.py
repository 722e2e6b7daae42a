"""Upper bounds on the value of the best affine rule, for stages too large to solve exactly."""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from stockwright.models.robust.adversary import LocalSearch, opening_paths
from stockwright.models.robust.clock import Clock
from stockwright.models.robust.counterpart import dot
from stockwright.models.robust.demand_set import DemandSet
from stockwright.models.robust.master import Master
from stockwright.models.robust.progress import TOLERANCE, Progress
from stockwright.models.robust.stage import Stage
from stockwright.models.solver import Program

_STARTS = 48
_CUTS_PER_PERIOD = 12
_DAY_BY_DAY_ROUNDS = 25
_CLOSE_ENOUGH = 1e-3
_PATHS_PER_ROUND = 8
_STEADYING_WEIGHT = 1e-2


def foresight_bound(stage: Stage, paths: np.ndarray) -> float:
    """No rule does better on a path than a planner who knows it and holds only the opening stock."""
    network, rates, owed = stage.network, stage.rates, stage.owed(paths)
    reaches = np.zeros((len(network.sinks), len(network.sources)))
    reaches[network.link_sink, network.link_source] = 1
    stuck = (stage.opening_stock - owed @ reaches).clip(0)
    earned = rates.margin * paths - rates.penalty.clip(max=0) * owed
    return float((earned.sum((1, 2)) - (rates.holding * stuck).sum((1, 2))).min())


def bound_day_by_day(stage: Stage, clock: Clock, progress: Progress) -> None:
    """Bound separate stations by a weaker adversary and a stronger planner.

    The adversary spreads its total budget evenly, and the planner may reset its stock for free.
    The periods then part into one-period problems, which cut generation solves together.
    """
    days = _DayByDay(stage, clock)
    levels = progress.best.supply.nominal @ stage.network.basic_source
    levels = levels - stage.owed(stage.demand.mean) + stage.demand.mean
    claimed = np.full(stage.periods, np.inf)
    for _ in range(_DAY_BY_DAY_ROUNDS):
        found = days.add_cuts(levels, claimed)
        if claimed.sum() - found.sum() <= _CLOSE_ENOUGH * abs(found.sum()):
            return
        levels, claimed = days.solve()
        progress.tighten(float(claimed.sum()))


def bound_by_paths(
    stage: Stage, clock: Clock, progress: Progress, rounds: int, target_gap: float
) -> None:
    """Bound any network by the master problem, over bad paths that a local search finds."""
    master = Master(replace(stage, repeats=False), clock, orders_on_whole_set=False)
    search = LocalSearch(stage, clock, starts=_STARTS if stage.network.is_separable else 12)
    master.add_paths(opening_paths(stage))
    paths = search(progress.best.supply).demand[:_PATHS_PER_ROUND]
    for done in range(1, rounds + 1):
        grew = master.add_paths(paths)
        last = done == rounds or not grew
        if not last:
            proposal = master.propose(_STEADYING_WEIGHT)
            threshold = proposal.value - TOLERANCE * stage.size
            paths = search(proposal.supply).below(threshold, _PATHS_PER_ROUND)
        if last or done % 3 == 0:
            progress.tighten(master.propose(0).value)
            if last or progress.gap <= target_gap:
                return


class _DayByDay:
    """max Σ η_t, where η_t ≤ margin·d + price·(y_t − d) for each known demand and pattern."""

    def __init__(self, stage: Stage, clock: Clock) -> None:
        self._stage, self._clock = stage, clock
        self._demand = _evenly_spread(stage.demand)
        self._holding = stage.rates.holding @ stage.network.basic_source
        self._random = np.random.default_rng(0)
        mean, reach = stage.demand.mean, stage.demand.reach
        used_up = stage.owed(mean + reach) - mean - reach
        lowest = stage.opening_stock @ stage.network.basic_source - used_up
        highest = np.maximum(mean + reach, lowest)  # more stock than this only costs more
        self._model = model = pyo.ConcreteModel()
        model.level = pyo.Var(
            *map(range, mean.shape), bounds=lambda _, *at: (float(lowest[at]), float(highest[at]))
        )
        model.worst_case = pyo.Var(range(stage.periods))
        model.cuts = pyo.ConstraintList()
        model.goal = pyo.Objective(expr=pyo.quicksum(model.worst_case.values()), sense=pyo.maximize)
        self._levels = np.fromiter(model.level.values(), object).reshape(mean.shape)
        self._program = Program(model, clock.solver)

    def add_cuts(self, levels: np.ndarray, claimed: np.ndarray) -> np.ndarray:
        """Cut off what is claimed for each period, and return the worst values found."""
        prices, demand = self._search(levels)
        fixed = ((self._stage.rates.margin - prices) * demand).sum(axis=2)
        values = fixed + (prices * levels).sum(axis=2)
        for t, levels_today in enumerate(self._levels):
            _, ranked = np.unique(values[:, t], return_index=True)
            for path in ranked[values[ranked, t] < claimed[t]][:_CUTS_PER_PERIOD]:
                value = dot(prices[path, t].tolist(), levels_today, float(fixed[path, t]))
                self._model.cuts.add(self._model.worst_case[t] <= value)
        return values.min(axis=0)

    def solve(self) -> tuple[np.ndarray, np.ndarray]:
        self._program.solve(self._clock.left())
        levels = [each.lb if each.value is None else each.value for each in self._levels.flat]
        claimed = [each.value for each in self._model.worst_case.values()]
        return np.reshape(levels, self._levels.shape), np.array(claimed)

    def _search(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rates = self._stage.rates
        chance = np.linspace(0, 1, _STARTS)[:, None, None] ** 2
        short = self._random.random((_STARTS, *levels.shape)) < chance
        for _ in range(3):
            demand = self._demand.furthest(
                np.where(short, rates.penalty, -self._holding) - rates.margin
            )
            short = demand > levels
        return np.where(short, rates.penalty, -self._holding), demand


def _evenly_spread(demand: DemandSet) -> DemandSet:
    """The subset in which no period takes more than an equal share of the total budget."""
    varying = max(int(demand.reach[block].any(axis=1).sum()) for block in demand.blocks)
    budgets = replace(demand.budgets, total=demand.budgets.total / max(varying, 1))
    return replace(demand, budgets=budgets, block_lengths=(1,) * len(demand.mean))
