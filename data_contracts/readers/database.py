"""The result of a SQL query, as a source like any file.

Rows are streamed into a temporary file, and are looked at only once the last has arrived. So memory
stays small, the database is asked once, and half a result is never used.
"""

import pickle
import re
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import IO

import pandas as pd
import sqlalchemy
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.readers.grid import Row
from stockwright.data_contracts.readers.source import Source
from stockwright.data_contracts.readers.typed import head_of, numbered
from stockwright.data_contracts.secrets import password_of
from stockwright.data_contracts.settings import Settings

FETCH_ROWS = 100_000
RETRY_DELAYS: tuple[float, ...] = (1, 5, 20)
SINCE = re.compile(r"(?<![:\w]):since\b")
READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    **dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "SET TRANSACTION READ ONLY"),
}
# Drivers raise one class for a server that is away and for one that turns us down.
TURNED_DOWN = re.compile(r"password|authenticat|denied|login failed|does not exist|pg_hba", re.I)
BUSY = re.compile(r"is locked|deadlock|conflict with recovery", re.I)


class _DroppedError(Exception):
    """A later try may succeed."""


@dataclass(frozen=True)
class ResultGrid:
    """Pickled batches, which keep the driver's types. The column labels are line 0."""

    spool: IO[bytes]
    labels: list[str]
    offsets: list[int]
    sheet = None
    decimal = "."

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


@contextmanager
def queried(settings: Settings, table: str, since: date | None = None) -> Iterator[Source]:
    """The whole result of a query under [queries]. `since` is the value of its `:since`."""
    name = f"the {table} query"
    statement = sqlalchemy.text(settings.queries[table])
    if SINCE.search(settings.queries[table]):
        day = since or limits.FIRST_DATE.date()
        statement = statement.bindparams(sqlalchemy.bindparam("since", day, sqlalchemy.Date))
    engine = _engine(settings)
    for delay in (*RETRY_DELAYS, None):
        with tempfile.TemporaryFile() as spool:
            try:
                grid = _fetch(engine, statement, spool, name)
            except _DroppedError as error:
                if delay is None:
                    raise StockwrightError(
                        f"The database did not answer {name} in {len(RETRY_DELAYS) + 1} tries: "
                        f"{error}. Check that it is running, and url under [database]."
                    ) from None
                time.sleep(delay)
                continue
            yield Source(name, [grid])
            return


def _engine(settings: Settings) -> sqlalchemy.Engine:
    password = password_of(settings.database)
    try:
        url = sqlalchemy.make_url(settings.database.url or "")
        if url.get_backend_name() == "sqlite":
            if not url.query and not Path(url.database or "").is_file():  # or it would be created
                raise InputError(f"{url.database} does not exist. Check url under [database].")
        elif password is not None:
            url = url.set(password=password)
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except ImportError as error:
        raise InputError(
            f"The database's driver, {error.name}, is not installed. For PostgreSQL, install "
            'stockwright[postgres] and begin the url with "postgresql+psycopg://".'
        ) from None
    except (ArgumentError, ValueError):
        raise InputError(
            "url under [database] is not one that SQLAlchemy knows. Write it like "
            '"postgresql+psycopg://reader@localhost/till" or "sqlite:///till.db".'
        ) from None


def _fetch(
    engine: sqlalchemy.Engine, statement: sqlalchemy.TextClause, spool: IO[bytes], name: str
) -> ResultGrid:
    connected = False
    try:
        with engine.connect() as connection:  # and never commit
            connected = True
            if guard := READ_ONLY.get(engine.dialect.name):
                connection.exec_driver_sql(guard)
            streaming = {"stream_results": True, "max_row_buffer": FETCH_ROWS}
            with connection.execute(statement, execution_options=streaming) as result:
                grid = ResultGrid(spool, list(result.keys()), [])
                for rows in result.partitions(FETCH_ROWS):
                    grid.offsets.append(spool.tell())
                    pickle.dump([tuple(row) for row in rows], spool)
            return grid
    except SQLAlchemyError as error:
        cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0].rstrip(".")
        dropped = isinstance(error, DBAPIError) and (
            error.connection_invalidated
            or BUSY.search(cause)
            or not (connected or TURNED_DOWN.search(cause))
        )
    # Raised out here, so that no traceback carries the driver's own error with it.
    if engine.url.password:
        cause = cause.replace(engine.url.password, "***")
    if dropped:
        raise _DroppedError(cause)
    where = "[queries]" if connected else "[database], and the password"
    raise InputError(f"The database refused {name}: {cause}. Check {where}.")
