"""The lots and dates within book stock.

The simulator's `Lots` have no names, and date every delivery by rule. A real shelf has both from
the box, so these are plain lists. They follow the same rules, which the replay tests check.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats
from stockwright.models.shop.study import Study

DUST = 1e-9


@dataclass
class Batch:
    """`last` is its last period of sale. `expires` is the date on its box, if one was entered."""

    units: float
    last: float
    lot: str = ""
    expires: pd.Timestamp | None = None


class Batches:
    """All the stock of each product that has a shelf life, a lot or a date, the oldest first."""

    def __init__(self, study: Study, labelled: Iterable[str]) -> None:
        items = study.items
        self.timeline, self.periods = study.shop.timeline, len(study.history)
        self.life, self.newest_first = study.shop.terms.shelf_life, study.shop.terms.newest_first
        self.tracked = items["sku"].isin({*labelled, *items["sku"][np.isfinite(self.life)]})
        self.held: dict[int, list[Batch]] = {item: [] for item in items.index[self.tracked]}
        self.on_the_road: dict[tuple[int, str], list[Batch]] = defaultdict(list)
        self.just_expired: dict[int, list[Batch]] = {}

    def count(self, rows: list[Any], period: int) -> None:
        """One item's rows. A count with no lots or dates leaves the known ones to `settle`."""
        if any(row.lot or pd.notna(row.expires) for row in rows):
            self.held[rows[0].item], self.just_expired[rows[0].item] = [], []
            for row in rows:
                self._add(row.item, self._as_labelled(row, row.on_hand, period))

    def receive(self, row: Any, period: int) -> None:
        """A transfer keeps the dates that it left with, unless others were entered."""
        sent = _take(self.on_the_road[row.order_id, row.sku], row.quantity)
        sent = [] if row.lot or pd.notna(row.expires) else sent
        fresh = period + self.life[row.item] - 1
        for batch in sent:
            self._add(row.item, batch if batch.last <= fresh else Batch(batch.units, fresh))
        rest = row.quantity - sum(batch.units for batch in sent)
        self._add(row.item, self._as_labelled(row, rest, period))

    def ship(self, row: Any) -> None:
        """The oldest goes first, of what will still be good on arrival."""
        arrives = self.timeline.period(row.promised_date)
        fit = [batch for batch in self.held[row.item] if batch.last >= arrives]
        self.on_the_road[row.order_id, row.sku] = _take(fit, row.quantity)

    def settle(self, on_hand: Floats, period: int, *, sold: bool = True) -> None:
        """Bring each item to its total. What is missing had expired or was sold; extra is fresh."""
        for item, batches in self.held.items():
            gone = sum(batch.units for batch in batches) - on_hand[item]
            if gone > DUST:
                in_turn = batches[::-1] if self.newest_first[item] or not sold else batches
                _take(sorted(in_turn, key=lambda batch: batch.last >= period), gone)
            self._add(item, Batch(-gone, period + self.life[item] - 1))

    def write_off(self, period: int) -> Floats:
        """Take out what cannot be sold in `period`, and give each item's units."""
        units, self.just_expired = np.zeros(len(self.life)), {}
        for item, batches in self.held.items():
            if ended := [each for each in batches if each.last < period and each.units > DUST]:
                units[item], self.just_expired[item] = sum(each.units for each in ended), ended
            batches[:] = [each for each in batches if each.last >= period and each.units > DUST]
        return units

    def table(self) -> pd.DataFrame:
        """item, on_hand, lot and expires. What expired last night is in it, to be reported."""
        rows = [
            (item, round(batch.units, 6), batch.lot or None, self._last_day(batch))
            for item, batches in self.held.items()
            for batch in (*self.just_expired.get(item, ()), *batches)
            if batch.units > DUST
        ]
        kinds = {"item": int, "on_hand": float, "lot": "str", "expires": "datetime64[us]"}
        return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)

    def _add(self, item: int, batch: Batch) -> None:
        if batch.units <= DUST:
            return
        for other in self.held[item]:
            if (other.last, other.lot, other.expires) == (batch.last, batch.lot, batch.expires):
                other.units += batch.units
                return
        self.held[item] = sorted([*self.held[item], batch], key=lambda each: each.last)

    def _as_labelled(self, row: Any, units: float, period: int) -> Batch:
        if pd.isna(row.expires):
            return Batch(units, period + self.life[row.item] - 1, row.lot)
        # As in a plan, stock counts for a later week only if it lasts to that week's end.
        whole = self.timeline.period(row.expires + pd.Timedelta(days=1)) - 1
        last = max(whole, min(self.timeline.period(row.expires), period))
        return Batch(units, last, row.lot, row.expires)

    def _last_day(self, batch: Batch) -> pd.Timestamp | None:
        if batch.expires is not None or math.isinf(batch.last):
            return batch.expires
        return self.timeline.date(int(batch.last) + 1) - pd.Timedelta(days=1)


def _take(batches: list[Batch], units: float) -> list[Batch]:
    taken = []
    for batch in batches:
        if (part := min(batch.units, units)) > DUST:
            batch.units, units = batch.units - part, units - part
            taken.append(replace(batch, units=part))
    return taken
