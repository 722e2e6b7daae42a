"""A sheet as a long table, one column to a role, whatever its layout."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers.cells import is_blank, is_total, text_of
from stockwright.data_contracts.readers.date_text import is_date
from stockwright.data_contracts.readers.dates import DateReader
from stockwright.data_contracts.readers.grid import BATCH_ROWS, OVERFLOW
from stockwright.data_contracts.readers.headers import Sheet
from stockwright.data_contracts.readers.measures import is_unit
from stockwright.data_contracts.readers.numbers import NumberReader
from stockwright.data_contracts.readers.vocabulary import HELPERS, LIKE_UNIT, UNIT
from stockwright.data_contracts.settings.reading import Reading


@dataclass(frozen=True)
class Spread:
    """Wide columns: each header is a value of the role `across`, and each cell one of `value`.

    `labels` stand for the headers, where only a part of each is meant.
    """

    across: str
    value: str
    columns: Sequence[int]
    labels: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    roles: Mapping[str, int] = field(default_factory=dict)
    spread: Spread | None = None

    def has(self, role: str) -> bool:
        spread = (self.spread.across, self.spread.value) if self.spread else ()
        return role in self.roles or role in spread

    def batches(self) -> Iterator[pd.DataFrame]:
        """Raw cells by role, indexed by line. `overflow` marks rows wider than the header."""
        columns = sorted({*self.roles.values(), *(self.spread.columns if self.spread else ())})
        for cells in self.sheet.grid.batches(self.sheet.header, columns):
            batch = pd.DataFrame({role: cells[at] for role, at in self.roles.items()})
            batch["overflow"] = cells.get(OVERFLOW, False)
            if self.spread is None:
                yield batch
                continue
            step = max(BATCH_ROWS // len(self.spread.columns), 1)
            for start in range(0, len(batch), step):
                rows = slice(start, start + step)
                yield self._lengthen(batch.iloc[rows], cells.iloc[rows], self.spread)

    def _lengthen(self, fixed: pd.DataFrame, cells: pd.DataFrame, spread: Spread) -> pd.DataFrame:
        names = list(spread.labels) or [self.sheet.names[at] for at in spread.columns]
        long = fixed.iloc[np.arange(len(fixed)).repeat(len(names))]
        headers = pd.Categorical(names)[np.tile(np.arange(len(names)), len(fixed))]
        values = pd.Series(cells[list(spread.columns)].to_numpy().ravel(), long.index)
        return long.assign(**{spread.across: headers, spread.value: values})

    def date_reader(self, role: str, reading: Reading) -> DateReader:
        return DateReader(self.sheet.file, lambda: (b[role] for b in self.batches()), reading)

    def number_reader(self, roles: Sequence[str], reading: Reading) -> NumberReader:
        def scan() -> Iterator[pd.Series]:
            return (batch[role] for batch in self.batches() for role in roles if role in batch)

        return NumberReader(self.sheet.file, scan, reading.decimal, self.sheet.grid.decimal)

    def mapping(self) -> dict[str, str]:
        """The header that is read for each role."""
        names = {role: self.sheet.names[at] for role, at in self.roles.items()}
        if self.spread:
            headers = listed((self.sheet.names[at] for at in self.spread.columns), 12)
            names[self.spread.across] = f"the headers {headers}"
            names[self.spread.value] = "the cells under them"
        return names


def is_empty(sheet: Sheet, column: int) -> bool:
    if any(map(text_of, sheet.values(column))):
        return False
    return all(
        is_blank(batch[column]).all() for batch in sheet.grid.batches(sheet.header, [column])
    )


def spread_over_dates(
    sheet: Sheet, free: Sequence[int], value: str, form: str | None
) -> Spread | None:
    """A faulty date between good ones is kept, so that its cells are reported and not lost."""
    dated = [at for at in free if is_date(sheet.names[at], form)]
    if not dated:
        return None
    columns = [
        at
        for at in free
        if at in dated or (at > dated[0] and any(map(str.isdigit, sheet.names[at][:1])))
    ]
    return Spread("date", value, columns)


def spread_over_products(sheet: Sheet, free: Sequence[int], value: str) -> Spread | None:
    """Every named column that is not a calendar helper or a total."""
    columns = [
        at
        for at in free
        if sheet.names[at]
        and not HELPERS.fullmatch(sheet.keys[at])
        and not is_total(sheet.names[at])
    ]
    names = pd.Index([sheet.names[at] for at in columns])
    if names.has_duplicates:
        twice = quoted(names[names.duplicated()][0])
        raise InputError(f"{sheet.place}: two columns are headed {twice}. Rename or remove one.")
    return Spread("sku", value, columns) if columns else None


def unit_column(sheet: Sheet, free: Sequence[int]) -> int | None:
    """A bare "Unit" may be a ward or a shop, so such a header needs values that bear it out."""
    for at in (at for key in UNIT for at in free if sheet.keys[at] == key):
        if sheet.keys[at] != "unit" or (
            any(map(is_unit, sheet.texts(at))) and not sheet.is_numeric(at)
        ):
            return at
    for at in (at for at in free if LIKE_UNIT.search(sheet.keys[at])):
        if not sheet.is_numeric(at) and all(map(is_unit, sheet.texts(at))):
            return at
    return None
