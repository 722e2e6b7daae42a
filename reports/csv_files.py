"""Writing the tables that other programs read."""

import re
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from io import BytesIO
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

DECIMALS = 9
THREADS = 2
LARGEST_WHOLE = 1e9
# Apostrophes that were there already count too, so that the guard can always be undone.
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """The text that `guard` was given."""
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, commas, ISO dates, true and false, and an empty cell for what is missing."""
    with path.open("wb") as file:
        _write_rows(table, file, with_header=True)


def write_csv_in_parts(parts: Iterable[pd.DataFrame], path: Path) -> None:
    """As `write_csv` of them all, with few in memory at once. Arrow formats those side by side."""

    def text_of(part: pd.DataFrame, is_first: bool) -> bytes:
        _write_rows(part, text := BytesIO(), with_header=is_first)
        return text.getvalue()

    waiting: deque[Future[bytes]] = deque()
    with path.open("wb") as file, ThreadPoolExecutor(THREADS) as pool:
        for number, part in enumerate(parts):
            waiting.append(pool.submit(text_of, part, number == 0))
            if len(waiting) > THREADS:
                file.write(waiting.popleft().result())
        file.writelines(each.result() for each in waiting)


def _write_rows(table: pd.DataFrame, file: IO[bytes], *, with_header: bool) -> None:
    columns = pa.table({name: _column(values) for name, values in table.items()})
    texts = (c.unique().drop_null() for c in columns.columns if pa.types.is_string(c.type))
    quoted = any(_NEEDS_QUOTES.search(text) for unique in texts for text in unique.to_pylist())
    # Arrow quotes all text or none. It writes a ledger ten times as fast as pandas does.
    options = csv.WriteOptions(include_header=False, quoting_style="needed" if quoted else "none")
    if with_header:
        file.write(f"{','.join(table.columns)}\n".encode())
    csv.write_csv(columns, file, options)


def _column(values: pd.Series) -> pa.Array:
    if pd.api.types.is_datetime64_any_dtype(values):
        return pa.array(values).cast(pa.date32())
    if pd.api.types.is_float_dtype(values):
        return _numbers(values.to_numpy(float, na_value=np.nan))
    if pd.api.types.is_numeric_dtype(values):
        return pa.array(values)
    codes, texts = pd.factorize(values)
    guarded = pa.array([guard(str(text)) for text in texts], pa.string())
    return guarded.take(pa.array(codes, mask=codes < 0))


def _numbers(values: NDArray[np.float64]) -> pa.Array:
    """Whole numbers look the same as integers, which Arrow writes much faster."""
    if np.abs(values).max(initial=0) < LARGEST_WHOLE and (values == np.rint(values)).all():
        return pa.array(values.astype(np.int64))
    return pa.array(values.round(DECIMALS) + 0.0, from_pandas=True)  # + 0 turns -0 into 0
