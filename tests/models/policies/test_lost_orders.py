import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from support.shops import day, poisson, shop, situation

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.policies.lost_orders import outlasting_losses
from stockwright.models.policies.periodic_affine import each_item_alone
from stockwright.models.shop.study import study_shop

WEEKS, WEEKLY = 60, {"period": "week"}


def weekly_shop(lost, weeks=WEEKS, last=WEEKS - 2, **given):
    """Ten items of one supplier, whose orders take a week, but for those of the weeks `lost`."""
    deliveries = [
        {"order_date": day(7 * n), "arrival_date": pd.NaT if n in lost else day(7 * n + 7)}
        for n in range(last + 1)
    ]
    sales = {sku: poisson(100, weeks, seed) for seed, sku in enumerate("ABCDEFGHIJ")}
    products = [{"sku": sku, "supplier": "S"} for sku in sales]
    return shop(sales, WEEKLY, lead_time=1, products=products, deliveries=deliveries, **given)


def record_of(inputs):
    record = study_shop(inputs, day(7 * WEEKS), tonight=True).deliveries.known_before(WEEKS)
    return record.lost[record.kind[0]], record.moment(1)[record.kind[0]]


def test_lost_orders_are_a_share_and_no_delay():
    lost, delay = record_of(weekly_shop(range(0, WEEKS, 4)))
    assert (lost, delay) == pytest.approx((0.25, 0), abs=0.03)


def test_an_order_just_overdue_is_late_and_one_long_overtaken_is_lost():
    just_due, overtaken = (record_of(weekly_shop([week]))[0] for week in (WEEKS - 2, WEEKS - 8))
    assert 0 < just_due < overtaken / 3
    assert overtaken == pytest.approx(1 / 42, rel=0.15)  # of 59 orders, the older weighing less


def test_an_order_that_is_probably_lost_is_replaced():
    def ordered(**given):
        inputs = weekly_shop(range(0, WEEKS - 8, 4), stock=[{"on_hand": 100.0}], **given)
        return make_plan(inputs).orders["quantity"].iloc[0]

    overdue, due = ([{"quantity": 100.0, "arrival_date": day(7 * (WEEKS + n))}] for n in (-1, 0))
    assert ordered(open_orders=overdue) >= ordered() - 15 > ordered(open_orders=due)


def test_the_level_outlasts_runs_of_losses_as_often_as_a_simulation_says():
    one, random = np.ones(1), np.random.default_rng(0)
    safety = norm.ppf(0.9) * 20
    more = outlasting_losses(0.3 * one, safety * one, 20 * one, 100 * one, 200 * one, one < 0)
    losses = random.geometric(0.7, 200_000) - 1
    demand = random.normal(100 * losses, np.sqrt(400 + 200 * losses))
    assert (demand < safety + more).mean() == pytest.approx(0.9, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("unmet", ["lost", "backlog"])
def test_a_fill_rate_is_kept_with_a_few_weeks_of_stock(unmet):
    inputs = weekly_shop(range(0, 70, 4), 70, 68, fill_rate=0.95, unmet_demand=unmet)
    ledger = run_backtest(inputs, ["pa"], day(7 * 30)).ledger
    settled = ledger[ledger["date"] >= day(7 * 34)]
    assert 1 - settled["short"].sum() / settled["demand"].sum() == pytest.approx(0.95, abs=0.035)
    assert settled["on_hand"].mean() < 350


def test_a_slow_item_is_not_stocked_for_its_peers_huge_orders():
    random = np.random.default_rng(0)
    sizes = np.rint(random.pareto(1.1, (300, 60)) * 5 + 1) * (random.random((300, 60)) < 0.1)
    sales = {f"P{number}": own for number, own in enumerate(sizes.T)}
    sales["A"] = 2.0 * (np.arange(300) % 10 == 0)
    rule = each_item_alone(situation(shop(sales, fill_rate=0.98, lead_time=2, unmet_demand="lost")))
    assert 2 <= rule.risk.mean[0, 0] + rule.protection[0, 0] <= 6
