"""Past sales, served so that nobody can look ahead."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints
from stockwright.models.shop.timeline import Timeline

CLOSED = "closed"


@dataclass(frozen=True)
class History:
    """`sales[period, item]` and the share of each period for which the item was in stock.

    Events are announced beforehand, so `events[name][period, item]` may run past the sales.
    `location` and `product` number the items' locations and skus.
    """

    timeline: Timeline
    sales: Floats
    in_stock: Floats
    location: Ints
    product: Ints
    events: Mapping[str, Flags] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.sales.flags.writeable = False
        self.in_stock.flags.writeable = False

    def __len__(self) -> int:
        return len(self.sales)

    def before(self, period: int) -> "History":
        return replace(self, sales=self.sales[:period], in_stock=self.in_stock[:period])

    def last(self, periods: int) -> "History":
        first = max(len(self) - periods, 0)
        return replace(
            self,
            timeline=replace(self.timeline, origin=self.timeline.date(first)),
            sales=self.sales[first:],
            in_stock=self.in_stock[first:],
            events={name: flags[first:] for name, flags in self.events.items()},
        )

    def of(self, items: Flags) -> "History":
        return replace(
            self,
            sales=self.sales[:, items],
            in_stock=self.in_stock[:, items],
            location=np.unique(self.location[items], return_inverse=True)[1],
            product=np.unique(self.product[items], return_inverse=True)[1],
            events={name: flags[:, items] for name, flags in self.events.items()},
        )

    def event(self, name: str, periods: int) -> Flags:
        """Where the event falls in the first `periods` periods, past and future."""
        flags = np.zeros((periods, self.sales.shape[1]), dtype=bool)
        if name in self.events:
            known = self.events[name][:periods]
            flags[: len(known)] = known
        return flags
