"""Each item's stock while the ledger is posted, and the balances that carry it to another day."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, Ints
from stockwright.models.shop.catalogue import positions
from stockwright.models.shop.network import Network, schedule
from stockwright.store.book.entries import Kind
from stockwright.store.book.frames import ITEM
from stockwright.store.ledger.holdings import (
    Holdings,
    Labels,
    Parts,
    date_of,
    day_numbers,
)
from stockwright.store.ledger.rules import Rules

CONSIGNMENT = ["order_id", "sku"]
LOTS = {
    **{"place": str, "location": str, "sku": str, "order_id": int},
    **{"units": float, "last": float, "lot": str, "expires": "datetime64[us]"},
}
# What is remembered of an item besides its lots, and what that starts as. Days are numbers.
MEMORY = {
    "short": 0.0,  # sold, and not served yet
    "counted_backlog": 0.0,
    "beyond": 0.0,  # sold or sent since the last count, though the books did not hold it
    "slip": 0.0,  # lately, the most of that on one day, if it had been counted
    "slip_day": -np.inf,
    "count_day": -np.inf,
    "receipt_day": -np.inf,
    "price_paid": np.nan,
}


@dataclass(frozen=True)
class Balances:
    """On the morning of `day`.

    lots: the columns of `LOTS`. The `place` is "shelf", "expired" (but not yet taken off the
        shelf) or "road" (with the transfer `order_id`).
    items: location, sku and the columns of `MEMORY`.
    """

    day: int
    lots: pd.DataFrame
    items: pd.DataFrame

    @classmethod
    def empty(cls, day: int) -> "Balances":
        lots = pd.DataFrame(columns=list(LOTS)).astype(LOTS)
        return cls(day, lots, lots[ITEM].assign(**MEMORY))


class Posted(NamedTuple):
    """Some movements of one day and kind. `detail` is a figure that explains the quantity."""

    day: int
    kind: Kind | None  # None where the entries say
    item: Ints
    quantity: Floats
    label: Ints | int = 0
    entry: Ints | int = 0
    detail: Floats | float = 0.0


class Accounts:
    """Arrays are by item, in the order of the rules' items."""

    def __init__(self, rules: Rules, balances: Balances, entries: pd.DataFrame) -> None:
        self.rules, self.day, self.everything = rules, balances.day, np.arange(len(rules.items))
        self.life = rules.items["shelf_life"].to_numpy(float)
        self.newest_first = rules.items["newest_first"].to_numpy(bool)
        self.lost_sales = rules.items["lost_sales"].to_numpy(bool)
        memory = rules.items[ITEM].merge(balances.items, how="left").fillna(MEMORY)
        self.memory = {name: memory[name].to_numpy(float, copy=True) for name in MEMORY}
        self.overdrawn = np.zeros(len(memory))  # sent or written off today, beyond the shelf
        self.came_today = np.zeros(len(memory))
        self.labels = Labels(balances.lots, entries)
        sent = entries.loc[entries["kind"].isin([Kind.TRANSFER_OUT, Kind.TRANSFER_IN]), CONSIGNMENT]
        waiting = balances.lots.loc[balances.lots["place"] == "road", CONSIGNMENT]
        self.consignments = pd.MultiIndex.from_frame(pd.concat([waiting, sent])).unique()
        self.shelf, self.expired = Holdings(len(memory)), Holdings(len(memory))
        self.road = Holdings(len(self.consignments))
        self.network, self.linked, self.kin = _links_of(rules)
        self.journal: list[Posted] = []
        self._fresh: tuple[int, Floats] | None = None
        self._restore(balances.lots)

    def note(self, kind: Kind, items: Ints, quantity: Floats, label: Ints | int = 0) -> None:
        """Movements that nobody booked."""
        if (some := quantity.round(9) != 0).any():
            label = label if isinstance(label, int) else label[some]
            self.journal.append(Posted(self.day, kind, items[some], quantity[some], label))

    def fresh(self, items: Ints) -> Floats:
        """The last day of sale of what comes today with no date. Its life is in whole periods."""
        if not (perishable := np.isfinite(self.life)).any():
            return self.life[items]
        if self._fresh is None or self._fresh[0] != self.day:
            timeline = self.rules.timeline
            lives, which = np.unique(self.life, return_inverse=True)
            ends = timeline.period(date_of(self.day)) + lives[np.isfinite(lives)]
            last = day_numbers(timeline.dates(ends.astype(int)).to_series()) - 1
            self._fresh = self.day, np.where(perishable, last.take(which, mode="clip"), np.inf)
        return self._fresh[1][items]

    def as_labelled(self, items: Ints, units: Floats, label: Ints) -> Parts:
        last = np.where(self.labels.is_dated[label], self.labels.last[label], self.fresh(items))
        return Parts.of(units, last, label)

    def expire(self) -> None:
        """What has expired is stock no more, but it is on the shelf until someone takes it off."""
        if self.shelf.last.min(initial=np.inf) >= self.day:
            return
        items, parts = self.shelf.take_expired(self.day)
        for units, _, label in zip(*parts, strict=True):
            self.note(Kind.EXPIRY, items, -units, label)
        # What has no label is kept as one heap, or a bakery would gain a lot each night.
        heap = self.expired.take(items, fit=self.expired.at(items).label == 0).total
        loose = parts.units * (parts.label == 0)
        self.expired.put(items, parts._replace(units=parts.units - loose))
        self.expired.put(items, Parts.of(heap + loose.sum(axis=0), np.array(self.day - 1.0)))

    def balances(self) -> Balances:
        keys = self.rules.items[ITEM].reset_index(drop=True)
        places = {
            "expired": (self.expired, keys.assign(order_id=0)),
            "shelf": (self.shelf, keys.assign(order_id=0)),
            "road": (self.road, self.consignments.to_frame(index=False).assign(location="")),
        }
        tables = []
        for place, (holdings, names) in places.items():
            at, lot = np.nonzero(holdings.units.T)
            units, last, label = (each[lot, at] for each in holdings.at())
            printed = {name: x.array.take(label) for name, x in self.labels.table.items()}
            tables.append(names.iloc[at].assign(place=place, units=units, last=last, **printed))
        lots = pd.concat(tables, ignore_index=True)[list(LOTS)].astype(LOTS)
        return Balances(self.day, lots, keys.assign(**self.memory))

    def consignment_of(self, rows: pd.DataFrame) -> Ints:
        return self.consignments.get_indexer(pd.MultiIndex.from_frame(rows[CONSIGNMENT]))

    def _restore(self, lots: pd.DataFrame) -> None:
        if lots.empty:
            return
        on_road, item = lots["place"] == "road", positions(self.rules.items, lots[ITEM])
        lots = lots.assign(
            at=np.where(on_road, self.consignment_of(lots), item), label=self.labels.of(lots)
        )
        for (place, _), rows in lots.groupby(["place", lots.groupby(["place", "at"]).cumcount()]):
            parts = Parts.of(*(rows[name].to_numpy() for name in ("units", "last", "label")))
            getattr(self, str(place)).put(rows["at"].to_numpy(), parts)


def _links_of(rules: Rules) -> tuple[Network, Ints, dict[int, list[int]]]:
    """Every shelf serves its own sales first. Also the links between locations or substitutes,
    and for each item those that it replaces or is replaced by.
    """
    own, is_kin = np.arange(len(rules.items)), rules.links["kin"].to_numpy()
    source, sink = (rules.items.index.get_indexer(rules.links[end]) for end in ("source", "sink"))
    kin = pd.Series(source[is_kin]).groupby(sink[is_kin]).agg(list).to_dict()
    away = (len(own) + links for links in schedule(source, sink, np.arange(len(sink))))
    free = np.zeros(len(own) + len(sink))
    network = Network(np.r_[own, source], np.r_[own, sink], free, free, (own, *away), own)
    return network, len(own) + np.flatnonzero(~is_kin), kin
