"""The stock needed for min-max's fill rate."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from stockwright.models.backtest import ladder
from stockwright.models.backtest.equal_fill import interval_of, week_counts
from stockwright.models.backtest.ladder import Results, read_off
from stockwright.models.backtest.replay import run_backtest
from stockwright.reports.backtest import write_backtest
from stockwright.reports.backtest_answer import StockAnswer
from stockwright.tasks.summary import summarise
from stockwright.tasks.writing import Results as Made
from tests.support.shops import day, shop

LEARNING, WEEKS = 30, 24
SALES = np.random.default_rng(0).normal(100, 20, (30, LEARNING + WEEKS))


def compared(weeks=WEEKS, **terms):
    series = {f"P{number}": row[: LEARNING + weeks] for number, row in enumerate(SALES)}
    settings = {"period": "week", "planning": {"boosting": False}}
    inputs = shop(series, settings, pack_size=0, **terms)
    return inputs, run_backtest(inputs, ["myopic", "min-max"], day(7 * LEARNING))


@pytest.fixture(scope="module")
def in_big_lots():
    return compared(reorder_point=105, max_stock=400, stock=[{"sku": "P0", "on_hand": 50}])


def test_the_figures_are_the_ledgers_after_the_first_weeks(in_big_lots):
    result = in_big_lots[1]
    (row,) = result.equal_fill.itertuples()
    assert (row.start, row.weeks, row.bound) == (day(7 * (LEARNING + 2)), WEEKS - 2, "")
    late = result.ledger[result.ledger["date"] >= row.start]
    sums = late.groupby("policy")[["short", "demand", "stock_value"]].sum()
    fill, stock = 1 - sums["short"] / sums["demand"], sums["stock_value"] / row.weeks
    assert [row.fill_rate, row.own_fill_rate] == pytest.approx([fill["min-max"], fill["myopic"]])
    assert [row.min_max_stock_value, row.own_stock_value] == pytest.approx(stock.tolist())


def test_the_stock_is_what_a_rule_tuned_to_that_fill_rate_holds(in_big_lots):
    """With no lead time, a level leaves (level − demand)⁺ in stock and the rest short."""
    result = in_big_lots[1]
    (row,) = result.equal_fill.itertuples()
    own = result.ledger.query("policy == 'myopic' and date >= @row.start")
    left = own["on_hand"] - own["short"]

    def too_short(more):
        return (-left - more).clip(lower=0).sum() / own["demand"].sum() - (1 - row.fill_rate)

    tuned = (left + brentq(too_short, -100, 100)).clip(lower=0).sum() / row.weeks
    assert row.stock_value == pytest.approx(tuned, rel=0.04)
    assert row.stock_value_low < tuned < row.stock_value_high < row.min_max_stock_value


def test_the_first_screen_and_the_terminal_give_it_and_warn_of_the_stock(in_big_lots, tmp_path):
    inputs, result = in_big_lots
    write_backtest(result, tmp_path)
    (row,) = pd.read_csv(tmp_path / "equal_fill.csv").itertuples()
    page = (tmp_path / "backtest.html").read_text("utf-8").partition('id="assumptions"')[0]
    for text in (page, "\n".join(summarise(Made(inputs, backtest=result)))):
        assert f"{row.stock_saved:.0%} less stock" in text
        assert f"between {row.stock_value_low:,.0f} and {row.stock_value_high:,.0f}" in text
        assert "24 weeks before the sales end" in text


def test_needing_more_stock_is_said_as_plainly(in_big_lots):
    more = {"stock_saved": -0.3, "stock_value_low": 1e6, "waste": 120, "min_max_waste": 80}
    answer = StockAnswer.of(
        replace(
            in_big_lots[1],
            equal_fill=in_big_lots[1].equal_fill.assign(**more, stock_value_high=2e6),
        )
    )
    assert (answer.figure, answer.verdict) == ("30% more stock", "lost")
    assert answer.costs == ["Waste: 120, against 80 with min-max."]


@pytest.mark.parametrize(
    ("terms", "bound", "phrase"),
    [
        ({"max_stock": 900, "service_level": 0.3}, "more than", "No replay"),
        ({"max_stock": 30}, "at most", "Even the leanest"),
    ],
)
def test_nothing_is_extrapolated(terms, bound, phrase):
    result = compared(10, **terms)[1]
    (row,) = result.equal_fill.itertuples()
    assert row.bound == bound
    assert (row.fill_rate < row.min_max_fill_rate) == (bound == "more than")
    assert np.isnan([row.stock_value_low, row.stock_value_high]).all()
    assert phrase in StockAnswer.of(result).needed
    assert "opening-stock" not in {finding.kind for finding in result.findings}


def test_a_backtest_of_only_first_weeks_compares_nothing():
    assert compared(4, lead_time=2)[1].equal_fill.empty


def test_a_curve_is_read_where_it_stays_good_enough():
    shortfall, stock = np.array([[0.2, 0.03, 0.08, 0.02, 0.01]]), np.array([[1.0, 2, 3, 5, 9]])
    needed, side = read_off(Results(shortfall, stock, stock, stock), np.array([0.04]))
    assert (needed.stock_value[0], side[0]) == pytest.approx((4, 0), abs=0.01)


def test_the_interval_holds_the_true_difference_about_95_times_in_100():
    counts, inside = week_counts(26, 2), np.zeros(4001)
    runs = np.random.default_rng(0).normal(3, 1, (300, 26))
    runs[:, :2] = 1000
    intervals = [interval_of(counts @ run / 24, inside, 24) for run in runs]
    assert 0.91 <= np.mean([low <= 3 <= high for low, high in intervals]) <= 0.99
    beyond = np.r_[0, np.arange(4000) < 200]
    assert np.isnan(interval_of(counts @ runs[0], beyond, 24)).tolist() == [False, True]


@pytest.mark.slow
def test_with_terms_the_plain_replays_land_close_to_the_models_own(monkeypatch):
    series = {f"P{number}": row[: LEARNING + 14] for number, row in enumerate(SALES[:12])}
    settings = {"period": "week", "planning": {"boosting": False}}
    inputs = shop(series, settings, order_cost=3, reorder_point=120, max_stock=260)

    def answer():
        return run_backtest(inputs, ["pa", "min-max"], day(7 * LEARNING)).equal_fill.iloc[0]

    approximate = answer()
    monkeypatch.setattr(ladder, "has_terms", lambda _: False)
    exact = answer()
    assert (approximate["by_plain_rules"], exact["by_plain_rules"]) == (True, False)
    assert approximate["stock_value"] == pytest.approx(exact["stock_value"], rel=0.05)
    assert approximate["stock_value"] != approximate["own_stock_value"]
    assert approximate["order_cost"] == pytest.approx(exact["order_cost"], rel=0.1)
