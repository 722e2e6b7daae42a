"""The week's robust problem for the default policy, in Pyomo.

The affine weights are fixed: each order replaces what was sold and follows the revised forecast,
which cancels every earlier surprise. What is left to choose is each order's protection y.
"""

from dataclasses import dataclass, fields

import numpy as np
import pyomo.core as pyo

from stockwright.data_contracts.settings import Solver
from stockwright.models.arrays import Flags, Floats, Ints
from stockwright.models.robust.counterpart import dot
from stockwright.models.solver.program import solve_model

# Of two equal worst cases, prefer the one that does not cut an earlier order for a later's sake.
TIE_BREAK = 1.001


@dataclass(frozen=True)
class RegretProblem:
    """All are `[period, item]`, and count only where `ordering`.

    In the set, an order's window of demand differs from its forecast by −`reach_down` to
    `reach_up`, and the next order has at least `least_replaced` to replace.
    """

    ordering: Flags
    overage: Floats
    underage: Floats
    reach_down: Floats
    reach_up: Floats
    least_replaced: Floats

    def of(self, items: list[int]) -> "RegretProblem":
        return RegretProblem(*(getattr(self, field.name)[:, items] for field in fields(self)))

    @property
    def balance(self) -> Floats:
        """The protection at which the highest and the lowest demand bring the same regret."""
        pull = self.underage * self.reach_up - self.overage * self.reach_down
        return pull / (self.underage + self.overage) * self.ordering

    def regret(self, protection: Floats) -> Floats:
        """Per item, Σ_t max(overage · (y + reach_down), underage · (reach_up − y))."""
        over = self.overage * (protection + self.reach_down)
        under = self.underage * (self.reach_up - protection)
        return (np.maximum(over, under) * self.ordering).sum(axis=0)


def least_regret(problem: RegretProblem, solver: Solver) -> Floats:
    """The protection y = balance + above − below that minimises `problem.regret`."""
    item, period = np.nonzero(problem.ordering.T)
    balance = problem.balance
    model = pyo.ConcreteModel()
    model.above = pyo.Var(range(len(item)), bounds=(0, None))
    model.below = pyo.Var(range(len(item)), bounds=(0, None))
    add_regret(model, problem.overage[period, item], problem.underage[period, item], item)
    add_carry_over(model, balance[period, item], problem.least_replaced[period, item], item)
    # With one order an item, as in weekly periods, nothing can pull it from its balance.
    if len(model.carry_over):
        solve_model(model, solver)
        moves = [model.above[j].value - model.below[j].value for j in range(len(item))]
        balance[period, item] += np.round(moves, 6)
    return balance


def add_regret(model: pyo.ConcreteModel, overage: Floats, underage: Floats, item: Ints) -> None:
    """min Σ overage · above + underage · below, each item in its own unit of cost."""
    unit = np.bincount(item, overage)[item]
    rates = np.r_[overage / unit, TIE_BREAK * underage / unit]
    moves = [*model.above.values(), *model.below.values()]
    model.regret = pyo.Objective(expr=dot(rates.tolist(), moves))


def add_carry_over(
    model: pyo.ConcreteModel, balance: Floats, least_replaced: Floats, item: Ints
) -> None:
    """y[next] ≥ y[j] − least_replaced[j]: the largest leftover θ never exceeds the next level."""
    model.carry_over = pyo.ConstraintList()
    above, below = list(model.above.values()), list(model.below.values())
    least_rise = (-np.diff(balance) - least_replaced[:-1]).tolist()
    for j in np.flatnonzero(item[:-1] == item[1:]).tolist():
        rise = dot([1, -1, -1, 1], [above[j + 1], below[j + 1], above[j], below[j]])
        model.carry_over.add((least_rise[j], rise, None))
