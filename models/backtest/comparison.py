"""What a backtest's ledger says about its policies, and how much of that is chance."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

CONFIDENCE = 0.95
MIN_WEEKS = 8
RESAMPLES = 4000
COSTS = [
    "holding_cost",
    "shortage_cost",
    "lost_margin",
    "link_cost",
    "order_cost",
    "waste_cost",
    "expired_value",
]

Verdict = Literal["won", "lost", "noise", "same", "too short"]


@dataclass(frozen=True)
class Interval:
    low: float
    high: float


@dataclass(frozen=True)
class Comparison:
    """The profit of the policy under test less that of `baseline`, over the whole backtest."""

    baseline: str
    gain: float
    interval: Interval | None
    weeks_ahead: int
    weeks_behind: int
    verdict: Verdict


@dataclass(frozen=True)
class Accuracy:
    """Forecast less demand, as shares of demand: its sum, and the sum of its sizes."""

    bias: float
    error: float
    weekly_error: float


@dataclass(frozen=True)
class Coverage:
    """The shares of orders whose demand came out below, within and above the protected range."""

    orders: int
    below: float
    within: float
    above: float


def week_of(dates: pd.Series) -> pd.Series:
    """The first day of each date's week, counting weeks from the earliest date.

    A longer period stands for itself, so with monthly periods each "week" here is a month.
    """
    if not (dates.drop_duplicates().sort_values().diff().dt.days < 7).any():
        return dates
    return dates - pd.to_timedelta((dates - dates.min()).dt.days % 7, unit="D")


def weekly_totals(ledger: pd.DataFrame) -> pd.DataFrame:
    """One row per week, and one column per measure and policy. Stock value is the week's mean."""
    sums = ["profit", "demand", "short", *COSTS]
    periods = ledger.groupby(["date", "policy"])[[*sums, "stock_value"]].sum().reset_index()
    weeks = periods.groupby([week_of(periods["date"]), "policy"])
    return weeks.agg({**dict.fromkeys(sums, "sum"), "stock_value": "mean"}).unstack("policy")


def total_interval(weekly: NDArray[np.float64]) -> Interval | None:
    """A confidence interval for the sum of `weekly`, or None if there are too few weeks."""
    weeks = len(weekly)
    if weeks < MIN_WEEKS:
        return None
    reach = reach_of(weekly[resampled_weeks(weeks)].sum(axis=1), weeks)
    return Interval(float(weekly.sum() - reach), float(weekly.sum() + reach))


def resampled_weeks(weeks: int) -> NDArray[np.int_]:
    """`[resample, week]`. The circular block bootstrap draws runs of weeks, because one week's
    stock carries into the next."""
    length = _run_length(weeks)
    starts = np.random.default_rng(0).integers(weeks, size=(RESAMPLES, -(-weeks // length), 1))
    return (starts + np.arange(length)).reshape(RESAMPLES, -1)[:, :weeks] % weeks


def reach_of(resampled: NDArray[np.float64], weeks: int) -> float:
    """Half the width of a figure's interval, from its value in each of `resampled_weeks`.

    A year holds few runs, and the bootstrap's own percentiles would be too narrow, so its standard
    error is corrected for their number and used with Student's t.
    """
    runs = weeks / _run_length(weeks)
    error = resampled.std() * np.sqrt(runs / (runs - 1))
    return float(stdtrit(runs - 1, (1 + CONFIDENCE) / 2) * error)


def _run_length(weeks: int) -> int:
    return int(1.4 * weeks ** (1 / 3))


def compare(weekly_profit: pd.DataFrame, policy: str, baseline: str) -> Comparison:
    """Compare two columns of weekly profit."""
    gains = (weekly_profit[policy] - weekly_profit[baseline]).to_numpy()
    # Solvers agree only to a tolerance, which must not be taken for a steady lead.
    tolerance = 1e-7 * max(weekly_profit[baseline].abs().mean(), 1)
    ahead, behind = int((gains > tolerance).sum()), int((gains < -tolerance).sum())
    interval = total_interval(gains)
    verdict = _verdict(interval) if ahead or behind else "same"
    return Comparison(baseline, float(gains.sum()), interval, ahead, behind, verdict)


def _verdict(interval: Interval | None) -> Verdict:
    if interval is None:
        return "too short"
    if interval.low > 0:
        return "won"
    return "lost" if interval.high < 0 else "noise"


def gains_by(keys: list[str], ledger: pd.DataFrame, policy: str, baseline: str) -> pd.DataFrame:
    """`keys`, demand and gain (in profit over `baseline`), the largest gain first."""
    totals = ledger.groupby(["policy", *keys])[["profit", "demand"]].sum()
    ours, theirs = totals.loc[policy], totals.loc[baseline]
    gains = ours[["demand"]].assign(gain=ours["profit"] - theirs["profit"])
    return gains.sort_values("gain", ascending=False, kind="stable").reset_index()


def forecast_misses(
    forecast: NDArray[np.float64], demand: NDArray[np.float64], subperiod: int
) -> NDArray[np.float64]:
    """From `[period, item]` to sums that add up over whole weeks, for `forecast_accuracy`."""
    miss = np.nan_to_num(forecast - demand)
    weekly = np.add.reduceat(miss, np.arange(0, len(miss), subperiod))
    sold = demand[~np.isnan(forecast)].sum()
    return np.array([sold, miss.sum(), np.abs(miss).sum(), np.abs(weekly).sum()])


def forecast_accuracy(misses: NDArray[np.float64]) -> Accuracy | None:
    """None if nothing that was forecast was sold."""
    return Accuracy(*misses[1:] / misses[0]) if misses[0] > 0 else None


def range_counts(rows: pd.DataFrame) -> NDArray[np.float64]:
    """In these ledger rows, the orders with a range, and those with demand below and above it."""
    judged = rows.loc[rows["high"] > 0, ["low", "high", "covered_demand"]].dropna()
    below = (judged["covered_demand"] < judged["low"] - 1e-6).sum()
    above = (judged["covered_demand"] > judged["high"] + 1e-6).sum()
    return np.array([len(judged), below, above], dtype=float)


def range_coverage(counts: NDArray[np.float64]) -> Coverage | None:
    """From one policy's `range_counts`; None if it protects no range."""
    orders, below, above = counts
    if not orders:
        return None
    return Coverage(int(orders), below / orders, 1 - (below + above) / orders, above / orders)
