"""Past sales, served so that nobody can look ahead."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints
from stockwright.models.shop.timeline import Timeline

CLOSED = "closed"
WEEK_WITH = "week with "  # begins the name of every event in weekly periods


@dataclass(frozen=True)
class Reversals:
    """`quantity[k]` of the sales of `item[k]` in `period[k]` was taken back in `known[k]`."""

    period: Ints
    item: Ints
    quantity: Floats
    known: Ints

    def where(self, chosen: Flags) -> "Reversals":
        return Reversals(
            self.period[chosen], self.item[chosen], self.quantity[chosen], self.known[chosen]
        )


@dataclass(frozen=True)
class History:
    """`sales[period, item]` and the share of each period for which the item was in stock.

    Events are announced beforehand, so `events[name][period, item]` may run past the sales.
    `location` and `product` number the items' locations and skus.

    `sales` are as the books stood at the start of period `settled`: a sale that was reversed
    later is still in them. `sold_out` items had then been silent on an empty shelf.

    `prices` are those logged, and `lifts[name]` what a planner expects of an event; both are NaN
    where there is none. The tables show that a `listed` item is meant to be sold.
    """

    timeline: Timeline
    sales: Floats
    in_stock: Floats
    location: Ints
    product: Ints
    events: Mapping[str, Flags] = field(default_factory=dict)
    reversals: Reversals | None = None
    settled: int = 0
    sold_out: Flags | None = None
    prices: Floats | None = None
    lifts: Mapping[str, Floats] = field(default_factory=dict)
    listed: Flags | None = None

    def __post_init__(self) -> None:
        self.sales.flags.writeable = False
        self.in_stock.flags.writeable = False

    def __len__(self) -> int:
        return len(self.sales)

    def before(self, period: int) -> "History":
        """What was known at the start of `period`."""
        prices = None if self.prices is None else self.prices[:period]
        past = replace(
            self, sales=self.sales[:period], in_stock=self.in_stock[:period], prices=prices
        )
        if self.reversals is None:
            return past
        past = past.settled_at(period)
        return replace(past, reversals=self.reversals.where(self.reversals.known < period))

    def settled_at(self, period: int) -> "History":
        """With just those reversals taken off the sales that were known before `period`."""
        if self.reversals is None:
            return self
        early, late = sorted((self.settled, period))
        known, sold = self.reversals.known, self.reversals.period
        moved = self.reversals.where((early <= known) & (known < late) & (sold < len(self)))
        if not len(moved.item):
            return replace(self, settled=period)
        sales, cells = self.sales.copy(), (moved.period, moved.item)
        np.add.at(sales, cells, np.sign(self.settled - period) * moved.quantity)
        sales[cells] = sales[cells].round(9)
        return replace(self, sales=sales, settled=period)

    def last(self, periods: int) -> "History":
        """Like `of`, this keeps the sales as they stand, and forgets how they came to."""
        first = max(len(self) - periods, 0)
        return replace(
            self,
            timeline=replace(self.timeline, origin=self.timeline.date(first)),
            sales=self.sales[first:],
            in_stock=self.in_stock[first:],
            events={name: flags[first:] for name, flags in self.events.items()},
            reversals=None,
            prices=None if self.prices is None else self.prices[first:],
            lifts={name: lifts[first:] for name, lifts in self.lifts.items()},
        )

    def of(self, items: Flags) -> "History":
        return replace(
            self,
            sales=self.sales[:, items],
            in_stock=self.in_stock[:, items],
            location=np.unique(self.location[items], return_inverse=True)[1],
            product=np.unique(self.product[items], return_inverse=True)[1],
            events={name: flags[:, items] for name, flags in self.events.items()},
            reversals=None,
            sold_out=None if self.sold_out is None else self.sold_out[items],
            prices=None if self.prices is None else self.prices[:, items],
            lifts={name: lifts[:, items] for name, lifts in self.lifts.items()},
            listed=None if self.listed is None else self.listed[items],
        )

    def event(self, name: str, periods: int) -> Flags:
        """Where the event falls in the first `periods` periods, past and future."""
        flags = np.zeros((periods, self.sales.shape[1]), dtype=bool)
        if name in self.events:
            known = self.events[name][:periods]
            flags[: len(known)] = known
        return flags

    def lift(self, name: str, periods: int) -> Floats:
        """As `event`, the planner's lifts."""
        lifts = np.full((periods, self.sales.shape[1]), np.nan)
        if name in self.lifts:
            known = self.lifts[name][:periods]
            lifts[: len(known)] = known
        return lifts

    def contents(self) -> Iterator[Floats | Ints | Flags]:
        """All that a forecast learns from these periods."""
        yield from (self.sales, self.in_stock, self.location, self.product)
        if self.prices is not None:
            yield self.prices
        for name in sorted(self.events):
            yield np.array([name == CLOSED, name in self.lifts])
            yield self.events[name][: len(self)]
            if name in self.lifts:
                yield self.lifts[name][: len(self)]
