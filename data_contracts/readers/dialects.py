"""What differs between databases: their addresses, their guards and their binary values."""

import math
import sqlite3
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import sqlalchemy
from sqlalchemy.exc import ArgumentError

from stockwright.data_contracts.errors import InputError

READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}
MYSQL_BIT = 16  # the protocol's number for that type of column
COPY_PAGES = 1024
COPY_RESTARTS = 3
PROGRESS_STEPS = 100_000


def engine_for(address: str, password: str | None) -> sqlalchemy.Engine:
    try:
        url = sqlalchemy.make_url(address)
        if url.get_backend_name() == "sqlite":
            if not (file := _sqlite_file(url)).is_file():  # or it would be created
                raise InputError(f"{file} does not exist. Check url under [database].")
        elif password is not None:
            url = with_password(url, password)
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except ImportError as error:
        raise InputError(
            f"The database's driver, {error.name}, is not installed. For PostgreSQL, install "
            'stockwright[postgres] and begin the url with "postgresql+psycopg://". For MariaDB or '
            'MySQL, install stockwright[mysql] and begin it with "mysql+pymysql://".'
        ) from None
    except (ArgumentError, ValueError):
        raise InputError(
            "url under [database] is not one that SQLAlchemy knows. Write it like "
            '"postgresql+psycopg://reader@localhost/till" or "sqlite:///till.db".'
        ) from None


def with_password(url: sqlalchemy.URL, password: str) -> sqlalchemy.URL:
    """Beside an ODBC connection string, SQLAlchemy ignores the rest of the address."""
    if (odbc := url.query.get("odbc_connect")) is None:
        return url.set(password=password)
    braced = "{" + password.replace("}", "}}") + "}"
    return url.update_query_dict({"odbc_connect": f"{str(odbc).rstrip('; ')};PWD={braced}"})


def _sqlite_file(url: sqlalchemy.URL) -> Path:
    name = url.database or ""
    is_uri = name.startswith("file:") and "uri" in url.query
    return Path(url2pathname(unquote(urlsplit(name).path)) if is_uri else name)


@contextmanager
def guarded(connection: sqlalchemy.Connection, seconds: float) -> Iterator[sqlalchemy.Connection]:
    """A connection that only reads, and on which the database ends a query after `seconds`."""
    dialect = connection.dialect
    if dialect.name == "sqlite":
        with _sqlite_to_read(connection, time.monotonic() + seconds) as readable:
            yield readable
        return
    if guard := READ_ONLY.get(dialect.name):
        connection.exec_driver_sql(guard)
    milliseconds = math.ceil(1000 * seconds)
    if dialect.name == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {milliseconds}")
    elif getattr(dialect, "is_mariadb", False):
        connection.exec_driver_sql(f"SET max_statement_time = {milliseconds / 1000}")
    elif dialect.name == "mysql":
        connection.exec_driver_sql(f"SET max_execution_time = {milliseconds}")
    yield connection


@contextmanager
def _sqlite_to_read(
    connection: sqlalchemy.Connection, deadline: float
) -> Iterator[sqlalchemy.Connection]:
    """Without a write-ahead log a reader keeps the till from writing, so a copy is read."""

    def limited(readable: sqlalchemy.Connection) -> sqlalchemy.Connection:
        readable.exec_driver_sql(READ_ONLY["sqlite"])
        driver: Any = readable.connection.driver_connection
        driver.set_progress_handler(lambda: time.monotonic() > deadline, PROGRESS_STEPS)
        return readable

    original = connection.connection.driver_connection
    has_log = connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
    if has_log or not isinstance(original, sqlite3.Connection):
        yield limited(connection)
        return
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "copy.sqlite")
        with closing(sqlite3.connect(file)) as copy:
            _copy(original, copy, deadline)
        url = sqlalchemy.URL.create("sqlite", database=str(file))
        with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect() as readable:
            yield limited(readable)


class _RestartedError(Exception):
    """The database is written to faster than it is copied."""


def _copy(original: sqlite3.Connection, copy: sqlite3.Connection, deadline: float) -> None:
    """In steps, between which the till can write. Each write starts it again, so a busy
    database is in the end copied in one step.
    """
    copied = 0

    def check_time(*_: int) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    def check_progress(status: int, remaining: int, total: int) -> None:
        nonlocal copied
        check_time()
        copied += COPY_PAGES * (status == sqlite3.SQLITE_OK)
        if copied > (1 + COPY_RESTARTS) * total:
            raise _RestartedError

    try:
        original.backup(copy, pages=COPY_PAGES, progress=check_progress)
    except _RestartedError:
        original.backup(copy, progress=check_time)


def bit_columns(result: sqlalchemy.CursorResult) -> set[int]:
    """Those of MySQL's type BIT, whose numbers arrive as bytes."""
    if result.dialect.name not in ("mysql", "mariadb"):
        return set()
    return {at for at, column in enumerate(result.cursor.description) if column[1] == MYSQL_BIT}


def plain_rows(rows: Sequence[Sequence[object]], bits: set[int]) -> list[tuple[object, ...]]:
    """With binary values as numbers or text."""
    columns: list[Sequence[object]] = list(zip(*rows, strict=True))
    for at, column in enumerate(columns):
        if not {bytes, bytearray, memoryview}.isdisjoint(map(type, column)):
            columns[at] = [_from_binary(cell, is_bits=at in bits) for cell in column]
    return list(zip(*columns, strict=True))


def _from_binary(cell: object, *, is_bits: bool) -> object:
    """What is not text is written in hexadecimal, so that binary keys stay apart."""
    if not isinstance(cell, bytes | bytearray | memoryview):
        return cell
    data = bytes(cell)
    text = data.rstrip(b"\0").decode(errors="surrogateescape")  # BINARY(n) is padded with zeros
    if is_bits or data in (b"\0", b"\1"):
        return int.from_bytes(data)
    return text if text.isprintable() else f"0x{data.hex()}"
