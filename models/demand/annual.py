"""The time of year as a factor on the level of weekly or monthly sales, and a month's length.

Three years give an item only three Januaries, so it borrows those of the whole shop, of its product
and of its location. statsmodels' decompositions take one series at a time and no missing periods.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d
from scipy.signal.windows import gaussian

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.shrinkage import fit_trust
from stockwright.models.shop.history import History
from stockwright.models.shop.timeline import WEEKS_A_YEAR


class View(NamedTuple):
    """Whose sales are pooled, over about how many periods to either side, and the first trust.

    Only what lies `beyond` so large a share counts: a peak earns its trust apart from the ripples.
    """

    group: str
    width: float
    trust: float
    beyond: float = 0.0


VIEWS = {
    "week": (
        View("shop", 0, 0.0),
        View("shop", 0, 1.0, beyond=0.3),
        View("shop", 2, 0.0),
        View("product", 2, 0.0),
        View("item", 1, 0.0),
        View("item", 3, 0.0),
    ),
    "month": (
        View("shop", 0, 0.5),
        View("product", 0, 0.1),
        View("location", 0, 0.1),
        View("item", 0, 0.1),
        View("item", 0.8, 0.1),
    ),
}
SPREAD = 0.2  # how far a period is believed to stray from the year's level, before any data
TRUST_EVIDENCE = 2.0
ROUNDS = 2
SMALLEST_FACTOR = 0.1


def annual_factors(history: History, sold: Floats, exposure: Floats, periods: int) -> Floats:
    """`[period, item]`, past and coming. `sold` is in units of each item's dispersion.

    A period's season comes from the other years alone, so each view counts as far as it came true.
    """
    timeline, past = history.timeline, slice(len(sold))
    year, views = timeline.periods_in(weeks=WEEKS_A_YEAR), VIEWS[timeline.unit]
    longer = timeline.lengths(np.arange(periods))[:, None] / timeline.days_in(1) - 1
    length, season = np.ones((periods, 1)), np.ones((periods, sold.shape[1]))
    if longer.any():
        surprise, precision = against_the_year(sold, exposure, 1.0, year)
        signal = np.broadcast_to(longer[past], (1, *sold.shape))
        length += longer * fit_trust(signal, surprise, precision, 1.0, TRUST_EVIDENCE)
    first_trust = np.array([view.trust for view in views])
    # At either end the year is cut short, and its level is right only once the season is known.
    for _ in range(ROUNDS * (len(sold) >= year)):
        surprise, precision = against_the_year(sold, exposure * length[past], season[past], year)
        signals = np.array([signal_of(x, surprise, precision, history, periods) for x in views])
        trust = fit_trust(signals[:, past], surprise, precision, first_trust, TRUST_EVIDENCE)
        season = (1 + np.tensordot(trust, signals, 1)).clip(SMALLEST_FACTOR)
    return length * season


def against_the_year(
    sold: Floats, exposure: Floats, season: Floats | float, year: int
) -> tuple[Floats, Floats]:
    """Each period's sales above the level of the `year` around it, and their precision."""
    centred = np.r_[0.5, np.ones(year - 1), 0.5]
    units, periods = (
        convolve1d(values, centred, axis=0, mode="constant") for values in (sold, exposure * season)
    )
    expected = divide(units, periods) * exposure
    # However much an item sells, it counts for no more than one precise measurement.
    say = (expected > 0) / (1 + expected * SPREAD**2)
    return np.minimum(sold - expected, 4 * expected + 4) * say, expected * say


def signal_of(
    view: View, surprise: Floats, precision: Floats, history: History, periods: int
) -> Floats:
    """`[period, item]`: the relative surprise at that time of other years, shrunk toward none."""
    seen, weight = (in_other_years(x, view, history, periods) for x in (surprise, precision))
    signal = seen / (weight + SPREAD**-2)
    return signal - signal.clip(-view.beyond, view.beyond)


def in_other_years(values: Floats, view: View, history: History, periods: int) -> Floats:
    """`[period, item]`: the total of the group's `values` at that time of every other year."""
    group = groups_of(history)[view.group]
    pooled = np.pad(sum_by(values, group), ((0, periods - len(values)), (0, 0)))
    if view.width:
        nearby = gaussian(2 * int(3 * view.width) + 1, view.width)
        pooled = convolve1d(pooled, nearby, axis=0, mode="constant")
    time_of_year = np.arange(periods) % history.timeline.periods_in(weeks=WEEKS_A_YEAR)
    return (sum_by(pooled.T, time_of_year).T[time_of_year] - pooled)[:, group]


def groups_of(history: History) -> dict[str, Ints]:
    return {
        "shop": np.zeros_like(history.product),
        "product": history.product,
        "location": history.location,
        "item": np.arange(len(history.product)),
    }
