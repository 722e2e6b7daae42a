"""Upper bounds on the value of the best affine rule, for stages too large to solve exactly."""

from dataclasses import replace

import numpy as np

from stockwright.models.robust.adversary import LocalSearch, opening_paths
from stockwright.models.robust.clock import Clock
from stockwright.models.robust.master import Master
from stockwright.models.robust.progress import TOLERANCE, Progress
from stockwright.models.robust.stage import Stage

_STARTS = 48
_PATHS_PER_ROUND = 6
_ROUNDS_PER_BOUND = 3
_LEAST_PROGRESS = 0.1  # of the gap, from one bound to the next
_STEADYING_WEIGHT = 1e-2  # on the tie-break, which keeps proposals near a sensible rule


def foresight_bound(stage: Stage, paths: np.ndarray) -> float:
    """No rule beats a planner who knows the path, and holds nothing but the opening stock."""
    network, rates, owed = stage.network, stage.rates, stage.owed(paths)
    reaches = np.zeros((len(network.sinks), len(network.sources)))
    reaches[network.link_sink, network.link_source] = 1
    stuck = (stage.opening_stock - owed @ reaches).clip(0)
    earned = rates.margin * paths - rates.penalty.clip(max=0) * owed
    return float((earned.sum((1, 2)) - (rates.holding * stuck).sum((1, 2))).min())


def bound_by_paths(
    stage: Stage, clock: Clock, progress: Progress, rounds: int, target_gap: float
) -> None:
    """Bound any network by the master problem, over bad paths that a local search finds."""
    master = Master(replace(stage, repeats=False), clock, orders_on_whole_set=False)
    search = LocalSearch(stage, clock, starts=_STARTS if stage.network.is_separable else 12)
    master.add_paths(opening_paths(stage))
    paths = search(progress.best.supply).demand[:_PATHS_PER_ROUND]
    previous = np.inf
    for done in range(1, rounds + 1):
        is_last = not master.add_paths(paths) or done == rounds
        if is_last or done % _ROUNDS_PER_BOUND == 0:
            bound = master.propose(0).value
            progress.tighten(bound)
            has_stalled = previous - bound < _LEAST_PROGRESS * (bound - progress.best.value)
            if is_last or has_stalled or progress.gap <= target_gap:
                return
            previous = bound
        proposal = master.propose(_STEADYING_WEIGHT)
        threshold = proposal.value - TOLERANCE * stage.size
        paths = search(proposal.supply).below(threshold, _PATHS_PER_ROUND)
