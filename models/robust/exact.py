"""The optimal affine rule of a stage, by cut generation."""

import numpy as np

from stockwright.models.robust.adversary import (
    MOST_PATTERN_BITS,
    LocalSearch,
    Paths,
    opening_paths,
    pattern_bits,
    station_leftover,
    try_every_pattern,
)
from stockwright.models.robust.adversary_mip import BestResponse
from stockwright.models.robust.clock import Clock
from stockwright.models.robust.master import Master
from stockwright.models.robust.progress import TOLERANCE, Progress
from stockwright.models.robust.stage import Certified, Stage, Supply

QUICK_PATTERN_BITS = 10
_PATHS_PER_ROUND = 4
# Below some weight, a weighted LP has the lexicographic optimum. The bound shows when.
_TIE_WEIGHTS = (1e-3, 1e-5, 0)


def solve_exactly(stage: Stage, clock: Clock, progress: Progress) -> None:
    """Add the adversary's paths to the master until its rule meets its bound."""
    cuts = _Cuts(stage, clock, progress)
    for tie_weight in _TIE_WEIGHTS:
        if cuts.converge(tie_weight):
            return


class _Cuts:
    def __init__(self, stage: Stage, clock: Clock, progress: Progress) -> None:
        self._stage, self._clock, self._progress = stage, clock, progress
        self._tolerance = TOLERANCE * stage.size
        self._search_is_exact = pattern_bits(stage) <= QUICK_PATTERN_BITS
        self._search = LocalSearch(stage, clock, starts=256 if stage.network.is_separable else 24)
        self._master = Master(stage, clock)
        self._master.add_paths(opening_paths(stage))

    def converge(self, tie_weight: float) -> bool:
        """Whether the rule that is best with this weight on the tie-break is also optimal."""
        while True:
            proposal = self._master.propose(tie_weight)
            supply = proposal.supply
            paths = self._certify(supply) if self._search_is_exact else self._search(supply)
            if self._cut_off(proposal.value, paths):
                continue
            bound = self._master.propose(0).value
            self._progress.tighten(bound)
            if bound > proposal.value + self._tolerance and tie_weight:
                return False
            if not self._search_is_exact:
                paths = self._certify(supply)
            if not self._cut_off(proposal.value, paths):
                self._offer(supply, paths, "exact", slack=3 * self._tolerance)
                return True

    def _cut_off(self, claimed: float, paths: Paths) -> bool:
        return self._master.add_paths(paths.below(claimed - self._tolerance, _PATHS_PER_ROUND))

    def _certify(self, supply: Supply) -> Paths:
        stage = self._stage
        if pattern_bits(stage) > MOST_PATTERN_BITS:
            return BestResponse(stage, supply, self._clock).worst_case()
        paths = try_every_pattern(stage, supply, self._clock)
        self._offer(supply, paths, "cuts")
        return paths

    def _offer(self, supply: Supply, paths: Paths, method: str, slack: float = 0) -> None:
        value = float(paths.values[0])
        if value >= self._progress.best.value - slack:
            self._progress.best = Certified(supply, value, method, self._leftover(supply))
            self._progress.worst_path = paths.demand[0]

    def _leftover(self, supply: Supply) -> np.ndarray | None:
        stage = self._stage
        if not stage.hands_over:
            return None
        if pattern_bits(stage) < np.inf:
            return station_leftover(stage, supply)
        return BestResponse(stage, supply, self._clock).leftover()
