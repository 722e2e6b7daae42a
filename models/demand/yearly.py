"""Yearly seasonality: where the moving average fell short in earlier years, it will again."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
from dateutil.easter import easter
from scipy.ndimage import uniform_filter1d

from stockwright.models.arrays import Floats, Ints, sum_by
from stockwright.models.demand.shrinkage import fit_trust
from stockwright.models.shop.history import History
from stockwright.models.shop.timeline import Timeline

MOST_YEARS = 5
# How long a season lasts, in periods: an item's, and the shop's.
SEASON_WIDTHS, SHOP_WIDTH = {"day": (5, 15, 43), "week": (3, 7)}, {"day": 15, "week": 3}
EASTER_SEASON = (-9, 61)  # in days: from before Palm Sunday to Corpus Christi
SPREAD = 0.2  # how far a yearly effect is believed to stray from 1, before any data
PRIOR_TRUST, PRIOR_EVIDENCE = 0.1, 20.0


@dataclass(frozen=True)
class View:
    """One way to look back: pool `group`, smooth over `width`, and read the `earlier` periods."""

    group: Ints
    width: int
    earlier: list[Ints]

    def signal(self, surprise: Floats, precision: Floats) -> Floats:
        """The relative surprise of those periods, shrunk toward none."""
        return (self.total(surprise) / (self.total(precision) + SPREAD**-2))[:, self.group]

    def total(self, values: Floats) -> Floats:
        reach = max(max(rows.max() for rows in self.earlier), 0) + self.width
        pooled = sum_by(values[:reach], self.group)
        if self.width > 1:
            pooled = uniform_filter1d(pooled, self.width, axis=0, mode="constant") * self.width
        padded = np.pad(pooled, ((1, 1), (0, 0)))
        return reduce(np.add, (padded[rows.clip(-1, len(pooled)) + 1] for rows in self.earlier))


@dataclass(frozen=True)
class Yearly:
    """`[period, item]`, past and coming: a factor on the forecast, and how odd the day has been."""

    lift: Floats
    oddness: Floats


def fit_yearly(history: History, sold: Floats, expected: Floats, periods: int) -> Yearly:
    """Each period from the years before it. `sold` and `expected` are in units of dispersion."""
    year, shape = history.timeline.periods_in(weeks=52), (periods, sold.shape[1])
    lift, oddness = np.ones(shape), np.zeros(shape)
    if len(history) <= year or history.timeline.is_monthly:  # months have `Seasons.annual`
        return Yearly(lift, oddness)
    # However much an item sells, it counts for no more than one precise measurement.
    say = (expected > 0) / (1 + expected * SPREAD**2)
    surprise, precision = np.minimum(sold - expected, 4 * expected + 4) * say, expected * say
    later = np.arange(year, periods)
    seasons, days = (
        np.array([view.signal(surprise, precision) for view in views(history, later)])
        for views in (season_views, day_views)
    )
    # Most days differ from last year's by chance, so large signals earn their own trust.
    holidays = days - days.clip(-SPREAD, SPREAD)
    signals = np.concatenate([seasons, days, holidays])
    tested = signals[:, : len(history) - year]
    trust = fit_trust(tested, surprise[year:], precision[year:], PRIOR_TRUST, PRIOR_EVIDENCE)
    lift[year:] = (1 + np.tensordot(trust, signals, 1)).clip(0.1, 4)
    oddness[year:] = np.maximum(np.abs(np.log(lift[year:])), np.abs(holidays).max(axis=0))
    return Yearly(lift, oddness)


def years_back(history: History, periods: Ints) -> range:
    """Only as many as can reach the history; Easter moves by up to five weeks."""
    years = (history.timeline.weeks_in(periods[-1]) + 5) // 52
    return range(1, min(int(years), MOST_YEARS) + 1)


def season_views(history: History, periods: Ints) -> list[View]:
    """The shop's season and the item's own, and the shop's same weekday of the same week."""
    timeline = history.timeline
    shop, item = np.zeros_like(history.product), np.arange(len(history.product))
    earlier = [
        periods - timeline.periods_in(weeks=52) * years for years in years_back(history, periods)
    ]
    own = [View(item, width, earlier) for width in SEASON_WIDTHS[timeline.unit]]
    return [View(shop, SHOP_WIDTH[timeline.unit], earlier), View(shop, 1, earlier), *own]


def day_views(history: History, periods: Ints) -> list[View]:
    """Holidays on a fixed date, and those that move with Easter: pooled, and the item's own."""
    item = np.arange(len(history.product))
    dates, feasts = (
        [same_day(history.timeline, periods, years) for years in years_back(history, periods)]
        for same_day in (same_date, same_feast)
    )
    pooled = [View(history.location, 1, dates), View(history.product, 1, feasts)]
    return [*pooled, View(item, 1, dates), View(item, 1, feasts)]


def same_date(timeline: Timeline, periods: Ints, years: int) -> Ints:
    middles = timeline.dates(periods) + pd.Timedelta(days=timeline.days_in(1) // 2)
    return timeline.periods(pd.Series(middles - pd.DateOffset(years=years)))


def same_feast(timeline: Timeline, periods: Ints, years: int) -> Ints:
    """The period as far from Easter, `years` ago; -1 outside the Easter season."""

    def easter_periods(calendar_years: Ints) -> Ints:
        distinct, which = np.unique(calendar_years, return_inverse=True)
        return np.array([timeline.period(pd.Timestamp(easter(int(y)))) for y in distinct])[which]

    year = timeline.dates(periods).year.to_numpy()
    since = periods - easter_periods(year)
    days = timeline.days_in(since)
    in_season = (days >= EASTER_SEASON[0]) & (days <= EASTER_SEASON[1])
    return np.where(in_season, easter_periods(year - years) + since, -1)
