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
    """The first day of each date's week, counting weeks from the earliest date."""
    return dates - pd.to_timedelta((dates - dates.min()).dt.days % 7, unit="D")


def weekly_totals(ledger: pd.DataFrame) -> pd.DataFrame:
    """One row per week, and one column per measure and policy. Stock value is the week's mean."""
    sums = ["profit", "demand", "short", *COSTS]
    periods = ledger.groupby(["date", "policy"])[[*sums, "stock_value"]].sum().reset_index()
    weeks = periods.groupby([week_of(periods["date"]), "policy"])
    return weeks.agg({**dict.fromkeys(sums, "sum"), "stock_value": "mean"}).unstack("policy")


def total_interval(weekly: NDArray[np.float64]) -> Interval | None:
    """A confidence interval for the sum of `weekly`, or None if there are too few weeks.

    The circular block bootstrap resamples runs of weeks, because one week's stock carries into
    the next. A year holds few runs, and the bootstrap's own percentiles would be too narrow, so
    its standard error is corrected for their number and used with Student's t.
    """
    weeks = len(weekly)
    if weeks < MIN_WEEKS:
        return None
    length = int(1.4 * weeks ** (1 / 3))
    runs = weeks / length
    starts = np.random.default_rng(0).integers(weeks, size=(RESAMPLES, int(np.ceil(runs)), 1))
    picks = (starts + np.arange(length)).reshape(RESAMPLES, -1)[:, :weeks] % weeks
    error = weekly[picks].sum(axis=1).std() * np.sqrt(runs / (runs - 1))
    reach = stdtrit(runs - 1, (1 + CONFIDENCE) / 2) * error
    return Interval(float(weekly.sum() - reach), float(weekly.sum() + reach))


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


def forecast_accuracy(rows: pd.DataFrame) -> Accuracy | None:
    """From one policy's ledger rows; None if nothing that was forecast was sold."""
    known = rows[rows["forecast"].notna()]
    sold = known["demand"].sum()
    if sold <= 0:
        return None
    miss = known["forecast"] - known["demand"]
    weekly = miss.groupby([week_of(known["date"]), known["location"], known["sku"]]).sum()
    return Accuracy(miss.sum() / sold, miss.abs().sum() / sold, weekly.abs().sum() / sold)


def range_coverage(rows: pd.DataFrame) -> Coverage | None:
    """From one policy's ledger rows; None if it protects no range."""
    judged = rows.loc[rows["high"] > 0, ["low", "high", "covered_demand"]].dropna()
    if judged.empty:
        return None
    below = (judged["covered_demand"] < judged["low"] - 1e-6).mean()
    above = (judged["covered_demand"] > judged["high"] + 1e-6).mean()
    return Coverage(len(judged), below, 1 - below - above, above)
