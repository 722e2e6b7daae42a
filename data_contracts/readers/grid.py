"""Rows of cells, before anything is known about their meaning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

HEAD_ROWS = 300
BATCH_ROWS = 250_000
OVERFLOW = -1  # the label of a batch's column that marks rows with more cells than the header


@dataclass(frozen=True)
class Row:
    line: int
    cells: Sequence[object]


class Grid(Protocol):
    """One way to see a file: a sheet of a workbook, or a text split at one separator."""

    @property
    def sheet(self) -> str | None: ...

    @property
    def decimal(self) -> str | None:
        """The decimal mark that the format implies, if any."""

    def head(self) -> list[Row]:
        """The first rows, the header among them."""

    def batches(self, header: Row, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        """These columns of the rows below the header, indexed by line and labelled by position."""
