"""What goes into a solver, and what comes out."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stockwright.data_contracts.errors import SolverError

EXACT_GAP = 1e-7


class TimedOut(SolverError):
    """The time limit came before an optimum."""

    def __str__(self) -> str:
        return f"{self.args[0]} found no optimum in time. Raise the solver's time limit."


class Infeasible(SolverError):
    """No point meets all the constraints."""

    def __str__(self) -> str:
        return f"{self.args[0]} found the model infeasible: its constraints contradict each other."


@dataclass(frozen=True)
class Effort:
    """An integer search may end within `gap` of the least cost, or after `nodes` branchings.

    Unlike a time limit, both end it at the same point on every run. If `likely_whole`, the
    optimum with fractions allowed will probably have none, and is worth trying before a search.
    """

    gap: float
    nodes: int
    likely_whole: bool = False


@dataclass(frozen=True)
class Point:
    """A feasible point, which costs at most `slack` more than the best."""

    values: np.ndarray
    slack: float = 0.0
    timed_out: bool = False


@dataclass(frozen=True)
class Matrix:
    """Minimise cost·x, with rows·x and x each between their (lower, upper) bounds.

    With an `effort`, the best point found will do. Without one, only an optimum will.
    """

    cost: np.ndarray
    rows: sparse.csr_array
    row_bounds: np.ndarray
    column_bounds: np.ndarray
    integer: np.ndarray
    easier_dual: bool = False
    effort: Effort | None = None

    def optimality_error(self, values: np.ndarray, row_prices: np.ndarray) -> float:
        """The duality gap or the worst breach of a bound, whichever is relatively larger."""
        amounts = np.concatenate([values, self.rows @ values])
        prices = np.concatenate([self.cost - row_prices @ self.rows, row_prices])
        low, high = np.concatenate([self.column_bounds, self.row_bounds]).T
        size = 1 + np.abs(amounts)
        slack = np.minimum(np.where(prices > 0, amounts - low, high - amounts), size)
        gap = np.abs(prices * slack).sum() / (1 + abs(self.cost @ values))
        return float(max(gap, (np.maximum(low - amounts, amounts - high) / size).max()))


def relative_gap(value: float, bound: float) -> float:
    """How far apart a value and its bound are, as a share of the larger."""
    scale = max(abs(value), abs(bound))
    return abs(bound - value) / scale if scale > 1e-9 else 0.0
