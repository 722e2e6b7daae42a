"""The solver and the time that is left to it."""

import time
from dataclasses import dataclass, replace
from typing import Self

from stockwright.data_contracts.settings import Solver
from stockwright.models.solver.program import TimedOut


@dataclass(frozen=True)
class Clock:
    """One deadline for all the solves of a policy."""

    solver: Solver
    deadline: float

    @classmethod
    def start(cls, solver: Solver) -> Self:
        return cls(solver, time.monotonic() + solver.time_limit)

    def left(self) -> float:
        """The seconds that remain. Raises TimedOut if there are none."""
        seconds = self.deadline - time.monotonic()
        if seconds <= 0:
            raise TimedOut(self.solver.name)
        return seconds

    def share(self, fraction: float) -> Self:
        """A clock for a part of the time that remains."""
        now = time.monotonic()
        return replace(self, deadline=now + fraction * (self.deadline - now))
