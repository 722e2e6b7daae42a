"""Reading the side tables. Except in `deliveries`, no faulty row is ever set aside."""

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.messages import did_you_mean, listed, quoted
from stockwright.data_contracts.readers.cells import flag_of, is_blank, is_total, map_cells, text_of
from stockwright.data_contracts.readers.database import queried
from stockwright.data_contracts.readers.header_units import heading_of, same_currency
from stockwright.data_contracts.readers.headers import key_of
from stockwright.data_contracts.readers.numbers import readings
from stockwright.data_contracts.readers.source import (
    Readable,
    explain_failures,
    name_of,
    open_source,
)
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables import amounts
from stockwright.data_contracts.tables import remarks as attached
from stockwright.data_contracts.tables.checks import (
    FaultyRows,
    RowProblem,
    broken_values,
    repeated_keys,
)
from stockwright.data_contracts.tables.columns import lay_out
from stockwright.data_contracts.tables.deliveries import set_aside_deliveries
from stockwright.data_contracts.tables.levels import usable_levels
from stockwright.data_contracts.tables.remarks import Remarks
from stockwright.data_contracts.tables.rows import (
    name_rows,
    skip_uncoded,
    still_open,
    without_untracked,
)
from stockwright.data_contracts.tables.schemas import SCHEMAS, UNIT_OF_A_TERM, Column, Schema
from stockwright.data_contracts.tables.values import parse

SHOWN_PROBLEMS = 50
MAY_SAY_TOTAL = {"location", "sku", "source", "date", "order_date", "arrival_date"}
INCOMING = re.compile(r"incoming|onorder|intransit|orderedqty")


def read_tables(settings: Settings, frames: Mapping[str, pd.DataFrame] | None = None) -> Tables:
    """Reads the tables under [files] and [queries]; a frame takes the place of either."""
    sources: dict[str, Readable | None] = {kind: path for kind, path in settings.files if path}
    sources |= dict.fromkeys(kind for kind in settings.queries if kind != "sales")
    sources |= {kind: frame for kind, frame in (frames or {}).items() if frame is not None}
    tables = {}
    problems: list[str] = []
    for kind, given in sources.items():
        opening: AbstractContextManager[Readable] = (
            queried(settings, kind) if given is None else nullcontext(given)
        )
        try:
            with opening as source:
                tables[kind] = read_table(kind, source, settings, "open_orders" in sources)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return Tables(**tables)


def read_table(kind: str, source: Readable, settings: Settings, has_orders: bool) -> pd.DataFrame:
    if kind not in SCHEMAS:
        raise InputError(f"There is no table {quoted(kind)}.{did_you_mean(kind, SCHEMAS)}")
    name, schema, remarks = name_of(source, kind), SCHEMAS[kind], Remarks()
    with explain_failures(name, source):
        opened = open_source(source, name, settings.reading)
        table = lay_out(opened, kind, settings, remarks)
        rows = _rows_of(table, kind, settings, remarks)
        _remark_on_unread(table, kind, settings, has_orders, remarks)
    if kind == "stock" and rows.empty:
        raise InputError(
            f"{name} has no stock in it, so every shelf would be taken for empty. Export it again. "
            "If the shelves are empty, give one product with 0."
        )
    rows = rows[[column.name for column in schema.columns]]
    rows = rows.fillna({c.name: c.blank for c in schema.columns if c.blank is not None})
    rows = _name_events(rows) if kind == "events" else rows
    rows, remarks.lines = rows.reset_index(drop=True), rows.index
    if opened.doubt:
        remarks.add(opened.doubt)
    remarks.supplied_by = table.mapping().get("supplied_by", "")
    rows.attrs[attached.KEY] = remarks
    return rows


def _rows_of(table: Table, kind: str, settings: Settings, remarks: Remarks) -> pd.DataFrame:
    schema = SCHEMAS[kind]
    cells, units_row = _cells_of(table, schema)
    cells = name_rows(cells, table, kind, remarks)
    if kind == "stock":
        cells = without_untracked(cells, table, remarks)
    if kind == "open_orders":
        cells = still_open(cells, table, settings.lines, remarks)
    columns = (*schema.columns, *schema.helpers, *[Column("unit")] * ("unit" in cells))
    rows, problems = parse(cells, table, columns, settings, remarks)
    if kind == "deliveries":
        aside = set_aside_deliveries(rows, cells, table.sheet.file, remarks)
        lines = set(cells.index[aside])
        problems = [each for each in problems if each.line not in lines]
        rows, cells = rows[~aside], cells[~aside]
    numbers = [column for column in columns if column.kind in ("number", "share")]
    headers = {
        column: table.sheet.names[at] + units_row.get(column.name, "")
        for column in numbers
        if (at := _column_of(table, column.name)) is not None and column.name != "factor"
    }
    rows = amounts.convert_headers(rows, cells, headers, table, settings, remarks)
    counts = [column.name for column in headers if column.dimension == "units"]
    rows = amounts.convert_rows(rows, cells, counts, table, settings, remarks)
    if kind == "products":
        rows = usable_levels(rows, table.sheet.file, remarks)
    problems += broken_values(rows, cells, kind)
    # A row with no code may never be needed, so a fault in it stops nothing.
    faulty = cells["uncoded"].to_numpy() & cells.index.isin([each.line for each in problems])
    rows = skip_uncoded(rows, faulty, table, remarks)
    skipped = set(cells.index[faulty])
    problems = [each for each in problems if each.line not in skipped]
    if kind == "stock":
        rows = amounts.add_up_shelves(amounts.free_stock(rows, table, remarks), table)
    if kind == "open_orders":
        rows = amounts.still_to_come(rows, table, remarks)
    _refuse([*problems, *repeated_keys(rows, schema.key)], table.sheet.file)
    return rows


def _column_of(table: Table, role: str) -> int | None:
    """The column whose header names the role. Those of a wide table are dates or products."""
    if table.spread and table.spread.value == role and table.spread.labels:
        first = table.spread.columns[0]
        return None if table.sheet.names[first] == table.spread.labels[0] else first
    return table.roles.get(role)


def _refuse(problems: list[RowProblem], name: str) -> None:
    shown = [f"{name}, line {each.line}: {each.text}" for each in sorted(set(problems))]
    if shown:
        more = len(shown) - SHOWN_PROBLEMS
        rest = [f"{name}: {more:,} more problems."] * (more > 0)
        raise FaultyRows(*shown[:SHOWN_PROBLEMS], *rest, rows=problems)


def _cells_of(table: Table, schema: Schema) -> tuple[pd.DataFrame, dict[str, str]]:
    """Every column of the schema, without empty rows, totals and a wide table's empty cells.

    Also what a row of units adds to each header.
    """
    names = [column.name for column in schema.columns]
    wanted = [*names, *(column.name for column in schema.helpers)]
    by_location = table.spread is not None and table.spread.across == "location"
    telling = [name for name in names if not (by_location and name == "location")]
    batches = [
        batch[
            ~np.all([map_cells(batch[n], _is_filler, bool) for n in telling if n in batch], axis=0)
        ]
        for batch in table.batches()
    ]
    cells = pd.concat(batches or [pd.DataFrame({"overflow": []}, dtype=bool)])
    cells = cells.reindex(columns=list(dict.fromkeys([*wanted, *table.roles, *cells.columns])))
    keep, units = np.ones(len(cells), dtype=bool), {}
    for name in (set(names) & MAY_SAY_TOTAL) | set(schema.key[:1]):
        keep &= ~map_cells(cells[name], is_total, bool).to_numpy()
    if len(cells) and _is_units_row(cells.iloc[0], schema):
        keep[0] = False
        units = {name: f" ({text})" for name in wanted if (text := text_of(cells[name].iloc[0]))}
    if table.spread and len(cells) and not by_location:
        keep &= ~is_blank(cells[table.spread.value]).to_numpy()
    if "flag" in cells:
        keep &= map_cells(cells["flag"], flag_of).to_numpy() != 0
    return cells[keep], units


def _is_filler(cell: object) -> bool:
    return text_of(cell) in ("", "```")


def _is_units_row(row: pd.Series, schema: Schema) -> bool:
    """It names nothing and holds no number."""
    texts = {column: text_of(row[column.name]) for column in schema.columns + schema.helpers}
    return not any(
        text if column.kind == "text" else any(map(str.isdigit, text))
        for column, text in texts.items()
    )


def _name_events(rows: pd.DataFrame) -> pd.DataFrame:
    """However it is spelt, "closed" keeps its special meaning."""
    closed = map_cells(rows["event"], lambda name: key_of(name) in ("closed", "isclosed"), bool)
    return rows.assign(event=rows["event"].mask(closed, "closed")).drop_duplicates()


def _remark_on_unread(
    table: Table, kind: str, settings: Settings, has_orders: bool, remarks: Remarks
) -> None:
    sheet, doubts = table.sheet, SCHEMAS[kind].doubts
    read = {*table.roles.values(), *(table.spread.columns if table.spread else ())}
    unread = [at for at, name in enumerate(sheet.names) if name and at not in read]
    if unread:
        names = listed((quoted(sheet.names[at]) for at in unread), 12)
        remarks.add(f"The {kind} table's columns {names} are not used.")
    for at in unread:
        if kind == "stock" and not has_orders and INCOMING.match(sheet.keys[at]):
            fix = "Give what is on its way in the open_orders table, or it is ordered again."
        elif doubts and re.search(doubts, sheet.keys[at]):
            fix = f"Allow for it in the other columns, or name it under [table_columns.{kind}]."
        else:
            continue
        if any(_says_something(table, at, settings)):
            message = f"{quoted(sheet.names[at])} in {sheet.file} is not used. {fix}"
            remarks.add(message, "meaning", "warning")


def _says_something(table: Table, column: int, settings: Settings) -> Iterator[bool]:
    """A number other than 0, a yes, a date of expiry, or a unit that is not ours."""
    key = table.sheet.keys[column]
    is_date, of_term = re.search("expir|before|useby", key), re.search(UNIT_OF_A_TERM, key)
    for batch in table.sheet.grid.batches(table.sheet.header, [column]):
        for text in filter(None, map(text_of, batch[column].unique())):
            if of_term:
                yield _is_other_unit(text, settings)
            else:
                yield bool(is_date or flag_of(text) == 1 or any(readings(text).values()))


def _is_other_unit(text: str, settings: Settings) -> bool:
    units = heading_of(text).units
    if not same_currency(units.get("currency", ""), settings.currency):
        return True
    others = units.keys() - {"currency", "piece", settings.period}
    return bool(others) or any(number > 1 for number in readings(text).values())
