"""The policies' maths, against closed forms, brute force and published values."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.optimize import linprog
from support.shops import day, poisson, ring, shop, situation

from stockwright.data_contracts.settings import Solver
from stockwright.models import robust
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.demand.outlook import Outlook
from stockwright.models.plan.planning import make_plan
from stockwright.models.policies import published
from stockwright.models.policies.calibration import calibrated_quantile
from stockwright.models.policies.cycles import Cycles
from stockwright.models.policies.ordering import gamma_excess, place_orders
from stockwright.models.policies.pooling import Pool
from stockwright.models.policies.registry import POLICIES
from stockwright.models.policies.regret import RegretProblem, least_regret
from stockwright.models.policies.risk import assess_risk
from stockwright.models.shop.simulator import advance
from stockwright.models.shop.stock import Stock


def normal_level(mean, spread, lead_time=0, length=1, echo=0.0, **terms):
    flat = np.ones((20, 1))
    outlook = Outlook(mean * flat, spread * flat, flat, echo * np.r_[[[0]], flat])
    cycles = Cycles(lead_time, length, np.array([0]), np.array([0]))
    risk = assess_risk(outlook, situation(shop({"A": [1]}, **terms)).shop.terms, cycles)
    return (risk.mean + risk.score * risk.spread)[0]


def test_snyder_and_shen_example_4_3():
    assert normal_level(50, 8, holding_cost=0.18, penalty_cost=0.7) == pytest.approx(56.603956)


def test_a_persistent_error_widens_the_window_as_exponential_smoothing_says():
    spread = 8 * np.sqrt(1 + 1.3**2 + 1.6**2)
    level = normal_level(50, 8, lead_time=2, echo=0.3, service_level=0.95, penalty_cost=None)
    assert level == pytest.approx(150 + stats.norm.ppf(0.95) * spread)


def test_a_weekly_cycle_has_the_level_that_is_cheapest_by_simulation():
    sold = np.random.default_rng(0).normal(50, 8, (20_000, 9)).cumsum(axis=1)[:, 2:]
    levels = np.arange(380, 480)
    costs = [np.maximum(0.1 * (level - sold), sold - level).mean() for level in levels]
    assert normal_level(50, 8, lead_time=2, length=7) == pytest.approx(
        levels[np.argmin(costs)], abs=2
    )


def test_the_calibrated_quantile_goes_from_the_gammas_to_the_errors_own():
    arguments = np.array([0]), np.array([0.5]), np.array([0.95]), 1
    gamma = (stats.gamma.ppf(0.95, 4) - 4) / 2
    assert calibrated_quantile(np.full((1, 1), np.nan), *arguments) == pytest.approx(gamma)
    uniform = np.linspace(-1, 1, 50_001)[:, None]
    assert calibrated_quantile(uniform, *arguments) == pytest.approx(0.9, abs=0.005)


def test_gamma_excess_matches_integration():
    demand = stats.gamma(2, scale=2.5)
    expected = [demand.expect(lambda d, n=power: (d - 6) ** n, lb=6) for power in (1, 2)]
    assert gamma_excess(5.0, 12.5, 6.0) == pytest.approx(expected)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("seed", range(5))
def test_least_regret_matches_brute_force(seed, solver):
    random, ones = np.random.default_rng(seed), np.ones((3, 1))
    down, balance, least = random.integers(0, [[[4]], [[9]], [[3]]], (3, 3, 1)).astype(float)
    underage = random.choice([0.5, 1.5, 4])
    up = balance + (balance + down) / underage
    problem = RegretProblem(ones > 0, ones, underage * ones, down, up, least)
    feasible = [y for y in product(range(9), repeat=3) if (np.diff(y) >= -least[:2, 0]).all()]
    best = min(problem.regret(np.array(y)[:, None])[0] for y in feasible)
    chosen = least_regret(problem, Solver(name=solver))
    assert (np.diff(chosen[:, 0]) >= -least[:2, 0] - 1e-6).all()
    assert problem.regret(chosen)[0] == pytest.approx(best, abs=1e-5)


def test_fixed_weights_lose_nothing_against_the_exact_affine_rule_on_a_box():
    mean, reach, ones = (
        np.array([[20.0], [30], [25], [18]]),
        np.array([[4.0], [9], [6], [5]]),
        np.ones((4, 1)),
    )
    problem = RegretProblem(ones > 0, 0.1 * ones, ones, reach, reach, np.roll(mean, -1) - reach)
    box = robust.Problem(
        robust.Network.stations(1, 0.1, 1, 2),
        mean,
        reach[:, :, None],
        robust.Budgets(4, 1, 1),
        carry_over=True,
    )
    exact = robust.solve(box, "pa", method="exact").worst_case_regret
    assert problem.regret(least_regret(problem, Solver()))[0] == pytest.approx(exact, rel=1e-4)


def test_no_extreme_week_in_the_set_breaks_the_guarantee():
    sales = poisson(np.tile([20, 20, 20, 60, 5, 40, 8], 20), 140)
    now = situation(shop({"A": sales}, pack_size=0))
    rule, regrets = POLICIES["pa"](now), []
    for highs in product([False, True], repeat=7):
        stock, sold, regret = Stock.empty(1, now.shop.horizon), np.zeros((0, 1)), 0.0
        for high in highs:
            orders = place_orders(now.shop, rule, sold, stock)
            sold = np.vstack([sold, orders.high if high else orders.low])
            stock = advance(now.shop, stock, orders.quantity, sold[-1]).stock
            regret += 0.1 * stock.on_hand[0] + stock.backlog[0]
        regrets.append(regret)
    certificate = rule.certificates[0]
    assert certificate.bound * 0.98 <= max(regrets) <= certificate.worst_case * 1.02


def test_the_papers_rule_places_the_same_orders_through_the_stock_position():
    now = situation(shop({"A": poisson(40, 70)}, pack_size=0, penalty_cost=5))
    problem = published.form_groups(now)[0].problem
    demand = problem.mean + problem.loadings[:, :, 0] * np.array([[1, -1, 0.5, -0.5, 1, -1, 0]]).T
    expected = robust.simulate(problem, robust.solve(problem).rule, demand[None]).orders[0]
    rule, stock = POLICIES["pa-paper"](now), Stock.empty(1, now.shop.horizon)
    for period in range(7):
        quantity = place_orders(now.shop, rule, demand[:period], stock).quantity
        assert quantity == pytest.approx(expected[period], abs=1e-3)
        stock = advance(now.shop, stock, quantity, demand[period]).stock


def test_pooled_protection_costs_what_the_sample_average_lp_does():
    stores, scenarios, link_cost = 3, 200, 0.2
    surprise = np.random.default_rng(0).normal(size=(stores, scenarios)) * [[5], [10], [20]]
    links = [(a, b) for a in range(stores) for b in range(stores) if a != b]
    rounds = [(np.array([a]), np.array([b]), np.array([link_cost])) for a, b in links]
    pool = Pool(surprise, np.full(stores, 0.1), np.full(stores, 5.0), rounds)
    found = pool.cheapest(2 * surprise.std(axis=1), np.zeros(stores), surprise.std(axis=1) / 5)

    def mean_cost(protection_bounds):
        moves = np.array([[(k == b) - (k == a) for a, b in links] for k in range(stores)])
        recourse = sparse.block_diag([np.c_[moves, -np.eye(stores), np.eye(stores)]] * scenarios)
        rates = np.r_[[link_cost] * len(links), pool.overage, pool.underage] / scenarios
        return linprog(
            np.r_[np.zeros(stores), np.tile(rates, scenarios)],
            A_eq=sparse.hstack([np.tile(np.eye(stores), (scenarios, 1)), recourse]),
            b_eq=surprise.T.ravel(),
            bounds=protection_bounds + [(0, None)] * recourse.shape[1],
        ).fun

    assert mean_cost([(y, y) for y in found]) <= 1.01 * mean_cost([(0, None)] * stores)


def costs(result):
    summary = result.summary.set_index("policy")
    return summary[["holding_cost", "shortage_cost", "link_cost", "lost_margin"]].sum(axis=1)


@pytest.mark.parametrize(
    "network",
    [ring(list("wxyz"), 0.2), [{"source": "depot", "sink": s, "cost": 0.1} for s in "wxyz"]],
)
def test_pooling_pays_between_stores_and_through_a_warehouse(network):
    series = {(store, "A"): poisson(40, 260, seed) for seed, store in enumerate("wxyz")}
    inputs = shop(series, {"planning": {"resolve": "weekly"}}, network=network, penalty_cost=5)
    cost = costs(run_backtest(inputs, ["pa", "pa-single", "myopic"], day(112)))
    assert cost["pa"] < 0.9 * cost[["pa-single", "myopic"]].min()


def test_a_warehouse_orders_for_the_stores_that_hold_nothing():
    inputs = shop(
        {("x", "A"): [4] * 60, ("y", "A"): [6] * 60},
        products=[{"location": store, "sku": "A", "stocked": False} for store in "xy"],
        network=[{"source": "depot", "sink": store, "cost": 0.5} for store in "xy"],
    )
    plan = make_plan(inputs)
    assert plan.orders[["location", "quantity"]].drop_duplicates().to_numpy().tolist() == [
        ["depot", 10]
    ]
    assert plan.moves.groupby("sink")["quantity"].sum().tolist() == pytest.approx([28, 42], abs=0.1)


def test_a_substitute_serves_what_is_missing_but_not_along_a_link_that_loses_money():
    def moved(cost):
        link = {"source": "shop", "sink": "shop", "sku": "B", "sink_sku": "A", "cost": cost}
        tables = {"network": [link], "stock": [{"sku": "B", "on_hand": 100}]}
        return make_plan(shop({"A": [5] * 60, "B": [5] * 60}, lead_time=1, **tables)).moves

    assert moved(0.3).loc[0, ["sku", "sink_sku", "quantity"]].tolist() == [
        "B",
        "A",
        pytest.approx(5),
    ]
    assert moved(2.0).empty


def test_slow_movers_cost_less_than_under_their_own_quantile():
    series = {f"P{seed}": poisson(0.2, 330, seed) for seed in range(40)}
    inputs = shop(series, penalty_cost=2, unmet_demand="lost")
    cost = costs(run_backtest(inputs, ["pa", "saa"], day(230)))
    assert cost["pa"] < cost["saa"]


def test_a_service_level_is_the_share_of_days_without_shortage():
    series = {f"P{seed}": np.random.default_rng(seed).gamma(3, 5, 350) for seed in range(30)}
    terms = {"service_level": 0.95, "penalty_cost": None, "pack_size": 0}
    inputs = shop(series, {"planning": {"resolve": "weekly"}}, **terms)
    ledger = run_backtest(inputs, ["pa"], day(210)).ledger
    assert (ledger["short"] == 0).mean() == pytest.approx(0.95, abs=0.015)


def test_lost_sales_come_close_to_the_optimum_by_value_iteration():
    optima = {4: [4.041, 4.395, 4.599, 4.729], 9: [5.438, 6.094, 6.531, 6.836]}
    cases = list(product(optima, range(1, 5), range(25)))
    rows = [
        {"sku": f"{p}/{lead}/{n}", "penalty_cost": p, "lead_time": lead} for p, lead, n in cases
    ]
    inputs = shop(
        {row["sku"]: poisson(5, 630, seed) for seed, row in enumerate(rows)},
        {"planning": {"resolve": "weekly"}},
        products=rows,
        price=1,
        holding_cost=1,
        unmet_demand="lost",
    )
    ledger = run_backtest(inputs, ["pa"], day(350)).ledger.query("date >= '2022-01-03'")
    cost = (ledger["holding_cost"] + ledger["shortage_cost"]).groupby(ledger["sku"].str[:3]).mean()
    ratios = cost.to_numpy() / np.ravel(list(optima.values()))
    # Each case has a sampling error of about 1.3%, and their mean of 0.5%.
    assert ratios.min() > 0.97
    assert 0.99 < ratios.mean() < 1.05
