"""Delimited text, streamed in blocks and numbered by line."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.readers.grid import HEAD_ROWS, OVERFLOW, Row

DELIMITERS = ",;\t|"
BLOCK_CHARS = 8 * 2**20
HEAD_CHARS = 2**20


@dataclass(frozen=True)
class DelimitedGrid:
    file: str
    open_text: Callable[[], IO[str]]
    delimiter: str
    sheet = None

    @property
    def decimal(self) -> str | None:
        return "." if self.delimiter == "," else None

    def head(self) -> list[Row]:
        with self.open_text() as stream:
            lines = stream.readlines(HEAD_CHARS)[:HEAD_ROWS]
            return list(self._rows(lines, stream, first=1, width=None))

    def batches(self, header: Row, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        width = len(header.cells)
        with self.open_text() as stream:
            top = list(islice(stream, header.line))[-1:]
            next(self._rows(top, stream, header.line, width=None), None)
            line, empty = header.line + max(len(top), 1), 0
            while block := stream.read(BLOCK_CHARS):
                block += stream.readline()
                empty += self._count_empty_lines(block, empty)
                batch = self._split_regular(block, width, columns)
                if batch is not None:
                    yield batch.set_axis(pd.RangeIndex(line, line + len(batch)))
                    line += len(batch)
                else:
                    lines = io.StringIO(block).readlines()
                    yield _to_batch(self._rows(lines, stream, line, width), width, columns)
                    line += len(lines)

    def _count_empty_lines(self, block: str, so_far: int) -> int:
        """At least this many, since a real row has two characters besides its separators."""
        lines = block.count("\n")
        content = len(block) - lines - block.count(self.delimiter) - block.count(" ")
        empty = max(lines - content // 2, 0)
        if so_far + empty > limits.EMPTY_LINES:
            raise InputError(
                f"{self.file} has over {limits.EMPTY_LINES:,} empty lines, so it is not a table. "
                "Export it again."
            )
        return empty

    def _split_regular(self, block: str, width: int, columns: Sequence[int]) -> pd.DataFrame | None:
        """Arrow's fast reading, where each line is one row of the header's width."""
        if '"' in block and (f'{self.delimiter} "' in block or '\n "' in block):
            return None
        # A quote left open at the block's end swallows this extra row, and so is noticed.
        data = (block.removesuffix("\n") + "\n" + self.delimiter * (width - 1) + "\n").encode()
        names = [str(position) for position in range(width)]
        wanted = [names[position] for position in columns]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(data),
                pyarrow.csv.ReadOptions(column_names=names, block_size=BLOCK_CHARS // 4),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter,
                    newlines_in_values='"' in block,
                    ignore_empty_lines=False,
                ),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    include_columns=wanted,
                    column_types=dict.fromkeys(wanted, pa.large_string()),
                ),
            )
        except pa.ArrowInvalid:
            return None
        if '"' in block and len(table) != data.count(b"\n"):
            return None
        return table.slice(0, len(table) - 1).to_pandas().set_axis(columns, axis=1)

    def _rows(
        self, lines: list[str], more: IO[str], first: int, width: int | None
    ) -> Iterator[Row]:
        """The rows that start in `lines`, which grows where a quoted cell runs on into `more`."""
        done = 0
        while done < len(lines):
            start = done
            feed = _lines_from(start, lines, more)
            reader = csv.reader(feed, delimiter=self.delimiter, skipinitialspace=True, strict=True)
            while done < len(lines):
                try:
                    cells = next(reader)
                except csv.Error:
                    cells = None
                end = start + reader.line_num
                if cells is None or self._are_rows(lines[done:end], width or len(cells)):
                    yield Row(first + done, self._split_alone(lines[done]))
                    done += 1
                    break
                yield Row(first + done, cells)
                done = end

    def _are_rows(self, lines: list[str], width: int) -> bool:
        """Whether a stray quote has joined lines that are each a whole row."""
        least = max(width - 1, 1)
        return len(lines) > 1 and all(line.count(self.delimiter) >= least for line in lines)

    def _split_alone(self, line: str) -> list[str]:
        """A line with faulty quotes, which must not swallow the lines after it."""
        line = line.removesuffix("\n")
        if line.count('"') % 2 or len(line) > csv.field_size_limit():
            return line.split(self.delimiter)
        return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))


def _lines_from(position: int, lines: list[str], more: IO[str]) -> Iterator[str]:
    while True:
        if position == len(lines):
            if not (line := more.readline()):
                return
            lines.append(line)
        yield lines[position]
        position += 1


def _to_batch(rows: Iterator[Row], width: int, columns: Sequence[int]) -> pd.DataFrame:
    lines, kept, overflow = [], [], []
    for row in rows:
        cells = [*row.cells, *[""] * (width - len(row.cells))]
        lines.append(row.line)
        kept.append([cells[position] for position in columns])
        overflow.append(any(str(cell).strip() for cell in cells[width:]))
    batch = pd.DataFrame(kept, index=lines, columns=columns, dtype="str")
    batch[OVERFLOW] = overflow
    return batch
