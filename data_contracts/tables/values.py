"""A side table's cells as numbers, dates, flags and text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers.cells import (
    flag_of,
    folded,
    identifiers,
    is_blank,
    map_cells,
    text_of,
)
from stockwright.data_contracts.readers.currencies import currency_findings
from stockwright.data_contracts.readers.header_units import heading_of
from stockwright.data_contracts.readers.headers import key_of
from stockwright.data_contracts.readers.numbers import NumberReader
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.readers.vocabulary import WEEK_ENDING
from stockwright.data_contracts.readers.weekdays import parse_weekdays
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.durations import ROUNDING, periods_of
from stockwright.data_contracts.tables.checks import RowProblem
from stockwright.data_contracts.tables.expiry import printed_dates
from stockwright.data_contracts.tables.levels import read_levels
from stockwright.data_contracts.tables.remarks import Remarks
from stockwright.data_contracts.tables.schemas import LEVELS, NOT_GIVEN, Column

ROTATIONS = {
    **dict.fromkeys(
        ("oldestfirst", "fifo", "fefo", "firstinfirstout", "firstexpiryfirstout"), "oldest-first"
    ),
    **dict.fromkeys(("newestfirst", "lifo", "lastinfirstout"), "newest-first"),
}
EXPECTED = {
    "number": "a number",
    "share": "yes, no, a share from 0 to 1 or a percentage",
    "yearly": "a share of the unit cost a year, such as 0.25 or 25%",
    "flag": "yes or no",
    "date": "a date, such as 2025-01-31",
    "weekdays": 'a list of weekdays, such as "mon thu"',
}


def parse(
    cells: pd.DataFrame,
    table: Table,
    columns: Sequence[Column],
    settings: Settings,
    remarks: Remarks,
) -> tuple[pd.DataFrame, list[RowProblem]]:
    numeric = [column.name for column in columns if column.kind in ("number", "share")]
    numbers = table.number_reader(numeric, settings.reading)
    wide = "has more cells than the header. Put quotes around a cell that holds the separator."
    problems = [RowProblem(line, f"the row {wide}") for line in cells.index[cells["overflow"]]]
    rows = {}
    for column in (*columns, *[Column("flag", "flag")] * ("flag" in cells)):
        given = cells[column.name]
        if column.name in ROUNDING:
            given = _in_periods(given, column.name, table, settings)
        if column.kind == "expiry":
            rows[column.name] = _expiry_dates(given, table, settings, remarks)
            continue
        if column.name in ("shelf_life", "sells", "volume"):
            rows[column.name] = _shelf_terms(given, column.name, numbers, remarks)
            continue
        if column.name in LEVELS:
            rows[column.name] = read_levels(given, column.name, numbers, remarks)
            continue
        if column.kind == "date":
            rows[column.name] = _dates(given, table, column.name, settings)
        else:
            rows[column.name] = _values(given, column, numbers)
        unread = given[rows[column.name].isna().to_numpy() & ~is_blank(given).to_numpy()]
        expected = "yearly" if column.dimension == "yearly" else column.kind
        problems += [
            RowProblem(
                line, f"{column.name} is {quoted(text_of(cell))}. Write {EXPECTED[expected]}."
            )
            for line, cell in unread.items()
        ]
    rows.pop("flag", None)
    remarks.findings += currency_findings(numbers.money.values(), numbers.file, settings.currency)
    return pd.DataFrame(rows), problems


def _in_periods(cells: pd.Series, term: str, table: Table, settings: Settings) -> pd.Series:
    """A cell may say "6 weeks", unless its header has a unit, by which it would be converted."""
    if term not in table.roles or heading_of(table.sheet.names[table.roles[term]]).units:
        return cells
    periods = map_cells(cells, lambda cell: periods_of(text_of(cell), term, settings.period))
    return cells.astype(object).mask(periods.notna(), periods) if periods.notna().any() else cells


def _dates(cells: pd.Series, table: Table, role: str, settings: Settings) -> pd.Series:
    reading = settings.reading.model_copy(update={"file_timezone": None})
    dates = table.date_reader(role, reading).read(cells)
    if reading.date_format and dates.isna().any():  # a planner's own table need not follow the till
        plain = table.date_reader(role, reading.model_copy(update={"date_format": None}))
        dates = dates.where(dates.notna(), plain.read(cells.where(dates.isna())))
    dates = dates.dt.normalize().astype("datetime64[us]")
    is_week_ending = role in table.roles and table.sheet.keys[table.roles[role]] in WEEK_ENDING
    return dates - pd.Timedelta(days=6 * is_week_ending)


def _expiry_dates(
    cells: pd.Series, table: Table, settings: Settings, remarks: Remarks
) -> pd.Series:
    """Systems write a far-off date for "never"."""
    cells = printed_dates(cells, settings.reading.date_format)
    try:
        dates = _dates(cells, table, "expires", settings)
    except InputError as error:
        remarks.add(f"The expiry dates are not used. {error}", "meaning", "warning")
        return pd.Series(pd.NaT, cells.index, "datetime64[us]")
    _warn_of_unread(cells[dates.isna().to_numpy()], table.sheet.file, "expiry date", remarks)
    return dates.where(dates.between(limits.FIRST_DATE, limits.LAST_DATE))


def _shelf_terms(cells: pd.Series, name: str, numbers: NumberReader, remarks: Remarks) -> pd.Series:
    if name == "sells":
        values = map_cells(cells, lambda cell: ROTATIONS.get(key_of(cell)), object).astype("str")
    else:
        values = numbers.read(cells)
    _warn_of_unread(cells[values.isna().to_numpy()], numbers.file, name, remarks)
    return values.mask(values == 0)  # a life that nobody has entered


def _warn_of_unread(cells: pd.Series, file: str, what: str, remarks: Remarks) -> None:
    """Release 0.1.0 read tables with anything in these columns, so they stop no run."""
    odd = cells[map_cells(cells, lambda cell: key_of(cell) not in NOT_GIVEN, bool).to_numpy()]
    if len(odd):
        remarks.add(
            f"{file}, line {listed(odd.index)}: the {what}, such as "
            f"{quoted(text_of(odd.iloc[0]))}, cannot be read and is not used. Correct it.",
            "meaning",
            "warning",
        )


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
            if column.dimension == "yearly":
                return shares
            return shares.where(shares.notna(), map_cells(cells, flag_of).to_numpy())
        case "flag":
            return map_cells(cells, lambda cell: {0.0: False, 1.0: True}.get(flag_of(cell)), object)
        case "weekdays":
            return map_cells(cells, parse_weekdays, object)
        case "word":
            return map_cells(cells, lambda cell: folded(cell) or None, object).astype("str")
    return identifiers(cells).astype("str")
