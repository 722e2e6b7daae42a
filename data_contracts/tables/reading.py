"""Reading the side tables. Except in `deliveries`, no faulty row is ever set aside."""

from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager, nullcontext

import numpy as np
import pandas as pd

from stockwright.data_contracts.erp.tables import fetched, without_layouts
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.messages import did_you_mean, quoted
from stockwright.data_contracts.readers.cells import flag_of, is_blank, is_total, map_cells, text_of
from stockwright.data_contracts.readers.database import queried
from stockwright.data_contracts.readers.headers import key_of
from stockwright.data_contracts.readers.left_out import most_left_out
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
from stockwright.data_contracts.tables.blanks import ADVICE, is_nothing, with_zeros
from stockwright.data_contracts.tables.checks import (
    FaultyRows,
    RowProblem,
    broken_values,
    repeated_keys,
)
from stockwright.data_contracts.tables.columns import lay_out
from stockwright.data_contracts.tables.deliveries import set_aside_deliveries
from stockwright.data_contracts.tables.levels import usable_levels
from stockwright.data_contracts.tables.receipts import join_receipts
from stockwright.data_contracts.tables.remarks import Remarks, remarks_on
from stockwright.data_contracts.tables.rows import (
    name_rows,
    skip_uncoded,
    still_open,
    without_untracked,
)
from stockwright.data_contracts.tables.schemas import SCHEMAS, Column, Schema
from stockwright.data_contracts.tables.sold import NOT_KNOWN, Sold
from stockwright.data_contracts.tables.unread import remark_on_unread
from stockwright.data_contracts.tables.values import parse

SHOWN_PROBLEMS = 50
MAY_SAY_TOTAL = {"location", "sku", "source", "date", "order_date", "arrival_date"}


def read_tables(
    settings: Settings,
    frames: Mapping[str, pd.DataFrame] | None = None,
    sold: Sold = NOT_KNOWN,
    ours: Collection[str] = (),
) -> Tables:
    """Reads the tables under [files] and [queries], and the ERP's. A frame replaces any of them.

    `ours` are the keys of the purchases that we have placed in the ERP.
    """
    given = {kind: frame for kind, frame in (frames or {}).items() if frame is not None}
    sources: dict[str, Readable | None] = {kind: path for kind, path in settings.files if path}
    sources |= dict.fromkeys(kind for kind in settings.queries if kind != "sales")
    sources |= given
    from_erp = [kind for kind in SCHEMAS if settings.from_erp(kind) and kind not in given]
    has_orders = "open_orders" in (*sources, *from_erp)
    tables = {}
    problems: list[str] = []
    for kind, source in sources.items():
        opening: AbstractContextManager[Readable] = (
            queried(settings, kind) if source is None else nullcontext(source)
        )
        try:
            with opening as opened:
                tables[kind] = read_table(kind, opened, settings, has_orders, sold)
        except InputError as error:
            problems += error.problems
    with fetched(settings, from_erp, ours=ours) as results:
        for kind, result in results.items():
            try:
                theirs = read_table(kind, result, without_layouts(settings), has_orders)
                tables[kind] = _laid_over(tables[kind], theirs) if kind in tables else theirs
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(*problems)
    return Tables(**tables)


def _laid_over(own: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """The shop's own products table, with the ERP's values wherever it has none."""
    everywhere = own["location"].isna()
    known = theirs.set_index("sku").reindex(own["sku"].where(everywhere)).set_axis(own.index)
    others = theirs[~theirs["sku"].isin(own["sku"][everywhere])]
    rows = pd.concat([own.combine_first(known)[own.columns], others], ignore_index=True)
    remarks_on(own).findings += remarks_on(theirs).findings
    rows.attrs = own.attrs
    return rows


def read_table(
    kind: str, source: Readable, settings: Settings, has_orders: bool, sold: Sold = NOT_KNOWN
) -> pd.DataFrame:
    if kind not in SCHEMAS:
        raise InputError(f"There is no table {quoted(kind)}.{did_you_mean(kind, SCHEMAS)}")
    name, schema, remarks = name_of(source, kind), SCHEMAS[kind], Remarks()
    with explain_failures(name, source):
        opened = open_source(source, name, settings.reading)
        table = lay_out(opened, kind, settings, remarks, sold)
        rows = _rows_of(table, kind, settings, remarks)
        remark_on_unread(table, kind, settings, has_orders, remarks)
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
    lines = cells.index.nunique()
    cells = name_rows(cells, table, kind, remarks)
    if kind == "stock":
        cells = with_zeros(cells, table, settings, remarks)
        cells = without_untracked(cells, table, remarks)
    if kind == "open_orders":
        cells = still_open(cells, table, settings.lines, remarks)
    columns = (*schema.columns, *schema.helpers, *[Column("unit")] * ("unit" in cells))
    rows, problems = parse(cells, table, columns, settings, remarks)
    if kind == "deliveries":
        aside = set_aside_deliveries(rows, cells, table.sheet.file, remarks)
        unused = set(cells.index[aside])
        problems = [each for each in problems if each.line not in unused]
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
    remarks.findings += most_left_out(table.sheet.file, lines - rows.index.nunique(), lines)
    if kind == "deliveries":
        rows = join_receipts(rows, table.sheet.file, remarks)
    if kind == "stock":
        rows = amounts.add_up_shelves(amounts.free_stock(rows, table, remarks), table)
    if kind == "open_orders":
        rows = amounts.still_to_come(rows, table, remarks)
    advice = [ADVICE] * (kind == "stock" and bool(is_nothing(cells["on_hand"][~faulty]).any()))
    _refuse([*problems, *repeated_keys(rows, schema.key)], table.sheet.file, *advice)
    return rows


def _column_of(table: Table, role: str) -> int | None:
    """The column whose header names the role. Those of a wide table are dates or products."""
    if table.spread and table.spread.value == role and table.spread.labels:
        first = table.spread.columns[0]
        return None if table.sheet.names[first] == table.spread.labels[0] else first
    return table.roles.get(role)


def _refuse(problems: list[RowProblem], name: str, *advice: str) -> None:
    shown = [f"{name}, line {each.line}: {each.text}" for each in sorted(set(problems))]
    if shown:
        more = len(shown) - SHOWN_PROBLEMS
        rest = [f"{name}: {more:,} more problems."] * (more > 0)
        raise FaultyRows(*shown[:SHOWN_PROBLEMS], *rest, *advice, rows=problems)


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
