"""Between two refits, the averages take in each day's sales and the other estimates stand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags
from stockwright.models.demand.base import Base, confidence, exposure_of
from stockwright.models.demand.outlook import Outlook
from stockwright.models.shop.history import History
from stockwright.models.shop.timeline import Timeline

A_MONDAY = pd.Timestamp("2024-01-01")
YOUNG_WEEKS = 3


def last_refit(timeline: Timeline, period: int, weeks: int = 1) -> pd.Timestamp:
    """Refits fall on Mondays, `weeks` apart, so no night needs to remember the one before."""
    today = timeline.date(period)
    return today - pd.Timedelta(days=(today - A_MONDAY).days % (7 * weeks))


def carry(base: Base, news: History, horizon: int) -> Base:
    """`base`, once the periods of `news` have passed too. Its own horizon must reach that far."""
    history, timeline = base.history.followed_by(news), news.timeline
    new, future = slice(len(base.history), len(history)), slice(len(history), None)
    evidence = base.evidence.carried(history, horizon)
    exposure, periods = exposure_of(evidence), len(evidence.shut)
    seasons = base.seasons.carried(news.prices, periods)
    yearly = replace(
        base.yearly, lift=base.yearly.lift[:periods], oddness=base.yearly.oddness[:periods]
    )
    passed, coming = (exposure[rows] * seasons.factor_in(rows) for rows in (new, future))
    level = base.level.carried(evidence.sold[new], passed)
    drift = np.broadcast_to(1.0, level.known.shape)  # only days are carried, and they have none
    expected = level.known[new] * passed * yearly.lift[new]
    mean = level.project(coming, yearly.lift[future], history.gap)
    mean *= confidence(*evidence.age_and_sales, timeline)
    spread = base.spread.carried(evidence.outcome[new], expected, mean, timeline)
    outlook = Outlook(mean, spread.coming, coming, level.persistence(horizon))
    return Base(history, evidence, exposure, seasons, level, drift, yearly, spread, outlook)


def unsettled(past: History, refit: int, idle: Flags) -> Flags:
    """The items whose estimates from before period `refit` cannot be carried to the end of `past`.

    They are young, or have sold although they were `idle` then, or have had a sale taken back.
    """
    young_from = max(refit - past.timeline.periods_in(weeks=YOUNG_WEEKS), 0)
    items = past.sales[young_from:].any(axis=0) & ~past.sales[:young_from].any(axis=0)
    items |= idle & past.sales[refit:].any(axis=0)
    if (taken := past.reversals) is not None:
        items[taken.item[(taken.period < refit) & (taken.known >= refit)]] = True
    return items
