"""A side table's cells as numbers, dates, flags and text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers.cells import (
    flag_of,
    folded,
    identifiers,
    is_blank,
    map_cells,
    text_of,
)
from stockwright.data_contracts.readers.numbers import NumberReader
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.readers.vocabulary import WEEK_ENDING
from stockwright.data_contracts.readers.weekdays import parse_weekdays
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.checks import Problem
from stockwright.data_contracts.tables.schemas import Column

EXPECTED = {
    "number": "a number",
    "share": "yes, no, a share from 0 to 1 or a percentage",
    "flag": "yes or no",
    "date": "a date, such as 2025-01-31",
    "weekdays": 'a list of weekdays, such as "mon thu"',
}


def parse(
    cells: pd.DataFrame, table: Table, columns: Sequence[Column], settings: Settings
) -> tuple[pd.DataFrame, list[Problem]]:
    numeric = [column.name for column in columns if column.kind in ("number", "share")]
    numbers = table.number_reader(numeric, settings.reading)
    wide = "has more cells than the header. Put quotes around a cell that holds the separator."
    problems = [Problem(line, f"the row {wide}") for line in cells.index[cells["overflow"]]]
    rows = {}
    for column in (*columns, *[Column("flag", "flag")] * ("flag" in cells)):
        given = cells[column.name]
        if column.kind == "date":
            rows[column.name] = _dates(given, table, column.name, settings)
        else:
            rows[column.name] = _values(given, column, numbers)
        unread = given[rows[column.name].isna().to_numpy() & ~is_blank(given).to_numpy()]
        problems += [
            Problem(
                line, f"{column.name} is {quoted(text_of(cell))}. Write {EXPECTED[column.kind]}."
            )
            for line, cell in unread.items()
        ]
    rows.pop("flag", None)
    return pd.DataFrame(rows), problems


def _dates(cells: pd.Series, table: Table, role: str, settings: Settings) -> pd.Series:
    reading = settings.reading.model_copy(update={"file_timezone": None})
    dates = table.date_reader(role, reading).read(cells)
    if reading.date_format and dates.isna().any():  # a planner's own table need not follow the till
        plain = table.date_reader(role, reading.model_copy(update={"date_format": None}))
        dates = dates.where(dates.notna(), plain.read(cells.where(dates.isna())))
    dates = dates.dt.normalize().astype("datetime64[us]")
    is_week_ending = role in table.roles and table.sheet.keys[table.roles[role]] in WEEK_ENDING
    return dates - pd.Timedelta(days=6 * is_week_ending)


def _values(cells: pd.Series, column: Column, numbers: NumberReader) -> pd.Series:
    match column.kind:
        case "number":
            return numbers.read(cells)
        case "share":
            percent = map_cells(cells, lambda cell: text_of(cell).endswith("%"), bool)
            bare = map_cells(
                cells, lambda c: c.strip().rstrip("%") if isinstance(c, str) else c, object
            )
            shares = numbers.read(bare) / np.where(percent, 100, 1)
            return shares.where(shares.notna(), map_cells(cells, flag_of).to_numpy())
        case "flag":
            return map_cells(cells, lambda cell: {0.0: False, 1.0: True}.get(flag_of(cell)), object)
        case "weekdays":
            return map_cells(cells, parse_weekdays, object)
        case "word":
            return map_cells(cells, lambda cell: folded(cell) or None, object).astype("str")
    return identifiers(cells).astype("str")
