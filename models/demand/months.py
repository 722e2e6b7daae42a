"""Each calendar month's factor on the level: its length, and its season.

Three years give an item only three Januaries, so it borrows those of the whole shop, of its product
and of its location. statsmodels' decompositions take one series at a time and no missing months.
"""

import numpy as np
from scipy.ndimage import convolve1d

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.shrinkage import fit_trust
from stockwright.models.shop.history import History
from stockwright.models.shop.timeline import MONTHS_A_YEAR

CENTRED_YEAR = np.r_[0.5, np.ones(MONTHS_A_YEAR - 1), 0.5]
NEIGHBOURS = np.array([0.5, 1.0, 0.5])
SPREAD = 0.2  # how far a month is believed to stray from the year's level, before any data
FIRST_TRUST = np.array([0.5, 0.1, 0.1, 0.1, 0.1])  # in the order of `seasonal_signals`
TRUST_EVIDENCE = 2.0
ROUNDS = 3
SMALLEST_FACTOR = 0.05


def month_factors(history: History, sold: Floats, exposure: Floats, periods: int) -> Floats:
    """`[period, item]`, past and coming. `sold` is in units of each item's dispersion.

    A month's factor comes from the other years alone, so each signal counts as far as it came true.
    """
    timeline, past = history.timeline, slice(len(sold))
    longer = timeline.lengths(np.arange(periods))[:, None] / timeline.days_in(1) - 1
    surprise, precision = against_the_year(sold, exposure, 1.0)
    signal = np.broadcast_to(longer[past], (1, *sold.shape))
    length = 1 + longer * fit_trust(signal, surprise, precision, 1.0, TRUST_EVIDENCE)
    season = np.ones((periods, sold.shape[1]))
    # At either end the year is cut short, and its level is right only once the season is known.
    for _ in range(ROUNDS * (len(sold) >= MONTHS_A_YEAR)):
        surprise, precision = against_the_year(sold, exposure * length[past], season[past])
        signals = seasonal_signals(history, surprise, precision, periods)
        trust = fit_trust(signals[:, past], surprise, precision, FIRST_TRUST, TRUST_EVIDENCE)
        season = (1 + np.tensordot(trust, signals, 1)).clip(SMALLEST_FACTOR)
    return length * season


def against_the_year(
    sold: Floats, exposure: Floats, season: Floats | float
) -> tuple[Floats, Floats]:
    """Each month's sales above the level of the year around it, and their precision."""
    units, months = (
        convolve1d(values, CENTRED_YEAR, axis=0, mode="constant")
        for values in (sold, exposure * season)
    )
    expected = divide(units, months) * exposure
    # However much an item sells, it counts for no more than one precise measurement.
    say = (expected > 0) / (1 + expected * SPREAD**2)
    return (sold - expected) * say, expected * say


def seasonal_signals(history: History, surprise: Floats, precision: Floats, periods: int) -> Floats:
    """`[signal, period, item]`: the relative surprise of the same month in the other years.

    It is that of the shop, the product, the location, the item, and the item in nearby months too.
    """
    items = np.arange(len(history.product))
    groups = (0 * items, history.product, history.location, items)
    views = [(group, np.ones(1)) for group in groups] + [(items, NEIGHBOURS)]

    def other_years(values: Floats, group: Ints, weights: Floats) -> Floats:
        pooled = np.pad(sum_by(values, group), ((0, periods - len(values)), (0, 0)))
        pooled = convolve1d(pooled, weights, axis=0, mode="constant")
        month = np.arange(periods) % MONTHS_A_YEAR
        return (sum_by(pooled.T, month).T[month] - pooled)[:, group]

    return np.array(
        [other_years(surprise, *v) / (other_years(precision, *v) + SPREAD**-2) for v in views]
    )
