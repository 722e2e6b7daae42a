"""Order cycles: the periods that each of the week's orders must cover."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints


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


def order_cycles(lead_times: Ints, lengths: Ints) -> list[Cycles]:
    """Both are `[period, item]`, and a length of 0 is no order."""
    period, item = np.nonzero(lengths)
    base = lengths.max() + 1
    kinds = lead_times[period, item] * base + lengths[period, item]
    return [
        Cycles(int(kind // base), int(kind % base), period[kinds == kind], item[kinds == kind])
        for kind in np.unique(kinds)
    ]
