import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import t

from stockwright.models.backtest.comparison import (
    compare,
    forecast_accuracy,
    forecast_misses,
    gains_by,
    range_counts,
    range_coverage,
    total_interval,
    week_of,
)


@pytest.mark.parametrize(("weeks", "memory"), [(8, 0), (13, 0), (52, 0), (52, 0.5), (26, -0.4)])
def test_the_interval_holds_the_true_total_about_95_times_in_100(weeks, memory):
    noise = np.random.default_rng(1).normal(size=(300, weeks + 20))
    intervals = [total_interval(3 + run) for run in lfilter([1], [1, -memory], noise)[:, 20:]]
    held = np.mean([each.low <= 3 * weeks <= each.high for each in intervals])
    assert 0.91 <= held <= 0.995


def test_with_many_independent_weeks_it_is_students_interval():
    weekly = np.random.default_rng(2).normal(size=1000)
    interval = total_interval(weekly)
    reach = t.ppf(0.975, 999) * weekly.std(ddof=1) * np.sqrt(1000)
    assert (interval.high - interval.low) / 2 == pytest.approx(reach, rel=0.15)


def test_one_long_lucky_run_is_not_taken_for_many_wins():
    gains = np.r_[np.full(8, 10.0), np.zeros(44)]
    by_single_weeks = t.ppf(0.975, 51) * gains.std(ddof=1) * np.sqrt(52)
    assert total_interval(gains).low < 0 < gains.sum() - by_single_weeks


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [
        ([5, 6, 4, 5] * 5, "won"),
        ([-5, -6, -4, -5] * 5, "lost"),
        ([9, 8, -9, -7, 3, -8, -2, 9, 4, -6], "noise"),
        ([1e-9] * 20, "same"),
        ([0] * 3, "same"),
        ([50] * 7, "too short"),
    ],
)
def test_verdicts(gains, verdict):
    result = compare(pd.DataFrame({"pa": np.add(gains, 100), "saa": 100}), "pa", "saa")
    assert result.verdict == verdict
    assert result.gain == pytest.approx(sum(gains))


def test_weeks_count_from_the_first_day():
    dates = pd.Series(pd.date_range("2025-01-01", periods=9))
    assert week_of(dates).dt.day.tolist() == [1] * 7 + [8] * 2


def test_accuracy_by_hand():
    forecast, demand = np.array([[6, 12], [4, np.nan]]), np.array([[4.0, 9], [7, 5]])
    accuracy = forecast_accuracy(forecast_misses(forecast, demand, 7))
    assert (accuracy.bias, accuracy.error, accuracy.weekly_error) == (2 / 20, 8 / 20, 4 / 20)
    assert forecast_accuracy(forecast_misses(forecast, 0 * demand, 7)) is None


def test_coverage_leaves_out_orders_without_a_range():
    rows = pd.DataFrame(
        {
            "low": [2, 2, 2, 2, 0, np.nan, 2],
            "high": [5, 5, 5, 5, 0, np.nan, 5],
            "covered_demand": [1, 2, 5, 6, 0, 3, np.nan],
        }
    )
    coverage = range_coverage(range_counts(rows))
    assert (coverage.orders, coverage.below, coverage.within, coverage.above) == (
        4,
        0.25,
        0.5,
        0.25,
    )
    assert range_coverage(range_counts(rows[4:])) is None


def test_gains_are_ranked():
    ledger = pd.DataFrame(
        {
            "policy": ["pa", "pa", "saa", "saa"],
            "sku": [*"ABAB"],
            "profit": [1, 9, 3, 4],
            "demand": 1,
        }
    )
    gains = gains_by(["sku"], ledger, "pa", "saa")
    assert gains[["sku", "gain"]].to_numpy().tolist() == [["B", 5], ["A", -2]]
