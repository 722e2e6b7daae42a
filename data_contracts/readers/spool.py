"""Rows that arrive in pages, from a database or an ERP, kept in a temporary file.

They are looked at only once the last has come. So memory stays small, the other system is asked
once, and half a result is never used.
"""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import IO

import pandas as pd

from stockwright.data_contracts.readers.grid import Row
from stockwright.data_contracts.readers.typed import head_of, numbered


@dataclass(frozen=True)
class SpooledGrid:
    """Pickled pages, which keep their values' types. The column labels are line 0."""

    spool: IO[bytes]
    labels: Sequence[str]
    offsets: list[int] = field(default_factory=list)
    sheet = None
    decimal = "."

    def add(self, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            self.offsets.append(self.spool.tell())
            pickle.dump(rows, self.spool)

    def head(self) -> list[Row]:
        return head_of(next(self._frames(), pd.DataFrame(columns=self.labels)))

    def batches(self, header: Row, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        line = 1
        for frame in self._frames():
            yield numbered(frame.iloc[:, list(columns)], line, columns).loc[header.line + 1 :]
            line += len(frame)

    def _frames(self) -> Iterator[pd.DataFrame]:
        for offset in self.offsets:
            self.spool.seek(offset)
            yield pd.DataFrame(pickle.load(self.spool), columns=self.labels, dtype=object)
