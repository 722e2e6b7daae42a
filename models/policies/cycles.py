"""Order cycles: the periods that each of the week's orders must cover."""

from dataclasses import dataclass, replace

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

    def in_parts(self, size: int) -> list["Cycles"]:
        parts = (slice(first, first + size) for first in range(0, len(self.item), size))
        return [replace(self, period=self.period[part], item=self.item[part]) for part in parts]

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
