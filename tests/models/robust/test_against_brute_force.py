"""Seeded random networks, checked against one LP over every vertex of their sets."""

import numpy as np
import pytest
from support.brute_force import best_affine, changed, orders_of, random_problem, vertices

from stockwright.data_contracts.settings import Solver
from stockwright.models.robust import solve

SOLVERS = (Solver(name="cbc"), Solver(name="highs"))
SLACK = 2e-3


def near(value):
    return pytest.approx(value, rel=1e-5, abs=SLACK)


def true_worst_case(problem, solution, regret=False):
    paths = vertices(problem)
    orders = orders_of(problem, solution, paths)
    assert orders.min() > -1e-5
    return best_affine(problem, orders=orders, regret=regret)


@pytest.mark.parametrize("seed", range(24))
def test_the_exact_rule_is_optimal_and_earns_its_worst_case(seed):
    problem = random_problem(seed, stations=seed % 3 == 0)
    solution = solve(problem, solver=SOLVERS[seed % 2], method="exact")
    best = best_affine(problem)
    assert (solution.worst_case_profit, solution.upper_bound) == (near(best), near(best))
    assert true_worst_case(problem, solution) == near(best)
    path = solution.worst_case_demand[None]
    assert best_affine(problem, orders=orders_of(problem, solution, path), paths=path) == near(best)


@pytest.mark.parametrize("seed", range(100, 112))
def test_pa_has_the_least_worst_case_regret(seed):
    problem = random_problem(seed, stations=seed % 3 == 0)
    solution = solve(problem, "pa", solver=SOLVERS[seed % 2], method="exact")
    assert solution.worst_case_regret == near(-best_affine(problem, regret=True))
    assert solution.worst_case_regret == near(-true_worst_case(problem, solution, regret=True))
    assert solution.worst_case_profit <= true_worst_case(problem, solution) + SLACK
    assert solution.upper_bound >= best_affine(problem) - SLACK


@pytest.mark.parametrize("method", ["full-memory", "short-memory", "basic-links"])
@pytest.mark.parametrize("seed", range(200, 214))
def test_every_guarantee_holds_and_every_bound_is_one(seed, method):
    problem = random_problem(seed, stations=seed % 3 == 0)
    solution = solve(problem, solver=SOLVERS[seed % 2], method=method, target_gap=0.01)
    assert solution.method == method
    assert solution.worst_case_profit <= true_worst_case(problem, solution) + SLACK
    assert solution.upper_bound >= best_affine(problem) - SLACK


@pytest.mark.parametrize("seed", range(300, 312))
def test_aff_approx_is_the_best_rule_with_affine_flows(seed):
    problem = random_problem(seed, subperiods=[2, 1] if seed % 3 == 0 else None)
    solution = solve(problem, "aff-approx", solver=SOLVERS[seed % 2])
    assert solution.worst_case_profit == near(best_affine(problem, affine_flows=True))
    assert solution.upper_bound >= best_affine(problem) - SLACK


@pytest.mark.parametrize("seed", range(400, 414))
def test_affine_spans_the_subperiods(seed):
    problem = random_problem(seed, subperiods=[1, 1, 2][seed < 404 :], stations=seed >= 404)
    method = "auto" if seed % 3 else "exact"
    solution = solve(problem, "affine", solver=SOLVERS[seed % 2], method=method)
    assert solution.worst_case_profit == near(best_affine(problem))
    assert solution.worst_case_profit == near(true_worst_case(problem, solution))


@pytest.mark.parametrize("seed", range(500, 510))
def test_with_no_time_at_all_the_rule_is_still_certified(seed):
    problem = random_problem(seed, stations=seed % 3 == 0)
    solution = solve(problem, solver=Solver(time_limit=1e-9))
    assert (solution.method, solution.timed_out) == ("peak-cover", True)
    assert solution.worst_case_profit <= true_worst_case(problem, solution) + SLACK
    assert solution.upper_bound >= best_affine(problem) - SLACK


@pytest.mark.parametrize("method", ["exact", "short-memory"])
@pytest.mark.parametrize("seed", range(600, 604))
def test_closed_days_and_surplus_stock(seed, method):
    problem = random_problem(seed, subperiods=[3], stations=seed % 2)
    is_open = np.array([1, 0, 1])[:, None]
    problem = changed(
        problem,
        mean=problem.mean * is_open,
        loadings=problem.loadings * is_open[..., None],
        opening_stock=np.full_like(problem.opening_stock, 200),
    )
    solution = solve(problem, method=method)
    assert orders_of(problem, solution, vertices(problem)) == pytest.approx(0, abs=1e-4)
    assert solution.worst_case_profit <= best_affine(problem) + SLACK <= solution.upper_bound + 1e-2


@pytest.mark.parametrize("scale", [1e-5, 1e6])
@pytest.mark.parametrize("solver", SOLVERS, ids=["cbc", "highs"])
def test_the_unit_of_demand_does_not_matter(solver, scale):
    problem = random_problem(7, subperiods=[3], opening=False)
    scaled = changed(problem, mean=problem.mean * scale, loadings=problem.loadings * scale)
    assert solve(scaled, solver=solver).worst_case_profit / scale == near(best_affine(problem))
