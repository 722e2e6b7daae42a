"""The lines of a sales file: parsed, checked, and either kept or set aside."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.expectations import Rule, breaches
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.input_settings import Reading
from stockwright.data_contracts.inputs import DEFAULT_LOCATION
from stockwright.data_contracts.messages import counted, quoted
from stockwright.data_contracts.readers.cells import (
    identifiers,
    is_blank,
    is_total,
    map_cells,
    text_of,
)
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.suites import LINES
from stockwright.data_contracts.vocabulary import WEEK_ENDING

NOT_A_SALE = "a total, a heading or a note, not a sale"
TOO_WIDE = "more cells than the header has, probably from a separator inside a cell"
SHORT_FILE = 60  # a file with fewer lines may lose as many as one of this length
SHOWN_FAULTS = 20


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
        for cells in self.table.batches():
            if "order" in cells:
                cells = self._fill_orders(cells)
            lines = self._parse(cells)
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

    def _fill_orders(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Gives the later lines of an order the date and location of its first."""
        shared = [role for role in ("order", "date", "location") if role in cells]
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
        return column is not None and self.table.sheet.keys[column] in WEEK_ENDING

    def _prices(self, cells: pd.DataFrame, quantity: pd.Series | float) -> pd.Series | float:
        role = "price" if "price" in cells else "revenue"
        if role not in cells:
            return np.nan
        money = self.numbers.read(cells[role])
        self.tally.unpriced += int((~is_blank(cells[role][money.isna()])).sum())
        price = money if role == "price" else money / quantity
        return price.where(price.between(0, limits.QUANTITY**2, inclusive="neither"))

    def _sift(self, cells: pd.DataFrame, lines: pd.DataFrame) -> np.ndarray:
        """Records why each bad line is set aside, and marks the good ones."""
        reasons = np.full(len(lines), None, dtype=object)
        for breach in reversed(breaches(lines, self.rules)):
            role = breach.rule.columns[0]
            shown = cells[role].iloc[breach.rows]
            reasons[breach.rows] = map_cells(shown, lambda c, r=breach.rule: _reason(r, c), object)  # type: ignore[misc]
        reasons[cells["overflow"].to_numpy()] = TOO_WIDE
        keep = pd.isna(reasons) & ~_is_total(lines["sku"]) & ~_is_total(lines["location"])
        rows, bad = cells[~keep].drop(columns="overflow"), lines[~keep]
        blank = rows.apply(is_blank) if len(rows) else rows.astype(bool)
        empty = (blank["quantity"] if self.table.spread else blank.all(axis=1)).to_numpy()
        aside = np.where(self._is_no_sale(rows, bad), NOT_A_SALE, reasons[~keep])[~empty]
        self._reasons.append(pd.Series(aside, bad.index[~empty], dtype="str"))
        faults = int((aside != NOT_A_SALE).sum())
        self.tally.faults += faults
        self.tally.entries += int(keep.sum()) + faults
        keep_or_aside = keep.copy()
        keep_or_aside[~keep] = ~empty
        self.tally.lines += lines.index[keep_or_aside].nunique()
        return keep

    def _is_no_sale(self, rows: pd.DataFrame, lines: pd.DataFrame) -> np.ndarray:
        """Totals, footnotes, a row of units, or the header once more."""
        total = _is_total(lines["sku"]) | _is_total(lines["location"])
        total |= map_cells(rows["date"], _begins_total, bool).to_numpy()
        has_digit = map_cells(rows["date"], lambda c: any(map(str.isdigit, text_of(c))), bool)
        unnamed = lines["sku"].isna()
        if self.table.spread and self.table.spread.across == "date":
            return total | (unnamed & lines["quantity"].isna()).to_numpy()
        uncounted = lines["quantity"].isna()
        nothing = (unnamed & uncounted) | (~has_digit & (unnamed | uncounted))
        return total | (lines["date"].isna() & nothing).to_numpy()

    def set_aside(self) -> pd.DataFrame:
        reasons = pd.concat([pd.Series([], pd.Index([], int), dtype="str"), *self._reasons])
        rows = pd.DataFrame({"file": self.file, "line": reasons.index, "reason": reasons.array})
        return rows.drop_duplicates(ignore_index=True).astype({"file": "str", "line": int})

    def _refusal(self, verdict: str) -> InputError:
        rows = self.set_aside().query("reason != @NOT_A_SALE")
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
        if tally.faults:
            rows = self.set_aside().query("reason != @NOT_A_SALE")
            reason, _ = Counter(rows["reason"]).most_common(1)[0]
            line = rows["line"][rows["reason"] == reason].iloc[0]
            yield Finding(
                "set-aside",
                f"{file}: {counted(rows['line'].nunique(), 'line')} set aside, such as line "
                f"{line} ({reason}).",
            )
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


def _reason(rule: Rule, cell: object) -> str:
    thing = {"sku": "product"}.get(rule.columns[0], rule.columns[0])
    text = text_of(cell)
    return f"the {thing} {quoted(text)} {rule.complaint}" if text else f"no {thing}"


def _is_total(names: pd.Series) -> np.ndarray:
    totals = np.array([*map(is_total, names.cat.categories.tolist()), False])
    return totals[names.cat.codes]


def _begins_total(cell: object) -> bool:
    words = text_of(cell).split()
    return bool(words) and (is_total(words[0]) or is_total(words[-1]))
