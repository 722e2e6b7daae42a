"""Opening a file by what it holds, whatever its name ends in."""

import errno
import gzip
import io
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeAlias, cast
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

import pandas as pd
import pyarrow as pa
from python_calamine import CalamineError

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.faults import is_transient
from stockwright.data_contracts.readers.delimited import DELIMITERS, DelimitedGrid
from stockwright.data_contracts.readers.encoding import detect_encoding
from stockwright.data_contracts.readers.grid import Grid
from stockwright.data_contracts.readers.typed import FrameGrid, ParquetGrid, visible_sheets
from stockwright.data_contracts.settings.reading import Reading

SUFFIXES = {".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet"}
GZIP, PARQUET, WORKBOOKS = b"\x1f\x8b", b"PAR1", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
FORMATS = "CSV, TSV, gzipped CSV, Excel or Parquet"
DAMAGE = (EOFError, zlib.error, BadZipFile, CalamineError, ParseError, pa.ArrowInvalid)


@dataclass(frozen=True)
class Source:
    """`grids` are the ways to see the file, of which the headers choose one."""

    name: str
    grids: Sequence[Grid]
    doubt: str | None = None


Readable: TypeAlias = Path | pd.DataFrame | Source


def name_of(source: Readable, table: str) -> str:
    return table if isinstance(source, pd.DataFrame) else source.name


def open_source(source: Readable, name: str, reading: Reading) -> Source:
    if isinstance(source, Source):
        return source
    if isinstance(source, pd.DataFrame):
        return Source(name, [FrameGrid.of(source)])
    with source.open("rb") as file:
        magic = file.read(4)
    if not magic:
        raise InputError(f"{name} is empty. Export it again.")
    if magic == PARQUET:
        return Source(name, [ParquetGrid(source)])
    is_workbook = magic in WORKBOOKS
    most = limits.WORKBOOK_BYTES if is_workbook else limits.TEXT_BYTES
    if source.stat().st_size > most:
        raise InputError(
            f"{name} is over the limit of {most // 10**6:,} MB. {limits.SMALLER_FILES}"
        )
    if is_workbook:
        return Source(name, visible_sheets(source))
    return _open_text(source, name, reading, packed=magic.startswith(GZIP))


def _open_text(path: Path, name: str, reading: Reading, *, packed: bool) -> Source:
    def open_bytes() -> IO[bytes]:
        return cast(IO[bytes], gzip.open(path)) if packed else path.open("rb")

    def open_text() -> IO[str]:
        return io.TextIOWrapper(open_bytes(), encoding.name, encoding.errors)

    with open_bytes() as stream:
        if stream.read(64).lstrip(b"\xef\xbb\xbf \r\n").startswith((b"<", b"{", b"[{", b"%PDF")):
            raise InputError(f"{name} is a document, not a table. Export it as {FORMATS}.")
        stream.seek(0)
        encoding = detect_encoding(stream, name, reading.encoding)
    grids = [DelimitedGrid(name, open_text, mark) for mark in DELIMITERS]
    return Source(name, grids, encoding.doubt)


@contextmanager
def explain_failures(name: str, path: object = None) -> Iterator[None]:
    """Turns what a missing or damaged file raises, however late, into an `InputError`."""
    try:
        yield
    except UnicodeError:
        raise InputError(
            f"{name} is cut short or is not all in one encoding. Save it as UTF-8, or correct "
            "encoding under [reading]."
        ) from None
    except OSError as error:
        if isinstance(path, Path) and error.errno in (errno.ENOENT, errno.EINVAL):
            _raise_if_unreachable(path, error)
        if is_transient(error):
            raise
        if isinstance(error, FileNotFoundError):
            raise InputError(f"{error.filename} does not exist. Check the path.") from None
        if isinstance(error, IsADirectoryError | NotADirectoryError | PermissionError):
            raise InputError(f"{error.filename} cannot be opened: {error.strerror}.") from None
        if error.errno not in (None, errno.EINVAL):  # not the file's fault
            raise
        raise _damaged(name) from None
    except DAMAGE:
        raise _damaged(name) from None


def _raise_if_unreachable(path: Path, error: OSError) -> None:
    """Windows' `open` and `read` lose the cause of a fault, whereas its `stat` keeps it."""
    try:
        path.stat()
    except OSError as cause:
        if is_transient(cause):
            raise cause from error


def _damaged(name: str) -> InputError:
    return InputError(
        f"{name} is damaged, half copied, locked by a password or in another format. Export it "
        f"again as {FORMATS}."
    )
