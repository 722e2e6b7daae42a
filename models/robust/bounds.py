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
_STEADYING_WEIGHT = 1e-2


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
