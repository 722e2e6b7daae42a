"""Runs a rule on demand paths, with a fulfilment that sees only the present."""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import Solver
from stockwright.models.robust.problem import Network, Problem
from stockwright.models.robust.rules import History, Rule
from stockwright.models.robust.stage import modified_rates, suffix_sums
from stockwright.models.solver.expressions import dot
from stockwright.models.solver.program import solve_model

_DEFAULT_SOLVER = Solver()


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each path's profit, and its orders and closing stock and backlog [path, period, node]."""

    profit: np.ndarray
    orders: np.ndarray
    stock: np.ndarray
    backlog: np.ndarray


def sample_demand(problem: Problem, paths: int, seed: int | np.random.Generator = 0) -> np.ndarray:
    """Demand [path, period, sink] from independent standard normal factors, cut at zero."""
    periods, _, factors = problem.loadings.shape
    draws = np.random.default_rng(seed).normal(size=(paths, periods, factors))
    return np.maximum(problem.mean + np.einsum("tkf,ptf->ptk", problem.loadings, draws), 0)


def simulate(
    problem: Problem, rule: Rule, demand: ArrayLike, solver: Solver = _DEFAULT_SOLVER
) -> Outcome:
    """Order, meet demand and pay, period by period, on each path [path, period, sink]."""
    network, paths = problem.network, np.asarray(demand, float)
    if paths.shape[1:] != problem.mean.shape or not (np.isfinite(paths) & (paths >= 0)).all():
        periods, sinks = problem.mean.shape
        raise InputError(f"demand: give paths × {periods} × {sinks} numbers, none below zero.")
    orders = np.zeros((len(paths), problem.periods, len(network.sources)))
    stock = np.tile(problem.opening_stock, (len(paths), problem.periods + 1, 1))
    backlog = np.tile(problem.opening_backlog, (len(paths), problem.periods + 1, 1))
    revenue = np.zeros(len(paths))
    leaves, enters = np.eye(orders.shape[2]), np.eye(paths.shape[2])
    for t, worth in enumerate(_worth_of_shipping(problem)):
        past = History(paths[:, :t], orders[:, :t], stock[:, : t + 1], backlog[:, : t + 1])
        orders[:, t] = rule.order(past)
        on_hand, owed = stock[:, t] + orders[:, t], backlog[:, t] + paths[:, t]
        flows = _fulfil(network, worth, on_hand, owed, solver)
        stock[:, t + 1] = (on_hand - flows @ leaves[network.link_source]).clip(0)
        backlog[:, t + 1] = (owed - flows @ enters[network.link_sink]).clip(0)
        revenue += flows @ network.revenue
    stock, backlog = stock[:, 1:], backlog[:, 1:]
    spent = orders @ network.purchase_cost + stock @ network.holding_cost
    profit = revenue - (spent + backlog @ network.penalty_cost).sum(axis=1)
    if problem.carry_over:
        profit += stock[:, -1] @ network.purchase_cost + backlog[:, -1] @ network.margin
    return Outcome(profit, orders, stock, backlog)


def _worth_of_shipping(problem: Problem) -> np.ndarray:
    """[period, link]: one period's holding and penalty saved, less the margin lost to a detour."""
    network = problem.network
    rates = modified_rates(network, problem.periods, problem.carry_over)
    saved = rates.holding[:, network.link_source] + rates.penalty[:, network.link_sink]
    return saved - suffix_sums(saved - rates.gain)


def _fulfil(
    network: Network, worth: np.ndarray, on_hand: np.ndarray, owed: np.ndarray, solver: Solver
) -> np.ndarray:
    """max worth·x with R_S x ≤ on_hand and R_D x ≤ owed, for all paths at once."""
    if network.is_separable:
        return np.minimum(on_hand[:, network.link_source], owed[:, network.link_sink])
    model = pyo.ConcreteModel()
    model.flow = pyo.Var(range(len(owed)), range(len(worth)), bounds=(0, None))
    model.limits = pyo.ConstraintList()
    for end, limits in ((network.link_source, on_hand), (network.link_sink, owed)):
        for (path, node), limit in np.ndenumerate(limits):
            flows = [model.flow[path, link] for link in np.flatnonzero(end == node).tolist()]
            if flows:
                model.limits.add((None, dot([1.0] * len(flows), flows), float(limit)))
    gained = dot(worth.tolist() * len(owed), model.flow.values())
    model.goal = pyo.Objective(expr=gained, sense=pyo.maximize)
    solve_model(model, solver)
    return np.array([flow.value for flow in model.flow.values()]).reshape(len(owed), -1)
