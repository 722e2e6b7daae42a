"""The result of a SQL query, as a source like any file."""

import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import date
from functools import partial
from typing import IO

import sqlalchemy
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.readers.dialects import bit_columns, engine_for, guarded, plain_rows
from stockwright.data_contracts.readers.source import Source
from stockwright.data_contracts.readers.spool import SpooledGrid
from stockwright.data_contracts.secrets import password_of
from stockwright.data_contracts.settings import Settings

FETCH_ROWS = 100_000
RETRY_DELAYS: tuple[float, ...] = (1, 5, 20)
SINCE = re.compile(r"(?<![:\w]):since\b")
# Drivers raise one class for a server that is away and for one that turns us down.
TURNED_DOWN = re.compile(r"password|authenticat|denied|login failed|does not exist|pg_hba", re.I)
BUSY = re.compile(r"is locked|deadlock|conflict with recovery", re.I)


class _DroppedError(Exception):
    """A later try may succeed."""


@contextmanager
def queried(settings: Settings, table: str, since: date | None = None) -> Iterator[Source]:
    """The whole result of a query under [queries]. `since` is the value of its `:since`."""
    name, seconds = f"the {table} query", settings.database.timeout_seconds
    statement = _statement(settings.queries[table], since)
    password = password_of(settings.database)
    engine = engine_for(settings.database.url or "", password)
    for delay in (*RETRY_DELAYS, None):
        with tempfile.TemporaryFile() as spool:
            try:
                fetch = partial(_fetch, engine, statement, spool, name, seconds, password)
                grid = _within(seconds, fetch)
            except TimeoutError:
                raise StockwrightError(
                    f"The database did not finish {name} in {seconds:g} seconds. Check whether a "
                    "table is locked, or raise timeout_seconds under [database]."
                ) from None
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


def _statement(sql: str, since: date | None) -> sqlalchemy.TextClause:
    if not SINCE.search(sql):
        return sqlalchemy.text(sql)
    day = sqlalchemy.bindparam("since", since or limits.FIRST_DATE.date(), sqlalchemy.Date)
    # SQLAlchemy does not see a parameter that PostgreSQL's cast follows at once.
    return sqlalchemy.text(re.sub(f"{SINCE.pattern}(?=::)", "(:since)", sql)).bindparams(day)


def _within(seconds: float, fetch: Callable[[], SpooledGrid]) -> SpooledGrid:
    """Not every driver can be interrupted, so it gets a thread that can be left behind."""
    outcome: Future[SpooledGrid] = Future()

    def work() -> None:
        try:
            outcome.set_result(fetch())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return outcome.result(seconds)


def _fetch(
    engine: sqlalchemy.Engine,
    statement: sqlalchemy.TextClause,
    spool: IO[bytes],
    name: str,
    seconds: float,
    password: str | None,
) -> SpooledGrid:
    connected, deadline = False, time.monotonic() + seconds
    try:
        with engine.connect() as connection:  # and never commit
            connected = True
            with guarded(connection, seconds) as readable:
                return _stream(readable, statement, spool)
    except SQLAlchemyError as error:
        cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0].rstrip(".")
        dropped = isinstance(error, DBAPIError) and (
            error.connection_invalidated
            or BUSY.search(cause)
            or not (connected or TURNED_DOWN.search(cause))
        )
    # Raised out here, so that no traceback carries the driver's own error with it.
    if time.monotonic() >= deadline:
        raise TimeoutError
    if password:
        cause = cause.replace(password, "***")
    if dropped:
        raise _DroppedError(cause)
    where = "[queries]" if connected else "[database], and the password"
    raise InputError(f"The database refused {name}: {cause}. Check {where}.")


def _stream(
    connection: sqlalchemy.Connection, statement: sqlalchemy.TextClause, spool: IO[bytes]
) -> SpooledGrid:
    streaming = {"stream_results": True, "max_row_buffer": FETCH_ROWS}
    with connection.execute(statement, execution_options=streaming) as result:
        grid, bits = SpooledGrid(spool, list(result.keys())), bit_columns(result)
        for rows in result.partitions(FETCH_ROWS):
            grid.add(plain_rows(rows, bits))
    return grid
