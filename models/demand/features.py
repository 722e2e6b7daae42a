"""What the boosted model is told about a window: only what was known when it began.

Sales are measured against the item's own level, so that items of any size can teach each other.
"""

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.averages import fading_sum
from stockwright.models.demand.base import Base, Windows

# In periods.
RECENT = {"day": (1, 3, 7, 28, 91), "week": (1, 2, 4, 13, 52), "month": (1, 2, 3, 6, 12)}
SHARED = {"day": (3, 14), "week": (1, 4), "month": (1, 3)}
UNKNOWN = -1.0  # scikit-learn cannot fit a column that is all NaN
SURPRISE_PRIOR = 2.0  # in typical sales: what is expected of a group before it says anything


class Running:
    """Totals of `values[period, item]` over any stretch of the past."""

    def __init__(self, values: Floats, column: Ints) -> None:
        self.sums, self.column = fading_sum(values, np.inf), column

    def between(self, first: Ints, end: Ints) -> Floats:
        first, end = (period.clip(0, len(self.sums) - 1) for period in (first, end))
        return self.sums[end, self.column] - self.sums[first, self.column]


def describe(base: Base, windows: Windows, mean: Floats, spread: Floats) -> Floats:
    """`[window, feature]`. `mean` and `spread` are the base's for each."""
    columns = [
        windows.span,
        spread / mean,
        *own_sales(base, windows),
        *others_sales(base, windows),
        *calendar(base, windows),
    ]
    return np.column_stack(columns).astype(float)


def own_sales(base: Base, windows: Windows) -> list[Floats]:
    """Recent sales and averages over the level, and how often and how lately the item has sold."""
    now, item, sold = windows.origin, windows.item, base.evidence.sold
    level, recent = base.level.known[now, item], RECENT[base.history.timeline.unit]
    exposure = (base.exposure * base.seasons.factor)[: len(sold)]
    units, exposed, sales = (Running(x, item) for x in (sold, exposure, np.sign(sold)))
    periods = np.arange(len(sold))[:, None]
    last_sale = np.maximum.accumulate(periods * (sold > 0))[now - 1, item]
    silence, age = exposed.between(last_sale + 1, now), exposed.between(0 * now, now)
    frequency = divide(sales.between(0 * now, now), age)
    return [
        level,
        *(average / level for average in base.level.trail[:, now, item]),
        *(
            divide(units.between(now - n, now), level * exposed.between(now - n, now), UNKNOWN)
            for n in recent
        ),
        *(divide(sales.between(now - n, now), exposed.between(now - n, now)) for n in recent[-2:]),
        frequency,
        silence,
        silence * frequency,
        sold[last_sale, item] / level,
        divide(units.between(0 * now, now), level * age),
        age.clip(max=recent[-1]),
    ]


def others_sales(base: Base, windows: Windows) -> list[Floats]:
    """Sold over expected, lately and in this window last year: of the item and of its groups."""
    history, now, sold = base.history, windows.origin, base.evidence.sold
    timeline, sale = history.timeline, base.evidence.typical_sale
    factor = (base.exposure * base.seasons.factor)[: len(sold)]
    expected = base.level.trail[2, :-1] * factor
    then = now - timeline.periods_in(weeks=52)
    stretches = [(now - n, now) for n in SHARED[timeline.unit]]
    stretches += [
        (then - timeline.periods_in(weeks=2), then),
        (then, np.minimum(then + windows.span, now)),
    ]
    columns = []
    for group in (np.arange(len(sale)), history.product, history.location, 0 * history.product):
        seen, due = (
            Running(sum_by(values / sale * (expected > 0), group), group[windows.item])
            for values in (sold, expected)
        )
        for stretch in stretches:
            weight = due.between(*stretch)
            ratio = (seen.between(*stretch) + SURPRISE_PRIOR) / (weight + SURPRISE_PRIOR)
            columns.append(np.where(weight > 0, ratio, UNKNOWN))
    return columns


def calendar(base: Base, windows: Windows) -> list[Floats]:
    """The date, and the effects that the base expects in the window."""
    seasons, yearly = base.seasons, base.yearly
    dates = base.history.timeline.dates(np.arange(len(base.history) + 1))
    effects = (seasons.weekday, seasons.events, yearly.lift * seasons.annual, yearly.oddness)
    return [
        seasons.price.change[windows.origin, windows.item],
        *(
            part.to_numpy(float)[windows.origin]
            for part in (dates.day_of_week, dates.day, dates.day_of_year // 7)
        ),
        *((windows.total(effect) / windows.span).round(6) for effect in effects),
    ]
