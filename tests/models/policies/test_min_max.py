"""Min-max, against loops and formulas written apart from it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from stockwright.data_contracts.errors import InputError
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.policies import interface
from stockwright.models.policies.min_max import min_max
from stockwright.models.terms.registry import BREAKDOWN
from tests.support.shops import day, poisson, ring, shop, situation


def replayed(inputs, start=40):
    return run_backtest(inputs, ["min-max"], day(start)).ledger


def plain_loop(demand, levels, lead, lost=False, pack=1, minimum=0, weekdays=range(7)):
    net, orders = 0.0, []
    for today, sold in enumerate(demand):
        least, most = levels(today)
        position = net + sum(orders[max(today - lead, 0) :])
        wanted = most - position if position <= least and today % 7 in weekdays else 0
        if wanted > 0 and pack:
            wanted = math.ceil(max(wanted, minimum) / pack) * pack
        orders.append(wanted)
        net += (orders[today - lead] if today >= lead else 0) - sold
        net = max(net, 0) if lost else net
    return orders


@pytest.mark.parametrize(
    ("terms", "loop"),
    [
        ({"lead_time": 3, "unmet_demand": "lost", "order_cost": 9}, {"lead": 3, "lost": True}),
        ({"pack_size": 6, "min_order": 25}, {"lead": 0, "pack": 6, "minimum": 25}),
        ({"lead_time": 9, "order_days": ["mon", "thu"]}, {"lead": 9, "weekdays": (0, 3)}),
    ],
)
def test_the_shops_own_levels_order_as_a_plain_loop_does(terms, loop):
    sales = poisson(5, 112)
    ledger = replayed(shop({"A": sales}, reorder_point=12, max_stock=30, **terms), 42)
    assert ledger["ordered"].tolist() == plain_loop(sales[42:], lambda _: (12, 30), **loop)


def test_without_levels_it_is_the_textbook_rule_and_fits_no_forecast(monkeypatch):
    monkeypatch.setattr(interface.Situation, "sales_forecast", None)
    sales, lot_cost = poisson(8, 100), 20

    def levels(today):
        recent = sales[12 + today : 40 + today]
        lot = math.sqrt(2 * lot_cost * recent.mean() / 0.1)
        least = 3 * recent.mean() + norm.ppf(0.9) * recent.std(ddof=1) * math.sqrt(3)
        return least, least + lot - recent.mean()

    terms = {"lead_time": 2, "pack_size": 0, "service_level": 0.9, "order_cost": lot_cost}
    ordered = replayed(shop({"A": sales}, **terms))["ordered"]
    assert ordered.tolist() == pytest.approx(plain_loop(sales[40:], levels, 2, pack=0), abs=1e-4)


def test_a_fill_rate_sets_the_safety_stock():
    sales = np.random.default_rng(0).normal(100, 20, (40, 150))
    ledger = replayed(shop({f"P{n}": row for n, row in enumerate(sales)}, fill_rate=0.97))
    assert ledger["short"].sum() / ledger["demand"].sum() == pytest.approx(0.03, abs=0.005)


def test_it_never_sees_the_future():
    sales = poisson(6, 70)
    changed = np.r_[sales[:55], 9 * sales[55:]]
    before, after = (replayed(shop({"A": s}, lead_time=2))["ordered"] for s in (sales, changed))
    assert before[:16].tolist() == after[:16].tolist()
    assert before[16] != after[16]


def test_the_average_reaches_back_past_stock_outs_and_is_four_weeks_long():
    sales = np.r_[np.full(20, 50), np.full(28, 4), np.zeros(30)]
    out = [{"date": day(number), "in_stock": 0.0} for number in range(48, 78)]
    assert min_max(situation(shop({"A": sales}, availability=out))).rate.tolist() == [4]
    launched = shop({"A": np.r_[np.zeros(40), np.full(7, 6)]})
    assert min_max(situation(launched)).rate.tolist() == [6]
    weekly = shop({"A": [90, 90, 1, 2, 3, 6]}, {"period": "week"})
    assert min_max(situation(weekly)).rate.tolist() == [3]


@pytest.mark.parametrize(
    ("levels", "on_hand", "ordered"),
    [({"max_stock": 20}, 17, 3), ({"reorder_point": 9}, 9, 5), ({"reorder_point": 9}, 10, 0)],
)
def test_one_level_alone(levels, on_hand, ordered):
    inputs = shop({"A": np.full(35, 5)}, stock=[{"on_hand": on_hand}], **levels)
    assert make_plan(inputs, "min-max").orders["quantity"][0] == ordered


def test_levels_that_cross_between_rows_are_refused():
    inputs = shop({"A": np.full(35, 5)}, products=[{"sku": "A", "reorder_point": 50}], max_stock=20)
    with pytest.raises(InputError, match="A at shop takes a reorder_point of 50"):
        make_plan(inputs, "min-max")
    with pytest.raises(InputError, match="lower max_stock"):
        replayed(inputs, 34)
    (finding,) = run_backtest(inputs, start=day(34)).findings
    assert (finding.kind, finding.level) == ("min-max-levels", "warning")


def test_a_chain_keeps_its_terms_and_its_orders_add_up():
    series = {(store, sku): poisson(6, 70, ord(store) + ord(sku)) for store in "xy" for sku in "AB"}
    inputs = shop(
        series,
        {"planning": {"weekly_budget": 260, "resolve": "weekly"}},
        products=[
            {"location": "depot", "supplier": "S", "pack_size": 10, "lead_time": 2},
            {"location": "x", "sku": "A", "reorder_point": 15, "max_stock": 40},
        ],
        suppliers=[{"min_value": 60}],
        network=ring(["x", "y"], 0.05),
        supplied_by="depot",
        lead_time=1,
    )
    ledger = replayed(inputs, 28)
    bought = ledger[ledger["location"] == "depot"]
    daily = bought.groupby("date")["ordered"].sum()
    assert (bought["ordered"] % 10 == 0).all()
    assert daily[daily > 0].min() >= 60
    assert daily.rolling(7).sum().max() <= 260
    late = ledger[ledger["date"] >= day(49)]
    assert late["short"].sum() < 0.1 * late["demand"].sum()
    plan = make_plan(replace(inputs, as_of=day(69)), "min-max")
    total = sum(sign * plan.orders[name] for name, sign in BREAKDOWN.items())
    assert total.tolist() == pytest.approx(plan.orders["quantity"].tolist())
    assert plan.orders["quantity"].any()
    assert plan.items["method"].nunique() == 2
