"""The stock that a policy needs to serve as much of the demand as min-max does."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.backtest.comparison import CONFIDENCE, MIN_WEEKS, reach_of, resampled_weeks
from stockwright.models.backtest.ladder import Ladder, Results, read_off
from stockwright.models.backtest.policy_run import PolicyRun
from stockwright.models.shop.study import Study

SETTLED_SHARE = 0.95  # of the units sold
BOUNDS = {-1: "at most", 0: "", 1: "more than"}


class EqualFill(NamedTuple):
    """A row of `Backtest.equal_fill`."""

    policy: str
    start: pd.Timestamp
    weeks: int
    fill_rate: float
    stock_value: float
    stock_value_low: float
    stock_value_high: float
    bound: str
    stock_saved: float
    order_cost: float
    waste: float
    min_max_fill_rate: float
    min_max_stock_value: float
    min_max_order_cost: float
    min_max_waste: float
    own_fill_rate: float
    own_stock_value: float
    by_plain_rules: bool


def settling_weeks(study: Study, first: int) -> int:
    """The weeks that the opening stock still shows in: until a first order has come all down the
    chain and run its course, for nearly all that sells, and one more."""
    shop = study.shop
    spans = shop.longest_reach[shop.network.home]
    sold = sum_by(study.history.sales[first:].sum(axis=0), spans).cumsum()
    return -(-int(np.argmax(sold >= SETTLED_SHARE * sold[-1])) // shop.timeline.subperiod) + 1


def week_counts(weeks: int, left_out: int) -> Floats:
    """`[sample, week]`: how often each week counts. First once each, then in every resample."""
    counted = weeks - left_out
    counts = np.ones((1, counted))
    if counted >= MIN_WEEKS:
        drawn = [np.bincount(picks, minlength=counted) for picks in resampled_weeks(counted)]
        counts = np.vstack([counts, drawn])
    return np.pad(counts, ((0, 0), (left_out, 0)))


def interval_of(values: Floats, side: Floats, weeks: int) -> tuple[float, float]:
    """Around `values[0]`, from the resamples that follow it. An end is NaN where it would lie on a
    `side` beyond the replays."""
    if len(values) == 1 or side[0]:
        return np.nan, np.nan
    reach = reach_of(values[1:], weeks)
    low, high = (
        np.nan if (side[1:] == end).mean() > (1 - CONFIDENCE) / 2 else values[0] + end * reach
        for end in (-1, 1)
    )
    return low, high


def at_equal_fill(
    study: Study, first: int, policy: str, ladder: Ladder, baseline: PolicyRun
) -> EqualFill:
    weekly, left_out = baseline.weekly(), settling_weeks(study, first)
    counts, weeks = week_counts(len(weekly), left_out), len(weekly) - left_out
    theirs, curve = Results.of(counts @ weekly), ladder.curve(counts)
    own, (needed, side) = (
        Results.of(counts[0] @ ladder.own.weekly()),
        read_off(curve, theirs.shortfall),
    )
    # Both rules meet the same weeks, so it is their difference that is uncertain.
    low, high = interval_of(needed.stock_value - theirs.stock_value, side, weeks)
    timeline, their_stock = study.shop.timeline, theirs.stock_value[0]
    return EqualFill(
        policy=policy,
        start=timeline.date(first + left_out * timeline.subperiod),
        weeks=weeks,
        fill_rate=1 - needed.shortfall[0],
        stock_value=needed.stock_value[0],
        stock_value_low=np.maximum(their_stock + low, 0),
        stock_value_high=their_stock + high,
        bound=BOUNDS[int(side[0])],
        stock_saved=1 - float(divide(needed.stock_value[0], their_stock, np.nan)),
        order_cost=needed.order_cost[0],
        waste=needed.waste[0],
        min_max_fill_rate=1 - theirs.shortfall[0],
        min_max_stock_value=their_stock,
        min_max_order_cost=theirs.order_cost[0],
        min_max_waste=theirs.waste[0],
        own_fill_rate=1 - float(own.shortfall),
        own_stock_value=float(own.stock_value),
        by_plain_rules=ladder.by_plain_rules,
    )


def can_compare(study: Study, first: int) -> bool:
    """Whether a whole week follows the settling ones, and anything sells in that time."""
    subperiod = study.shop.timeline.subperiod
    judged = study.history.sales[first + settling_weeks(study, first) * subperiod :]
    return len(judged) >= subperiod and bool(judged.any())
