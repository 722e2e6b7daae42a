"""Yearly seasonality: where the moving average fell short in earlier years, it will again."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import lsq_linear

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.history import History

SMOOTHING = {7: 15, 1: 3}
SPREAD = 0.15
MW = 3
PRIOR_TRUST = 0.3
PRIOR_WEIGHT = 20.0
USE = (0, 2, 3, 4)


def yearly_lift(history: History, sold: Floats, expected: Floats, periods: int) -> Floats:
    """A factor on `expected`, for past and coming periods, from the years before each.

    `sold` and `expected` are in units of each item's dispersion.
    """
    per_week = history.timeline.per_week
    year = 52 * per_week
    if len(history) <= year:
        return np.ones((periods, sold.shape[1]))
    # No item counts for more than a precisely measured one, and a new item's first guess for none.
    say = (expected > 0) / (1 + expected * SPREAD**2)
    surprise, precision = np.minimum(sold - expected, 4 * expected + 4) * say, expected * say
    shop, item = np.zeros_like(history.product), np.arange(sold.shape[1])
    same_weekday = [np.arange(periods) - year * back for back in (1, 2, 3)]
    same_date = [dates_years_ago(history, periods, back) for back in (1, 2, 3)]
    import pandas as pd
    from dateutil.easter import easter as E

    dates = history.timeline.dates(np.arange(periods))
    dp = history.timeline.days_per_period
    months = [np.rint(np.arange(periods) - 30.437 * b / dp).astype(int) for b in range(1, 25)]
    ys = {
        y: (pd.Timestamp(E(y)) - history.timeline.origin).days
        for y in range(dates[0].year - 3, dates[-1].year + 1)
    }
    e0 = np.array([ys[y] for y in dates.year])
    off = np.arange(periods) * dp - e0
    easter = [
        np.where(
            (off > -10) & (off < 62), (np.array([ys[y - b] for y in dates.year]) + off) // dp, -1
        )
        for b in (1, 2, 3)
    ]
    width = SMOOTHING[per_week]
    views = [
        (shop, width, same_weekday),
        (history.product, width, same_weekday),
        (item, width, same_weekday),
        (shop, 1, same_weekday),
        (shop, 1, same_date),
        (shop, MW, months),
        (shop, 1, easter),
        (history.product, 1, same_date),
        (history.product, 1, easter),
        (history.product, 1, same_weekday),
        (item, 2 * width + 1, same_weekday),
        (history.location, 1, same_date),
        (item, MW, months),
    ]
    signals = np.array([past_surprise(surprise, precision, *views[k]) for k in USE])
    trust = fit_trust(signals[:, : len(history)], surprise, precision)
    return (1 + np.tensordot(trust, signals, 1)).clip(0.1, 4)


def dates_years_ago(history: History, periods: int, years: int) -> Ints:
    import pandas as pd

    dates = history.timeline.dates(np.arange(periods)) - pd.DateOffset(years=years)
    days = (dates - history.timeline.origin).days.to_numpy()
    return np.rint(days / history.timeline.days_per_period).astype(int)


def past_surprise(surprise, precision, group, width, earlier):
    def total(values):
        smooth = uniform_filter1d(sum_by(values, group), width, axis=0, mode="constant") * width
        padded = np.pad(smooth, ((1, 1), (0, 0)))
        return sum(padded[rows.clip(-1, len(smooth)) + 1] for rows in earlier)

    return (total(surprise) / (total(precision) + SPREAD**-2))[:, group]


def fit_trust(signals, surprise, precision):
    flat = signals.reshape(len(signals), -1)
    gram = (flat * precision.ravel()) @ flat.T + PRIOR_WEIGHT * np.eye(len(flat))
    moment = flat @ surprise.ravel() + PRIOR_WEIGHT * PRIOR_TRUST / len(flat)
    root = np.linalg.cholesky(gram)
    return lsq_linear(root.T, np.linalg.solve(root, moment), bounds=(0, 1), method="bvls").x
