"""The room on a shelf and in a shared space, and the units that are always kept."""

import numpy as np
import pytest
from support.shops import day, poisson, shop

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan

DAYS = 70
ASKED = {"fill_rate": 0.98, "holding_cost": 0.001, "penalty_cost": None}
MONDAYS = {"order_days": ["mon"]}
BOTH = pytest.mark.parametrize("policy", ["pa", "myopic"])


def today(plan):
    return plan.orders[plan.orders["firm"]].groupby("sku")["quantity"].sum().to_dict()


def told(plan, kind):
    return " ".join(finding.message for finding in plan.findings if finding.kind == kind)


def fridge(capacity):
    return {"spaces": [{"storage": "fridge", "capacity": capacity}], "storage": "Fridge"}


@BOTH
def test_an_order_fills_the_shelf_as_it_will_be_on_arrival(policy):
    given = {"stock": [{"on_hand": 35}], "lead_time": 2, "max_on_hand": 50}
    plan = make_plan(shop({"A": [10] * DAYS}, **given, **MONDAYS, **ASKED), policy)
    assert today(plan) == {"A": 35} and plan.orders["space"][0] == pytest.approx(-20, abs=1)
    assert "about 71% of its demand will be served. A max_on_hand of 50" in told(plan, "target")


@BOTH
def test_room_is_left_for_a_delivery_that_comes_after_this_one(policy):
    coming = [{"quantity": 45.0, "arrival_date": day(DAYS + 1)}]
    plan = make_plan(
        shop({"A": [10] * DAYS}, open_orders=coming, max_on_hand=50, **MONDAYS), policy
    )
    assert today(plan) == {"A": 15}


def test_a_shelf_that_is_too_small_for_the_economic_lot_is_filled_more_often():
    plan = make_plan(shop({"A": [10] * DAYS}, order_cost=50, max_on_hand=40, **ASKED))
    assert plan.orders["quantity"].tolist() == pytest.approx([40, 0, 0, 0, 40, 0, 0], abs=1)
    assert not told(plan, "target")


def test_space_goes_to_what_prevents_the_most_shortage():
    products = [
        {"sku": "A", "volume": 1.0, "penalty_cost": 50},
        {"sku": "B", "volume": 4.0, "penalty_cost": 50},
        {"sku": "C", "volume": 1.0, "penalty_cost": 1},
    ]
    sales = {sku: [10] * DAYS for sku in "ABC"}
    plan = make_plan(shop(sales, products=products, **fridge(30)))
    assert today(plan) == {"A": 10, "B": 5, "C": 0}
    assert "The space Fridge, which holds 30, is too small." in told(plan, "space")


def test_an_item_that_is_ordered_far_ahead_leaves_room_for_one_that_is_not():
    products = [
        {"sku": "A", "lead_time": 3, "order_days": ("mon",)},
        {"sku": "B", "penalty_cost": 50},
    ]
    given = {"stock": [{"on_hand": 30}], "products": products, **fridge(50)}
    plan = make_plan(shop({"A": [10] * DAYS, "B": [10] * DAYS}, **given))
    assert today(plan) == pytest.approx({"A": 40, "B": 10}, abs=1)
    assert plan.outlook.query("sku == 'B'")["shortage"].max() < 0.1


def test_a_space_that_is_too_full_already_takes_nothing_more():
    stock = [{"sku": "B", "on_hand": 100}]
    assert today(
        make_plan(shop({"A": [10] * DAYS, "B": [1] * DAYS}, stock=stock, **fridge(50)))
    ) == {"A": 0, "B": 0}


def test_a_space_that_no_product_names_is_warned_of():
    plan = make_plan(shop({"A": [10] * DAYS}, **fridge(5) | {"storage": "frige"}))
    assert 'Did you mean "fridge"?' in told(plan, "space")


@BOTH
@pytest.mark.parametrize(
    "terms", [{}, ASKED, {"order_cost": 5, "pack_size": 2}, {"shelf_life": 60}]
)
def test_units_are_kept_of_an_item_that_never_sells(policy, terms):
    kept = [{"sku": "Antidote", "min_on_hand": 4.0}]
    plan = make_plan(shop({"A": [10] * DAYS}, products=kept, **terms), policy)
    assert plan.orders.query("sku == 'Antidote'")["quantity"].tolist() == [4, 0, 0, 0, 0, 0, 0]


@BOTH
def test_kept_units_serve_as_safety_stock_and_are_not_added_to_it(policy):
    sales = {"A": poisson(20, DAYS)}
    plain, few, many = (
        today(make_plan(shop(sales, min_on_hand=n), policy))["A"] for n in (0, 2, 30)
    )
    assert few == pytest.approx(plain, abs=1) and many == pytest.approx(50, abs=2)


@pytest.mark.parametrize("terms", [{"order_cost": 3}, {"shelf_life": 6}, {"supplied_by": "depot"}])
def test_the_shelf_keeps_its_units_through_a_backtest(terms):
    inputs = shop({"A": [3] * DAYS}, min_on_hand=5, lead_time=1, **terms, **ASKED)
    ledger = run_backtest(inputs, ["pa"], day(40)).ledger.query("location == 'shop'")[5:]
    assert np.all(ledger["on_hand"] + ledger["expired"] >= 5)
