"""The lines of a sales file: parsed, checked, and either kept or set aside."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import DEFAULT_LOCATION
from stockwright.data_contracts.messages import counted, quoted
from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import (
    folded,
    identifiers,
    is_blank,
    is_total,
    map_cells,
    text_of,
)
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.sales.daily_totals import KEY
from stockwright.data_contracts.settings.reading import Reading
from stockwright.data_contracts.suites.contracts import LINES
from stockwright.data_contracts.suites.expectations import Rule, breaches

NOT_A_SALE = "a total, a heading or a note, not a sale"
CANCELLED = "a cancelled sale"
HARMLESS = (NOT_A_SALE, CANCELLED)
TOO_WIDE = "more cells than the header has, probably from a separator inside a cell"
NOTHING = {"", "-", "–", "na", "nan", "null"}  # in the cell of a wide table
SHORT_FILE = 60  # a file with fewer lines may lose as many as one of this length
SHOWN_FAULTS = 20

Item = TypeVar("Item")


@dataclass
class Tally:
    """A wide row holds many entries, so shares are of entries and not of lines."""

    lines: int = 0
    entries: int = 0
    faults: int = 0
    named: int = 0
    unpriced: int = 0


class LineReader:
    """One pass over a file. `rules` are the suite that decides which lines are kept."""

    def __init__(self, table: Table, reading: Reading, extra: tuple[Rule, ...] = ()) -> None:
        self.table, self.reading, self.rules = table, reading, LINES + extra
        self.file = table.sheet.file
        self.dates = table.date_reader("date", reading)
        self.numbers = table.number_reader(["quantity", "price", "revenue"], reading)
        self.tally = Tally()
        self._reasons: list[pd.Series] = []
        self._last_order: pd.DataFrame | None = None

    def batches(self) -> Iterator[pd.DataFrame]:
        """The good lines: date, second, location, sku, name, quantity, price."""
        for cells, lines in _one_ahead(self._parsed()):
            yield lines[self._sift(cells, lines)]
            if self.tally.faults > limits.SET_ASIDE_LINES:
                raise self._refusal(f"over the limit of {limits.SET_ASIDE_LINES:,}")
        share = self.reading.max_set_aside
        good = self.tally.entries - self.tally.faults
        allowed = share * max(self.tally.entries, SHORT_FILE if good > 2 * self.tally.faults else 0)
        if self.tally.faults > allowed:
            raise self._refusal(
                f"more than the {share:.1%} that max_set_aside under [reading] allows"
            )

    def _parsed(self) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        for cells in self.table.batches():
            filled = self._fill_orders(cells) if "order" in cells else cells
            yield filled, self._parse(filled)

    def _fill_orders(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Gives the later lines of an order the date, location and status of its first."""
        shared = [role for role in ("order", "date", "location", "status") if role in cells]
        given = cells[shared].apply(lambda column: column.mask(is_blank(column)))
        given = pd.concat([self._last_order, given], ignore_index=True)
        order = given["order"].ffill()
        given = given.groupby(order.ne(order.shift()).cumsum()).ffill()
        self._last_order = given.tail(1)
        sold = ~is_blank(cells["sku"]) | ~is_blank(cells.get("name", cells["sku"]))
        given = given.tail(len(cells)).set_axis(cells.index)
        return cells.assign(**{role: given[role].where(sold) for role in shared})

    def _parse(self, cells: pd.DataFrame) -> pd.DataFrame:
        def text(role: str, default: str | None = None) -> pd.Series:
            if role in cells:
                return identifiers(cells[role])
            codes = np.full(len(cells), 0 if default else -1)
            return pd.Series(pd.Categorical.from_codes(codes, [default or ""]), cells.index)

        times = self.dates.read(cells["date"], cells.get("time"))
        date = times.dt.normalize()
        sku, name, location = text("sku"), text("name"), text("location", DEFAULT_LOCATION)
        if named := int((sku.isna() & name.notna()).sum()):
            self.tally.named += named
            sku = sku.astype("str").fillna(name.astype("str")).astype("category")
        if "order" in cells:  # an online order has no location
            location = location.astype("str").fillna(DEFAULT_LOCATION).astype("category")
        quantity = self.numbers.read(cells["quantity"]) if "quantity" in cells else 1.0
        lines = {
            "date": date - pd.Timedelta(days=6) if self._is_week_ending() else date,
            "second": (times - date).dt.total_seconds(),
            "location": location,
            "sku": sku,
            "name": name,
            "quantity": quantity,
            "price": self._prices(cells, quantity),
        }
        return pd.DataFrame(lines)

    def _is_week_ending(self) -> bool:
        column = self.table.roles.get("date")
        return column is not None and self.table.sheet.keys[column] in words.WEEK_ENDING

    def _prices(self, cells: pd.DataFrame, quantity: pd.Series | float) -> pd.Series | float:
        role = "price" if "price" in cells else "revenue"
        if role not in cells:
            return np.nan
        money = self.numbers.read(cells[role])
        self.tally.unpriced += int((~is_blank(cells[role][money.isna()])).sum())
        price = money if role == "price" else money / quantity
        return price.where(price.between(0, limits.QUANTITY**2, inclusive="neither"))

    def _sift(self, cells: pd.DataFrame, lines: pd.DataFrame) -> np.ndarray:
        """Marks the good lines, and records why each of the others is set aside."""
        reasons = np.full(len(lines), None, dtype=object)
        good = ~_is_total(lines["sku"]) & ~_is_total(lines["location"])
        for breach in reversed(breaches(lines, self.rules)):  # the first broken rule is the reason
            shown = cells[breach.rule.columns[0]].iloc[breach.rows]
            reasons[breach.rows] = map_cells(shown, partial(_reason, breach.rule), object)
            good[breach.rows] = False
        too_wide = cells["overflow"].to_numpy()
        reasons[too_wide], good[too_wide] = TOO_WIDE, False
        cancelled = self._is_cancelled(cells) & (lines["quantity"] > 0).to_numpy()
        good &= ~cancelled
        aside = ~good
        aside[aside] = ~self._is_empty(cells[aside])
        is_sale = self._is_sale(cells[aside], lines[aside]) & ~cancelled[aside]
        reasons = np.select([is_sale, cancelled[aside]], [reasons[aside], CANCELLED], NOT_A_SALE)
        self._reasons.append(pd.Series(reasons, lines.index[aside], dtype="str"))
        self.tally.faults += int(is_sale.sum())
        self.tally.entries += int(good.sum() + is_sale.sum())
        self.tally.lines += lines.index[good | aside].nunique()
        return good

    def _is_cancelled(self, cells: pd.DataFrame) -> np.ndarray:
        if "status" not in cells:
            return np.zeros(len(cells), dtype=bool)
        if self.table.sheet.keys[self.table.roles["status"]] in words.CANCELLED_AT:
            return ~is_blank(cells["status"]).to_numpy()
        return map_cells(cells["status"], lambda c: folded(c) in words.CANCELLED, bool).to_numpy()

    def _is_empty(self, cells: pd.DataFrame) -> np.ndarray:
        if self.table.spread:
            return map_cells(cells["quantity"], lambda c: folded(c) in NOTHING, bool).to_numpy()
        return np.all([is_blank(cells[role]) for role in self.table.roles], axis=0)

    def _is_sale(self, cells: pd.DataFrame, lines: pd.DataFrame) -> np.ndarray:
        """Tells a faulty sale from totals, footnotes, a row of units or the header once more."""
        undated, unnamed, uncounted = (lines[role].isna() for role in ("date", "sku", "quantity"))
        labelled = [map_cells(cells[r], _mentions_total, bool) for r in KEY if r in cells]
        no_digit = ~map_cells(cells["date"], lambda c: any(map(str.isdigit, text_of(c))), bool)
        other = undated & (np.any(labelled, axis=0) | (no_digit & (unnamed | uncounted)))
        other |= unnamed & uncounted
        return ~(other.to_numpy() | _is_total(lines["sku"]) | _is_total(lines["location"]))

    def set_aside(self) -> pd.DataFrame:
        reasons = pd.concat([pd.Series([], pd.Index([], int), dtype="str"), *self._reasons])
        rows = pd.DataFrame({"file": self.file, "line": reasons.index, "reason": reasons.array})
        return rows.drop_duplicates(ignore_index=True).astype({"file": "str", "line": int})

    def _refusal(self, verdict: str) -> InputError:
        rows = self.set_aside()
        rows = rows[~rows["reason"].isin(HARMLESS)]
        # The first line with each reason comes first, so that every kind of fault is shown.
        kinds = rows["reason"].str.replace(r'".*"', "", regex=True)
        shown = rows.loc[kinds.groupby(kinds).cumcount().nsmallest(SHOWN_FAULTS).index].sort_index()
        return InputError(
            f"{self.file}: {self.tally.faults:,} of {self.tally.entries:,} rows cannot be read, "
            f"which is {verdict}. Correct them, or check [columns] and [reading].",
            *(f"{self.file}, line {row.line}: {row.reason}." for row in shown.itertuples()),
        )

    def findings(self) -> Iterator[Finding]:
        tally, file = self.tally, self.file
        yield from self.dates.findings.values()
        aside = self.set_aside()
        for faulty, rows in aside.groupby(~aside["reason"].isin(HARMLESS)):
            lines = counted(rows["line"].nunique(), "line")
            example = f"line {rows['line'].iloc[0]} ({rows['reason'].iloc[0]})"
            message = f"{file}: {lines} set aside, such as {example}."
            yield Finding("set-aside", message, "warning" if faulty else "note")
        if tally.named:
            message = f"{file}: the name stands for a blank code on {counted(tally.named, 'line')}."
            yield Finding("assumption", message, "note")
        if tally.unpriced:
            lines = counted(tally.unpriced, "line")
            yield Finding(
                "price", f"{file}: the price is unreadable and unused on {lines}.", "note"
            )
        if self._is_week_ending():
            message = f"{file} dates a week by its last day. It is moved to its first."
            yield Finding("assumption", message, "note")


def _one_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Prepares the next item on a second core while the caller works on this one."""
    with ThreadPoolExecutor(1) as worker:
        coming = worker.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = worker.submit(next, items, None)
            yield item


def _reason(rule: Rule, cell: object) -> str:
    thing = {"sku": "product"}.get(rule.columns[0], rule.columns[0])
    text = text_of(cell)
    return f"the {thing} {quoted(text)} {rule.complaint}" if text else f"no {thing}"


def _is_total(names: pd.Series) -> np.ndarray:
    totals = np.array([*map(is_total, names.cat.categories.tolist()), False])
    return totals[names.cat.codes]


def _mentions_total(cell: object) -> bool:
    parts = text_of(cell).split()
    return bool(parts) and (is_total(parts[0]) or is_total(parts[-1]))
