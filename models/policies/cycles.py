"""Order cycles: the periods that each of the week's orders must cover."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints
from stockwright.models.shop.terms import ItemTerms
from stockwright.models.shop.timeline import Timeline


@dataclass(frozen=True)
class Cycles:
    """Orders that wait `lead_time` periods and must then last `length`, until the next arrives.

    Order j is for `item[j]`, in `period[j]` of the week being planned.
    """

    lead_time: int
    length: int
    period: Ints
    item: Ints

    @property
    def span(self) -> int:
        return self.lead_time + self.length

    @property
    def column(self) -> Ints:
        """Each order's place among the distinct items."""
        return np.unique(self.item, return_inverse=True)[1]

    def window(self, values: Floats) -> Floats:
        """From `values[period, item]` to `[periods since the order, order]`."""
        return values[self.period + np.arange(self.span)[:, None], self.item]


def cycle_lengths(terms: ItemTerms, timeline: Timeline, start: int) -> Ints:
    """`[period, item]` for the week from `start`: periods to the next order day, or 0."""
    if timeline.per_week == 1:
        return terms.stocked[None].astype(int)
    orders = terms.order_days[timeline.weekdays(start + np.arange(14))] & terms.stocked
    return np.array([orders[t] * (orders[t + 1 :].argmax(axis=0) + 1) for t in range(7)])


def order_cycles(lead_time: Ints, lengths: Ints) -> list[Cycles]:
    period, item = np.nonzero(lengths)
    kinds = lead_time[item] * 8 + lengths[period, item]
    return [
        Cycles(int(kind // 8), int(kind % 8), period[kinds == kind], item[kinds == kind])
        for kind in np.unique(kinds)
    ]
