"""The paper's propositions and theorems, and the two that fail as stated."""

import numpy as np
import pytest
from support.brute_force import best_affine, changed, orders_of, random_problem, vertices

from stockwright.data_contracts.settings import Solver
from stockwright.models import robust
from stockwright.models.robust import Budgets, Network, Problem, simulate

SLACK = 2e-3


def solve(problem, *policy, **options):
    return robust.solve(problem, *policy, solver=Solver(name="highs"), **options)


def station(mean, subperiods=None, penalty=500, variation=0.4):
    mean = np.array(mean, float)[:, None]
    network = Network.stations(20, 20, penalty, 120)
    return Problem(network, mean, variation * mean[..., None], subperiods=subperiods)


def shared_network(seed, subperiods):
    """Two sources and two sinks with steady demand, so that Assumption 1 holds."""
    rng = np.random.default_rng(seed)
    links = [(0, 0), (1, 1), (0, 1), (1, 0)]
    network = Network([2, 2.5], [0.5, 0.8], [9, 14], links, [10, 11, 9, 8.5])
    periods = sum(subperiods)
    mean, loadings = rng.uniform(18, 22, (periods, 2)), rng.normal(0, 2, (periods, 2, 1))
    return Problem(network, mean, loadings, subperiods=subperiods)


@pytest.mark.parametrize("seed", range(4))
def test_proposition_1_profit_rises_with_the_mean_and_falls_with_the_spread(seed):
    problem = shared_network(seed, [1])
    profit = solve(problem).worst_case_profit
    assert solve(changed(problem, mean=problem.mean + np.array([1, 0]))).worst_case_profit > profit
    assert solve(changed(problem, loadings=problem.loadings * 1.2)).worst_case_profit < profit


def test_proposition_1_fails_where_demand_is_cut_at_zero():
    low, high = (changed(station([1]), mean=[[mean]], loadings=[[[5]]]) for mean in (4, 5))
    assert solve(high).worst_case_profit < solve(low).worst_case_profit - 1


@pytest.mark.parametrize("seed", range(3))
def test_proposition_2_the_worst_case_is_concave_in_the_rule(seed):
    problem = shared_network(seed, [2])
    paths = vertices(problem)
    one, other = (orders_of(problem, solve(problem, name), paths) for name in ("pa", "aff-approx"))
    values = [best_affine(problem, orders=each) for each in (one, other, (one + other) / 2)]
    assert values[2] >= (values[0] + values[1]) / 2 - SLACK


@pytest.mark.parametrize(("stock", "backlog"), [(7, 0), (0, 9), (5, 3)])
def test_proposition_3_and_corollary_1_a_small_opening_only_shifts_the_first_order(stock, backlog):
    empty = station([20, 25, 18])
    opened = changed(empty, opening_stock=[stock], opening_backlog=[backlog])
    before, after = solve(empty), solve(opened)
    worth = 20 * stock + (120 - 20) * backlog
    assert after.worst_case_profit == pytest.approx(before.worst_case_profit + worth)
    on_old_worst_path = simulate(opened, before.rule, before.worst_case_demand[None])
    assert on_old_worst_path.orders[0, 0, 0] == pytest.approx(
        before.intercepts[0, 0] - stock + backlog
    )
    assert on_old_worst_path.profit[0] == pytest.approx(after.worst_case_profit)


@pytest.mark.parametrize("seed", range(12))
def test_proposition_4_and_theorem_2_on_separate_stations(seed):
    problem = random_problem(seed, subperiods=[2, 1, 1], stations=True)
    solution = solve(problem)
    value, affine = solution.worst_case_profit, best_affine(problem)
    assert value - SLACK <= affine <= solution.upper_bound + SLACK
    replayed = simulate(problem, solution.rule, vertices(problem))
    assert replayed.profit.min() == pytest.approx(value, abs=SLACK)
    on_worst_path = simulate(problem, solution.rule, solution.worst_case_demand[None])
    assert on_worst_path.profit[0] == pytest.approx(value, abs=SLACK)
    for subperiod, last in zip(solution.subperiods, (1, 2), strict=False):
        most = replayed.stock[:, last].max(axis=0)
        assert subperiod.max_leftover == pytest.approx(most, abs=1e-4)
        assert (solution.intercepts[last + 1] >= most - 1e-6).all()


@pytest.mark.parametrize("seed", range(4))
def test_theorem_1_and_proposition_5_pa_equals_affine_under_assumption_1(seed):
    problem = station(np.random.default_rng(seed).uniform(19, 21, 5), [3, 2], 200, variation=0.2)
    solution = solve(problem)
    assert solution.assumption_holds
    assert solution.worst_case_profit == pytest.approx(best_affine(problem), rel=1e-6)
    assert solution.upper_bound == pytest.approx(solution.worst_case_profit, rel=1e-6)


@pytest.mark.parametrize("method", ["exact", "short-memory"])
@pytest.mark.parametrize("seed", range(3))
def test_theorem_3_pa_on_a_network_earns_its_value_and_meets_its_bound(seed, method):
    problem = shared_network(seed, [1, 1, 1])
    solution = solve(problem, method=method)
    assert solution.assumption_holds
    replayed = simulate(problem, solution.rule, vertices(problem))
    assert replayed.profit.min() >= solution.worst_case_profit - SLACK
    assert (replayed.stock[:, 0] <= solution.subperiods[0].max_leftover + 1e-4).all()
    assert best_affine(problem) <= solution.upper_bound + SLACK
    if method == "exact":
        assert solution.gap < 1e-5


def test_theorem_3_fails_where_a_patient_backlog_can_absorb_surplus_stock():
    network = Network([20], [5], [300, 0], [(0, 0), (0, 1)], [120, 100])
    loadings = [[[0], [0]], [[5], [0]]]
    problem = Problem(network, [[0, 30], [20, 0]], loadings, Budgets(2, 2, 2), subperiods=[1, 1])
    solution = solve(problem)
    assert solution.assumption_holds
    assert solution.upper_bound == pytest.approx(solution.worst_case_profit)
    assert best_affine(problem) > 1.01 * solution.upper_bound


def test_the_search_joins_only_the_subperiods_between_which_assumption_1_fails():
    problem = station([3, 3, 30, 30, 2, 2], [2, 2, 2])
    given, searched = solve(problem), solve(problem, search_subperiods=True)
    assert [each.assumption_holds for each in given.subperiods] == [True, True, False]
    assert (searched.rule.subperiods, searched.assumption_holds) == ((2, 4), True)
    assert searched.worst_case_profit > given.worst_case_profit + 1
    assert searched.worst_case_profit == pytest.approx(best_affine(problem), rel=1e-5)


def discounted_profit(problem, solution, cycles, discount):
    """A long replay of the given cycles, with its money counted here."""
    demand = np.concatenate(cycles)
    long = changed(problem, mean=demand, loadings=0 * demand[..., None], subperiods=None)
    outcome = simulate(long, solution.rule, demand[None])
    orders, stock, backlog = (a[0, :, 0] for a in (outcome.orders, outcome.stock, outcome.backlog))
    sold = demand[:, 0] - np.diff(backlog, prepend=problem.opening_backlog)
    flow = 120 * sold - 20 * orders - 20 * stock - problem.network.penalty_cost * backlog
    return flow @ discount ** np.arange(1, len(flow) + 1)


@pytest.mark.parametrize(
    ("mean", "stock", "holds"), [([20, 22, 18], 4, True), ([2, 20, 30], 0, False)]
)
def test_the_infinite_horizon_rule_earns_its_value(mean, stock, holds):
    problem = changed(station(mean, variation=0.3), opening_stock=[stock], opening_backlog=[1])
    solution = solve(problem, discount=0.8)
    value, corners = solution.worst_case_profit, vertices(problem)
    assert solution.assumption_holds == holds
    assert solution.subperiods[0].max_leftover <= solution.intercepts[0] + 1e-6
    worst = discounted_profit(problem, solution, [solution.worst_case_demand] * 30, 0.8)
    assert worst == pytest.approx(value, rel=1e-5)
    for draw in np.random.default_rng(0).integers(len(corners), size=(10, 30)):
        assert discounted_profit(problem, solution, corners[draw], 0.8) >= value - SLACK
    assert (solution.gap < 1e-5) == holds


def test_theorem_4_matches_the_closed_form_for_a_cycle_of_one_period():
    discount, low, high = 0.9, 12, 28
    over, under = 20 + (1 - discount) * 20, 500 + (1 - discount) * 100
    level = (under * high + over * low - 100 * (high - low)) / (over + under)
    each_period = 100 * low - over * (level - low)
    solution = solve(station([20], variation=0.2), discount=discount)
    assert solution.intercepts[0, 0] == pytest.approx(level)
    assert solution.worst_case_profit == pytest.approx(each_period * discount / (1 - discount))


def test_a_network_that_repeats_keeps_its_leftover_below_its_level():
    problem = shared_network(0, [2])
    problem = changed(problem, mean=[[1, 1], [20, 20]], loadings=[[[0], [0]], [[4], [-4]]])
    solution = solve(problem, discount=0.95)
    assert not solution.assumption_holds
    assert (solution.subperiods[0].max_leftover <= solution.intercepts[0] + 1e-6).all()
    assert solution.worst_case_profit < solution.upper_bound
