"""Reading the side tables. Unlike a sales line, no row of these is ever set aside."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.messages import did_you_mean, listed, quoted
from stockwright.data_contracts.readers.cells import (
    flag_of,
    folded,
    identifiers,
    is_blank,
    is_total,
    map_cells,
    text_of,
)
from stockwright.data_contracts.readers.headers import key_of
from stockwright.data_contracts.readers.numbers import NumberReader
from stockwright.data_contracts.readers.source import explain_failures, open_source
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.readers.vocabulary import WEEK_ENDING
from stockwright.data_contracts.readers.weekdays import parse_weekdays
from stockwright.data_contracts.settings import Settings, Terms
from stockwright.data_contracts.suites.expectations import breaches, filled, unique
from stockwright.data_contracts.tables.columns import lay_out
from stockwright.data_contracts.tables.schemas import SCHEMAS, Column, Schema

NOTES = "notes"  # the key in a table's `attrs` of sentences about how it was read
SHOWN_PROBLEMS = 50
EXPECTED = {
    "number": "a number",
    "share": "yes, no, a share from 0 to 1 or a percentage",
    "flag": "yes or no",
    "date": "a date, such as 2025-01-31",
    "weekdays": 'a list of weekdays, such as "mon thu"',
}


@dataclass(frozen=True, order=True)
class Problem:
    line: int
    text: str


def read_tables(settings: Settings, frames: Mapping[str, pd.DataFrame] | None = None) -> Tables:
    """Reads the tables under [files]; a frame takes the place of the file of the same name."""
    sources: dict[str, Path | pd.DataFrame] = {kind: path for kind, path in settings.files if path}
    sources |= {kind: frame for kind, frame in (frames or {}).items() if frame is not None}
    tables = {}
    problems: list[str] = []
    for kind, source in sources.items():
        try:
            tables[kind] = _read_table(kind, source, settings)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return Tables(**tables)


def _read_table(kind: str, source: Path | pd.DataFrame, settings: Settings) -> pd.DataFrame:
    if kind not in SCHEMAS:
        raise InputError(f"There is no table {quoted(kind)}.{did_you_mean(kind, SCHEMAS)}")
    name = kind if isinstance(source, pd.DataFrame) else Path(source).name
    schema = SCHEMAS[kind]
    with explain_failures(name):
        opened = open_source(source, name, settings.reading)
        table = lay_out(opened, kind, settings)
        cells = _cells_of(table, schema)
        rows, problems = _parse(cells, table, schema, settings)
    problems += _broken_rules(rows, cells, schema)
    problems += _nameless_products(rows) if kind == "products" else []
    problems += _broken_terms(rows, cells) if kind == "products" else []
    problems += _broken_terms(rows[["lead_time"]], cells) if kind == "suppliers" else []
    problems += _lone_substitutes(rows) if kind == "network" else []
    if problems:
        shown = [f"{name}, line {each.line}: {each.text}" for each in sorted(set(problems))]
        more = len(shown) - SHOWN_PROBLEMS
        raise InputError(
            *shown[:SHOWN_PROBLEMS], *[f"{name}: {more:,} more problems."] * (more > 0)
        )
    rows = rows.fillna({c.name: c.blank for c in schema.columns if c.blank is not None})
    rows = (_name_events(rows) if kind == "events" else rows).reset_index(drop=True)
    rows.attrs[NOTES] = [note for note in (opened.doubt, _unread_columns(table, kind)) if note]
    return rows


def _cells_of(table: Table, schema: Schema) -> pd.DataFrame:
    """Every column of the schema, without empty rows, totals and a wide table's empty cells."""
    names = [column.name for column in schema.columns]
    cells = pd.concat([*table.batches()] or [pd.DataFrame({"overflow": []}, dtype=bool)])
    cells = cells.reindex(columns=list(dict.fromkeys([*names, *cells.columns])))
    keep = ~np.all([map_cells(cells[name], _is_filler, bool) for name in names], axis=0)
    for name in set(names) & {"location", "sku", "source", "date", "order_date", "arrival_date"}:
        keep &= ~map_cells(cells[name], is_total, bool).to_numpy()
    if len(cells) and _is_units_row(cells.iloc[0], schema):
        keep[0] = False
    if table.spread and len(cells):
        keep &= ~is_blank(cells[table.spread.value]).to_numpy()
    if "flag" in cells:
        keep &= map_cells(cells["flag"], flag_of).to_numpy() != 0
    return cells[keep]


def _is_filler(cell: object) -> bool:
    return text_of(cell) in ("", "```")


def _is_units_row(row: pd.Series, schema: Schema) -> bool:
    """It names nothing and holds no number."""
    texts = {column: text_of(row[column.name]) for column in schema.columns}
    return not any(
        text if column.kind == "text" else any(map(str.isdigit, text))
        for column, text in texts.items()
    )


def _parse(
    cells: pd.DataFrame, table: Table, schema: Schema, settings: Settings
) -> tuple[pd.DataFrame, list[Problem]]:
    numeric = [column.name for column in schema.columns if column.kind in ("number", "share")]
    numbers = table.number_reader(numeric, settings.reading)
    wide = "has more cells than the header. Put quotes around a cell that holds the separator."
    problems = [Problem(line, f"the row {wide}") for line in cells.index[cells["overflow"]]]
    rows = {}
    for column in (*schema.columns, *[Column("flag", "flag")] * ("flag" in cells)):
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
    dates = table.date_reader(role, reading).read(cells).dt.normalize().astype("datetime64[us]")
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


def _broken_rules(rows: pd.DataFrame, cells: pd.DataFrame, schema: Schema) -> list[Problem]:
    required = [filled(column.name) for column in schema.columns if column.required]
    problems = []
    for breach in breaches(rows, [*required, *schema.rules]):
        name = breach.rule.columns[0]
        for line, cell in cells[name].iloc[breach.rows].items():
            if not text_of(cell):
                problems.append(Problem(line, f"{name} is blank. Fill it in, or remove the row."))
            elif breach.rule not in required:  # an unreadable cell is already reported
                text = f"{name} {quoted(text_of(cell))} {breach.rule.complaint}. Correct it."
                problems.append(Problem(line, text))
    return problems + list(_repeated_keys(rows, schema.key))


def _repeated_keys(rows: pd.DataFrame, key: tuple[str, ...]) -> Iterator[Problem]:
    if not key:
        return
    rows = rows.dropna(subset=[name for name in key if name.endswith("date")])
    keys = pd.DataFrame({"key": rows.groupby(list(key), dropna=False, sort=False).ngroup()})
    for breach in breaches(keys, [unique("key")]):
        for _, same in rows.iloc[breach.rows].groupby(list(key), dropna=False):
            values = same[list(key)].iloc[0].dropna()
            what = ", ".join(
                f"{n} {quoted(str(v).removesuffix(' 00:00:00'))}" for n, v in values.items()
            )
            text = f"{what or 'this row'} is also on line {listed(same.index[1:])}. Keep one row."
            yield Problem(same.index[0], text)


def _nameless_products(rows: pd.DataFrame) -> list[Problem]:
    nameless = rows.index[rows["sku"].isna() & rows["location"].isna()]
    text = "sku is blank. Fill it in; terms for all products belong under [defaults]."
    return [Problem(line, text) for line in nameless]


def _broken_terms(rows: pd.DataFrame, cells: pd.DataFrame) -> list[Problem]:
    problems = []
    for name in rows.columns.intersection(list(Terms.model_fields)):
        for value in rows[name].dropna().unique().tolist():
            try:
                Terms.model_validate({name: value})
            except ValidationError as error:
                demand = error.errors()[0]["msg"].replace("Input should", "It should")
                problems += [
                    Problem(line, f"{name} is {quoted(text_of(cell))}. {demand}.")
                    for line, cell in cells[name][rows[name].isin([value])].items()
                ]
    return problems


def _lone_substitutes(rows: pd.DataFrame) -> list[Problem]:
    lone = rows.index[rows["sink_sku"].notna() & rows["sku"].isna()]
    return [
        Problem(line, "sink_sku needs a sku: the product that stands in for it.") for line in lone
    ]


def _name_events(rows: pd.DataFrame) -> pd.DataFrame:
    """However it is spelt, "closed" keeps its special meaning."""
    closed = map_cells(rows["event"], lambda name: key_of(name) in ("closed", "isclosed"), bool)
    return rows.assign(event=rows["event"].mask(closed, "closed")).drop_duplicates()


def _unread_columns(table: Table, kind: str) -> str | None:
    read = {*table.roles.values(), *(table.spread.columns if table.spread else ())}
    unread = [quoted(name) for at, name in enumerate(table.sheet.names) if name and at not in read]
    return f"The {kind} table's columns {listed(unread, 12)} are not used." if unread else None
