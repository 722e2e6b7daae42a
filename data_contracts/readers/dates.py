"""A column of dates or timestamps, read without ever guessing between day and month."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stockwright.data_contracts.errors import InputError, Unsettled
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers.cells import map_cells, text_of
from stockwright.data_contracts.readers.date_text import (
    ANY_ORDER,
    in_iso_form,
    parse_clock,
    parse_day,
    split_hour,
)
from stockwright.data_contracts.settings.reading import Reading

DAY = 86400
EPOCH = date(1970, 1, 1)
ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
ORDERS = ("day-first", "month-first")
SET_ORDER = 'Set date_order = "day-first" or "month-first" under [reading].'


@dataclass(frozen=True)
class Stamps:
    """Cells taken apart: row k has the date `days[day[k]]`. NaN marks what a cell lacks."""

    days: list[str]
    day: np.ndarray
    second: np.ndarray
    offset: np.ndarray
    lines: pd.Index

    def cite(self, position: int) -> str:
        return f"line {self.lines[np.argmax(self.day == position)]}: {quoted(self.days[position])}"


def take_apart(cells: pd.Series) -> Stamps:
    """Cuts at the first colon: millions of distinct timestamps have few distinct halves."""
    if not isinstance(cells.dtype, pd.StringDtype):
        cells = map_cells(cells, text_of, object)
    texts = pa.chunked_array(pa.array(cells, pa.large_string(), from_pandas=True)).combine_chunks()
    halves = pc.split_pattern(texts.fill_null(""), ":", max_splits=1)
    starts = halves.offsets.to_numpy()
    timed = np.diff(starts) == 2
    head, heads = _encode(halves.values.take(starts[:-1]))
    tails = halves.values.take(starts[:-1][timed] + 1)
    if len(tails) and "." in tails[0].as_py():
        tails = pc.replace_substring_regex(tails, r"\.\d+", "")
    tail, tail_texts = _encode(tails)

    day, used = pd.factorize(2 * head + timed)
    parts = [split_hour(heads[k // 2]) if k % 2 else (heads[k // 2], None) for k in used]
    hour = np.array([hour for _, hour in parts], dtype=float)[day[timed]]
    clocks = [parse_clock(text) for text in tail_texts]
    half = np.array([{"a": 0, "p": 12}.get(c.half or "") if c else None for c in clocks], float)[
        tail
    ]
    hour = np.where(np.isnan(half), hour, hour % 12 + half)
    second, offset = np.full((2, len(cells)), np.nan)
    second[timed] = 3600 * hour + np.array([c.second if c else None for c in clocks], float)[tail]
    offset[timed] = np.array([c.offset if c else None for c in clocks], float)[tail]
    day[timed & np.isnan(second)] = len(parts)  # an unreadable time may hide a zone
    same_day, days = _encode(pa.array([*(text for text, _ in parts), ""]))
    return Stamps(days, same_day[day], second, offset, cells.index)


def _encode(texts: pa.Array) -> tuple[np.ndarray, list[str]]:
    encoded = texts.dictionary_encode()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


@dataclass
class DateReader:
    """Reads one column of one file. Only a date such as 01/02/2024 makes it `scan` ahead."""

    file: str
    scan: Callable[[], Iterator[pd.Series]]
    reading: Reading
    findings: dict[str, Finding] = field(default_factory=dict)

    def read(self, cells: pd.Series, times: pd.Series | None = None) -> pd.Series:
        """The time on the shop's clock, or NaT. A date with no time is its midnight."""
        if pd.api.types.is_datetime64_any_dtype(cells):
            wall, offset = _typed_seconds(cells)
        else:
            stamps = take_apart(self._formatted(cells))
            days = np.array([self._start_of(stamps, at) for at in range(len(stamps.days))])
            wall = days[stamps.day] + np.nan_to_num(stamps.second).clip(max=DAY - 1)
            offset = stamps.offset
        if times is not None:
            clock, untimed = take_apart(times), wall % DAY == 0
            wall = wall + untimed * np.nan_to_num(clock.second).clip(max=DAY - 1)
            offset = np.where(untimed & np.isnan(offset), clock.offset, offset)
        return pd.Series(_as_times(self._on_shop_clock(wall, offset)), cells.index)

    def _formatted(self, cells: pd.Series) -> pd.Series:
        """Under `date_format`, a date that does not fit it is read only if it is in ISO form."""
        if not (form := self.reading.date_format):
            return cells

        def rewrite(cell: object) -> str:
            text = text_of(cell)
            fitted = None if isinstance(cell, date) else in_iso_form(text, form)
            return fitted or (text if ISO_DATE.match(text) else "")

        return map_cells(cells, rewrite, object)

    def _on_shop_clock(self, wall: np.ndarray, offset: np.ndarray) -> np.ndarray:
        if not self.reading.timezone:
            if (offset == 0).any() or self.reading.file_timezone:
                self._note(
                    "timezone",
                    f"{self.file} has times in {self.reading.file_timezone or 'UTC'}, and its "
                    "days follow that clock. If the shop is elsewhere, set timezone under "
                    '[reading], such as timezone = "Europe/Berlin".',
                    level="warning",
                )
            elif not np.isnan(offset).all() and "timezone" not in self.findings:
                self._note(
                    "timezone",
                    f"The days of {self.file} follow the clock time written in it. If that is "
                    "not the shop's, set timezone under [reading].",
                )
            return wall
        wall = np.where(abs(wall) < 2**33, wall, np.nan)  # zones are defined for nearby centuries
        if zone := self.reading.file_timezone:
            summer = np.ones(len(wall), dtype=bool)
            zoned = _as_times(wall).tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")
            timed = np.isnan(offset) & (wall % DAY > 0).any()  # plain dates are not moved
            offset = np.where(timed, wall - _as_seconds(zoned.tz_convert(None)), offset)
        local = _as_times(wall - offset).tz_localize("UTC").tz_convert(self.reading.timezone)
        return np.where(np.isnan(offset), wall, _as_seconds(local.tz_localize(None)))

    def _start_of(self, stamps: Stamps, position: int) -> float:
        parsed = parse_day(stamps.days[position])
        found = parsed.readings
        day = found.get(ANY_ORDER)
        if found and not day:
            day = self._choose(found, lambda: stamps.cite(position))
        return (day - EPOCH).days * DAY + parsed.second if day else np.nan

    def _choose(self, found: dict[str, date], cite: Callable[[], str]) -> date | None:
        if self.reading.date_order:
            return found.get(self.reading.date_order)
        days = {found[order] for order in ORDERS if order in found}
        order, clue = self._order
        if order in found:
            return found[order]
        if order and days:
            raise Unsettled(
                f"{self.file}, {cite()} cannot be {order}, as the date on {clue} is. Correct the "
                f"dates. Or, to set aside those that do not fit: {SET_ORDER}",
                settings=["reading.date_order"],
            )
        if len(days) > 1:
            first, second = (f"{day.day} {day:%B %Y}" for day in sorted(days))
            raise Unsettled(
                f"{self.file}, {cite()} could be {first} or {second}, and no date in the file "
                f"settles it. {SET_ORDER}",
                settings=["reading.date_order"],
            )
        return next(iter(days), None)

    @cached_property
    def _order(self) -> tuple[str | None, str]:
        """The order that the file's own dates show, and the first date to show it."""
        dotted = True
        for cells in self.scan():
            stamps = take_apart(cells)
            found = {at: parse_day(text).readings for at, text in enumerate(stamps.days)}
            found = {at: days for at, days in found.items() if days and ANY_ORDER not in days}
            _refuse_swapped_cells(self.file, cells, list(found.values()))
            for at, days in found.items():
                if len(orders := [order for order in ORDERS if order in days]) == 1:
                    self._refuse_year_first(orders[0], list(found.values()), stamps.cite(at))
                    self._note_order(orders[0], f"{stamps.cite(at)} is {days[orders[0]]:%d %B %Y}")
                    return orders[0], stamps.cite(at)
            dotted &= all(_is_dotted(stamps.days[at], days) for at, days in found.items())
        if dotted:
            self._note_order("day-first", "that is how dates with points are written")
        return ("day-first" if dotted else None), ""

    def _refuse_year_first(self, order: str, found: list[dict[str, date]], clue: str) -> None:
        """24/01/05 to 24/01/20 would otherwise pass as sixteen years of one day each."""
        both = [days for days in found if order in days and "year-first" in days]
        if len(both) > len(found) / 2:
            spans = [
                np.ptp([days[way].toordinal() for days in both]) for way in (order, "year-first")
            ]
            if spans[0] > 2 * spans[1]:
                raise Unsettled(
                    f"{self.file}, {clue} may begin with the year. Set date_order = "
                    f'"year-first" or "{order}" under [reading].',
                    settings=["reading.date_order"],
                )

    def _note_order(self, order: str, reason: str) -> None:
        self._note("date-order", f"The dates in {self.file} are read {order} ({reason}).")

    def _note(self, kind: str, message: str, level: Literal["note", "warning"] = "note") -> None:
        self.findings[kind] = Finding(kind, message, level)


def _is_dotted(text: str, days: dict[str, date]) -> bool:
    return text.count(".") >= 2 and "year-first" not in days


def _refuse_swapped_cells(file: str, cells: pd.Series, texts: list[dict[str, date]]) -> None:
    """A spreadsheet of the other convention turns 03/04 into the wrong date and leaves 13/04."""
    typed = (
        {cell for cell in cells.unique() if isinstance(cell, date)} if cells.dtype == object else ()
    )
    all_low = len(typed) > 1 and all(day.day <= 12 for day in typed)
    if all_low and len(texts) > 1 and not any(set(ORDERS) <= set(days) for days in texts):
        raise InputError(
            f"{file} holds days up to the 12th as dates and later days as text, so a spreadsheet "
            "has probably swapped their day and month. Use the till's own export instead."
        )


def _typed_seconds(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    times = pd.DatetimeIndex(cells)
    wall = _as_seconds(times.tz_localize(None))
    if times.tz is None:
        return wall, np.full(len(wall), np.nan)
    return wall, wall - _as_seconds(times.tz_convert(None))


def _as_seconds(times: pd.DatetimeIndex) -> np.ndarray:
    return np.where(times.isna(), np.nan, times.to_numpy().astype("M8[s]").astype(float))


def _as_times(seconds: np.ndarray) -> pd.DatetimeIndex:
    whole = np.nan_to_num(seconds).astype("int64").astype("M8[s]")
    return pd.DatetimeIndex(np.where(np.isnan(seconds), np.datetime64("NaT", "s"), whole))
