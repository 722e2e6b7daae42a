"""The paper's own policies, on the forecast's means and factor covariances.

The paper knows no lead times or order days. Each of a group's order days becomes one of its
periods, and that period's uncertainty is the whole window's that the order must cover.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import lil_array

from stockwright.data_contracts.errors import SolverError
from stockwright.data_contracts.settings import PolicyName, Solver
from stockwright.models import robust
from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.batches import in_batches
from stockwright.models.demand.clustering import cluster_items
from stockwright.models.demand.covariance import FactorModel, fit_factors
from stockwright.models.policies.baselines import myopic
from stockwright.models.policies.interface import Certificate, Rule, Situation
from stockwright.models.solver.matrix import relative_gap
from stockwright.models.solver.program import attempt

GROUPS_PER_JOB = 4
FALLBACK = "normal base-stock"


@dataclass(frozen=True)
class Group:
    """`items` are the problem's sources, and those at `sinks` its sinks, in the `periods` given."""

    items: Ints
    sinks: Ints
    periods: Ints
    problem: robust.Problem


def published(situation: Situation, name: PolicyName) -> Rule:
    groups, base = form_groups(situation), myopic(situation)
    solver = situation.shop.settings.solver
    jobs = [
        partial(solve_problems, [group.problem for group in batch], name, solver)
        for batch in in_batches(groups, GROUPS_PER_JOB)
    ]
    solutions = [each for batch in situation.runner("Solving", jobs) for each in batch]
    protection, certificates = base.protection.copy(), []
    cells = np.arange(protection.size).reshape(protection.shape)
    feedback = lil_array((cells.size, cells.size))
    for group, solution in zip(groups, solutions, strict=True):
        certificates.append(certificate(group, solution))
        if isinstance(solution, SolverError):
            continue
        levels = cells[np.ix_(group.periods, group.items)]
        protection.flat[levels], response = as_levels(group.problem, solution)
        for period, earlier, source, sink in np.argwhere(np.abs(response) > 1e-9):
            # A period of the problem runs from one order day to the next.
            sold = cells[group.periods[earlier] : group.periods[earlier + 1], group.sinks[sink]]
            feedback[levels[period, source], sold] = response[period, earlier, source, sink]
    if len(idle := np.setdiff1d(cells[0], [item for group in groups for item in group.items])):
        certificates.append(Certificate(idle, "no demand"))
    # In the paper's set, demand has no memory and one item reaches two spreads either way.
    return replace(
        base,
        outlook=replace(base.outlook, persistence=0 * base.outlook.persistence),
        protection=protection,
        reach_down=2 * base.risk.spread,
        reach_up=2 * base.risk.spread,
        certificates=tuple(certificates),
        feedback=feedback.tocsr(),
    )


def form_groups(situation: Situation) -> list[Group]:
    """Correlated items that order on the same days; linked items are never parted."""
    network, forecast = situation.shop.network, situation.forecast
    selling = situation.risk.mean.sum(axis=0) > 0
    schedules: dict[bytes, list[Ints]] = {}
    for items in network.groups:
        stocked = items[situation.shop.terms.stocked[items]]
        if selling[stocked].any():
            days = situation.lengths[:, stocked].any(axis=1)
            schedules.setdefault(days.tobytes(), []).append(stocked)
    groups = []
    for items in map(np.concatenate, schedules.values()):
        factors = fit_factors(forecast.errors[:, items])
        largest = situation.shop.settings.planning.group_size
        for cluster in cluster_items(factors, largest, together=network.group[items]):
            members = np.sort(items[cluster])
            groups.append(form_group(situation, members, members[selling[members]]))
    return groups


def form_group(situation: Situation, items: Ints, sinks: Ints) -> Group:
    terms, network, risk = situation.costs, situation.shop.network, situation.risk
    periods = np.flatnonzero(situation.lengths[:, items].any(axis=1))
    cycle = len(situation.lengths) / len(periods)
    links = np.flatnonzero(np.isin(network.source, items) & np.isin(network.sink, sinks))
    source, sink = network.source[links], network.sink[links]
    paper_network = robust.Network(
        terms.unit_cost[items],
        terms.holding_cost[items] * cycle,
        terms.shortage_cost[sinks],
        np.c_[np.searchsorted(items, source), np.searchsorted(sinks, sink)],
        terms.price[sink] - network.cost[links],
    )
    # An item that does not order on one of the group's days keeps its mean window there.
    ordering = situation.lengths[np.ix_(periods, sinks)] > 0
    mean, spread = (
        np.where(ordering, part, divide(part.sum(axis=0), ordering.sum(axis=0)))
        for part in (risk.mean[np.ix_(periods, sinks)], risk.spread[np.ix_(periods, sinks)])
    )
    loadings = spread[:, :, None] * paper_loadings(fit_factors(situation.forecast.errors[:, sinks]))
    problem = robust.Problem(paper_network, mean, loadings, carry_over=True)
    return Group(items, sinks, periods, problem)


def paper_loadings(factors: FactorModel) -> Floats:
    """One factor per item, as the paper's budgets assume: the correlation's symmetric root."""
    variance, axes = np.linalg.eigh(factors.correlation())
    root = axes * np.sqrt(variance) @ axes.T
    return root * (np.abs(root) > 1e-9)


def solve_problems(
    problems: list[robust.Problem], name: PolicyName, solver: Solver
) -> list[robust.Solution | SolverError]:
    return [attempt(partial(robust.solve, each, name, solver=solver)) for each in problems]


def as_levels(problem: robust.Problem, solution: robust.Solution) -> tuple[Floats, Floats]:
    """From orders to the stock position they lead to.

    Gives its excess over demand at the means `[period, source]`, and its response to earlier
    demand `[period, earlier period, source, sink]`.
    """
    basic = problem.network.basic_source
    orders = solution.intercepts + np.einsum("tuvk,uk->tv", solution.weights, problem.mean)
    earlier = np.tri(problem.periods, k=-1)[:, :, None, None]
    protection = (orders - problem.mean @ basic.T).cumsum(axis=0)
    return protection, solution.weights.cumsum(axis=0) - earlier * basic


def certificate(group: Group, solution: robust.Solution | SolverError) -> Certificate:
    if isinstance(solution, SolverError):
        return Certificate(group.items, FALLBACK, fallback=str(solution))
    assert solution.worst_case_profit is not None and solution.upper_bound is not None
    late = "The solver's time limit came first." if solution.method == "peak-cover" else ""
    return Certificate(
        group.items,
        solution.method,
        "profit",
        solution.worst_case_profit,
        solution.upper_bound,
        relative_gap(solution.worst_case_profit, solution.upper_bound),
        late,
    )
