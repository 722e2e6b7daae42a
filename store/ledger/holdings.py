"""Stock by lot, with what is printed on each lot's box. It is picked and aged as in a backtest."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags, Floats, Ints
from stockwright.models.shop.lots import Lots

DECIMALS = 9
LABEL = ["lot", "expires"]


class Parts(NamedTuple):
    """`[lot, row]`: `units` whose `last` day of sale is known or infinite, with a `label`."""

    units: Floats
    last: Floats
    label: Ints

    @classmethod
    def of(cls, units: Floats, last: Floats, label: Ints | int = 0) -> "Parts":
        """One lot for each row."""
        return cls(*(each[None] for each in np.broadcast_arrays(units, last, label)))

    def where(self, rows: Flags) -> "Parts":
        return Parts(self.units[:, rows], self.last[:, rows], self.label[:, rows])

    @property
    def total(self) -> Floats:
        return self.units.sum(axis=0)


class Labels:
    """Numbers each pair of a lot's name and its date. Label 0 has neither."""

    def __init__(self, *tables: pd.DataFrame) -> None:
        blank = pd.DataFrame({"lot": [""], "expires": pd.Series([pd.NaT], dtype="datetime64[us]")})
        rows = pd.concat([blank, *(table[LABEL] for table in tables if len(table))])
        self.table = rows.drop_duplicates(ignore_index=True)
        self.name = pd.factorize(self.table["lot"])[0]
        self.last = day_numbers(self.table["expires"])
        self.is_dated = ~np.isnan(self.last)

    def of(self, rows: pd.DataFrame) -> Ints:
        return rows[LABEL].merge(self.table.reset_index(), how="left")["index"].to_numpy(int)


class Holdings:
    """The lots at each of some places, the first to expire first. No call names a place twice."""

    def __init__(self, places: int) -> None:
        self.units, self.last = np.zeros((1, places)), np.full((1, places), np.inf)
        self.label = np.zeros((1, places), dtype=int)

    def at(self, places: Ints | slice = slice(None)) -> Parts:
        return Parts(self.units[:, places], self.last[:, places], self.label[:, places])

    def put(self, places: Ints, parts: Parts) -> None:
        for units, last, label in zip(*parts, strict=True):
            if (some := units > 0).any():
                self._put(places[some], units[some], last[some], label[some])

    def take(
        self,
        places: Ints,
        wanted: Floats | float = np.inf,
        fit: Flags | bool = True,
        newest_first: Flags | bool = False,
    ) -> Parts:
        """As much as there is of what is `wanted`, from the `[lot, place]` that are `fit`."""
        held = self.at(places)
        lots = _as_lots(held._replace(units=held.units * fit))
        wanted = np.broadcast_to(wanted, len(places))
        taken = lots.picked(0, wanted, lots.units.sum(axis=0), np.asarray(newest_first))
        left = (held.units - taken).round(DECIMALS)
        self.units[:, places], self.last[:, places] = left, np.where(left > 0, held.last, np.inf)
        return held._replace(units=taken)

    def take_expired(self, day: int) -> tuple[Ints, Parts]:
        """All that cannot be sold on `day`, and where it was."""
        places = np.flatnonzero(self.last.min(axis=0) < day)
        return places, self.take(places, fit=_as_lots(self.at(places)).ending_before(day, 0) > 0)

    def _put(self, places: Ints, units: Floats, last: Floats, label: Ints) -> None:
        held = self.at(places)
        same = (held.last == last) & (held.label == label) & (held.units > 0)
        same &= same.cumsum(axis=0) == 1
        lots = Parts(
            np.vstack([held.units + same * units, units * ~same.any(axis=0)]).round(DECIMALS),
            np.vstack([held.last, last]),
            np.vstack([held.label, label]),
        )
        used = lots.units > 0
        if used.all(axis=0).any():
            self.units, self.label = (np.pad(x, ((0, 1), (0, 0))) for x in (self.units, self.label))
            self.last = np.pad(self.last, ((0, 1), (0, 0)), constant_values=np.inf)
        order = np.lexsort((lots.last, ~used), axis=0)[: len(self.units)], np.arange(len(places))
        self.units[:, places], self.label[:, places] = lots.units[order], lots.label[order]
        self.last[:, places] = np.where(used, lots.last, np.inf)[order]


def day_number(day: pd.Timestamp) -> int:
    return (day - pd.Timestamp(0)).days


def date_of(day: int) -> pd.Timestamp:
    return pd.Timestamp(day, unit="D").as_unit("us")


def day_numbers(dates: pd.Series) -> Floats:
    """NaN where there is no date."""
    return (dates - pd.Timestamp(0)).dt.days.to_numpy(float)


def dates_of(days: Floats | Ints | pd.Series) -> pd.DatetimeIndex:
    """NaT where there is no day, or an infinite one."""
    known = np.where(np.isfinite(days), days, np.nan)
    return pd.DatetimeIndex(known.astype("datetime64[D]").astype("datetime64[us]"))


def _as_lots(parts: Parts) -> Lots:
    return Lots(parts.units, np.zeros(parts.units.shape), parts.last)
