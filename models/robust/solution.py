"""What a solve returns: a rule, and what is known about it."""

from dataclasses import dataclass

import numpy as np

from stockwright.data_contracts.settings import PolicyName
from stockwright.models.robust.rules import AffineRule, BaseStockRule
from stockwright.models.robust.stage import Objective
from stockwright.models.solver.matrix import relative_gap


@dataclass(frozen=True, eq=False)
class Subperiod:
    """One subproblem of Algorithm 1.

    `value` is what its rule guarantees under the modified objective, and `bound` the most that
    any could with no floor on w_1. Under the regret objective both are minus the regret.
    `max_leftover` is θ [source], where another subperiod follows.
    """

    length: int
    method: str
    value: float
    bound: float
    max_leftover: np.ndarray | None
    assumption_holds: bool


@dataclass(frozen=True, eq=False)
class Solution:
    """A policy. Where it guarantees nothing, its worst case, bounds and gap are None."""

    policy: PolicyName
    method: str
    rule: AffineRule | BaseStockRule
    objective: Objective | None = None
    worst_case_profit: float | None = None
    upper_bound: float | None = None
    worst_case_regret: float | None = None
    regret_lower_bound: float | None = None
    worst_case_demand: np.ndarray | None = None
    subperiods: tuple[Subperiod, ...] = ()
    timed_out: bool = False

    @property
    def gap(self) -> float | None:
        """From the objective's guarantee to its bound, as a share of the larger."""
        value, bound = self.worst_case_profit, self.upper_bound
        if self.objective == "regret":
            value, bound = self.worst_case_regret, self.regret_lower_bound
        return None if value is None or bound is None else relative_gap(value, bound)

    @property
    def assumption_holds(self) -> bool | None:
        """Assumption 1: no subperiod loses by starting from the last one's leftover."""
        return all(each.assumption_holds for each in self.subperiods) if self.subperiods else None

    @property
    def intercepts(self) -> np.ndarray:
        """w [period, source]. In the first period of a subperiod it is the base-stock level."""
        return self._affine_rule().intercepts

    @property
    def weights(self) -> np.ndarray:
        """W [period, earlier period, source, sink], on demand itself."""
        return self._affine_rule().weights

    def _affine_rule(self) -> AffineRule:
        if not isinstance(self.rule, AffineRule):
            raise AttributeError(f"{self.policy} is a base-stock rule: see rule.levels.")
        return self.rule
