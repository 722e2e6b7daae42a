"""When each item can be ordered, and when that order arrives."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stockwright.data_contracts.settings import WEEKDAYS
from stockwright.data_contracts.settings.months import MONTHS
from stockwright.models.arrays import Flags, Ints
from stockwright.models.shop.catalogue import spread_over_items
from stockwright.models.shop.chain import Chain
from stockwright.models.shop.history import CLOSED
from stockwright.models.shop.timeline import WEEKS_A_YEAR, Timeline

WEEKS_AHEAD = 160  # past the longest lead time and the longest time between orders
LONGEST_GAP_WEEKS = 26  # no order is made to outlast a longer closure
WORKING_DAYS = 5


@dataclass(frozen=True)
class Calendar:
    """Items with the same days share a `kind`. The tables are `[period, kind]`.

    arrivals: the period in which an order placed in this one arrives.
    lengths: the periods from that delivery to the next, or 0 if this is no order day.
    next_orders: the first order day from this period on whose quantity no planner has fixed.
    """

    kind: Ints
    arrivals: Ints
    lengths: Ints
    next_orders: Ints

    def arrival(self, period: Ints | int, items: Ints | slice = slice(None)) -> Ints:
        return self._at(self.arrivals, period, items)

    def length(self, period: Ints | int, items: Ints | slice = slice(None)) -> Ints:
        return self._at(self.lengths, period, items)

    def next_order(self, period: Ints | int, items: Ints | slice = slice(None)) -> Ints:
        return self._at(self.next_orders, period, items)

    def next_delivery(self, period: Ints | int, items: Ints | slice = slice(None)) -> Ints:
        """The arrival of the first order that can be placed from `period` on."""
        return self.arrival(self.next_order(period, items), items)

    def of(self, items: Ints) -> "Calendar":
        return replace(self, kind=self.kind[items])

    @property
    def longest_spans(self) -> Ints:
        """Per item, the most periods from an order to the delivery after its own."""
        waits = self.arrivals - np.arange(len(self.arrivals))[:, None]
        return ((waits + self.lengths) * (self.lengths > 0)).max(axis=0)[self.kind]

    def _at(self, table: Ints, period: Ints | int, items: Ints | slice) -> Ints:
        return table[np.minimum(period, len(table) - 1), self.kind[items]]


def lay_calendar(
    items: pd.DataFrame,
    events: pd.DataFrame | None,
    fixed: pd.DataFrame,
    chain: Chain,
    timeline: Timeline,
    periods: int,
) -> Calendar:
    """`fixed` has the `period` and `item` of each order that a planner has set.

    A delivery that would fall on a closed day, or on no delivery day, comes on the next that is.
    """
    periods += timeline.periods_in(weeks=WEEKS_AHEAD)
    closed = _Marks.of(closures(items, events, chain, timeline), periods, len(items))
    planned = _Marks.of(fixed, periods, len(items))
    order_days, delivery_days = (
        np.array(
            [items[column].str.contains(day) | (not timeline.has_weekdays) for day in WEEKDAYS]
        )
        for column in ("order_days", "delivery_days")
    )
    lead_time = items["lead_time"].to_numpy(dtype=int)
    order_months = np.array([items["order_months"].str.contains(month) for month in MONTHS])
    traits = np.vstack([order_days, order_months, delivery_days, closed.flags, planned.flags])
    traits = np.packbits(traits, 0)
    _, sample, kind = np.unique(
        np.vstack([lead_time, traits]), axis=1, return_index=True, return_inverse=True
    )
    now, kinds = np.arange(periods)[:, None], np.arange(len(sample))
    weekday, is_open = timeline.weekdays(now[:, 0]), ~closed.table(periods, sample)
    deliveries = first_from(delivery_days[:, sample][weekday] & is_open)
    arrivals = deliveries[np.minimum(now + lead_time[sample], periods - 1), kinds]
    allowed = order_days[:, sample][weekday] & is_open & (arrivals < periods - 1)
    allowed &= order_months[:, sample][timeline.months(now[:, 0])]
    free = allowed & ~planned.table(periods, sample)
    following = first_from(free)[np.minimum(now + 1, periods - 1), kinds]
    # Of several order days that lead to one delivery, only the last has a length.
    lengths = (arrivals[following, kinds] - arrivals) * allowed
    longest = [timeline.periods_in(weeks=weeks) for weeks in (LONGEST_GAP_WEEKS, WEEKS_A_YEAR)]
    lengths = np.minimum(lengths, np.where(order_months[:, sample].all(axis=0), *longest))
    return Calendar(kind.ravel(), arrivals, lengths, first_from(free & (lengths > 0)))


def closures(
    items: pd.DataFrame, events: pd.DataFrame | None, chain: Chain, timeline: Timeline
) -> pd.DataFrame:
    """Each `period` and `item` whose shop or supplier is shut: in a week or a month, on
    every day from Monday to Friday.

    A store's supplier is its warehouse, which goes on sending while its own supplier is shut.
    """
    if events is None:
        return pd.DataFrame({"period": [], "item": []}, dtype=int)
    rows = events[events["event"] == CLOSED].reindex(
        columns=["date", "location", "sku", "supplier"]
    )
    rows = spread_over_items(items, rows)
    stores = pd.DataFrame({"item": chain.source, "store": np.arange(len(items))})[chain.supplied]
    sent_to = rows[rows["supplier"].isna()].merge(stores).drop(columns="item")
    rows = pd.concat([rows, sent_to.rename(columns={"store": "item"})], ignore_index=True)
    its_own = rows["supplier"].to_numpy(object) == items["supplier"].to_numpy(object)[rows["item"]]
    rows = rows[rows["supplier"].isna() | its_own].drop_duplicates(["date", "item"])
    rows = rows.assign(period=timeline.periods(rows["date"]))
    if not timeline.has_weekdays:
        rows = rows[rows["date"].dt.day_of_week < WORKING_DAYS]
        first, end = (
            timeline.dates(rows["period"].to_numpy() + x).to_numpy("M8[D]") for x in (0, 1)
        )
        shut = rows.groupby(["period", "item"])["date"].transform("size")
        rows = rows[shut == np.busday_count(first, end)]
    return rows[["period", "item"]]


def first_from(flags: Flags) -> Ints:
    """For each row, the first flagged row from it on, or else the last row."""
    rows = np.where(flags, np.arange(len(flags))[:, None], len(flags) - 1)
    return np.minimum.accumulate(rows[::-1])[::-1]


@dataclass(frozen=True)
class _Marks:
    """`flags[k, item]` for the few `periods` in which any item is marked."""

    periods: Ints
    flags: Flags

    @classmethod
    def of(cls, rows: pd.DataFrame, periods: int, items: int) -> "_Marks":
        rows = rows[rows["period"].between(0, periods - 1)]
        distinct, which = np.unique(rows["period"].to_numpy(int), return_inverse=True)
        flags = np.zeros((len(distinct), items), dtype=bool)
        flags[which, rows["item"].to_numpy(int)] = True
        return cls(distinct, flags)

    def table(self, periods: int, items: Ints) -> Flags:
        table = np.zeros((periods, len(items)), dtype=bool)
        table[self.periods] = self.flags[:, items]
        return table
