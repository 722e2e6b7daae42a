"""The lines of a sales file: parsed, checked, and either kept or set aside."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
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
from stockwright.data_contracts.readers.currencies import currency_findings
from stockwright.data_contracts.readers.left_out import most_left_out
from stockwright.data_contracts.readers.measures import unit_key
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.sales.daily_totals import KEY
from stockwright.data_contracts.sales.line_words import Kind
from stockwright.data_contracts.sales.products import ProductReader
from stockwright.data_contracts.sales.units import header_factors
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.suites.contracts import LINES
from stockwright.data_contracts.suites.expectations import RowRule, breaches

NOT_A_SALE = "a total, a heading or a note, not a sale"
CANCELLED = "a cancelled sale"
NEITHER = "neither a sale nor a return"
HARMLESS = (NOT_A_SALE, CANCELLED, NEITHER)
TOO_WIDE = "more cells than the header has, probably from a separator inside a cell"
NOTHING = {"", "-", "–", "na", "nan", "null"}  # in the cell of a wide table
SHORT_FILE = 60  # a file with fewer lines may lose as many as one of this length
SHOWN_FAULTS = 20
ODD_LINES = 0.002  # of a file, below which lines with an odd sign are only noted
NUMBERS = ("quantity", "price", "revenue", "returned", "factor", "as sold")

Item = TypeVar("Item")


@dataclass
class Tally:
    """A wide row holds many entries, so shares are of entries and not of lines."""

    lines: int = 0
    entries: int = 0
    faults: int = 0
    remarks: int = 0
    unpriced: int = 0
    paid_out: int = 0
    signs: Counter[float] = field(default_factory=Counter)  # of the sales' quantities, as written
    units: Counter[tuple[str, str]] = field(default_factory=Counter)


@dataclass(frozen=True)
class Hindsight:
    """What only a pass over the whole file can show. `rules` set more lines aside."""

    rounded: frozenset[str] = frozenset()
    sales_are_negative: bool = False
    factors: dict[tuple[str, str], float] = field(default_factory=dict)
    rules: tuple[RowRule, ...] = ()


class LineReader:
    """One pass over a file. `kinds[role][value]` says which lines are not sales."""

    def __init__(
        self,
        table: Table,
        settings: Settings,
        kinds: dict[str, dict[str, Kind]],
        hindsight: Hindsight,
    ) -> None:
        self.table, self.reading, self.file = table, settings.reading, table.sheet.file
        self.settings = settings
        self.kinds, self.hindsight, self.rules = kinds, hindsight, LINES + hindsight.rules
        self.dates = table.date_reader("date", self.reading)
        self.numbers = table.number_reader(NUMBERS, self.reading)
        split = bool(settings.columns.variant)
        self.products = ProductReader(table, hindsight.rounded, always_split=split)
        self.scales = header_factors(table, settings)
        self.tally = Tally()
        self._reasons: list[pd.Series] = []
        self._last_order: pd.DataFrame | None = None

    def batches(self) -> Iterator[pd.DataFrame]:
        """The good lines: date, second, location, sku, name, quantity, price."""
        for cells, lines in _one_ahead(self._parsed()):
            good = lines[self._sift(cells, lines)]
            self._count(good)
            yield good.drop(columns=["kind", "sign", "unit", "paid_out"])
            if self.tally.faults + self.tally.remarks > limits.SET_ASIDE_LINES:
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
        shared = [role for role in ("order", "date", "location") if role in cells]
        of_line = ("lineitem", "orderlines")
        keys = {role: self.table.sheet.keys[self.table.roles[role]] for role in self.kinds}
        shared += [role for role, key in keys.items() if not key.startswith(of_line)]
        given = cells[shared].apply(lambda column: column.mask(is_blank(column)))
        given = pd.concat([self._last_order, given], ignore_index=True)
        order = given["order"].ffill()
        given = given.groupby(order.ne(order.shift()).cumsum()).ffill()
        self._last_order = given.tail(1)
        sold = ~is_blank(cells["sku"]) | ~is_blank(cells.get("name", cells["sku"]))
        given = given.tail(len(cells)).set_axis(cells.index)
        return cells.assign(**{role: given[role].where(sold) for role in shared})

    def _parse(self, cells: pd.DataFrame) -> pd.DataFrame:
        times = self.dates.read(cells["date"], cells.get("time"))
        date = times.dt.normalize()
        sku, name = self.products.read(cells)
        if "location" in cells:
            location = identifiers(cells["location"])
        else:
            codes = np.zeros(len(cells), dtype=int)
            location = pd.Series(pd.Categorical.from_codes(codes, [DEFAULT_LOCATION]), cells.index)
        if "order" in cells:  # an online order has no location
            location = location.astype("str").fillna(DEFAULT_LOCATION).astype("category")
        lines = {
            "date": date - pd.Timedelta(days=6) if self._is_week_ending() else date,
            "second": (times - date).dt.total_seconds(),
            "location": location,
            "sku": sku,
            "name": name,
            "kind": self._kinds(cells),
            "unit": map_cells(cells["unit"], _unit_key, object) if "unit" in cells else "",
        }
        return self._with_amounts(cells, pd.DataFrame(lines))

    def _kinds(self, cells: pd.DataFrame) -> np.ndarray:
        found = [
            map_cells(cells[role], partial(_kind_of, kinds), int)
            for role, kinds in self.kinds.items()
        ]
        return np.max([np.zeros(len(cells), dtype=int), *found], axis=0)

    def _with_amounts(self, cells: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
        """Adds the quantity in the product's own unit, a return being negative, and its price."""
        written = self._number(cells, "quantity", 1.0)
        quantity = written * self.scales.get("quantity", 1) * self._factors(cells, lines)
        money = self._money(cells)
        if "price" not in cells:
            price = money / quantity
        elif "as sold" in cells or "factor" in cells or self.hindsight.factors:
            sold = self._number(cells, "as sold") if "as sold" in cells else written
            price = money * (sold / quantity).abs()
        else:
            price = money
        price = price.where(price.between(0, limits.QUANTITY**2, inclusive="neither"))
        if self.hindsight.sales_are_negative:
            quantity = -quantity
        quantity = quantity.mask(lines["kind"] == Kind.RETURN, -quantity.abs())
        if "returned" in cells:
            quantity -= self._number(cells, "returned").abs().fillna(0)
        paid_out = (money < 0) & (written > 0) & (quantity > 0)
        return lines.assign(
            quantity=quantity, price=price, sign=np.sign(written), paid_out=paid_out
        )

    def _number(self, cells: pd.DataFrame, role: str, default: float = np.nan) -> pd.Series:
        return self.numbers.read(cells[role]) if role in cells else pd.Series(default, cells.index)

    def _factors(self, cells: pd.DataFrame, lines: pd.DataFrame) -> np.ndarray | pd.Series | float:
        if "factor" in cells:
            factor = self._number(cells, "factor")
            return factor.where(factor > 0, np.where(is_blank(cells["factor"]), 1, np.nan))
        if not self.hindsight.factors:
            return 1.0
        pairs = pd.MultiIndex.from_arrays([lines["sku"].astype("str"), lines["unit"]])
        return pd.Series(self.hindsight.factors).reindex(pairs, fill_value=1.0).to_numpy()

    def _money(self, cells: pd.DataFrame) -> pd.Series:
        role = "price" if "price" in cells else "revenue"
        money = self._number(cells, role)
        if role in cells:
            self.tally.unpriced += int((~is_blank(cells[role][money.isna()])).sum())
        return money * self.scales.get(role, 1)

    def _count(self, good: pd.DataFrame) -> None:
        self.tally.paid_out += int(good["paid_out"].sum())
        if self.kinds:
            self.tally.signs.update(
                good["sign"][good["kind"] == Kind.SALE].value_counts().to_dict()
            )
        if "unit" in self.table.roles:
            uses = good[good["unit"] != ""].groupby(["sku", "unit"], observed=True).size()
            self.tally.units.update(uses.to_dict())

    def _is_week_ending(self) -> bool:
        column = self.table.roles.get("date")
        return column is not None and self.table.sheet.keys[column] in words.WEEK_ENDING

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
        cancelled, neither = _is_cancelled(lines), (lines["kind"] == Kind.NEITHER).to_numpy()
        dropped = cancelled | neither
        good &= ~dropped
        aside = ~good
        aside[aside] = ~self._is_empty(cells[aside])
        is_sale = self._is_sale(cells[aside], lines[aside]) & ~dropped[aside]
        causes = [is_sale, cancelled[aside], neither[aside]]
        reasons = np.select(causes, [reasons[aside], CANCELLED, NEITHER], NOT_A_SALE)
        self.tally.remarks += int((reasons == NOT_A_SALE).sum())
        self._reasons.append(pd.Series(reasons, lines.index[aside], dtype="str"))
        self.tally.faults += int(is_sale.sum())
        self.tally.entries += int(good.sum() + is_sale.sum())
        self.tally.lines += lines.index[good | aside].nunique()
        return good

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
        undated = rows["reason"].str.endswith("is not a date").any()
        dates = ', where date_format can describe a date, as in "%d%m%Y"' * int(undated)
        remarks = self.tally.remarks * (self.tally.remarks > self.tally.entries)
        return InputError(
            f"{self.file}: {self.tally.faults + remarks:,} of {self.tally.entries + remarks:,} "
            "rows cannot be read, "
            f"which is {verdict}. Correct them, or check [columns] and [reading]{dates}.",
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
        if not self.table.spread and not (self.settings.lines.neither or self.settings.lines.sales):
            lines_left_out = aside["line"].nunique() - tally.remarks
            yield from most_left_out(file, lines_left_out, tally.lines - tally.remarks)
        yield from currency_findings(self.numbers.money.values(), file, self.settings.currency)
        yield from self.products.findings()
        if tally.paid_out:
            yield Finding(
                "meaning",
                f"{file} has {counted(tally.paid_out, 'line')} with a positive quantity and "
                "negative money, taken for sales. If they are refunds, name the column that says "
                "so with status under [columns], and its value with returns under [lines].",
                "warning" if tally.paid_out > ODD_LINES * tally.entries else "note",
            )
        if self.hindsight.sales_are_negative:
            message = f"{file} counts sales as negative, as a stock ledger does. They are turned."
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


def _kind_of(kinds: dict[str, Kind], cell: object) -> Kind:
    return kinds.get(text_of(cell), Kind.SALE)


def _unit_key(cell: object) -> str:
    return unit_key(text_of(cell))


def _is_cancelled(lines: pd.DataFrame) -> np.ndarray:
    """A cancelled negative line is the reversal of a sale, unless that sale is cancelled too."""
    cancelled = (lines["kind"] == Kind.CANCELLED).to_numpy().copy()
    rows = lines[cancelled]
    if (rows["quantity"] < 0).any():
        alike = [rows["location"], rows["sku"], rows["quantity"].abs()]
        largest = rows["quantity"].groupby(alike, observed=True).transform("max")
        cancelled[cancelled] = ~(largest < 0).to_numpy()
    return cancelled


def _reason(rule: RowRule, cell: object) -> str:
    thing = {"sku": "product"}.get(rule.columns[0], rule.columns[0])
    text = text_of(cell)
    return f"the {thing} {quoted(text)} {rule.complaint}" if text else f"no {thing}"


def _is_total(names: pd.Series) -> np.ndarray:
    totals = np.array([*map(is_total, names.cat.categories.tolist()), False])
    return totals[names.cat.codes]


def _mentions_total(cell: object) -> bool:
    parts = text_of(cell).split()
    return bool(parts) and (is_total(parts[0]) or is_total(parts[-1]))
