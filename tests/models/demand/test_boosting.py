"""The model across items: it helps where it can, keeps out otherwise, and never looks ahead."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.shops import day, shop, situation

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.demand import learning
from stockwright.models.demand.earning import WEIGHTS, Earned, WeightCosts, best_weights
from stockwright.models.plan.planning import make_plan

REFIT = 546  # the day on which a quarter begins, a year and a half after the first sale
DAYS, ITEMS = REFIT + 4, 24
OFF = {"planning": {"boosting": False}}


def sales_of(payday_lift, seed=0):
    """Generated. Sales rise on the first days of each month, which the base knows nothing of."""
    payday = pd.date_range(day(0), periods=DAYS).day.to_numpy()[:, None] <= 5
    rates = np.linspace(4, 30, ITEMS) * (1 + payday_lift * payday)
    return np.random.default_rng(seed).poisson(rates)


def shop_of(sales, settings=None, **given):
    series = {f"P{number:02}": column for number, column in enumerate(sales.T)}
    return shop(series, settings, lead_time=2, **given)


def forget():
    learning.trees_of.results.clear()
    learning.trial_of.results.clear()


@pytest.mark.slow
def test_the_trees_learn_what_the_base_misses_for_every_policy():
    sales, payday = sales_of(1.0), REFIT - 3
    assert day(payday).day == 1
    on, off = (situation(shop_of(sales[:payday], each)).forecast for each in (None, OFF))
    assert off.learnt is None
    assert on.learnt.earned.saving > 0.1
    assert on.outlook.mean[:3].sum() > 1.05 * off.outlook.mean[:3].sum()
    assert on.parts.sum(axis=0) == pytest.approx(on.outlook.mean)


@pytest.mark.slow
def test_on_steady_demand_they_earn_no_weight():
    assert situation(shop_of(sales_of(0.0))).forecast.learnt is None


def test_with_a_year_of_history_none_are_grown(monkeypatch):
    monkeypatch.setattr(learning, "grow_trees", None)
    assert situation(shop_of(sales_of(1.0)[:364])).forecast.learnt is None


def test_a_saving_that_chance_explains_earns_nothing():
    cost = 100 - 5 * WEIGHTS.sum(axis=1)
    assert best_weights([WeightCosts(cost, (100 - cost) ** 2 * 4)]) == Earned()
    assert best_weights([WeightCosts(cost, 0 * cost)]) == Earned(0.4, 0.4, pytest.approx(0.04))


@pytest.mark.slow
def test_later_sales_never_change_an_earlier_order_and_each_night_is_its_plan():
    sales, first, changed = sales_of(1.0), REFIT - 2, REFIT + 2
    inputs = shop_of(sales)
    other = sales.copy()
    other[changed:] = 3 * other[changed:, ::-1]
    launched_later = np.c_[other, np.arange(DAYS) >= changed]

    def orders(inputs):
        forget()
        ledger = run_backtest(inputs, ["pa"], day(first)).ledger.set_index(["date", "sku"])
        return ledger["ordered"].unstack().iloc[:, :ITEMS]

    ours, theirs = orders(inputs), orders(shop_of(launched_later))
    assert ours[: day(changed)].equals(theirs[: day(changed)])
    assert not ours.equals(theirs)
    assert not ours.equals(orders(shop_of(sales, OFF)))

    forget()
    known = inputs.demand[inputs.demand["date"] < day(first)]
    plan = make_plan(replace(inputs, demand=known, as_of=day(first - 1)))
    assert plan.orders.query("firm")["quantity"].tolist() == ours.iloc[0].tolist()
    assert [each.kind for each in plan.findings] == ["boosting"]


@pytest.mark.slow
def test_the_trees_are_refitted_on_the_calendar():
    sales = sales_of(1.0)
    learnt = [situation(shop_of(sales[:n])).forecast.learnt for n in (REFIT - 1, REFIT, DAYS)]
    assert [each.refitted for each in learnt] == [day(REFIT - 91), day(REFIT), day(REFIT)]
    assert learnt[1].trees is learnt[2].trees
