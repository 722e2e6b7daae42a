"""A sheet with more columns, which are worked out from those that it has."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.readers.grid import OVERFLOW, Row
from stockwright.data_contracts.readers.headers import Sheet

Derive = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class ExtendedGrid:
    """`derive` is given rows with the columns that it `needs`, and adds the new ones."""

    inner: Sheet
    needs: Sequence[int]
    derive: Derive
    findings: Sequence[Finding]

    @property
    def sheet(self) -> str | None:
        return self.inner.grid.sheet

    @property
    def decimal(self) -> str | None:
        return self.inner.grid.decimal

    def head(self) -> list[Row]:
        rows = self.inner.sample
        cells = pd.DataFrame([row.cells for row in rows], [row.line for row in rows], dtype=object)
        cells = self.derive(cells.reindex(columns=range(len(self.inner.names))).astype(object))
        return [Row(line, rest) for line, *rest in cells.itertuples()]

    def batches(self, header: Row, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        own = sorted({*self.needs, *(at for at in columns if at < len(self.inner.names))})
        for cells in self.inner.grid.batches(self.inner.header, own):
            if len(derived := self.derive(cells)):
                yield derived[[*columns, *[OVERFLOW] * (OVERFLOW in derived)]]


def extended(
    sheet: Sheet, names: Sequence[str], needs: Sequence[int], derive: Derive, *findings: Finding
) -> Sheet:
    """The new columns follow the sheet's own, under these `names`."""
    grid = ExtendedGrid(sheet, needs, derive, (*findings_of(sheet), *findings))
    header = Row(sheet.header.line, [*sheet.header.cells, *names])
    return replace(sheet, grid=grid, header=header, sample=grid.head())


def findings_of(sheet: Sheet) -> Sequence[Finding]:
    """What the user should know of how its columns were worked out."""
    return sheet.grid.findings if isinstance(sheet.grid, ExtendedGrid) else ()
