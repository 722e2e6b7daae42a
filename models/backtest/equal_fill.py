"""What a policy holds, and what it costs, when it serves as much of the demand as min-max does."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.backtest.comparison import CONFIDENCE, MIN_WEEKS, reach_of, resampled_weeks
from stockwright.models.backtest.ladder import Ladder, Results, read_off
from stockwright.models.backtest.policy_run import MEASURES, PolicyRun
from stockwright.models.shop.study import Study

SETTLED_SHARE = 0.95  # of the units sold
BOUNDS = {-1: "at most", 0: "", 1: "more than"}
WEEKS_A_YEAR = 52
IN_THE_COST = ("unit_cost", "holding_cost")  # of the inputs that may have been assumed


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
    yearly_holding: float
    yearly_ordering: float
    yearly_waste: float
    yearly_cost: float
    min_max_yearly_holding: float
    min_max_yearly_ordering: float
    min_max_yearly_waste: float
    min_max_yearly_cost: float
    yearly_saving: float
    yearly_saving_low: float
    yearly_saving_high: float
    assumed_costs: bool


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
    if len(values) == 1:
        return np.nan, np.nan
    reach = reach_of(values[1:], weeks)
    low, high = (
        np.nan if (side[1:] == end).mean() > (1 - CONFIDENCE) / 2 else values[0] + end * reach
        for end in (-1, 1)
    )
    return low, high


def costs_beside(ours: Results, theirs: Results) -> Floats:
    """`[part, sample]`: of holding, ordering and waste.

    Ordering bears the discounts that the other rule earned beyond ours.
    """
    missed = (theirs.discounts - ours.discounts).clip(0)
    return np.array([ours.holding, ours.order_cost + ours.moving + missed, ours.waste])


def at_equal_fill(
    study: Study, first: int, policy: str, ladder: Ladder, baseline: PolicyRun
) -> EqualFill:
    weekly, left_out = baseline.weekly(), settling_weeks(study, first)
    counts, weeks = week_counts(len(weekly), left_out), len(weekly) - left_out
    theirs, own = Results.of(counts @ weekly), Results.of(counts[0] @ ladder.own.weekly())
    ladder.reach(theirs.shortfall[0], counts[0])
    needed, side = read_off(ladder.curve(counts), theirs.shortfall)
    # Both rules meet the same weeks, so it is their difference that is uncertain.
    more_stock = needed.stock_value - theirs.stock_value
    low, high = (np.nan, np.nan) if side[0] else interval_of(more_stock, side, weeks)
    periods = counts @ weekly[:, MEASURES.index("periods")]
    years = periods / study.shop.timeline.periods_in(weeks=WEEKS_A_YEAR)
    our_cost, their_cost = (
        costs_beside(*pair) / years for pair in ((needed, theirs), (theirs, needed))
    )
    saving = (their_cost - our_cost).sum(axis=0)
    least_saving, most_saving = interval_of(saving, -side, weeks)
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
        by_plain_rules=any(run.fell_back for run in (ladder.own, *ladder.rungs.values())),
        yearly_holding=our_cost[0, 0],
        yearly_ordering=our_cost[1, 0],
        yearly_waste=our_cost[2, 0],
        yearly_cost=our_cost[:, 0].sum(),
        min_max_yearly_holding=their_cost[0, 0],
        min_max_yearly_ordering=their_cost[1, 0],
        min_max_yearly_waste=their_cost[2, 0],
        min_max_yearly_cost=their_cost[:, 0].sum(),
        yearly_saving=saving[0],
        yearly_saving_low=least_saving,
        yearly_saving_high=most_saving,
        assumed_costs=any(each.kind in IN_THE_COST for each in study.assumed),
    )


def can_compare(study: Study, first: int) -> bool:
    """Whether a whole week follows the settling ones, and anything sells in that time."""
    subperiod = study.shop.timeline.subperiod
    judged = study.history.sales[first + settling_weeks(study, first) * subperiod :]
    return len(judged) >= subperiod and bool(judged.any())
