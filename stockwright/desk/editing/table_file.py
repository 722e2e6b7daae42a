"""A side table's text file, in which some rows can be rewritten and all else is left as it is."""

import codecs
import csv
import hashlib
import io
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.readers.cells import map_cells, text_of
from stockwright.data_contracts.readers.delimited import DELIMITERS, DelimitedGrid
from stockwright.data_contracts.readers.encoding import detect_encoding
from stockwright.data_contracts.readers.grid import OVERFLOW
from stockwright.data_contracts.readers.header_units import Conversion, UnitError, conversion_for
from stockwright.data_contracts.readers.numbers import readings
from stockwright.data_contracts.readers.source import Source
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.columns import lay_out
from stockwright.data_contracts.tables.remarks import Remarks
from stockwright.data_contracts.tables.schemas import SCHEMAS, Column
from stockwright.reports.csv_files import guard

Key = tuple[str, ...]
Change = tuple[int | None, Mapping[str, str]]  # values for the row on a line, or for a new row

UNTIDY = r"""[^ -~]|^[ '=]| $"""  # any other cell is its own `text_of`


def key_columns(kind: str) -> list[str]:
    """Those that tell rows apart. In a table with no key, that is all but its figures."""
    schema = SCHEMAS[kind]
    return list(schema.key) or [c.name for c in schema.columns if c.kind in ("text", "date")]


def keys_of(kind: str, rows: pd.DataFrame) -> list[Key]:
    """A faulty file may repeat a key. Repeats are numbered, so that they can be removed."""
    seen: Counter[Key] = Counter()
    keys = []
    for key in zip(*(rows[name].tolist() for name in key_columns(kind)), strict=True):
        seen[key] += 1
        keys.append(key if seen[key] == 1 else (*key, str(seen[key])))
    return keys


def source_of(name: str, text: str) -> Source:
    grids = [DelimitedGrid(name, lambda: io.StringIO(text, None), mark) for mark in DELIMITERS]
    return Source(name, grids)


@dataclass(frozen=True)
class Rewrite:
    """A file's text in pieces: down to its header, the rows that were written, and all rows.

    `rows` are by the line that each began on. New rows come last, with numbers below 0.
    """

    top: str
    written: list[str]
    rows: dict[int, str]

    @property
    def text(self) -> str:
        return self.top + "".join(self.rows.values())


@dataclass(frozen=True, eq=False)
class TableFile:
    """It is split into cells by the same reader as for a plan, so both see the same rows."""

    kind: str
    name: str
    data: bytes
    settings: Settings

    @cached_property
    def revision(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    @property
    def source(self) -> Source:
        return source_of(self.name, self._text)

    @cached_property
    def layout(self) -> Table:
        return lay_out(self.source, self.kind, self.settings, Remarks())

    @cached_property
    def columns(self) -> dict[str, Column]:
        """Those that can be written. A name that also serves as the code is the code."""
        roles = self.layout.roles
        is_code = "name" in roles and roles["name"] == roles.get("sku")
        return {c.name: c for c in SCHEMAS[self.kind].columns if not (is_code and c.name == "name")}

    @property
    def is_plain(self) -> bool:
        """Whether it has a header, and each row stands for itself alone."""
        if not self.layout.sheet.headed or self.layout.spread or self._has_units_row:
            return False
        others = self.layout.roles.keys() - {column.name for column in SCHEMAS[self.kind].columns}
        if not all(role.startswith("variant") for role in others):
            return False
        # A column such as "Colour" changes nothing, unless it is what tells two rows apart.
        return not others or not self.rows.duplicated(key_columns(self.kind)).any()

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The text in each of the schema's columns, by line."""
        texts = {role: _texts(self._cells[at]) for role, at in self.layout.roles.items()}
        blank = pd.Series("", self._cells.index, str)
        rows = pd.DataFrame({c.name: texts.get(c.name, blank) for c in SCHEMAS[self.kind].columns})
        return rows[(rows[[name for name in rows if name in texts]] != "").any(axis=1)]

    @cached_property
    def line_of(self) -> dict[Key, int]:
        return dict(zip(keys_of(self.kind, self.rows), self.rows.index.tolist(), strict=True))

    @cached_property
    def decimal(self) -> str:
        """The mark that its numbers use. Another would make some of them ambiguous."""
        figures = [name for name, column in self.columns.items() if column.kind == "number"]
        for name in figures:
            for text in self.rows[name][self.rows[name].str.contains(r"[.,]")].unique():
                if len(found := readings(text)) == 1:
                    return next(iter(found))
        return self.settings.reading.decimal or "."

    def header(self, name: str) -> str:
        """The file's own for a column, if it has the column."""
        at = self.layout.roles.get(name)
        return "" if at is None else self.layout.sheet.names[at]

    def has_own_unit(self, name: str) -> bool:
        """As under "Lead time (weeks)", where a plain 2 means something else than it does here."""
        if self.columns[name].kind not in ("number", "share") or not self.header(name):
            return False
        try:
            found = conversion_for(self.header(name), self.columns[name].dimension, self.settings)
        except UnitError:
            return True
        is_share = self.columns[name].kind == "share"  # which is written with its own % sign
        return (replace(found, percent=False) if is_share else found) != Conversion()

    def values(self, key: Key) -> dict[str, str]:
        """Nothing, if there is no such row."""
        line = self.line_of.get(key)
        return {} if line is None else dict(zip(self._names, self._by_line[line], strict=True))

    def rewritten(self, changes: Sequence[Change], removed: Iterable[int] = ()) -> Rewrite:
        """Columns are added as they are needed."""
        places, header = dict(self.layout.roles), list(self.layout.sheet.header.cells)
        filled = {name for _, values in changes for name, value in values.items() if value}
        new = [name for name in self.columns if name in filled and name not in places]
        touched = self._too_wide if new else self._too_wide & {line for line, _ in changes}
        if touched:
            raise InputError(
                f"{self.name}, line {min(touched)}: the row has more cells than the header, which "
                "this change would lose or misplace. Remove that row, and add it again."
            )
        places |= {name: len(header) + number for number, name in enumerate(new)}
        top, rows = self._pieces(new)
        written = []
        for line, values in changes:
            cells = self._cells_on(line, len(header) + len(new))
            for name in values.keys() & places.keys():
                cells[places[name]] = self.cell_for(name, values[name])
            written.append(self._record(cells))
            rows[line or -len(written)] = written[-1]
        for line in removed:
            del rows[line]
        return Rewrite(top, written, rows)

    def cell_for(self, name: str, value: str) -> str:
        """No spreadsheet runs it, and a number can be read in one way only."""
        if self.columns[name].kind not in ("number", "share"):
            return guard(value)
        number, sign = value.removesuffix("%").replace(".", self.decimal), "%" * ("%" in value)
        return number + "0" * (len(set(readings(number).values())) > 1) + sign

    def encoded(self, text: str) -> bytes:
        """In the file's own encoding or, if that lacks a letter, as marked UTF-8."""
        is_unmarked = self._encoding == "utf-8-sig" and not self.data.startswith(codecs.BOM_UTF8)
        try:
            data = text.encode("utf-8" if is_unmarked else self._encoding)
            if self._decode(data) == text:
                return data
        except (UnicodeError, InputError):
            pass
        return text.encode("utf-8-sig")

    def _decode(self, data: bytes) -> str:
        encoding = detect_encoding(io.BytesIO(data), self.name, self.settings.reading.encoding)
        return data.decode(encoding.name, encoding.errors)

    @cached_property
    def _encoding(self) -> str:
        return detect_encoding(
            io.BytesIO(self.data), self.name, self.settings.reading.encoding
        ).name

    @cached_property
    def _text(self) -> str:
        return self._decode(self.data)

    @cached_property
    def _ending(self) -> str:
        return "\r\n" if "\r\n" in self._text else "\n"

    @cached_property
    def _delimiter(self) -> str:
        grid = self.layout.sheet.grid
        assert isinstance(grid, DelimitedGrid)
        return grid.delimiter

    @cached_property
    def _cells(self) -> pd.DataFrame:
        sheet = self.layout.sheet
        every = list(range(len(sheet.names)))
        batches = list(sheet.grid.batches(sheet.header, every))
        return pd.concat(batches) if batches else pd.DataFrame(columns=every, dtype=str)

    @cached_property
    def _names(self) -> list[str]:
        return self.rows.columns.tolist()

    @cached_property
    def _by_line(self) -> dict[int, tuple[str, ...]]:
        return _tuples(self.rows)

    @cached_property
    def _raw_by_line(self) -> dict[int, tuple[str, ...]]:
        return _tuples(self._cells.drop(columns=OVERFLOW, errors="ignore"))

    @property
    def _has_units_row(self) -> bool:
        """Under the header, with no code and no digit. It would change what a number means."""
        return any(
            not any(row[name] for name in key_columns(self.kind))
            and not any(map(str.isdigit, "".join(row.values())))
            for row in self.rows.head(1).to_dict("records")
        )

    @cached_property
    def _too_wide(self) -> set[int]:
        marks = self._cells.reindex(columns=[OVERFLOW])[OVERFLOW]
        return set(marks.index[marks.eq(True)].tolist())

    def _cells_on(self, line: int | None, width: int) -> list[str]:
        cells = list(self._raw_by_line[line]) if line else []
        return cells + [""] * (width - len(cells))

    def _pieces(self, new: list[str]) -> tuple[str, dict[int, str]]:
        """The text down to the header, and each row's, with room for the `new` columns."""
        lines = io.StringIO(self._text, newline="").readlines()
        if not lines[-1].endswith(("\n", "\r")):
            lines[-1] += self._ending
        starts = self._cells.index.tolist()
        bounds = [1, *starts, len(lines) + 1]
        top, *rows = ("".join(lines[a - 1 : b - 1]) for a, b in pairwise(bounds))
        if new:
            top = _extended(top, "".join(self._delimiter + name for name in new))
            rows = [_extended(row, self._delimiter * len(new)) for row in rows]
        return top, dict(zip(starts, rows, strict=True))

    def _record(self, cells: list[str]) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=self._delimiter, lineterminator=self._ending).writerow(cells)
        return text.getvalue()


def _texts(cells: pd.Series) -> pd.Series:
    untidy = cells.str.contains(UNTIDY)
    return cells.mask(untidy, map_cells(cells[untidy], text_of, object)) if untidy.any() else cells


def _tuples(rows: pd.DataFrame) -> dict[int, tuple[str, ...]]:
    cells = zip(*(values.tolist() for _, values in rows.items()), strict=True)
    return dict(zip(rows.index.tolist(), cells, strict=True))


def _extended(record: str, more: str) -> str:
    body = record.rstrip("\r\n")
    return body + more + record[len(body) :] if body else record
