"""Base-stock rules. They share PA's forecast, lead times, look-ahead, rounding and fulfilment."""

import numpy as np

from stockwright.models.arrays import divide
from stockwright.models.policies.interface import Rule, Situation

FEWEST_ERRORS = 10


def myopic(situation: Situation) -> Rule:
    """The newsvendor level for normal demand."""
    risk = situation.risk
    return situation.base_stock(risk.score * risk.spread, "normal base-stock")


def sample_average(situation: Situation) -> Rule:
    """The level that would have cost least on the item's own past errors; normal with too few."""
    risk, scores = situation.risk, []
    for cycles in situation.cycles:
        own = risk.of(cycles)
        seen, count = situation.forecast.record.own_quantile(cycles.item, cycles.span, own.chance)
        scores.append(np.where(count >= FEWEST_ERRORS, seen + own.beyond_tail, own.score))
    protection = situation.tabulate(scores) * risk.spread
    return situation.base_stock(protection, "sample-average base-stock")


def days_of_cover(situation: Situation) -> Rule:
    """The same days of spare demand for every item.

    Unless the days are set, they are those that hold as much spare stock in all as `myopic` does.
    """
    risk, timeline = situation.risk, situation.shop.timeline
    daily = situation.forecast.outlook.mean[: timeline.subperiod].sum(axis=0) / timeline.days_in(
        timeline.subperiod
    )
    daily = daily * (situation.lengths > 0)
    days = situation.shop.settings.planning.days_of_cover
    if days is None:
        share = situation.lengths * situation.shop.terms.holding_cost
        days = float(divide((share * risk.score * risk.spread).sum(), (share * daily).sum()))
    return situation.base_stock(days * daily, "days of cover")
