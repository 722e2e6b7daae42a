"""What a target makes of each term, and what the plan says where it is dear or out of reach."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.shops import day, poisson, ring, shop, situation

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.policies.fill_rate import Demand, safety_stock
from stockwright.models.policies.registry import POLICIES

DAYS = 70
TEN_A_DAY = {"A": [10] * DAYS}
FROM_S = [{"sku": "A", "supplier": "S"}]
ASKED = {"fill_rate": 0.98, "penalty_cost": None, "holding_cost": 0.001}


def told(plan, kind):
    return " ".join(finding.message for finding in plan.findings if finding.kind == kind)


def firm(plan):
    return plan.orders[plan.orders["firm"]]


def test_the_safety_stock_leaves_what_is_allowed_short_in_a_simulation():
    daily = np.random.default_rng(0).gamma(2, 5, (200_000, 5))
    whole, before = (Demand(np.array([10.0 * n]), np.array([50.0 * n])) for n in (5, 2))
    level = 50 + safety_stock(whole, before, np.array([30.0]), np.array([1.5]))
    short = (daily.sum(axis=1) - level).clip(0) - (daily[:, :2].sum(axis=1) - level).clip(0)
    assert short.mean() == pytest.approx(1.5, rel=0.02)


def test_each_order_of_the_week_has_the_level_of_its_own_demand():
    rates = np.resize([1, 1, 1, 1, 1, 60, 60], 350)
    series = {f"P{n}": poisson(rates, 350, n) for n in range(8)}
    rule = POLICIES["pa"](situation(shop(series, **ASKED)))
    levels = (rule.risk.mean + rule.protection).mean(axis=1)
    units = np.arange(200)
    short = stats.poisson(60).pmf(units) @ (units - levels[5]).clip(0)
    assert short / 60 == pytest.approx(0.02, abs=0.007)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("terms", "within"), [({"order_cost": 0.05}, 0.02), ({"unmet_demand": "lost"}, 0.012)]
)
def test_a_low_target_is_not_overshot(terms, within):
    sales = np.random.default_rng(0).negative_binomial(2, 0.3, (60, 260))
    series = {f"P{n}": row for n, row in enumerate(sales)}
    settings = {"planning": {"resolve": "weekly", "boosting": False}}
    inputs = shop(series, settings, **ASKED | {"fill_rate": 0.9, "lead_time": 2} | terms)
    (reached,) = run_backtest(inputs, ["pa"], day(180)).targets["reached"]
    assert reached == pytest.approx(0.9, abs=within)


def test_cycle_stock_counts_toward_the_target():
    series, owed = {"A": poisson(10, DAYS)}, [{"on_hand": 0, "backlog": 40}]
    asked, cheap_to_lack = (
        firm(make_plan(shop(series, order_cost=2, stock=owed, **ASKED | {"fill_rate": share})))
        for share in (0.999, 0.9)
    )
    # A tenth of four weeks' demand may go short, whatever the lot.
    assert (asked["quantity"].item() - cheap_to_lack["quantity"].item()) == pytest.approx(30, abs=8)


def test_a_pack_is_bought_early_where_a_lost_sale_is_worth_more_than_its_holding():
    series = {f"P{n}": poisson(10, DAYS, n) for n in range(12)}
    stock = [{"sku": sku, "on_hand": 6 + n} for n, sku in enumerate(series)]
    terms = ASKED | {"fill_rate": 0.9, "pack_size": 24, "stock": stock, "unmet_demand": "lost"}
    dear, at_cost = (
        (firm(make_plan(shop(series, price=price, **terms)))["quantity"] > 0).sum()
        for price in (2, 1)
    )
    assert dear >= at_cost + 3


def test_an_order_that_is_due_goes_whatever_waiting_would_save():
    terms = {"products": FROM_S, "suppliers": [{"order_cost": 300}], "shelf_life": 12}
    stock = [{"on_hand": 12, "expires": day(DAYS + 5)}]
    plan = make_plan(shop(TEN_A_DAY, lead_time=1, stock=stock, **terms, **ASKED))
    assert firm(plan)["quantity"].item() >= 100 and plan.outlook["shortage"].sum() == 0


def test_a_minimum_is_bought_up_to_with_waste_and_the_cost_is_told():
    terms = {"products": FROM_S, "suppliers": [{"min_value": 60}], "shelf_life": 4}
    plan = make_plan(shop(TEN_A_DAY, unmet_demand="lost", **terms, **ASKED))
    assert firm(plan)["quantity"].item() == 60 and plan.outlook["shortage"].sum() < 1
    assert "about 40 units" in told(plan, "target-cost")


def test_a_minimum_that_is_out_of_reach_is_named():
    terms = {"products": FROM_S, "suppliers": [{"min_value": 500}], "shelf_life": 4}
    said = told(make_plan(shop(TEN_A_DAY, unmet_demand="lost", **terms, **ASKED)), "target")
    assert "about 0% of its demand" in said and "supplier's minimum" in said


def test_a_budget_that_is_too_small_is_named_with_what_will_be_served():
    settings = {"planning": {"weekly_budget": 42}}
    said = told(make_plan(shop(TEN_A_DAY, settings, unmet_demand="lost", **ASKED)), "target")
    assert "98% is out of reach for A" in said and "about 60%" in said and "budget of 42.00" in said


def test_a_life_that_ends_before_the_next_delivery_is_named_with_what_will_be_served():
    terms = {"shelf_life": 3, "order_days": ("mon",), "unmet_demand": "lost"}
    inputs = shop(TEN_A_DAY, **terms, **ASKED)
    said = told(make_plan(inputs), "target")
    assert "about 42%" in said and "shelf life" in said
    assert run_backtest(inputs, ["pa"], day(56)).summary["fill_rate"].item() == pytest.approx(
        0.42, abs=0.015
    )


def test_a_short_warehouse_is_named():
    products = [{"location": "x", "supplied_by": "depot", "lead_time": 0}]
    stock = [{"location": "depot", "on_hand": 20}]
    series = {("x", "A"): [10] * DAYS}
    inputs = shop(series, products=products, stock=stock, lead_time=5, unmet_demand="lost", **ASKED)
    said = told(make_plan(inputs), "target")
    assert "about 57%" in said and "warehouse" in said


def test_a_target_that_is_met_cheaply_is_not_spoken_of():
    terms = {
        "products": FROM_S,
        "suppliers": [{"order_cost": 3, "min_value": 100}],
        "shelf_life": 60,
    }
    plan = make_plan(
        shop({"A": poisson(10, DAYS)}, {"planning": {"weekly_budget": 900}}, **terms, **ASKED)
    )
    assert not told(plan, "target") and not told(plan, "target-cost")


@pytest.mark.parametrize("policy", ["pa", "myopic"])
def test_a_loaf_shows_the_protection_that_it_gets_and_no_more(policy):
    sales = np.random.default_rng(0).normal(180, 40, 200).round()
    terms = {"shelf_life": 1, "unmet_demand": "lost", "price": 3, "holding_cost": 0.001}
    line = firm(make_plan(shop({"A": sales}, penalty_cost=0, **terms), policy)).iloc[0]
    assert line["waste"] == 0
    assert line["protection"] == pytest.approx(40 * stats.norm.ppf(2 / 3), abs=8)


def test_a_store_whose_van_goes_tomorrow_gets_its_share_of_a_short_warehouse():
    series = {("x", "A"): [10] * DAYS, ("y", "A"): [10] * DAYS}
    products = [
        {"location": "x", "supplied_by": "depot", "lead_time": 0},
        {"location": "y", "supplied_by": "depot", "lead_time": 0, "order_days": ("tue", "fri")},
    ]
    stock = [{"location": "depot", "on_hand": 40}]
    terms = {"products": products, "stock": stock, "lead_time": 7, "unmet_demand": "lost"}
    sent = make_plan(shop(series, **terms, **ASKED)).orders.groupby("location")["quantity"].sum()
    assert min(sent["x"], sent["y"]) >= 12 and sent["x"] + sent["y"] == 40


def test_linked_fresh_goods_meet_their_target_together():
    series = {(store, "A"): poisson(40, 140, seed) for seed, store in enumerate("xy")}
    terms = ASKED | {"shelf_life": 1, "unmet_demand": "lost", "price": 1.3}
    apart, linked = (
        firm(make_plan(shop(series, **terms, **links)))
        for links in ({}, {"network": ring(list("xy"), 0.01)})
    )
    mean, units = linked["expected_demand"].sum(), np.arange(300)
    short = stats.poisson(mean).pmf(units) @ (units - linked["quantity"].sum()).clip(0)
    assert short / mean == pytest.approx(0.02, abs=0.008)
    assert linked["quantity"].sum() < apart["quantity"].sum()


def test_a_late_supplier_shortens_the_cycle_of_goods_that_expire():
    late = [
        {"order_date": day(placed), "arrival_date": day(placed + 3 * (placed % 2))}
        for placed in range(60)
    ]
    terms = {"products": FROM_S, "suppliers": [{"order_cost": 50}], "shelf_life": 14}
    punctual, unreliable = (
        firm(make_plan(shop(TEN_A_DAY, **terms, **ASKED, **record)))["cycle_stock"].item()
        for record in ({}, {"deliveries": late})
    )
    assert punctual == pytest.approx(130, abs=5) and unreliable < punctual - 25


def test_a_target_changes_nothing_for_the_items_that_have_none():
    series = {sku: poisson(8, DAYS, seed) for seed, sku in enumerate("AB")}
    plain, mixed = (
        make_plan(shop(series, order_cost=3, shelf_life=8, products=[{"sku": "B"} | target])).orders
        for target in ({}, {"fill_rate": 0.99})
    )
    pd.testing.assert_frame_equal(plain[plain["sku"] == "A"], mixed[mixed["sku"] == "A"])
