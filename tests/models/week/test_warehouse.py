"""A warehouse that feeds stores."""

import numpy as np
import pytest
from support.shops import day, poisson, shop

from stockwright.data_contracts.errors import InputError
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan

DAYS = 70
TWO_STORES = {("x", "A"): [4] * DAYS, ("y", "A"): [6] * DAYS}


def fed(store, source="depot", **terms):
    return {"location": store, "supplied_by": source, "lead_time": 1} | terms


def held(**units):
    return [{"location": location, "on_hand": count} for location, count in units.items()]


def firm(plan, column="quantity"):
    return plan.orders[plan.orders["firm"]].set_index("location")[column].to_dict()


def test_a_warehouse_buys_until_its_next_delivery_can_reach_each_store():
    products = [fed("x"), fed("y", lead_time=3), {"sku": "A", "supplier": "S", "lead_time": 5}]
    plan = make_plan(shop(TWO_STORES, products=products, stock=held(x=8, y=24)))
    assert firm(plan, "expected_demand")["depot"] == pytest.approx(4 * 7 + 6 * 9, abs=0.5)
    assert firm(plan, "in_stores")["depot"] == 32
    assert firm(plan, "supplier") == {"depot": "S", "x": "depot", "y": "depot"}
    assert firm(plan, "arrival_date") == {"depot": day(75), "x": day(71), "y": day(73)}
    assert plan.orders.query("location != 'depot'")["value"].sum() == 0


def test_one_stores_surplus_does_not_starve_the_other():
    inputs = shop(TWO_STORES, products=[fed("x"), fed("y")], stock=held(x=900, y=6), lead_time=0)
    plan = make_plan(inputs)
    assert plan.outlook["shortage"].sum() < 3
    assert plan.orders.groupby("location")["quantity"].sum()["x"] == 0


def test_scarce_stock_goes_where_it_is_worth_most_in_whole_packs():
    products = [fed("x", penalty_cost=9), fed("y", penalty_cost=1)]
    inputs = shop(TWO_STORES, products=products, stock=held(depot=11), lead_time=1, pack_size=2)
    plan = make_plan(inputs)
    assert (firm(plan)["x"], firm(plan)["y"], firm(plan, "warehouse")["y"]) == (8, 2, -10)
    assert [each.location for each in plan.findings if each.kind == "warehouse-short"] == ["y"]
    shares = firm(make_plan(inputs, "myopic"))
    assert (shares["x"], shares["y"]) == (4, 6)


def test_stock_is_kept_for_a_store_whose_van_goes_tomorrow():
    products = [fed("x", penalty_cost=0.5), fed("y", penalty_cost=30, order_days=("tue",))]
    plan = make_plan(shop(TWO_STORES, products=products, stock=held(depot=42, y=12), lead_time=9))
    assert plan.orders.groupby("location")["quantity"].sum()["y"] >= 38


def test_a_warehouse_that_also_sells_serves_its_own_customers_first():
    plan = make_plan(shop(TWO_STORES, products=[fed("y", "x")], stock=held(x=20), lead_time=4))
    assert plan.outlook.query("location == 'x'")["shortage"].head(4).sum() == 0
    assert firm(plan)["y"] == pytest.approx(4, abs=1)


@pytest.mark.parametrize("policy", ["pa", "myopic"])
@pytest.mark.parametrize("lead_time", [0, 2])
def test_steady_demand_is_met_through_three_tiers(lead_time, policy):
    products = [fed(store, "region", lead_time=lead_time) for store in "xy"]
    products.append(fed("region", lead_time=lead_time))
    inputs = shop(TWO_STORES, products=products, lead_time=lead_time, penalty_cost=5)
    ledger = run_backtest(inputs, [policy], day(50)).ledger.query("date >= '2021-03-05'")
    assert ledger["short"].sum() == 0
    assert ledger.groupby("location")["ordered"].mean().tolist() == pytest.approx(
        [10, 10, 4, 6], abs=0.5
    )


def test_a_planner_cannot_send_more_than_the_warehouse_holds():
    overrides = [{"location": "x", "order_date": day(DAYS), "quantity": 50}]
    products = [fed("x"), fed("y")]
    plan = make_plan(
        shop(TWO_STORES, products=products, stock=held(depot=30), lead_time=3, overrides=overrides)
    )
    assert (firm(plan)["x"], firm(plan)["y"]) == (30, 0)
    assert any("depot can send only 30" in finding.message for finding in plan.findings)


def test_a_default_warehouse_does_not_supply_itself_and_an_item_can_be_bought_directly():
    direct = [{"location": "y", "sku": "A", "supplied_by": "y"}]
    items = make_plan(shop(TWO_STORES, supplied_by="depot", products=direct)).items
    assert items["supplied_by"].tolist() == ["", "depot", ""]


@pytest.mark.parametrize(
    ("products", "circle"),
    [
        ([fed("x", "y"), fed("y", "x")], "x is supplied by y, which is supplied by x"),
        ([fed("x", "x")], "x is supplied by x"),
        (
            [fed("y", "a"), fed("a", "b"), fed("b", "a")],
            "a is supplied by b, which is supplied by a",
        ),
    ],
)
def test_a_circle_of_supply_is_refused(products, circle):
    with pytest.raises(InputError, match=f"runs in a circle: {circle}"):
        make_plan(shop(TWO_STORES, products=products))


def test_a_warehouse_that_stocks_nothing_is_refused():
    with pytest.raises(InputError, match="depot supplies A to others"):
        make_plan(shop(TWO_STORES, products=[fed("x"), {"location": "depot", "stocked": False}]))


def test_the_chains_profit_is_its_margin_less_its_costs():
    series = {(store, "A"): poisson(5, DAYS, seed) for seed, store in enumerate("xy")}
    result = run_backtest(shop(series, products=[fed("x"), fed("y")], lead_time=2), ["pa"], day(55))
    summary = result.summary.iloc[0]
    costs = summary["holding_cost"] + summary["shortage_cost"]
    assert summary["profit"] == pytest.approx(
        np.sum(list(series.values()), axis=0)[55:].sum() - costs
    )
