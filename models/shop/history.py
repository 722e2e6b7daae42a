"""Past sales, served so that nobody can look ahead."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from stockwright.data_contracts.sales.gaps import LAPSED_REPORTS
from stockwright.models.arrays import Flags, Floats, Ints
from stockwright.models.shop.timeline import Timeline

CLOSED = "closed"
WEEK_WITH = "week with "  # begins the name of every event in periods longer than a day
SHOWN_PERIODS = {"day": 91, "week": 52, "month": 36}  # of the past, in a plan
BY_PERIOD = ("sales", "in_stock", "prices", "traffic", "unmet", "scatter", "unreported")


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
    where there is none. The tables show that a `listed` item is meant to be sold. A part of a
    shop keeps the whole's `items_sold` as its `traffic`.

    In a period that sold out, `unmet` is the further demand to be expected, and `scatter` is how
    far one fair draw of it lies from that. Both are None where no period is known to have sold out.
    `gap` counts the latest periods in which, by its books or its silence, an item had no stock.

    Where sites send stock reports, an `unreported` period has none, and no share in stock either.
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
    traffic: Floats | None = None
    unmet: Floats | None = None
    scatter: Floats | None = None
    gap: Ints | None = None
    unreported: Flags | None = None

    def __post_init__(self) -> None:
        self.sales.flags.writeable = False
        self.in_stock.flags.writeable = False

    def __len__(self) -> int:
        return len(self.sales)

    @property
    def demand(self) -> Floats:
        return self.sales if self.unmet is None else self.sales + self.unmet

    @property
    def has_lapsed(self) -> Flags:
        """Per item, whether its latest reports are all missing."""
        if self.unreported is None or len(self) < LAPSED_REPORTS:
            return np.zeros(len(self.product), dtype=bool)
        return np.asarray(self.unreported[-LAPSED_REPORTS:].all(axis=0))

    @property
    def unseen(self) -> Ints | None:
        """As `gap`, with the latest months in which a reporting site had no stock or no report."""
        if self.unreported is None:
            return self.gap
        months = (self.in_stock[::-1] > 0).argmax(axis=0)
        return months if self.gap is None else np.maximum(months, self.gap)

    @cached_property
    def items_sold(self) -> Floats:
        """`[period, location]`: how many items sold, which tells whether the location was open."""
        if self.traffic is not None:
            return self.traffic
        shape = len(self), self.location.max(initial=-1) + 1
        period, item = np.divmod(np.flatnonzero(self.sales > 0), len(self.location))
        cells = period * shape[1] + self.location[item]
        return np.bincount(cells, minlength=np.prod(shape)).reshape(shape).astype(float)

    def before(self, period: int) -> "History":
        """What was known at the start of `period`."""
        past = replace(self, **self._rows(slice(period)))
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
            events={name: flags[first:] for name, flags in self.events.items()},
            reversals=None,
            lifts={name: lifts[first:] for name, lifts in self.lifts.items()},
            **self._rows(slice(first, None)),
        )

    def detached(self) -> "History":
        """A copy that does not hold a longer history in memory."""
        return replace(
            self, **{name: rows.copy() for name, rows in self._rows(slice(None)).items()}
        )

    def followed_by(self, later: "History") -> "History":
        tables = self._rows(slice(None))
        for name, own in tables.items():
            tables[name] = np.vstack([own, getattr(later, name)])
        return replace(self, **tables)

    def _rows(self, periods: slice) -> dict[str, Any]:
        tables = {name: getattr(self, name) for name in BY_PERIOD}
        return {name: table[periods] for name, table in tables.items() if table is not None}

    def of(self, items: Ints) -> "History":
        def own(values: Any) -> Any:
            return None if values is None else values.take(items, axis=-1)

        locations, location = np.unique(self.location[items], return_inverse=True)
        return replace(
            self,
            sales=self.sales.take(items, axis=1),
            in_stock=np.ascontiguousarray(self.in_stock[:, items]),
            location=location,
            traffic=self.items_sold[:, locations],
            product=np.unique(self.product[items], return_inverse=True)[1],
            events={name: flags[:, items] for name, flags in self.events.items()},
            reversals=None,
            sold_out=own(self.sold_out),
            prices=own(self.prices),
            lifts={name: lifts[:, items] for name, lifts in self.lifts.items()},
            listed=own(self.listed),
            unmet=own(self.unmet),
            scatter=own(self.scatter),
            gap=own(self.gap),
            unreported=own(self.unreported),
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
        yield from (self.sales, self.in_stock, self.location, self.product, self.items_sold)
        yield from (each for each in (self.prices, self.unmet, self.scatter) if each is not None)
        for name in sorted(self.events):
            yield np.array([name == CLOSED, name in self.lifts])
            yield self.events[name][: len(self)]
            if name in self.lifts:
                yield self.lifts[name][: len(self)]
