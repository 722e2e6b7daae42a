"""What a buyer expects of each term, and that no policy ever breaks one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.shops import day, poisson, ring, shop

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.terms.registry import BREAKDOWN
from stockwright.models.week import deciding

DAYS = 70
FAST_AND_SLOW = {"A": [10] * DAYS, "B": [1] * DAYS}
FROM_S = [{"sku": sku, "supplier": "S"} for sku in "AB"]
BOTH = pytest.mark.parametrize("policy", ["pa", "myopic"])


def firm(plan):
    return plan.orders[plan.orders["firm"]].set_index("sku")


def gave_way(plan):
    return " ".join(
        finding.message for finding in plan.findings if finding.kind in ("terms", "budget")
    )


def budget(amount):
    return {"planning": {"weekly_budget": amount}}


def test_a_minimum_is_reached_with_what_sells_soonest():
    terms = {"products": FROM_S, "suppliers": [{"min_value": 24}], "penalty_cost": 20}
    today = firm(make_plan(shop(FAST_AND_SLOW, **terms)))
    assert today["value"].sum() == 24
    assert today.loc["A", "supplier_minimum"] > 0
    assert today.loc["B", "quantity"] <= 3


@BOTH
def test_an_order_waits_while_the_stock_lasts(policy):
    stock = [{"sku": "A", "on_hand": 45}, {"sku": "B", "on_hand": 5}]
    plan = make_plan(
        shop(FAST_AND_SLOW, products=FROM_S, suppliers=[{"min_value": 60}], stock=stock), policy
    )
    placed = plan.orders.groupby("order_date")["value"].sum()
    assert placed.index[placed > 0].tolist() == [day(DAYS + 4)]
    assert not gave_way(plan)


def test_a_minimum_that_is_out_of_reach_is_named_with_what_runs_short():
    plan = make_plan(shop(FAST_AND_SLOW, products=FROM_S, suppliers=[{"min_value": 1e6}]))
    assert plan.orders["quantity"].sum() == 0
    assert firm(plan)["waiting"].tolist() == pytest.approx([-10, -1], abs=0.1)
    assert "Service gave way to S's minimum" in gave_way(
        plan
    ) and "A, B will run short" in gave_way(plan)


def test_a_backlog_is_served_though_the_item_has_stopped_selling():
    series, owed = {"A": [5] * 20 + [0] * 50, "B": [5] * DAYS}, [{"on_hand": 0, "backlog": 3}]
    assert firm(make_plan(shop(series, stock=owed, order_cost=20))).loc["A", "quantity"] >= 3


def test_the_best_interval_may_be_weeks():
    terms = {"products": FROM_S, "suppliers": [{"order_cost": 50}], "holding_cost": 0.01}
    today = firm(make_plan(shop(FAST_AND_SLOW, **terms)))
    # The economic order interval is √(2 · 50 / 0.11) = 30 days.
    assert today["quantity"].tolist() == pytest.approx([300, 30], rel=0.1)
    assert today["order_cost"].sum() == 50


@pytest.mark.parametrize(("charge", "value"), [(0.02, 11), (5, 30)])
def test_free_delivery_is_reached_only_where_it_pays(charge, value):
    suppliers = [{"order_cost": charge, "free_above": 30}]
    today = firm(make_plan(shop(FAST_AND_SLOW, products=FROM_S, suppliers=suppliers)))
    assert today["value"].sum() == pytest.approx(value, abs=3)
    assert today["order_cost"].sum() == (charge if value < 30 else 0)


@BOTH
@pytest.mark.parametrize(("price", "quantity"), [(0.99, 10), (0.5, 50)])
def test_a_price_break_is_taken_only_where_it_pays(price, quantity, policy):
    breaks = [{"min_quantity": 50.0, "unit_cost": price}]
    line = firm(make_plan(shop({"A": [10] * DAYS}, price_breaks=breaks), policy)).loc["A"]
    assert (line["quantity"], line["unit_cost"]) == (quantity, price if quantity == 50 else 1)


def test_a_budget_goes_to_the_item_that_earns_most_with_it():
    products = [{"sku": "A", "price": 9}, {"sku": "B", "price": 1.1}]
    series = {"A": [10] * DAYS, "B": [10] * DAYS}
    plan = make_plan(
        shop(series, budget(80), products=products, unmet_demand="lost", penalty_cost=0.2)
    )
    week = plan.orders.groupby("sku")[["quantity", "budget"]].sum()
    assert week["quantity"].tolist() == [70, 10]
    assert week["budget"].tolist() == [0, -60]
    assert "Service gave way to the weekly budget of 80.00" in gave_way(plan)


def test_a_budget_that_is_large_enough_changes_nothing():
    free, capped = (make_plan(shop(FAST_AND_SLOW, settings)) for settings in (None, budget(500)))
    pd.testing.assert_frame_equal(free.orders, capped.orders)


def test_the_last_days_purchases_count_against_the_budget():
    purchased = [
        {"order_date": day(DAYS - 5), "value": 96.0},
        {"order_date": day(DAYS - 7), "value": 100.0},
    ]
    spent = (
        make_plan(shop(FAST_AND_SLOW, budget(100), purchased=purchased))
        .orders.groupby("order_date")["value"]
        .sum()
    )
    assert spent.iloc[:2].sum() == 4 and spent.iloc[2] > 11


def test_a_planners_line_is_topped_up_to_the_minimum_and_outranks_the_budget():
    terms = {"products": FROM_S, "suppliers": [{"min_value": 40}]}
    stock = [{"sku": "A", "on_hand": 90}]
    terms |= {"stock": stock, "overrides": [{"sku": "B", "order_date": day(DAYS), "quantity": 15}]}
    today = firm(make_plan(shop(FAST_AND_SLOW, **terms)))
    assert today[["quantity", "supplier_minimum"]].loc["A"].tolist() == [25, 25]
    plan = make_plan(shop(FAST_AND_SLOW, budget(10), **terms))
    assert plan.orders["value"].sum() == 15
    assert "The budget gave way" in gave_way(
        plan
    ) and "minimum of 40.00 for shop gave way" in gave_way(plan)


@BOTH
@pytest.mark.parametrize("told_by", ["overrides", "events"])
def test_enough_is_ordered_before_a_suppliers_holiday(told_by, policy):
    away = [day(DAYS + n) for n in range(1, 8)]
    tables = {
        "overrides": [{"order_date": date, "quantity": 0} for date in away],
        "events": [{"date": date, "event": "closed", "supplier": "S"} for date in away],
    }
    terms = {"lead_time": 0, "penalty_cost": 10, "products": FROM_S[:1], told_by: tables[told_by]}
    plan = make_plan(shop({"A": [10] * DAYS}, stock=[{"on_hand": 5}], **terms), policy)
    assert (
        plan.orders["quantity"].sum() == firm(plan).loc["A", "quantity"] == pytest.approx(75, abs=2)
    )
    assert firm(plan).loc["A", "covers_until"] == away[-1]


def test_a_later_override_is_not_ordered_twice():
    overrides = [{"order_date": day(DAYS + 2), "quantity": 150}]
    terms = {
        "order_cost": 20,
        "overrides": overrides,
        "stock": [{"on_hand": 0}],
        "penalty_cost": 30,
    }
    orders = make_plan(shop({"A": [10] * DAYS}, **terms)).orders
    assert orders["quantity"].tolist() == pytest.approx([20, 0, 150, 0, 0, 0, 0], abs=2)


def test_a_time_limit_gives_the_best_plan_so_far_and_says_so(monkeypatch):
    solve = deciding.solve_week

    def cut_short(problem, solver):
        solution = solve(problem, solver)
        return replace(
            solution, cost=replace(solution.cost, bound=0.96 * solution.cost.value, timed_out=True)
        )

    inputs = shop(FAST_AND_SLOW, products=FROM_S, suppliers=[{"min_value": 26}])
    monkeypatch.setattr(deciding, "solve_week", cut_short)
    plan = make_plan(inputs)
    assert firm(plan)["value"].sum() >= 26
    assert plan.certificates["gap"].tolist() == pytest.approx([0.04])
    assert any("time limit" in each.message and "4.0%" in each.message for each in plan.findings)


def random_chain(seed, **more):
    """A depot with two stores, a store that buys for itself, and every kind of term."""
    random = np.random.default_rng(seed)
    series = {
        (store, sku): random.negative_binomial(2, 2 / (2 + random.choice([0.5, 4, 15])), DAYS)
        for store in "xyz"
        for sku in "ABC"
    }
    products = [
        {
            "sku": sku,
            "supplier": supplier,
            "pack_size": random.choice([0, 1, 6]),
            "min_order": random.choice([0, 0, 10]),
            "order_cost": random.choice([0, 0, 4]),
            "unit_cost": random.choice([0.5, 1.3]),
            "unmet_demand": random.choice(["backlog", "lost"]),
        }
        for sku, supplier in zip("ABC", "SST", strict=True)
    ]
    products += [
        {
            "location": store,
            "supplied_by": "depot",
            "lead_time": int(random.integers(2)),
            "order_days": days,
        }
        for store, days in (("x", None), ("y", ("mon", "thu")))
    ]
    suppliers = [
        {"supplier": "S", "min_value": random.choice([20, 80]), "lead_time": random.integers(3)},
        {"supplier": "T", "order_cost": 6, "free_above": 40, "delivery_days": ("tue", "fri")},
    ]
    events = [
        {"date": day(int(random.integers(DAYS - 14, DAYS + 6))), "event": "closed", **who}
        for who in ({}, {"supplier": "S"}, {"location": "x"}, {"location": "depot"}) * 2
    ]
    return shop(
        series,
        budget(float(random.choice([150, 350, 5000]))),
        products=products,
        suppliers=suppliers,
        events=events,
        price_breaks=[{"min_quantity": 40.0, "unit_cost": 0.4}],
        network=ring(list("xy"), 0.2) * (seed % 2) or [{"source": "z", "sink": "y", "cost": 0.3}],
        **more,
    )


def assert_terms_hold(rows, items, inputs):
    """`rows` has order_date, location, sku, quantity; and arrival_date."""
    placed = rows[rows["quantity"] > 0].merge(items)
    assert (placed["quantity"] >= placed["min_order"] - 1e-6).all()
    packs = (placed["quantity"] / placed["pack_size"])[placed["pack_size"] > 0]
    assert np.allclose(packs, packs.round())
    bought = placed[placed["supplied_by"] == ""]
    discount = (bought["sku"] == "A") & (bought["quantity"] >= 40 - 1e-9)
    bought = bought.assign(value=bought["quantity"] * bought["unit_cost"].mask(discount, 0.4))
    orders = bought.groupby(["order_date", "supplier", "location"]).agg(
        {"value": "sum", "min_value": "max"}
    )
    assert len(orders) and (orders["value"] >= orders["min_value"] - 1e-5).all()
    spent = bought.groupby("order_date")["value"].sum().rolling("7D").sum()
    assert spent.max() <= inputs.settings.planning.weekly_budget + 1e-5
    for event in inputs.tables.events.fillna("").itertuples():
        shut = placed[placed["supplier"] == event.supplier] if event.supplier else placed
        if event.location:
            shut = shut[(shut[["location", "supplied_by"]] == event.location).any(axis=1)]
        assert not (shut.filter(like="_date") == event.date).any(axis=None)


def promised(seed):
    """For half the seeds: a target, a shelf life and a late supplier as well."""
    random = np.random.default_rng(seed)
    target = {str(random.choice(["fill_rate", "service_level"])): random.choice([0.6, 0.95, 0.999])}
    late = [
        {"order_date": day(n), "arrival_date": day(n + 1 + 3 * (n % 3 == 0))} for n in range(40)
    ]
    more = {"penalty_cost": None, "shelf_life": int(random.choice([2, 5, 30])), "deliveries": late}
    return target | more if seed % 4 >= 2 else {}


@BOTH
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(8))
def test_no_plan_breaks_a_term_and_each_order_adds_up(seed, policy):
    inputs = random_chain(seed, **promised(seed))
    plan = make_plan(inputs, policy)
    orders = plan.orders
    assert_terms_hold(
        orders[["order_date", "arrival_date", "location", "sku", "quantity"]], plan.items, inputs
    )
    assert np.allclose(
        sum(sign * orders[part] for part, sign in BREAKDOWN.items()), orders["quantity"]
    )
    assert np.allclose(orders["override"], 0, atol=1e-6), (
        "the warehouse was asked for what it lacks"
    )
    assert (orders["need"] >= 0).all() and not plan.certificates["fallback"].any()
    assert set(orders.query("supplier == 'T'")["arrival_date"].dt.day_name()) <= {
        "Tuesday",
        "Friday",
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_backtest_breaks_a_term_and_its_books_balance(seed):
    inputs = random_chain(seed)
    result = run_backtest(inputs, ["pa", "pa-single", "days-of-cover"], day(DAYS - 16))
    assert result.summary["fallbacks"].sum() == 0
    for _, ledger in result.ledger.groupby("policy"):
        rows = ledger.rename(columns={"date": "order_date", "ordered": "quantity"})
        assert_terms_hold(rows[["order_date", "location", "sku", "quantity"]], result.items, inputs)
        books = ledger.pivot(index="date", columns=["location", "sku"])
        assert np.allclose(
            (books["received"] - books["shipped"]).cumsum(), books["on_hand"], atol=1e-6
        )
        sent = books["ordered"]["x"] + books["ordered"]["y"]
        assert np.allclose(books["shipped"]["depot"], sent)


def test_profit_counts_order_costs_and_the_price_that_was_paid():
    sales = poisson(6, DAYS)
    terms = {"products": FROM_S[:1], "suppliers": [{"order_cost": 3}], "order_cost": 2}
    inputs = shop({"A": sales}, price_breaks=[{"min_quantity": 20.0, "unit_cost": 0.9}], **terms)
    result = run_backtest(inputs, ["pa"], day(50))
    ordered, summary = result.ledger["ordered"], result.summary.iloc[0]
    assert summary["order_cost"] == 5 * (ordered > 0).sum() > 0
    costs = summary[["holding_cost", "shortage_cost", "order_cost"]].sum()
    assert summary["profit"] == pytest.approx(
        sales[50:].sum() + 0.1 * ordered[ordered >= 20].sum() - costs
    )
