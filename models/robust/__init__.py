"""The paper's robust newsvendor networks and their policies."""

from stockwright.models.robust.problem import Budgets, Network, Problem
from stockwright.models.robust.rules import AffineRule, BaseStockRule, History, Rule
from stockwright.models.robust.simulation import Outcome, sample_demand, simulate
from stockwright.models.robust.solution import Solution, Subperiod
from stockwright.models.robust.solving import solve

__all__ = [
    "AffineRule",
    "BaseStockRule",
    "Budgets",
    "History",
    "Network",
    "Outcome",
    "Problem",
    "Rule",
    "Solution",
    "Subperiod",
    "sample_demand",
    "simulate",
    "solve",
]
