"""A product that is new to a store starts from its sales in the other stores."""

from dataclasses import replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, divide, sum_by
from stockwright.models.demand.outlook import Outlook
from stockwright.models.shop.history import History

NEW_WEEKS = 4
GUESS_ERROR = 0.5  # how far a store strays from what the others' sales suggest, as a share
# A store that lists more unsold products than both of these lists a catalogue, not its range.
CATALOGUE_SHARE, CATALOGUE_ITEMS = 0.2, 3


def with_other_stores(outlook: Outlook, history: History) -> tuple[Outlook, Floats]:
    """The outlook with each newcomer's drawn toward the others', and the weight of the others'."""
    sold, timeline = history.sales > 0, history.timeline
    age = (len(history) - sold.argmax(axis=0)) * sold.any(axis=0)
    rate = outlook.mean[: timeline.periods_in(weeks=2)].mean(axis=0)
    settled = (age > timeline.periods_in(weeks=NEW_WEEKS)) & (rate > 0)
    new = np.where(age > 0, age <= timeline.periods_in(weeks=NEW_WEEKS), awaited(history, age > 0))

    def of_product(values: Floats) -> Floats:
        return sum_by(values * settled, history.product)[..., history.product]

    def of_store(values: Floats) -> Floats:
        return sum_by(values, history.location)[..., history.location]

    stores = of_product(np.ones(len(age)))
    if not (new & (stores > 0)).any():
        return outlook, np.zeros(len(age))
    # A store's size is its sales of the products that it shares, over the other stores' mean.
    shared = settled & (stores > 1)
    elsewhere = divide(of_product(rate) - rate, stores - 1)
    size = divide(of_store(rate * shared), of_store(elsewhere * shared))
    is_open = of_store(outlook.mean) > 0
    guess = size * divide(of_product(outlook.mean), stores) * is_open
    dispersion = divide(of_product((outlook.spread**2).sum(0)), of_product(outlook.mean.sum(0)))
    evidence = (
        divide(guess[: timeline.periods_in(weeks=2)].mean(axis=0) * age, dispersion)
        * GUESS_ERROR**2
    )
    weight = (
        (new & guess.any(axis=0))
        / (1 + evidence)
        * (1 - age / (timeline.periods_in(weeks=NEW_WEEKS) + 1))
    )
    mean = outlook.mean + weight * (guess - outlook.mean)
    variance = dispersion * mean + (GUESS_ERROR * mean) ** 2
    spread = np.sqrt(outlook.spread**2 + weight * (variance - outlook.spread**2))
    season = np.where((weight > 0) & (age == 0), is_open, outlook.season)
    return replace(
        outlook,
        mean=mean,
        spread=spread,
        season=season,
        persistence=outlook.persistence * (1 - weight),
    ), weight


def awaited(history: History, has_sold: Flags) -> Flags:
    """Listed for a store, and not yet sold there."""
    if history.listed is None:
        return np.zeros_like(has_sold)
    unsold = history.listed & ~has_sold
    count, selling = (sum_by(x, history.location) for x in (unsold, has_sold))
    few = count <= np.maximum(CATALOGUE_SHARE * selling, CATALOGUE_ITEMS)
    return unsold & few[history.location]
