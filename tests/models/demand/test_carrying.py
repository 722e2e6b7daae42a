"""A large shop is fitted on Mondays, in blocks. Here the sizes are lowered to make one large."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.shops import day, shop, situation

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.demand import blocks, forecasting
from stockwright.models.demand.base import fit_base
from stockwright.models.demand.carrying import carry
from stockwright.models.plan.planning import make_plan

MONDAY, ITEMS = 84, 24
THURSDAY, DAYS = MONDAY + 3, MONDAY + 9
WEEKDAYS = np.array([0.6, 0.8, 1, 1, 1.4, 2.2, 0])


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(forecasting, "SMALL_SIZE", 500)
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 1000)


def generated(days=DAYS):
    """Sales and prices of a shop that is closed on Sundays."""
    random = np.random.default_rng(0)
    prices = random.choice([2.0, 2.0, 1.5], (DAYS, ITEMS))[np.arange(DAYS) // 10]
    rates = np.linspace(2, 40, ITEMS) * WEEKDAYS[np.arange(DAYS) % 7, None] * (2 / prices) ** 2
    return random.poisson(rates)[:days].astype(float), prices[:days]


def shop_of(sales, prices, **given):
    inputs = shop({f"P{n:02}": column for n, column in enumerate(sales.T)}, lead_time=1, **given)
    demand = inputs.demand.assign(price=prices.T.ravel())
    return replace(inputs, demand=demand[demand["quantity"] > 0])


def week_ahead(inputs):
    return situation(inputs).forecast.outlook.mean[:7].sum(axis=0)


def taken_back(inputs, sku, sold, quantity, known):
    """The demand table is net of the reversal."""
    row = {"date": day(sold), "location": "shop", "sku": sku, "quantity": quantity}
    return replace(inputs, reversals=pd.DataFrame([row | {"known": day(known)}]))


def test_carried_averages_are_the_weighted_means_of_all_sales():
    history = situation(shop_of(*generated(MONDAY + 6))).past
    everything = np.arange(ITEMS)
    monday = fit_base(history.before(MONDAY).of(everything), 13)
    base = carry(monday, history.last(6).of(everything), 7)
    assert np.array_equal(base.evidence.sold[MONDAY:], history.sales[MONDAY:])
    exposure = (base.exposure * base.seasons.factor)[: len(history)]
    for average, (decay,) in zip(base.level.trail[:, -1], base.level.decays, strict=True):
        weights = decay ** np.arange(len(history))[::-1]
        assert average == pytest.approx(weights @ base.evidence.sold / (weights @ exposure))
    assert (base.spread.misses.count - monday.spread.misses.count == 6).all()


def test_a_carried_forecast_is_close_to_a_new_fit(monkeypatch):
    sales, prices = generated(THURSDAY)
    sales[MONDAY:, 20] *= 2
    prices[-1, 21] = 1.1
    inputs = shop_of(sales, prices)
    afresh = situation(inputs).forecast.outlook
    monkeypatch.setattr(forecasting, "SMALL_SIZE", 500)
    carried, unchanged = (
        situation(each).forecast.outlook for each in (inputs, shop_of(*generated(THURSDAY)))
    )
    assert not np.allclose(carried.mean, afresh.mean)
    assert carried.mean[:4].sum(axis=0) == pytest.approx(afresh.mean[:4].sum(axis=0), rel=0.12)
    assert carried.spread[0, :20] == pytest.approx(afresh.spread[0, :20], rel=0.15)
    assert carried.spread[0, 20] > unchanged.spread[0, 20]
    assert (carried.mean[0, 20:22] > 1.04 * unchanged.mean[0, 20:22]).all()
    assert not carried.mean[3].any()  # Sunday


def test_blocks_forecast_as_one_fit_does(monkeypatch):
    inputs = shop_of(*generated())
    whole = week_ahead(inputs)
    monkeypatch.setattr(blocks, "BLOCK_SIZE", 1000)
    assert not np.allclose(week_ahead(inputs), whole)
    assert week_ahead(inputs) == pytest.approx(whole, rel=0.1)


def test_blocks_keep_a_product_together_and_know_when_the_shop_was_open():
    stores = {(store, sku): [1, int(sku == "A")] for store in "NS" for sku in "ABCDEF"}
    history = situation(shop(stores)).past
    dealt = blocks.blocks_of(history, history.product != 5, 8)
    assert [history.product[block].tolist() for block in dealt] == [[0, 3] * 2, [1, 4] * 2, [2] * 2]
    assert history.of(dealt[1]).items_sold.tolist() == [[6, 6], [1, 1]]


@pytest.mark.usefixtures("large")
def test_new_and_revived_items_do_not_wait_for_monday():
    sales, prices = generated(THURSDAY)
    sales[: MONDAY + 1, 22] = sales[30 : MONDAY + 1, 23] = 0
    assert (week_ahead(shop_of(sales, prices))[22:] > 20).all()
    assert week_ahead(shop_of(sales[: MONDAY + 1], prices[: MONDAY + 1]))[-1] == 0


@pytest.mark.usefixtures("large")
def test_a_sale_that_is_taken_back_does_not_wait_for_monday():
    inputs = shop_of(*generated(THURSDAY))
    reversed_since = taken_back(inputs, "P10", MONDAY - 2, 100.0, known=MONDAY + 1)
    assert week_ahead(reversed_since)[10] == pytest.approx(week_ahead(inputs)[10], rel=0.05)


@pytest.mark.usefixtures("large")
def test_each_night_of_a_backtest_is_its_plan_and_one_fit_serves_the_week(monkeypatch):
    sales, prices = generated()
    sales[: MONDAY + 1, 3] = sales[: MONDAY + 7, 0] = 0  # two launches
    events = [{"date": day(number), "event": "fair"} for number in (40, MONDAY + 4)]
    fits = []
    monkeypatch.setattr(
        forecasting, "fit_base", lambda past, n: fits.append(len(past)) or fit_base(past, n)
    )

    def known(days, **tables):
        inputs = shop_of(sales[:days], prices[:days], events=events, **tables)
        if days > MONDAY + 2:
            return taken_back(inputs, "P10", MONDAY - 2, 30.0, known=MONDAY + 2)
        gross = (inputs.demand["sku"] == "P10") & (inputs.demand["date"] == day(MONDAY - 2))
        return replace(
            inputs, demand=inputs.demand.assign(quantity=inputs.demand.quantity + 30 * gross)
        )

    ledger = run_backtest(known(DAYS), ["pa"], day(MONDAY - 1)).ledger.set_index(["date", "sku"])
    assert fits.count(MONDAY) == 2  # the blocks
    for night in (MONDAY, MONDAY + 2, MONDAY + 5):
        plan = make_plan(known(night))
        firm = plan.orders.query("firm").set_index("sku")
        expected = ledger.loc[day(night)].loc[firm.index]
        assert firm["high"].to_numpy() == pytest.approx(expected["high"].to_numpy(), nan_ok=True)
        forecast = plan.outlook.loc[plan.outlook["date"] == day(night), "forecast"]
        assert forecast.to_numpy() == pytest.approx(expected["forecast"].to_numpy())
        assert forecast.any()
