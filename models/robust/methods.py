"""Solves one stage, by a method that suits its size."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from stockwright.models.robust import adversary, bounds
from stockwright.models.robust.adversary_mip import binaries
from stockwright.models.robust.budget_game import Spending, bound_by_game
from stockwright.models.robust.clock import Clock
from stockwright.models.robust.decision_rules import Shape, solve_decision_rules
from stockwright.models.robust.exact import QUICK_PATTERN_BITS, solve_exactly
from stockwright.models.robust.progress import TOLERANCE, Progress
from stockwright.models.robust.stage import Certified, Stage, Supply
from stockwright.models.solver.program import TimedOut

Method = Literal["auto", "exact", "full-memory", "short-memory", "basic-links"]

# Sizes up to which CBC takes about a second on a week, or a few seconds on the smallest networks.
_EXACT_PATTERN_BITS = 12
_EXACT_STATION_PERIODS = 15
_EXACT_BINARIES, _EXACT_PERIODS = 40, 4
_QUICK_ROWS, _QUICK_LIFTED_ROWS = 2000, 1300
_QUICK_WEIGHTS = 600
# Sizes beyond which a target gap is not worth the wait.
_MOST_ROWS = 8000
_MOST_WEIGHTS = 1000
_MOST_ROUNDS = 30

_NO_SOLVER = "peak-cover"


@dataclass(frozen=True)
class Effort:
    """How to solve a stage. `affine_flows` restricts the fulfilment as Aff-approx does."""

    method: Method = "auto"
    target_gap: float | None = None
    affine_flows: bool = False


def solve_stage(stage: Stage, effort: Effort, clock: Clock) -> Progress:
    """The best certified rule found in time, with a bound."""
    # The solvers' tolerances are absolute, so they get numbers near one.
    quantity = float((stage.demand.mean + stage.demand.reach).mean()) or 1.0
    money = float(np.abs(stage.rates.gain).mean()) or 1.0
    found = _solve(stage.in_units(quantity, money), effort, clock)
    best = found.best
    restored = Certified(
        replace(best.supply, nominal=best.supply.nominal * quantity),
        best.value * quantity * money,
        best.method,
        None if best.leftover is None else best.leftover * quantity,
    )
    bound = max(found.bound * quantity * money, restored.value)  # against rounding
    return Progress(restored, bound, found.worst_path * quantity, found.timed_out)


def cover_the_peak(stage: Stage) -> Certified:
    """A rule that needs no solver: replace all demand, and stock for the highest there can be."""
    basic, demand, rates = stage.network.basic_source, stage.demand, stage.rates
    peak, least = (demand.mean + demand.reach) @ basic.T, (demand.mean - demand.fall) @ basic.T
    levels = peak.copy()
    levels[0] = np.maximum(levels[0], stage.opening_stock - basic @ stage.opening_backlog)
    if stage.repeats:
        levels[0] = np.maximum(levels[0], peak.max(axis=0))
    for t in range(1, stage.periods):
        levels[t] = np.maximum(levels[t], levels[t - 1] - least[t - 1])
    replaced = (stage.owed(demand.mean) - demand.mean) @ basic.T
    supply = Supply(levels + replaced, np.tri(stage.periods, k=-1)[..., None, None] * basic)
    worth = rates.margin + rates.holding @ basic
    value = -float(demand.ceiling(-worth[None])[0] + (rates.holding * levels).sum())
    leftover = levels[-1] - least[-1] if stage.hands_over else None
    return Certified(supply, value, _NO_SOLVER, leftover)


def _solve(stage: Stage, effort: Effort, clock: Clock) -> Progress:
    lowest = adversary.opening_paths(stage)
    progress = Progress(cover_the_peak(stage), bounds.foresight_bound(stage, lowest), lowest[0])
    try:
        if not _is_exact(stage, effort):
            _approximate(stage, effort, clock, progress)
        else:
            if adversary.pattern_bits(stage) > QUICK_PATTERN_BITS:
                _approximate(stage, Effort(), clock, progress)  # in case time runs out
            solve_exactly(stage, clock, progress)
    except TimedOut:
        progress.timed_out = True
    return progress


def _is_exact(stage: Stage, effort: Effort) -> bool:
    # Only a decision rule for the flows can hold a network's leftover below a limit.
    if effort.affine_flows or (stage.repeats and not stage.network.is_separable):
        return False
    if effort.method != "auto":
        return effort.method == "exact"
    one_station = len(stage.network.revenue) == 1
    bits = _EXACT_STATION_PERIODS if one_station else _EXACT_PATTERN_BITS
    few_binaries = binaries(stage) <= _EXACT_BINARIES and stage.periods <= _EXACT_PERIODS
    return adversary.pattern_bits(stage) <= bits or few_binaries


def _approximate(stage: Stage, effort: Effort, clock: Clock, progress: Progress) -> None:
    """Quick rules and bounds first. Dearer ones follow only if there is a target for the gap."""
    quick, thorough = _shapes(stage, effort)
    for shape in quick:
        _try_shape(stage, shape, clock, progress)
    if stage.network.is_separable:
        bound_by_game(stage, Spending.even(stage.demand), clock, progress)
    elif _weights(stage) <= _QUICK_WEIGHTS:
        bounds.bound_by_paths(stage, clock, progress, rounds=1, target_gap=0)
    if effort.target_gap is None:
        return
    if effort.affine_flows:  # its gap is the price of its definition, which no bound will close
        for shape in thorough:
            _try_shape(stage, shape, clock, progress)
    else:
        _close_gap(stage, thorough, effort.target_gap, clock, progress)


def _close_gap(
    stage: Stage, shapes: list[Shape], target: float, clock: Clock, progress: Progress
) -> None:
    if stage.network.is_separable and progress.gap > target:
        bound_by_game(stage, Spending.free(stage.demand), clock, progress, target)
    for shape in shapes:
        if progress.gap > target:
            _try_shape(stage, shape, clock, progress)
    if progress.gap > target and _weights(stage) <= _MOST_WEIGHTS:
        bounds.bound_by_paths(stage, clock, progress, _MOST_ROUNDS, target)


def _try_shape(stage: Stage, shape: Shape, clock: Clock, progress: Progress) -> None:
    rule = solve_decision_rules(stage, shape, clock)
    is_first = progress.best.method == _NO_SOLVER
    if is_first or rule.value > progress.best.value - TOLERANCE * stage.size:
        progress.best = rule
        search = adversary.LocalSearch(stage, clock, 64 if stage.network.is_separable else 4)
        paths = search(rule.supply)
        progress.worst_path = paths.demand[0]
        progress.tighten(bounds.foresight_bound(stage, paths.demand))


def _shapes(stage: Stage, effort: Effort) -> tuple[list[Shape], list[Shape]]:
    """The shapes that are always tried, and those that a target gap may call for."""
    lifted = not effort.affine_flows
    basic, short, full = Shape(lifted, True, False), Shape(lifted, True), Shape(lifted, False)
    if effort.method != "auto":
        return [{"basic-links": basic, "short-memory": short}.get(effort.method, full)], []
    short_rows = 2 * stage.demand.loadings.shape[2] * binaries(stage)
    rows = {short: short_rows, full: short_rows * (stage.periods + 1) // 2}
    if effort.affine_flows and rows[full] <= _QUICK_ROWS:
        return [full], []
    has_other_links = len(stage.network.revenue) > len(stage.network.sinks)
    quick = [basic] if has_other_links else []
    if not has_other_links or rows[short] <= _QUICK_ROWS:
        quick.append(short)
    if rows[full] <= _QUICK_LIFTED_ROWS:
        quick.append(full)
    return quick, [each for each in rows if each not in quick and rows[each] <= _MOST_ROWS]


def _weights(stage: Stage) -> int:
    """About how many coefficients a full affine rule has."""
    network = stage.network
    return len(network.sources) * len(network.sinks) * stage.periods * (stage.periods + 1) // 2
