"""A grid whose rows are changed on their way to the reader. Each keeps its line."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from stockwright.data_contracts.readers.grid import OVERFLOW, Grid, Row


@dataclass(frozen=True)
class EditedGrid:
    """`edit` is given the rows below `header`, with at least the columns that it `needs`."""

    grid: Grid
    header: Row
    needs: Sequence[int] = ()
    edit: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame

    @property
    def sheet(self) -> str | None:
        return self.grid.sheet

    @property
    def decimal(self) -> str | None:
        return self.grid.decimal

    def head(self) -> list[Row]:
        rows = [row for row in self.grid.head() if row.line > self.header.line]
        cells = pd.DataFrame([row.cells for row in rows], [row.line for row in rows], dtype=object)
        cells = self.edit(cells.reindex(columns=range(len(self.header.cells))).astype(object))
        return [self.header, *(Row(line, rest) for line, *rest in cells.itertuples())]

    def batches(self, header: Row, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        for cells in self.grid.batches(header, sorted({*columns, *self.needs})):
            if len(edited := self.edit(cells)):
                yield edited[[*columns, *[OVERFLOW] * (OVERFLOW in edited)]]
