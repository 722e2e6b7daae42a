"""Telling a quiet day from a closed shop and from a missing export."""

from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# With this many items selling in an ordinary period, chance explains under 1 empty period in 400.
BUSY = 6
CLOSED_WEEKS = 3
# A location with few items is busy too if at most one of this many periods was empty.
STEADY_PERIODS = 100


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
    counts = pd.DataFrame(items_sold)
    empty = counts == 0
    started = (~empty).cummax()
    usual = counts.where(~empty).ewm(halflife=4 * per_week, ignore_na=True).mean()
    lately = CLOSED_WEEKS * per_week
    many_items = counts.rolling(lately, min_periods=1).mean() * CLOSED_WEEKS >= BUSY
    all_other_days = empty.rolling(lately).sum() <= CLOSED_WEEKS
    habit = empty & (many_items | all_other_days) & (per_week > 1)
    for weeks in range(1, CLOSED_WEEKS):
        habit &= (empty & started).shift(weeks * per_week, fill_value=False)
    habit &= (~empty).rolling(per_week, min_periods=1).sum() > 0
    by_chance = (
        empty.where(started & ~habit).rolling(STEADY_PERIODS, min_periods=STEADY_PERIODS // 2).sum()
    )
    steady = (usual >= 2) & (by_chance.where(~empty).ffill() <= 1)
    states = [~empty, habit, (usual >= BUSY) | steady]
    return np.select(states, [Trading.OPEN, Trading.CLOSED, Trading.MISSING], Trading.QUIET)
