"""The best rule and the best bound found so far for one stage."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.robust.stage import Certified
from stockwright.models.solver.matrix import relative_gap

TOLERANCE = 2e-7  # of the money at stake


@dataclass
class Progress:
    """Always holds a certified rule, so a time limit can interrupt any method."""

    best: Certified
    bound: float
    worst_path: np.ndarray
    timed_out: bool = False

    @property
    def gap(self) -> float:
        return relative_gap(self.best.value, self.bound)

    def tighten(self, bound: float) -> None:
        self.bound = min(self.bound, bound)
