"""Histories that mislead a plain moving average."""

import numpy as np
import pytest
from support.shops import day, poisson, shop, situation

from stockwright.data_contracts.sales.gaps import Trading, classify_periods
from stockwright.models.plan.planning import make_plan


def means(inputs):
    return situation(inputs).forecast.outlook.mean[:7]


def test_stock_outs_leave_the_estimate_alone():
    out = [{"date": day(number), "in_stock": 0.0} for number in range(30, 90)]
    assert means(shop({"A": [5] * 30 + [0] * 60}, availability=out)) == pytest.approx(5, rel=0.01)


def test_half_a_day_in_stock_counts_as_half_a_day():
    half = [{"date": day(number), "in_stock": 0.5} for number in range(28, 56)]
    assert means(shop({"A": [8] * 28 + [4] * 28}, availability=half)) == pytest.approx(8, rel=0.01)


def test_quiet_closed_and_missing_days_are_told_apart():
    busy = np.tile([12.0] * 6 + [0], 5)
    busy[24] = 0
    sparse = np.tile([1.0, 0, 0, 1, 0], 7)
    states = classify_periods(np.c_[busy, sparse], 7)
    assert states[[23, 24, 27], 0].tolist() == [Trading.OPEN, Trading.MISSING, Trading.CLOSED]
    assert set(states[sparse == 0, 1]) == {Trading.QUIET}


def test_a_gap_at_a_small_but_steady_shop_is_a_missing_export():
    states = classify_periods(np.r_[np.full(90, 3.0), 0, 0][:, None], 7)
    assert states[-2:, 0].tolist() == [Trading.MISSING] * 2


def test_a_missing_export_does_not_lower_the_forecast_and_a_closed_day_has_none():
    week = [10] * 6 + [0]
    sales = week * 8 + [10, 10, 10, 0, 0, 0, 0]
    forecast = means(shop({f"P{number}": sales for number in range(8)}))
    assert forecast[:, 0] == pytest.approx(week, abs=0.1)


def test_a_shop_of_one_item_can_have_a_closed_day():
    assert means(shop({"A": ([10] * 6 + [0]) * 8}))[6, 0] == 0


def test_history_starts_at_launch_and_a_dead_item_is_not_ordered():
    series = {"dead": [5] * 35 + [0] * 365, "new": [0] * 390 + [5] * 10, "old": [3] * 400}
    plan = make_plan(shop(series))
    assert plan.items["status"].tolist() == ["dead", "new", "active"]
    weekly = plan.orders.groupby("sku")["quantity"].sum()
    assert weekly.tolist() == pytest.approx([0, 35, 21], abs=1)
    assert weekly["dead"] == 0


@pytest.mark.parametrize("days_ago", [0, 1, 10, 59])
def test_one_sale_gives_a_bounded_order(days_ago):
    once = np.zeros(60)
    once[-1 - days_ago] = 4
    plan = make_plan(shop({"once": once, "never": np.zeros(60), "steady": [7] * 60}))
    weekly = plan.orders.groupby("sku")["quantity"].sum()
    assert weekly["once"] <= 8
    assert weekly[["never", "steady"]].tolist() == [0, 49]


@pytest.mark.parametrize("days_ago", [0, 3, 40])
def test_an_outlier_does_not_drive_orders(days_ago):
    sales = poisson(10, 90)
    spiked = sales.copy()
    spiked[-1 - days_ago] = 80_995
    usual, after = (make_plan(shop({"A": x})).orders["quantity"].sum() for x in (sales, spiked))
    assert after == pytest.approx(usual, rel=0.15)


def test_an_enormous_first_sale_is_judged_by_the_rest_of_the_shop():
    plan = make_plan(shop({"A": [0] * 50 + [80_995], "B": [10] * 51}))
    assert plan.orders.groupby("sku")["quantity"].sum()["A"] < 20


def test_a_lasting_jump_is_not_an_outlier():
    assert means(shop({"A": np.r_[poisson(5, 200), poisson(60, 10)]})).mean() > 45


def test_weekday_effects_are_learnt():
    pattern = np.array([10, 8, 8, 10, 14, 30, 4])
    forecast = means(shop({"A": poisson(np.tile(pattern, 52), 364)}))
    assert forecast[:, 0] == pytest.approx(pattern, rel=0.2)


def test_an_announced_promotion_lifts_its_day_alone_and_a_closure_empties_its():
    promoted = np.arange(140) % 10 == 2
    events = [{"date": day(n), "event": "promotion"} for n in [*np.flatnonzero(promoted), 142]]
    events.append({"date": day(144), "event": "closed"})
    forecast = means(shop({"A": poisson(np.where(promoted, 60, 20), 140)}, events=events))
    assert forecast[:, 0] == pytest.approx([20, 20, 60, 20, 0, 20, 20], rel=0.2)


def test_a_yearly_peak_is_seen_coming():
    rate = np.where(np.isin(np.arange(2 * 52 + 20) % 52, (20, 21)), 30, 10)
    series = {f"P{seed}": poisson(rate, len(rate), seed) for seed in range(20)}
    assert situation(shop(series, {"period": "week"})).forecast.outlook.mean[0].mean() > 22


def test_a_drifting_item_gets_a_shorter_memory_than_a_steady_one():
    drift = 200 + np.random.default_rng(1).normal(0, 6, 400).cumsum()
    persistence = situation(
        shop({"drifting": drift, "steady": poisson(200, 400)})
    ).forecast.outlook.persistence
    assert persistence[1, 0] > 2 * persistence[1, 1]


def test_the_outlook_revised_by_new_sales_is_close_to_a_new_forecast():
    sales = np.r_[100 + np.random.default_rng(2).normal(0, 3, 300).cumsum()]
    sales[-2:] += 15
    before, after = (situation(shop({"A": x})).forecast.outlook for x in (sales[:-2], sales))
    assert before.after(sales[-2:, None]).mean[:4] == pytest.approx(after.mean[:4], rel=0.02)
    assert before.mean[2:6] != pytest.approx(after.mean[:4], rel=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_steady_demand_gets_a_steady_forecast(seed):
    rates = np.resize([0.5, 2, 8, 25], 40)
    sales = np.random.default_rng(seed).negative_binomial(rates, 0.5, (364, 40))
    outlook = situation(shop({f"P{n:02}": sales[:, n] for n in range(40)})).forecast.outlook
    excess = (outlook.mean[:7].sum(axis=0) - 7 * rates) ** 2 / (7 * 2 * rates)
    assert excess.mean() < 0.05  # a year's plain mean has 7 / 364
    assert outlook.persistence[:7].sum(axis=0).mean() < 0.08
    assert np.log(outlook.spread[:7] / np.sqrt(2 * rates)).std() < 0.09
