"""Every policy behind the one interface, the tie-break, the time limit and large groups."""

import numpy as np
import pytest
from support.brute_force import changed, random_problem

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import POLICY_NAMES, Solver
from stockwright.models.robust import (
    AffineRule,
    Budgets,
    Network,
    Problem,
    sample_demand,
    simulate,
    solve,
)
from stockwright.models.robust.clock import Clock
from stockwright.models.solver.program import TimedOut

HIGHS = Solver(name="highs")


def products(count, periods=7, penalty=200, links=None):
    rng = np.random.default_rng(count)
    network = Network.stations([20] * count, 20, penalty, 120)
    if links:
        network = Network([20] * count, [5] * count, [penalty] * count, *links)
    loadings = 4 * np.c_[rng.uniform(0.4, 0.8, count), 0.7 * np.eye(count)]
    return Problem(network, rng.uniform(18, 25, (periods, count)), [loadings] * periods)


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_every_policy_orders_soundly_from_the_past_alone(policy):
    links = [(0, 0), (1, 1), (0, 1)], [120, 120, 115]
    problem = changed(products(2, 4, links=links), subperiods=[2, 2], opening_stock=[60, 0])
    solution = solve(changed(problem, loadings=problem.loadings[..., :1]), policy, solver=HIGHS)
    demand = sample_demand(changed(problem, loadings=4 * problem.loadings), 30)
    outcome = simulate(problem, solution.rule, demand)
    assert outcome.orders.min() >= 0
    net = outcome.stock[:, -1].sum(axis=1) - outcome.backlog[:, -1].sum(axis=1)
    opening = problem.opening_stock.sum() - problem.opening_backlog.sum()
    assert net == pytest.approx(opening + outcome.orders.sum((1, 2)) - demand.sum((1, 2)), abs=1e-5)
    demand[:, 2:] += 50
    assert simulate(problem, solution.rule, demand).orders[:, :3] == pytest.approx(
        outcome.orders[:, :3], abs=1e-5
    )
    has_guarantee = policy in ("pa", "pa-paper", "affine", "aff-approx")
    assert (solution.worst_case_profit is not None, solution.gap is not None) == (
        has_guarantee,
    ) * 2


def test_a_clipped_order_is_made_up_by_the_next():
    weights = np.eye(3, k=-1).reshape(3, 3, 1, 1)
    rule = AffineRule(np.array([[10], [-5], [0]]), weights, (3,), np.eye(1))
    outcome = simulate(products(1, periods=3), rule, [[[2], [7], [0]]])
    assert outcome.orders.ravel().tolist() == [10, 0, 4]


@pytest.mark.parametrize(("policy", "error"), [("myopic", 1e-5), ("saa", 0.6)])
def test_the_newsvendor_of_snyder_and_shen_example_4_3(policy, error):
    problem = Problem(Network.stations(1, 0.18, 0.7, 2), [[50]], [[[8]]], carry_over=True)
    assert solve(problem, policy).rule.levels[0, 0] == pytest.approx(56.603956, abs=error)


def test_saa_looks_ahead_to_a_fall_in_demand_and_myopic_does_not():
    mean = np.array([[50], [1], [1], [1]])
    problem = Problem(Network.stations(1, 1, 9, 2), mean, 0.3 * mean[..., None], carry_over=True)
    demand = sample_demand(problem, 4000)
    saa, myopic = (
        simulate(problem, solve(problem, name).rule, demand) for name in ("saa", "myopic")
    )
    assert saa.profit.mean() > myopic.profit.mean() + 5


def test_days_of_cover_orders_up_to_the_coming_means():
    problem = Problem(Network.stations(1, 1, 9, 2), [[2], [4], [12]], np.ones((3, 1, 1)))
    for carry_over, levels in ((False, [4, 10, 12]), (True, [4, 10, 15])):
        solution = solve(
            changed(problem, carry_over=carry_over), "days-of-cover", days_of_cover=1.5
        )
        assert solution.rule.levels.ravel().tolist() == levels


def test_pa_single_gives_each_product_its_own_rule():
    problem = products(2, periods=3)
    solution = solve(problem, "pa-single")
    spread = np.linalg.norm(problem.loadings[:, 1:], axis=2, keepdims=True)
    alone = solve(Problem(Network.stations(20, 20, 200, 120), problem.mean[:, 1:], spread))
    assert solution.intercepts[:, 1] == pytest.approx(alone.intercepts[:, 0])
    assert solution.weights[:, :, 1, 1] == pytest.approx(alone.weights[:, :, 0, 0], abs=1e-6)
    assert not solution.weights[:, :, 0, 1].any()


@pytest.mark.parametrize("solver", [Solver(), HIGHS], ids=["cbc", "highs"])
def test_ties_in_the_worst_case_go_to_the_least_expected_cost(solver):
    # With no holding cost, every level from 24 up has no regret. Normal demand can exceed 24.
    network = Network.stations(20, 0, 50, 120)
    problem = Problem(network, [[20]], [[[2]]], carry_over=True)
    solution = solve(problem, "pa", solver=solver)
    assert solution.worst_case_regret == pytest.approx(0, abs=1e-6)
    assert solution.intercepts[0, 0] > 26


@pytest.mark.parametrize("method", ["exact", "full-memory"])
def test_the_tie_break_lowers_the_simulated_cost_and_holds_the_worst_case(method, monkeypatch):
    # The adversary's budget goes to the wild first product, which leaves the calm one's rule free.
    network = Network.stations(20, [20, 0.01], [200, 3], 120)
    loadings = [np.diag([8, 2])] * 3
    problem = Problem(network, np.full((3, 2), 20), loadings, Budgets(1, 1, 1), carry_over=True)
    kept = solve(problem, method=method)
    monkeypatch.setattr("stockwright.models.robust.rule_model.RuleModel.tie_break", lambda *_: 0)
    free = solve(problem, method=method)
    assert kept.worst_case_profit == pytest.approx(free.worst_case_profit, rel=1e-6)
    demand = sample_demand(problem, 4000)
    gain = simulate(problem, kept.rule, demand).profit - simulate(problem, free.rule, demand).profit
    assert gain.mean() > 4 * gain.std() / np.sqrt(len(gain))


def test_a_later_time_limit_returns_a_better_certified_rule(monkeypatch):
    problem, found = products(1, periods=5), []
    best = solve(problem, solver=HIGHS).worst_case_profit
    for allowed in (0, 14, 18, 10**6):
        ticks = iter(range(allowed))

        def left(_, ticks=ticks):
            if next(ticks, None) is None:
                raise TimedOut("HiGHS")
            return 60

        monkeypatch.setattr(Clock, "left", left)
        found.append(solve(problem, solver=HIGHS))
    assert [each.timed_out for each in found] == [True, True, True, False]
    assert "cuts" in [each.method for each in found]
    values = [each.worst_case_profit for each in found]
    assert values == sorted(values)
    assert all(each.worst_case_profit - 1e-6 <= best <= each.upper_bound + 1e-6 for each in found)


def test_a_week_of_twenty_products_has_a_small_gap():
    solution = solve(products(20), target_gap=0.02)
    assert (solution.method, solution.timed_out) == ("short-memory", False)
    assert 0 < solution.gap <= 0.02


def test_shared_stock_is_used_where_it_pays():
    links = [(0, 0), (1, 1), (0, 1), (1, 0)], [120, 120, 119, 119]
    problem = changed(products(2, links=links), loadings=[[[4], [-4]]] * 7)
    shared, apart = solve(problem), solve(problem, method="basic-links")
    assert shared.worst_case_profit > apart.worst_case_profit + 100


def test_a_rerun_gives_the_same_rule():
    one, other = solve(products(4)), solve(products(4))
    assert np.array_equal(one.weights, other.weights)
    assert (one.worst_case_profit, one.upper_bound) == (other.worst_case_profit, other.upper_bound)


@pytest.mark.parametrize("policy", POLICY_NAMES)
@pytest.mark.parametrize("mean", [0, 5])
def test_certain_demand_is_ordered_as_it_comes(policy, mean):
    problem = Problem(Network.stations(1, 1, 1, 3), np.full((3, 1), mean), np.zeros((3, 1, 1)))
    rule = solve(problem, policy, days_of_cover=1).rule
    assert simulate(problem, rule, problem.mean[None]).profit == pytest.approx([6 * mean])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "best"}, "Choose from pa, "),
        ({"method": "fast"}, "method: 'fast' is unknown"),
        ({"discount": 1}, "below 1"),
        ({"discount": 0.9}, "one subperiod"),
        ({"policy": "saa", "objective": "regret"}, "not to saa"),
        ({"policy": "affine", "search_subperiods": True}, "not to affine"),
        ({"target_gap": float("nan")}, "target gap"),
        ({"policy": "days-of-cover", "days_of_cover": -1}, "0 or more"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(random_problem(0, subperiods=[1, 1]), **options)
