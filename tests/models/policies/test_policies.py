"""The policies' maths, against closed forms, brute force and published values."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from support.shops import day, poisson, ring, shop, situation

from stockwright.models import robust
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.demand.outlook import Outlook
from stockwright.models.plan.planning import make_plan
from stockwright.models.policies import published
from stockwright.models.policies.cycles import Cycles
from stockwright.models.policies.losses import gamma_loss_moments
from stockwright.models.policies.registry import POLICIES
from stockwright.models.policies.risk import assess_risk
from stockwright.models.shop.stock import Stock
from stockwright.models.week.ordering import place_orders
from stockwright.models.week.simulator import advance


def normal_level(mean, spread, lead_time=0, length=1, persistence=0.0, **terms):
    flat = np.ones((20, 1))
    outlook = Outlook(mean * flat, spread * flat, flat, persistence * np.r_[[[0]], flat])
    cycles = Cycles(lead_time, length, np.array([0]), np.array([0]))
    risk = assess_risk(outlook, situation(shop({"A": [1]}, **terms)).shop.terms, cycles)
    return (risk.mean + risk.score * risk.spread)[0]


def test_snyder_and_shen_example_4_3():
    assert normal_level(50, 8, holding_cost=0.18, penalty_cost=0.7) == pytest.approx(56.603956)


def test_a_persistent_error_widens_the_window_as_exponential_smoothing_says():
    spread = 8 * np.sqrt(1 + 1.3**2 + 1.6**2)
    level = normal_level(50, 8, lead_time=2, persistence=0.3, service_level=0.95, penalty_cost=None)
    assert level == pytest.approx(150 + stats.norm.ppf(0.95) * spread)


def test_a_weekly_cycle_has_the_level_that_is_cheapest_by_simulation():
    sold = np.random.default_rng(0).normal(50, 8, (20_000, 9)).cumsum(axis=1)[:, 2:]
    levels = np.arange(380, 480)
    costs = [np.maximum(0.1 * (level - sold), sold - level).mean() for level in levels]
    assert normal_level(50, 8, lead_time=2, length=7) == pytest.approx(
        levels[np.argmin(costs)], abs=2
    )


def test_gamma_loss_moments_matches_integration():
    demand = stats.gamma(2, scale=2.5)
    expected = [demand.expect(lambda d, n=power: (d - 6) ** n, lb=6) for power in (1, 2)]
    assert gamma_loss_moments(5.0, 12.5, 6.0) == pytest.approx(expected)


def test_the_papers_rule_places_the_same_orders_through_the_stock_position():
    now = situation(shop({"A": poisson(40, 70)}, pack_size=0, penalty_cost=5))
    problem = published.form_groups(now)[0].problem
    demand = problem.mean + problem.loadings[:, :, 0] * np.array([[1, -1, 0.5, -0.5, 1, -1, 0]]).T
    expected = robust.simulate(problem, robust.solve(problem).rule, demand[None]).orders[0]
    rule, stock = POLICIES["pa-paper"](now), Stock.empty(1, now.shop.horizon)
    for period in range(7):
        quantity = place_orders(now.shop, rule, demand[:period], stock).quantity
        assert quantity == pytest.approx(expected[period], abs=1e-3)
        stock = advance(now.shop, rule.start + period, stock, quantity, demand[period]).stock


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


def test_linked_stores_hold_less_the_less_their_errors_move_together():
    def protection(correlation, policy="pa"):
        shocks = np.random.default_rng(0).standard_normal((5, 200))
        sales = 100 + 10 * (
            np.sqrt(correlation) * shocks[4] + np.sqrt(1 - correlation) * shocks[:4]
        )
        series = {(store, "A"): sold for store, sold in zip("wxyz", sales, strict=True)}
        inputs = shop(series, network=ring(list("wxyz"), 0.05), penalty_cost=5)
        return make_plan(inputs, policy).orders.query("firm")["protection"].sum()

    # The total's spread is √(4 + 12 ρ) times one store's, against 4 times for each alone.
    assert protection(0) / protection(0, "pa-single") == pytest.approx(0.5, abs=0.15)
    assert protection(0.9) / protection(0.9, "pa-single") == pytest.approx(0.96, abs=0.15)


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
