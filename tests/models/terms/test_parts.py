"""The parts of the terms that only a small, pointed case can tell from their absence."""

import numpy as np
import pytest
from scipy import stats
from support.shops import day, poisson, ring, shop

from stockwright.models.plan.planning import make_plan

DAYS = 70
TEN_A_DAY = {"A": [10] * DAYS}
FROM_S = [{"sku": "A", "supplier": "S"}]
BOTH = pytest.mark.parametrize("policy", ["pa", "myopic"])


def first_line(inputs, policy="pa"):
    return make_plan(inputs, policy).orders.iloc[0]


@BOTH
def test_a_line_cost_is_charged_and_buys_the_economic_lot(policy):
    line = first_line(shop(TEN_A_DAY, order_cost=50, penalty_cost=50), policy)
    assert line["quantity"] == pytest.approx(np.sqrt(2 * 50 * 10 / 0.1), abs=2)
    assert line["cycle_stock"] == pytest.approx(90, abs=2) and line["order_cost"] == 50


@BOTH
def test_what_is_added_for_a_break_is_named(policy):
    breaks = [{"min_quantity": 11.0, "unit_cost": 0.5}]
    line = first_line(shop(TEN_A_DAY, price_breaks=breaks, stock=[{"on_hand": 2}]), policy)
    assert line["quantity"] == 11 and line["price_break"] >= 2


@BOTH
def test_what_is_added_for_free_delivery_is_named(policy):
    suppliers = [{"order_cost": 0.3, "free_above": 11}]
    terms = {"products": FROM_S, "suppliers": suppliers, "stock": [{"on_hand": 1}]}
    line = first_line(shop(TEN_A_DAY, **terms), policy)
    assert (line["quantity"], line["order_cost"]) == (11, 0) and line["free_delivery"] >= 1


def test_a_budget_caps_the_lot_that_is_planned():
    settings = {"planning": {"weekly_budget": 100}}
    line = first_line(shop(TEN_A_DAY, settings, order_cost=50, holding_cost=0.001))
    assert (line["quantity"], line["budget"]) == (100, 0)


def test_a_surplus_next_door_is_used_in_place_of_an_order():
    series = {(store, "A"): [10] * DAYS for store in "xy"}
    stock = [{"location": "y", "on_hand": 900}]
    line = first_line(shop(series, network=ring(list("xy"), 0.2), stock=stock))
    assert (line["quantity"], line["from_network"]) == (0, pytest.approx(10, abs=0.1))


def test_linked_stores_hold_what_their_total_needs():
    series = {(store, "A"): poisson(100, 200, seed) for seed, store in enumerate("wxyz")}
    links = [{"source": a, "sink": b, "cost": 0.01} for a in "wxyz" for b in "wxyz" if a != b]
    orders = make_plan(shop(series, network=links, penalty_cost=2)).orders
    for_the_total = np.sqrt(400) * stats.norm.ppf(2 / 2.1)
    assert orders.loc[orders["firm"], "protection"].sum() == pytest.approx(for_the_total, rel=0.3)


def test_a_lot_that_expires_behind_a_warehouse_is_bought_again():
    series = {("x", "A"): [10] * DAYS}
    products = [{"location": "x", "supplied_by": "depot", "lead_time": 1}]
    stock = [{"location": "x", "on_hand": 60, "expires": day(DAYS + 1)}]
    line = first_line(shop(series, products=products, stock=stock, lead_time=5))
    assert (line["location"], line["expiring"]) == ("depot", pytest.approx(40, abs=1))


@BOTH
def test_sales_that_are_lost_before_the_delivery_are_not_ordered_for(policy):
    line = first_line(shop(TEN_A_DAY, lead_time=3, unmet_demand="lost"), policy)
    assert (line["quantity"], line["lost_before_arrival"]) == (10, pytest.approx(30, abs=0.1))


def test_the_plain_rule_tops_up_to_a_minimum_or_waits():
    def ordered(minimum):
        terms = {"products": FROM_S, "suppliers": [{"min_value": minimum}]}
        return first_line(shop(TEN_A_DAY, stock=[{"on_hand": 4}], **terms), "myopic")["quantity"]

    assert (ordered(30), ordered(1e6)) == (30, 0)


def test_a_long_cycle_ends_as_short_as_its_target_allows_whatever_the_penalty():
    terms = {"fill_rate": 0.98, "penalty_cost": 0, "holding_cost": 0.1, "order_cost": 50}
    quantity = first_line(shop(TEN_A_DAY, **terms))["quantity"]
    cycle = 10 * np.ceil(quantity / 10)
    assert cycle >= 70 and (cycle - quantity) / cycle == pytest.approx(0.02, abs=0.007)
