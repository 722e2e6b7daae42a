"""Telling a quiet day from a closed shop and from a missing export."""

from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# With this many items selling in an ordinary period, chance explains under 1 empty period in 400.
BUSY = 6
CLOSED_WEEKS = 3
# A location with few items is busy too if at most one of this many periods was empty.
STEADY_PERIODS = 100
LAPSED_REPORTS = 3  # monthly reports missing in a row, after which an item is no longer supplied
DROPPED_MONTHS = 12  # with nothing dispensed, after which a site is taken to have dropped a product


class Trading(IntEnum):
    OPEN = 0
    QUIET = 1
    CLOSED = 2
    MISSING = 3


def classify_periods(items_sold: NDArray[np.float64], per_week: int) -> NDArray[np.int_]:
    """The `Trading` state of each period and location, judged from earlier periods alone.

    `items_sold[period, location]` counts the items that sold. An empty period is CLOSED if that
    weekday was empty in the weeks before too while the rest of the week traded, MISSING if the
    location is too busy for chance to explain it, and QUIET otherwise.
    """
    sold = items_sold > 0
    started, lately = np.maximum.accumulate(sold), CLOSED_WEEKS * per_week
    age = np.arange(1, len(sold) + 1)[:, None]
    counts = pd.DataFrame(np.where(sold, items_sold, np.nan))
    usual = counts.ewm(halflife=4 * per_week, ignore_na=True).mean().to_numpy()
    many_items = _in_last(lately, items_sold) * CLOSED_WEEKS >= BUSY * age.clip(max=lately)
    all_other_days = (age >= lately) & (_in_last(lately, ~sold) <= CLOSED_WEEKS)
    habit = ~sold & (many_items | all_other_days) & (per_week > 1) & (_in_last(per_week, sold) > 0)
    for weeks in range(1, CLOSED_WEEKS):
        habit &= _earlier(weeks * per_week, ~sold & started)
    judged = started & ~habit
    known = _in_last(STEADY_PERIODS, judged) >= STEADY_PERIODS // 2
    seldom_empty = sold & known & (_in_last(STEADY_PERIODS, judged & ~sold) <= 1)
    last_known = np.maximum.accumulate((age - 1) * (sold & known))
    steady = (usual >= 2) & np.take_along_axis(seldom_empty, last_known, axis=0)
    states = [sold, habit, (usual >= BUSY) | steady]
    return np.select(states, [Trading.OPEN, Trading.CLOSED, Trading.MISSING], Trading.QUIET)


def _in_last(periods: int, values: NDArray[Any]) -> NDArray[Any]:
    totals = values.cumsum(axis=0)
    return totals - _earlier(periods, totals)


def _earlier(periods: int, values: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([np.zeros_like(values[:periods]), values[:-periods]])
