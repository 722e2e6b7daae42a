"""Finding the header row, and the column that plays each role."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError, Unsettled
from stockwright.data_contracts.messages import did_you_mean, listed, quoted
from stockwright.data_contracts.readers.cells import folded, text_of
from stockwright.data_contracts.readers.date_text import is_date
from stockwright.data_contracts.readers.grid import Grid, Row
from stockwright.data_contracts.readers.numbers import is_number
from stockwright.data_contracts.readers.source import FORMATS, Source

TITLE_ROWS = 50
UNITS = re.compile(r"\(.*\)|\[.*\]")

Vocabulary = Mapping[str, Sequence[str]]  # each role's header keys, best first


def key_of(header: object) -> str:
    """`Unit Price (€)` and `unit_price` have the same key."""
    return re.sub(r"[\W_]", "", UNITS.sub("", folded(header)).replace("#", "no"))


def whole_key(header: object) -> str:
    """With what stands in brackets."""
    return re.sub(r"[\W_]", "", folded(header))


@dataclass(frozen=True)
class Sheet:
    """A grid whose header row is known. `sample` holds the first rows below it.

    A grid that is not `headed` is given the headers "column 1", "column 2" and so on.
    """

    file: str
    grid: Grid
    header: Row
    sample: Sequence[Row]
    headed: bool = True

    @cached_property
    def names(self) -> list[str]:
        return [text_of(cell) for cell in self.header.cells]

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(name) for name in self.names]

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.header.line}" if self.header.line else self.file

    def values(self, column: int) -> list[object]:
        return [row.cells[column] if column < len(row.cells) else None for row in self.sample]

    def texts(self, column: int) -> list[str]:
        """Those of the sample that are not blank."""
        return [text for cell in self.values(column) if (text := text_of(cell))]

    def holds_dates(self, column: int, form: str | None = None) -> bool:
        return 2 * sum(is_date(text, form) for text in self.texts(column)) > len(self.sample)

    def is_numeric(self, column: int) -> bool:
        filled = [cell for cell in self.values(column) if text_of(cell)]
        return 2 * sum(map(is_number, filled)) >= len(filled)

    def find(self, keys: Iterable[str], taken: Iterable[int] = ()) -> int | None:
        """The column with the first of these keys that occurs."""
        taken = set(taken)
        for key in keys:
            found = [at for at, own in enumerate(self.keys) if own == key and at not in taken]
            if found:
                return self._only(found)
        return None

    def named(self, header: str | int, setting: str, section: str = "columns") -> int:
        """The column that a setting names, by its header or by its position from 1."""
        subject = f"{self.place}: {setting} under [{section}] is"
        if isinstance(header, int):
            if header > len(self.names):
                raise InputError(f"{subject} {header}, but the last column is {len(self.names)}.")
            return header - 1
        exact = [at for at, name in enumerate(self.names) if name == text_of(header)]
        found = self._only(exact) if exact else self.find([key_of(header)])
        if found is None:
            raise InputError(
                f"{subject} {quoted(header)}, but there is no such column."
                f"{did_you_mean(header, self.names)} {self.describe()}"
            )
        return found

    def as_setting(self, column: int) -> str:
        return quoted(self.names[column]) if self.headed and self.names[column] else str(column + 1)

    def describe(self) -> str:
        """Lists the headers, unless they look like somebody's data."""
        if not self.headed or any(is_number(name) or "@" in name for name in self.names):
            return "Check that the table has a header row, or give columns by position, as sku = 2."
        return f"The headers are {listed((quoted(name) for name in self.names if name), 30)}."

    def _only(self, columns: list[int]) -> int:
        first = self.values(columns[0])
        if any(list(map(text_of, self.values(at))) != list(map(text_of, first)) for at in columns):
            names = " and ".join(f"{at + 1} ({quoted(self.names[at])})" for at in columns[:5])
            raise InputError(f"{self.place}: columns {names} have the same name. Rename one.")
        return columns[0]


def find_sheet(
    source: Source, known: set[str], wanted: str | None, fix: str, *, by_position: bool = False
) -> Sheet:
    """The grid and row that hold the most known headers. `wanted` names a workbook's sheet."""
    named = [g for g in source.grids if g.sheet and wanted and key_of(g.sheet) == key_of(wanted)]
    sheets = [sheet for grid in named or source.grids if (sheet := _best_row(source, grid, known))]
    if not sheets:
        raise InputError(f"{source.name} holds no table. Export it again as {FORMATS}.")
    best = max(sheets, key=lambda sheet: _likeness(sheet.header, known))
    if len(best.names) > limits.COLUMNS:
        raise InputError(
            f"{best.place}: {len(best.names):,} columns are over the limit of {limits.COLUMNS:,}. "
            "Export one row per date and product."
        )
    score = _likeness(best.header, known)[0]
    rivals = [
        quoted(sheet.grid.sheet)
        for sheet in sheets
        if sheet.grid.sheet and sheet.sample and _likeness(sheet.header, known)[0] == score > 0
    ]
    if len(rivals) > 1:
        raise Unsettled(
            f"{source.name} has such a table on the sheets {listed(rivals)}. {fix}",
            settings=["reading.sheet"],
        )
    return _without_header(best, by_position) if score < 2 else best


def _without_header(sheet: Sheet, by_position: bool) -> Sheet:
    """A first row is data if it has a date above dates or, given positions, a number."""
    dated = [
        at
        for at, name in enumerate(sheet.names[:200])
        if is_date(name)
        and not (is_number(name) and len(name) != len("20250131"))
        and (not sheet.sample or sheet.holds_dates(at))
    ]
    numbered = by_position and any(map(is_number, sheet.names))
    if not sheet.header.line or not (dated or numbered):
        return sheet
    rows = [sheet.header, *sheet.sample]
    for row in reversed(sheet.grid.head()[: sheet.header.line - 1] if dated else []):
        if row.line < rows[0].line and is_date(text_of([*row.cells[dated[0] :], ""][0])):
            rows.insert(0, row)
    names = [f"column {at + 1}" for at in range(len(sheet.names))]
    return Sheet(sheet.file, sheet.grid, Row(rows[0].line - 1, names), rows, headed=False)


def _best_row(source: Source, grid: Grid, known: set[str]) -> Sheet | None:
    rows = [row for row in grid.head() if any(map(text_of, row.cells))]
    if not rows:
        return None
    header = max(rows[:TITLE_ROWS], key=lambda row: _likeness(row, known))
    return Sheet(source.name, grid, header, [row for row in rows if row.line > header.line])


def _likeness(row: Row, known: set[str]) -> tuple[int, int]:
    """Known headers count first, a run of dates as one of them, and then the row's width."""
    texts = {at: text for at, cell in enumerate(row.cells) if (text := text_of(cell))}
    filled = list(texts.values())
    score = len(known & {key_of(text) for text in filled[:200]})
    dates = score > 0 and len(filled) > 2 and sum(map(is_date, filled[-4:])) > 1
    return score + dates, max(texts, default=0)
