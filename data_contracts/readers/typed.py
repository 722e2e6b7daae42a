"""Sources whose cells have types: workbooks, Parquet files and DataFrames."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from zipfile import is_zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.readers.grid import BATCH_ROWS, HEAD_ROWS, Row
from stockwright.data_contracts.readers.sheet_xml import NO_VALUE, SheetErrors, inspect_sheets


@dataclass(frozen=True)
class SheetGrid:
    file: str
    sheet: str
    cells: CalamineSheet
    errors: SheetErrors
    decimal = None

    def head(self) -> list[Row]:
        return [Row(line, row) for line, row in enumerate(islice(self._rows(), HEAD_ROWS), 1)]

    def batches(self, header: Row, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        self._refuse_formulas(header, columns)
        rows, line = islice(self._rows(), header.line, None), header.line + 1
        while kept := [[row[at] for at in columns] for row in islice(rows, BATCH_ROWS)]:
            yield pd.DataFrame(kept, range(line, line + len(kept)), columns, dtype=object)
            line += len(kept)

    def _refuse_formulas(self, header: Row, columns: Sequence[int]) -> None:
        first_column = self.cells.start[1] if self.cells.start else 0
        for number, faults in self.errors.items():
            for at in columns if number >= header.line - 1 else ():
                if faults.get(first_column + at) == NO_VALUE:
                    raise InputError(
                        f"{self.file}, line {number + 1}: column {at + 1} has a formula with no "
                        "stored value. Open the workbook in a spreadsheet, and save it again."
                    )

    def _rows(self) -> Iterator[Sequence[object]]:
        if not self.cells.start:
            return
        # Rows begin at the top of the sheet, but columns at the first that is used.
        first_column = self.cells.start[1]
        for number, row in enumerate(self.cells.iter_rows()):
            for column, error in self.errors.get(number, {}).items():
                if 0 <= column - first_column < len(row):
                    row[column - first_column] = error
            yield row


def visible_sheets(path: Path) -> list[SheetGrid]:
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]
    errors = inspect_sheets(path, names) if is_zipfile(path) else {}
    return [
        SheetGrid(path.name, name, book.get_sheet_by_name(name), errors.get(name, {}))
        for name in names
    ]


@dataclass(frozen=True)
class FrameGrid:
    """The column labels are line 0, so that a row's line is its number."""

    frame: pd.DataFrame
    sheet = None
    decimal = "."

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "FrameGrid":
        if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
            frame = frame.rename_axis("date")
        levels = [name for name in frame.index.names if name and name not in frame.columns]
        return cls(frame.reset_index(levels) if levels else frame)

    def head(self) -> list[Row]:
        return head_of(self.frame)

    def batches(self, header: Row, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        for start in range(header.line, len(self.frame), BATCH_ROWS):
            part = self.frame.iloc[start : start + BATCH_ROWS, list(columns)]
            yield numbered(part, start + 1, columns)


@dataclass(frozen=True)
class ParquetGrid:
    path: Path
    sheet = None
    decimal = "."

    def head(self) -> list[Row]:
        with self.path.open("rb") as stream:
            file = pyarrow.parquet.ParquetFile(stream)
            first = next(file.iter_batches(HEAD_ROWS), file.schema_arrow.empty_table())
            return head_of(_to_frame(first))

    def batches(self, header: Row, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        with self.path.open("rb") as stream:
            file, line = pyarrow.parquet.ParquetFile(stream, pre_buffer=False), 1
            names = [file.schema_arrow.names[position] for position in columns]
            for batch in file.iter_batches(BATCH_ROWS, columns=names):
                yield numbered(_to_frame(batch)[names], line, columns).loc[header.line + 1 :]
                line += len(batch)


def _to_frame(batch: pa.RecordBatch | pa.Table) -> pd.DataFrame:
    # Nullable integers keep long codes exact beside a blank.
    return batch.to_pandas(ignore_metadata=True, types_mapper={pa.int64(): pd.Int64Dtype()}.get)


def head_of(frame: pd.DataFrame) -> list[Row]:
    top = numbered(frame.head(HEAD_ROWS), 1, range(frame.shape[1]))
    rows = [list(frame.columns), *top.astype(object).to_numpy().tolist()]
    return [Row(line, cells) for line, cells in enumerate(rows)]


def numbered(part: pd.DataFrame, line: int, columns: Sequence[int]) -> pd.DataFrame:
    part = part.set_axis(range(line, line + len(part))).set_axis(list(columns), axis=1)
    for column in part.columns[part.dtypes == "object"]:
        if pd.api.types.infer_dtype(part[column]).startswith("mixed"):
            part[column] = pd.Series(map(_as_scalar, part[column]), part.index, dtype=object)
    return part


def _as_scalar(cell: object) -> object:
    return " ".join(map(str, cell)) if pd.api.types.is_list_like(cell) else cell  # type: ignore[call-overload]
