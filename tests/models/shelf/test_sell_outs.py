"""A period that sold out says that demand was at least its sales."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.quick_contracts import use_quick_contracts
from support.shelves import LOST, cut_at, firm, forecast, named, recorded
from support.shops import MONDAY, day, poisson, shop

from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.settings import Settings
from stockwright.models.demand import blocks, forecasting
from stockwright.models.demand.base import fit_base
from stockwright.models.demand.boosting import Aim, Cases, grow_trees
from stockwright.models.plan.planning import make_plan
from stockwright.models.shelf.review import review_shelves
from stockwright.models.shop.study import study_shop

WEEKLY = {"period": "week"}
PLAIN = {"planning": {"boosting": False}}


def reviewed(inputs):
    return review_shelves(study_shop(inputs, day(10_000)), inputs).history


def kinds(plan):
    return {finding.kind for finding in plan.findings}


@pytest.mark.parametrize(
    ("rate", "level", "settings"), [(30, 30, {}), (1, 2, {}), (8, 9, WEEKLY), (200, 215, {})]
)
def test_the_level_and_the_lost_sales_are_recovered(rate, level, settings):
    demand = poisson(rate, (300, 30))
    plan = make_plan(cut_at(demand, level, settings | PLAIN))
    assert forecast(plan).mean() == pytest.approx(rate, rel=0.05)
    shown, lost = demand[-52 if settings else -91 :], plan.lost_sales["quantity"].sum()
    assert plan.history["quantity"].sum() + lost == pytest.approx(shown.sum(), rel=0.04)
    assert lost == pytest.approx((shown - level).clip(0).sum(), rel=0.4)
    assert plan.lost_sales["value"].sum() == pytest.approx(2 * plan.lost_sales["quantity"].sum())


def test_the_spread_and_the_calibration_are_recovered():
    """The 95% quantile was never seen: the shelf ran out at about the 60% one."""
    demand, target = poisson(50, (200, 40)), {"service_level": 0.95, "penalty_cost": None}
    orders = firm(make_plan(cut_at(demand, 52, **target)))
    assert orders.mean() == pytest.approx(stats.poisson(50).ppf(0.95), abs=1.5)
    assert firm(make_plan(shop(named(demand.clip(max=52)), **LOST | target))).mean() < 55


def test_the_trees_learn_the_quantile_of_demand():
    base = fit_base(reviewed(cut_at(poisson(50, (200, 40)), 52)), 1)
    aim, items = Aim(np.ones(40, int), np.full(40, 0.95)), np.arange(40)
    _, quantile = grow_trees(base, aim).predict(base, Cases.at(base, aim, 200 + 0 * items, items))
    assert quantile.mean() == pytest.approx(stats.poisson(50).ppf(0.95), abs=2)


def test_without_a_stock_history_no_period_has_sold_out():
    plan = make_plan(shop({"A": [20] * 56}, stock=[{"on_hand": 0}], **LOST))
    assert forecast(plan) == pytest.approx(20, rel=0.001)
    assert plan.lost_sales.empty


def test_repeated_sell_outs_raise_the_order_within_days():
    """Demand doubles, and the shop bakes what it is told to: the median, at these costs."""
    demand = poisson(50, (70, 6)) * np.where(np.arange(70) < 56, 1, 2)[:, None]
    stock = np.full(demand.shape, 80.0)
    for t in range(54, 67):
        stock[t] = firm(make_plan(cut_at(demand[:t], stock[:t], holding_cost=1)))
    assert stock[55].mean() == pytest.approx(50, rel=0.06)
    assert stock[65].mean() > 85
    assert stock[54:].max() < 135


def test_an_item_that_always_sells_out_has_a_bounded_forecast():
    (rate,) = forecast(make_plan(recorded({"A": [20] * 300}, {"A": [0] * 300})))
    assert 24 < rate < 45


def test_periods_with_no_stock_are_left_out_and_count_as_lost():
    sales, closes = [5] * 40 + [0] * 30 + [5] * 2, [9] * 40 + [0] * 30 + [9] * 2
    plan = make_plan(recorded({"A": sales, "B": [3] * 72}, {"A": closes}))
    assert forecast(plan)[0] == pytest.approx(5, rel=0.02)
    assert plan.lost_sales["date"].tolist() == [day(t) for t in range(40, 70)]
    assert plan.lost_sales["margin"].sum() == pytest.approx(150, rel=0.02)


def test_days_with_no_stock_count_within_a_week():
    """Stock is recorded daily and planned weekly. Two days of each week have none."""
    rows = [{"date": day(t), "on_hand": 0 if t % 7 in (1, 2, 3) else 9} for t in range(140)]
    inputs = shop({"A": [50] * 20}, WEEKLY, stock_history=rows, **LOST)
    assert forecast(make_plan(inputs)) == pytest.approx(70, rel=0.01)


def test_sales_beyond_the_books_are_no_sell_outs():
    sales = np.tile([0, 0, 0, 1], 20)
    plan = make_plan(recorded({"A": sales, "B": [3] * 80}, {"A": -sales}))
    assert forecast(plan)[0] == pytest.approx(0.25, abs=0.05)
    assert plan.lost_sales.empty


def test_customers_who_wait_have_bought_all_that_they_wanted():
    demand = poisson(30, (56, 3))
    plan = make_plan(cut_at(demand, 30, unmet_demand="backlog", penalty_cost=1))
    unrecorded = make_plan(shop(named(demand.clip(max=30))))
    assert plan.orders.equals(unrecorded.orders)
    assert plan.lost_sales.empty
    assert kinds(plan) - kinds(unrecorded) == {"sell-outs"}


@pytest.mark.parametrize(("elsewhere", "sold_out"), [(50, False), (0, True)])
def test_a_linked_store_sells_out_only_with_its_source(elsewhere, sold_out):
    series = {("a", "A"): [10] * 56, ("b", "A"): [10] * 56}
    closes = {("a", "A"): [0] * 56, ("b", "A"): [elsewhere] * 56}
    plan = make_plan(recorded(series, closes, network=[{"source": "b", "sink": "a"}]))
    assert (forecast(plan)[0] > 11) == sold_out


def test_a_replaced_product_that_has_run_down_is_no_sell_out():
    old, new = [8] * 30 + [0] * 30, [0] * 30 + [8] * 30
    closes = {"old": [np.nan] * 30 + [0] * 30}
    inputs = recorded(
        {"old": old, "new": new}, closes, products=[{"sku": "new", "replaces": "old"}]
    )
    assert make_plan(inputs).lost_sales.empty


def test_a_successor_takes_over_the_sell_outs():
    sales = {"old": [8] * 58 + [0] * 2, "new": [0] * 58 + [8] * 2}
    closes = {"old": [0] * 60, "new": [np.nan] * 58 + [0] * 2}
    inputs = recorded(sales, closes, products=[{"sku": "new", "replaces": "old"}])
    assert len(make_plan(inputs).lost_sales) == 60


@pytest.mark.parametrize("days", [84, 87, 90])
def test_a_large_shop_carries_the_estimates_forward(monkeypatch, days):
    demand = poisson(40, (90, 24)) * np.where(np.arange(90) < 82, 1, 2)[:, None]
    inputs = cut_at(demand[:days], 42)
    monkeypatch.setattr(forecasting, "SMALL_SIZE", 500)
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 1000)
    history, carried = reviewed(inputs), make_plan(inputs)
    assert history.demand[:82].mean() == pytest.approx(40, rel=0.02)
    as_means, as_draws = (
        make_plan(shop(named(history.demand + scatter), **LOST)) for scatter in (0, history.scatter)
    )
    assert forecast(carried) == pytest.approx(forecast(as_means), rel=0.03)
    protection = firm(carried, "protection").mean()
    assert protection == pytest.approx(firm(as_draws, "protection").mean(), rel=0.15)


class TestTrials:
    """An item with no stock shows no demand, so it would never be stocked again."""

    def plan(self, sales, closes=0, **given):
        series = {"A": sales, **named(poisson(4, (70, 5)))}
        inputs = recorded(series, {"A": [closes] * 70}, stock=[{"on_hand": closes}], **given)
        return make_plan(inputs)

    @pytest.mark.parametrize("sales", [[0] * 70, [1] + [0] * 69])
    def test_one_unit_is_tried(self, sales):
        plan = self.plan(sales, holding_cost=0.5)
        assert plan.orders.query("sku == 'A'")["quantity"].sum() == 1
        assert "untried" in kinds(plan)

    @pytest.mark.parametrize(
        "given", [{"closes": 1}, {"pack_size": 24}, {"products": [{"sku": "A", "stocked": False}]}]
    )
    def test_none_is_tried_where_it_has_stock_or_would_not_pay(self, given):
        plan = self.plan([0] * 70, **given)
        assert not plan.orders.query("sku == 'A'")["quantity"].any()
        assert "untried" not in kinds(plan)

    def test_a_catalogue_is_not_tried(self):
        unsold = {f"U{number}": [0] * 70 for number in range(4)}
        stock = [{"sku": sku, "on_hand": 0} for sku in unsold]
        plan = make_plan(recorded({"A": [4] * 70, **unsold}, unsold, stock=stock))
        assert not plan.orders.query("sku != 'A'")["quantity"].any()

    def test_a_product_that_only_the_stock_system_lists_is_not_tried(self):
        inputs = recorded({"B": [4] * 70}, {"A": [0] * 70}, stock=[{"on_hand": 0}])
        assert not make_plan(inputs).orders.query("sku == 'A'")["quantity"].any()


@pytest.mark.parametrize("period", ["day", "week"])
def test_the_time_of_the_last_sale_tells_how_much_was_missed(monkeypatch, period):
    """Most customers come early, Saturdays are short, and the stock differs from day to day."""
    use_quick_contracts(monkeypatch)
    random, length = np.random.default_rng(0), 1 if period == "day" else 7
    lines, closes, unmet = [], [], {}
    for first in range(0, 91 if length == 1 else 182, length):
        for sku in "ABCD":
            days = np.arange(first, first + length).repeat(
                random.poisson(random.gamma(12, 3), length)
            )
            hours = 8 + random.beta(1.5, 3, len(days)) * np.where(days % 7 == 5, 5, 10)
            times = MONDAY + pd.to_timedelta(np.sort(24 * days + hours), "h").round("s")
            stock = random.integers(15, 60) * length
            lines.append(pd.DataFrame({"date": times[:stock], "sku": sku, "quantity": 1}))
            closes.append({"date": day(first), "sku": sku, "on_hand": max(stock - len(days), 0)})
            unmet[day(first), sku] = max(len(days) - stock, 0)
    unmet = pd.Series(unmet).rename_axis(["date", "sku"])
    settings, frames = (
        Settings(period=period, defaults=LOST),
        {"stock_history": pd.DataFrame(closes)},
    )
    timed = load_inputs(pd.concat(lines), settings, today=date(2030, 1, 1), frames=frames)
    untimed = replace(timed, demand=timed.demand.drop(columns="last_sale"))
    with_times, without = (
        make_plan(inputs).lost_sales.set_index(["date", "sku"])["quantity"]
        for inputs in (timed, untimed)
    )
    truth = unmet[with_times.index]
    assert with_times.sum() == pytest.approx(truth.sum(), rel=0.1)
    assert (with_times - truth).abs().mean() < 0.65 * (without - truth).abs().mean()


def test_real_fresh_goods_cut_at_a_known_level_are_recovered(real_data):
    rows = pd.read_csv(real_data / "fresh/daily.csv")
    demand, hours = (
        rows.pivot(index="dt", columns=["store_id", "product_id"], values=name).to_numpy()[:, ::4]
        for name in ("sale_amount", "stockout_hours_6_22")
    )
    known = np.where(hours == 0, demand, np.nan)
    level = np.where(hours == 0, np.nanquantile(known, 0.6, axis=0).clip(0.1), np.nan)
    sales = np.fmin(np.nan_to_num(known), level)
    inputs = recorded(named(sales), named(np.where(hours == 0, level - sales, 0)))
    assert sales.sum() < 0.87 * np.nansum(known)
    assert reviewed(inputs).demand.sum() == pytest.approx(np.nansum(known), rel=0.03)
