"""Orders for goods that expire."""

import numpy as np
import pandas as pd
import pytest
from support.shops import day, poisson, ring, shop

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.terms.registry import BREAKDOWN

DAYS = 70
TEN_A_DAY = {"A": [10] * DAYS}
BOTH = pytest.mark.parametrize("policy", ["pa", "myopic"])


def lot(units, days_left, **more):
    return {"on_hand": units, "expires": day(DAYS + days_left - 1), "lot": f"L{days_left}"} | more


@BOTH
def test_expired_stock_is_no_stock_and_is_listed(policy):
    expired, none = (
        make_plan(shop(TEN_A_DAY, lead_time=2, stock=rows), policy)
        for rows in ([lot(400, 0)], [{"on_hand": 0}])
    )
    assert expired.orders["quantity"].tolist() == none.orders["quantity"].tolist()
    assert expired.expiry[["lot", "expired", "quantity", "value"]].to_numpy().tolist() == [
        ["L0", True, 400, 400]
    ]
    assert any(each.kind == "expired" and "lot L0" in each.message for each in expired.findings)


@BOTH
@pytest.mark.parametrize(("unmet_demand", "today"), [("backlog", 30), ("lost", 10)])
def test_only_what_sells_before_its_date_counts_as_supply(unmet_demand, today, policy):
    plan = make_plan(
        shop(TEN_A_DAY, lead_time=4, unmet_demand=unmet_demand, stock=[lot(400, 2)]), policy
    )
    first = plan.orders.iloc[0]
    assert (first["expiring"], first["quantity"]) == (
        pytest.approx(380, abs=1),
        pytest.approx(today, abs=1),
    )
    assert sum(sign * first[part] for part, sign in BREAKDOWN.items()) == pytest.approx(
        first["quantity"]
    )
    assert plan.expiry["quantity"].tolist() == pytest.approx([380], abs=1)


@pytest.mark.parametrize(("sells", "unsold"), [("oldest-first", []), ("newest-first", [30])])
def test_an_old_lot_behind_a_new_one_expires(sells, unsold):
    plan = make_plan(shop(TEN_A_DAY, sells=sells, stock=[lot(30, 5), lot(100, 60)]))
    assert plan.expiry["quantity"].tolist() == pytest.approx(unsold, abs=1)


def test_a_slow_seller_will_not_get_through_its_two_year_lot():
    plan = make_plan(shop({"A": [1] * DAYS}, stock=[lot(1000, 730)]))
    assert plan.expiry["quantity"].tolist() == pytest.approx([270], abs=15)


@BOTH
def test_a_long_life_changes_no_order(policy):
    series = {sku: poisson(rate, DAYS, 1) for sku, rate in (("A", 12), ("B", 2))}
    keeps, dated = (
        make_plan(shop(series, lead_time=2, **life), policy) for life in ({}, {"shelf_life": 730})
    )
    pd.testing.assert_series_equal(keeps.orders["quantity"], dated.orders["quantity"])


def test_a_days_life_gives_the_newsvendors_quantity():
    sales = np.random.default_rng(0).normal(200, 20, 300)
    terms = {
        "price": 4,
        "penalty_cost": 0,
        "unmet_demand": "lost",
        "pack_size": 0,
        "holding_cost": 0.01,
    }
    first = make_plan(shop({"A": sales}, shelf_life=1, waste_cost=2, **terms)).orders.iloc[0]
    # A unit short costs 3, as does one thrown away.
    assert first["quantity"] == pytest.approx(first["expected_demand"], abs=4)
    assert abs(first["protection"]) + abs(first["waste"]) < 5, "none is added to be taken away"


@BOTH
@pytest.mark.parametrize(
    "terms",
    [
        {"price_breaks": [{"min_quantity": 300.0, "unit_cost": 0.3}]},
        {"suppliers": [{"min_value": 300}]},
        {"suppliers": [{"order_cost": 30, "free_above": 300}]},
        {"order_cost": 30},
    ],
)
def test_no_term_is_met_with_goods_that_will_be_thrown_away(terms, policy):
    terms |= {"products": [{"sku": "A", "supplier": "S"}], "holding_cost": 0.002, "penalty_cost": 5}
    keeps, dated = (
        make_plan(shop(TEN_A_DAY, **terms, **life), policy) for life in ({}, {"shelf_life": 20})
    )
    assert keeps.orders["quantity"].max() >= 300
    assert dated.orders["quantity"].max() <= 205


def test_a_move_is_suggested_where_a_linked_store_would_sell_it_in_time():
    series = {("x", "A"): [1] * DAYS, ("y", "A"): [6] * DAYS, ("z", "A"): [3] * DAYS}
    stock = [lot(100, 10, location="x"), {"location": "y", "on_hand": 20}]
    listed = make_plan(shop(series, network=ring(list("xyz"), 0.2), stock=stock)).expiry.iloc[0]
    assert listed[["location", "move_to", "move_quantity"]].tolist() == ["x", "y", 40]
    assert make_plan(shop(series, network=ring(list("xyz"), 1.5), stock=stock)).expiry[
        "move_to"
    ].tolist() == [""]


def test_stock_with_no_date_is_taken_as_fresh_and_the_plan_says_so():
    plan = make_plan(shop(TEN_A_DAY, shelf_life=3, stock=[{"on_hand": 50}]))
    assert any("taken as fresh" in sentence for sentence in plan.assumptions)
    assert plan.orders["quantity"].tolist()[:4] == pytest.approx([0, 0, 0, 10], abs=1)


@pytest.mark.parametrize("seed", range(4))
def test_a_backtests_units_and_money_balance(seed):
    random = np.random.default_rng(seed)
    series = {
        (store, sku): random.negative_binomial(3, 0.4, DAYS) for store in "xy" for sku in "ABC"
    }
    products = [
        {
            "sku": sku,
            "shelf_life": life,
            "pack_size": random.choice([1, 6]),
            "sells": random.choice(["oldest-first", "newest-first"]),
        }
        for sku, life in zip("ABC", (2, 5, 15), strict=True)
    ]
    products.append({"location": "y", "supplied_by": "depot", "lead_time": seed % 2})
    inputs = shop(series, products=products, lead_time=1, waste_cost=0.5, unmet_demand="lost")
    result = run_backtest(inputs, ["pa", "myopic"], day(DAYS - 14))
    books = result.ledger.groupby(["policy", "location", "sku"])
    left = books["received"].sum() - books["shipped"].sum() - books["expired"].sum()
    assert np.allclose(left, books["on_hand"].last())
    summary = result.summary
    assert (summary["expired"] > 0).all() and np.allclose(
        summary["waste_cost"], summary["expired"] / 2
    )
    costs = summary[["holding_cost", "shortage_cost", "lost_margin", "waste_cost", "expired_value"]]
    assert np.allclose(summary["profit"], result.ledger["demand"].sum() / 2 - costs.sum(axis=1))
