"""An ERP's tables, as sources like any file."""

import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from itertools import islice
from typing import IO

from stockwright.data_contracts import limits
from stockwright.data_contracts.erp.connecting import connected
from stockwright.data_contracts.erp.interface import COLUMNS, Row
from stockwright.data_contracts.errors import StockwrightError
from stockwright.data_contracts.readers.source import Source
from stockwright.data_contracts.readers.spool import SpooledGrid
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.reading import Columns, Lines, Reading

SPOOLED_ROWS = 50_000
TRIES = 4
# Goods pass from one of these to the other, so they must be of one moment.
IN_STEP = ("stock", "open_orders")
MAY_BE_ABSENT = ("offers", "price_breaks", "deliveries")


@contextmanager
def fetched(
    settings: Settings, tables: Sequence[str], since: date | None = None, ours: Collection[str] = ()
) -> Iterator[dict[str, Source]]:
    """All of these tables, or an error. `ours` are the keys of the purchases that we placed."""
    if not tables:
        yield {}
        return
    name, first = settings.erp.name, since or limits.FIRST_DATE.date()
    with ExitStack() as files:
        with connected(settings.erp) as erp:

            def fetch(chosen: list[str]) -> dict[str, SpooledGrid]:
                spools = {table: files.enter_context(tempfile.TemporaryFile()) for table in chosen}
                return {x: _spooled(spools[x], x, erp.rows(x, first, ours)) for x in chosen}

            grids = fetch([table for table in tables if table not in IN_STEP])
            for _ in range(TRIES):
                before = erp.revision()
                grids |= fetch([table for table in tables if table in IN_STEP])
                if erp.revision() == before:
                    break
            else:
                raise StockwrightError(
                    f"Goods were being received in {name} each time that its stock was read, so "
                    "they could have counted twice. Plan again when that is done."
                )
        yield {
            table: Source(f"{name}'s {table}", [grid])
            for table, grid in grids.items()
            if grid.offsets or table not in MAY_BE_ABSENT
        }


def _spooled(spool: IO[bytes], table: str, rows: Iterator[Row]) -> SpooledGrid:
    grid = SpooledGrid(spool, COLUMNS[table])
    while page := list(islice(rows, SPOOLED_ROWS)):
        grid.add(page)
    return grid


def without_layouts(settings: Settings) -> Settings:
    """What the settings say of the layout of the shop's own files does not hold for the ERP's."""
    reading = Reading(max_set_aside=settings.reading.max_set_aside)
    plain = {"columns": Columns(), "lines": Lines(), "reading": reading, "table_columns": {}}
    return settings.model_copy(update=plain)
