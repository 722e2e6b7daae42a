"""What must hold of any backtest, on random shops."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.shops import day, poisson, ring, shop

from stockwright.data_contracts.errors import InputError
from stockwright.models.backtest.decision_aids import decision_aids
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan

DAYS, START = 60, 48
POLICIES = ["pa", "pa-single", "saa", "myopic", "days-of-cover"]


def random_shop(seed, days=DAYS):
    random = np.random.default_rng(seed)
    series = {
        (store, sku): random.negative_binomial(2, 2 / (2 + random.choice([0.2, 3, 40])), days)
        for store in "xyz"
        for sku in "AB"
    }
    products = [
        {
            "location": store,
            "sku": sku,
            "lead_time": int(random.integers(4)),
            "pack_size": random.choice([0, 1, 6]),
            "min_order": random.choice([0, 10]),
            "unmet_demand": random.choice(["backlog", "lost"]),
            "order_days": [None, ("mon", "thu")][random.integers(2)],
            "penalty_cost": random.choice([0, 0.2, 5]),
            "holding_cost": random.choice([0, 0.1, 0.1]),
            "stocked": store != "z" or sku == "A",
        }
        for store, sku in series
    ]
    links = [*ring(list("xyz"), 0.1), {"source": "depot", "sink": "x", "cost": 0.05}]
    planning = {"planning": {"resolve": ["nightly", "weekly"][seed % 2]}}
    return shop(series, planning, products=products, network=links)


@pytest.mark.parametrize("seed", range(6))
def test_orders_are_placeable_and_stock_and_money_balance(seed):
    result = run_backtest(random_shop(seed), POLICIES, day(START))
    rows = result.ledger.merge(result.items, on=["location", "sku"], suffixes=("", "_rate"))
    assert (rows[["ordered", "on_hand", "backlog", "on_order", "served"]] >= 0).all(axis=None)
    placed = rows[rows["ordered"] > 0]
    assert (placed["ordered"] >= placed["min_order"]).all()
    assert ((placed["ordered"] % placed["pack_size"]).fillna(0) == 0).all()
    for _, item in rows.groupby(["policy", "location", "sku"]):
        arrivals = item["ordered"].shift(item["lead_time"].iloc[0], fill_value=0)
        assert np.allclose(item["received"], arrivals)
        assert np.allclose((item["received"] - item["shipped"]).cumsum(), item["on_hand"])
        if item["unmet_demand"].iloc[0] == "backlog":
            assert np.allclose((item["demand"] - item["served"]).cumsum(), item["backlog"])
    by_day = rows.groupby(["policy", "date", "sku"])[["shipped", "served"]].sum()
    assert np.allclose(by_day["shipped"], by_day["served"])


@pytest.mark.parametrize("unmet_demand", ["backlog", "lost"])
def test_profit_is_the_margin_on_all_demand_less_the_costs(unmet_demand):
    sales = poisson(6, DAYS)
    inputs = shop({"A": sales}, lead_time=2, price=3, unmet_demand=unmet_demand)
    summary = run_backtest(inputs, POLICIES, day(START)).summary
    costs = summary[["holding_cost", "shortage_cost", "lost_margin"]].sum(axis=1)
    assert np.allclose(summary["profit"], 2 * sales[START:].sum() - costs)


@pytest.mark.parametrize(("seed", "days"), [(0, DAYS), (1, DAYS), (2, 400)])
def test_later_sales_never_change_an_earlier_order(seed, days):
    inputs, cut = random_shop(seed, days), day(days - 5)
    demand = inputs.demand.copy()
    later = demand["date"] >= cut
    demand.loc[later, "quantity"] = demand.loc[later, "quantity"] * 9 + 3
    demand.loc[later, "price"] = 50.0
    launched = demand[later & (demand["sku"] == "A")].assign(sku="AA")
    changed = replace(inputs, demand=pd.concat([demand, launched], ignore_index=True))
    before, after = (
        run_backtest(each, POLICIES, day(days - 10)).ledger.query("sku != 'AA'").set_index("date")
        for each in (inputs, changed)
    )
    assert np.array_equal(
        before["ordered"][before.index <= cut], after["ordered"][after.index <= cut]
    )
    assert not np.array_equal(before["ordered"], after["ordered"])


@pytest.mark.parametrize("policy", ["pa", "aff-approx"])
@pytest.mark.parametrize("resolve", ["nightly", "weekly"])
def test_the_nights_plan_orders_what_the_backtest_did(resolve, policy):
    sales, planning = poisson(9, DAYS), {"planning": {"resolve": resolve}}
    terms = {"lead_time": 1, "pack_size": 0, "unmet_demand": "lost"}
    ledger = run_backtest(shop({"A": sales}, planning, **terms), [policy], day(START)).ledger
    for night in (3, 4, 8):
        books = ledger.iloc[night - 1]
        tables = {
            "stock": [{"on_hand": books["on_hand"]}],
            "open_orders": [{"quantity": books["on_order"], "arrival_date": day(START + night)}],
        }
        plan = make_plan(shop({"A": sales[: START + night]}, planning, **terms, **tables), policy)
        assert plan.orders["quantity"][0] == pytest.approx(ledger["ordered"][night], abs=1e-5)


def test_the_runner_may_work_in_any_order():
    def backwards(label, jobs):
        return [job() for job in jobs[::-1]][::-1]

    inputs = random_shop(3)
    here, there = (
        run_backtest(inputs, ["pa"], day(40)),
        run_backtest(inputs, ["pa"], day(40), backwards),
    )
    pd.testing.assert_frame_equal(here.ledger, there.ledger, check_exact=True)


def test_the_rule_recovers_after_demand_leaves_the_set():
    sales = np.r_[poisson(10, 50), 35, 35, 0, 0, poisson(10, 20, 1)]
    inputs = shop({"A": sales}, {"planning": {"resolve": "weekly"}})
    ledger = run_backtest(inputs, ["pa"], day(49)).ledger
    assert ledger["backlog"][1] > 10
    assert ledger["backlog"][3] == 0
    assert ledger["on_hand"][-7:].mean() < 15


def test_a_start_outside_the_sales_names_the_dates_that_work():
    with pytest.raises(InputError, match="from 2021-01-05 to 2021-01-13"):
        run_backtest(shop({"A": [1] * 10}), ["pa"], day(10))


def test_generated_weeks_cost_what_the_newsvendor_formula_says():
    sales = np.random.default_rng(0).normal(100, 10, 300)
    inputs = shop({"A": sales}, pack_size=0)
    aids = decision_aids(inputs, run_backtest(inputs, ["myopic", "pa"], day(293)))
    curve = aids.service_curve.set_index("service_level")
    # (h + p) · σ · φ(z) a day, at the best level.
    assert curve.loc[0.9, "cost"] == pytest.approx(7 * 1.1 * 10 * 0.1635, rel=0.15)
    assert curve["cost"].idxmin() == 0.9
    assert curve["stock_value"].is_monotonic_increasing
    figures = aids.performance.set_index("policy").loc["pa"]
    assert figures[["q05", "q25", "median"]].is_monotonic_increasing
    assert np.isnan(figures["worst_case"])
