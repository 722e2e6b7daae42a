"""From one sales file to its daily totals."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Export
from stockwright.data_contracts.readers.header_units import heading_of
from stockwright.data_contracts.readers.labels import numbered_roles
from stockwright.data_contracts.readers.measures import unit_key
from stockwright.data_contracts.readers.source import (
    Readable,
    Source,
    explain_failures,
    name_of,
    open_source,
)
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.sales.columns import lay_out
from stockwright.data_contracts.sales.daily_totals import sum_to_days
from stockwright.data_contracts.sales.line_kinds import LineKinds, find_line_kinds
from stockwright.data_contracts.sales.line_words import Kind
from stockwright.data_contracts.sales.lines import Hindsight, LineReader
from stockwright.data_contracts.sales.monthly_files import by_month
from stockwright.data_contracts.sales.overlaps import merge_exports
from stockwright.data_contracts.sales.periods import needs_months
from stockwright.data_contracts.sales.stock_reports import with_reports
from stockwright.data_contracts.sales.units import Counting, count_alike, unit_findings
from stockwright.data_contracts.sales.unnamed_columns import layout_findings
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.suites.expectations import RowRule, between

__all__ = ["merge_exports", "read_export"]

STRAY_GAP = pd.Timedelta(days=300)  # under a year, so that a mistyped year is caught
STRAY_SHARE = 0.01
STRAY_DATES = 3
LEDGER_LINES = 3
NEGATIVE_SALES = 0.8  # of a ledger's sales, above which it counts them as stock going out


def read_export(source: Readable, settings: Settings) -> Export:
    """Reads a file, a DataFrame or a query's result, or raises an `InputError` that says why."""
    name = name_of(source, "sales")
    with explain_failures(name, source):
        opened = open_source(source, name, settings.reading)
        if settings.period == "month":
            file = by_month(opened, settings)
            return with_reports(*_read_sales(file.source, file.settings), file)
        try:
            return _read_sales(opened, settings)[0]
        except InputError:
            if _writes_months(opened, settings):
                raise needs_months(name) from None
            raise


def _writes_months(source: Source, settings: Settings) -> bool:
    with suppress(InputError):
        return by_month(source, settings).writes_months
    return False


def _read_sales(opened: Source, settings: Settings) -> tuple[Export, Table]:
    name = opened.name
    table, unread = lay_out(opened, settings)
    kinds = find_line_kinds(table, unread, settings)
    reader, totals, counting = _read_lines(table, kinds, settings)
    findings = [
        *layout_findings(table, settings),
        *kinds.findings,
        *reader.findings(),
        *unit_findings(counting, name),
    ]
    if opened.doubt:
        findings.append(Finding("encoding", opened.doubt))
    if len(opened.grids) > 1 and (sheet := table.sheet.grid.sheet):
        findings.append(Finding("layout", f'Only the sheet "{sheet}" of {name} is read.', "note"))
    if totals.empty:
        findings.append(Finding("empty", f"{name} holds no sales."))
    sold = set(totals["sku"].unique().tolist())
    headers = [heading_of(header) for header in table.mapping().values()]
    units = {unit for _, unit in reader.tally.units}
    units |= {unit_key(word) for heading in headers for word in heading.units.values()}
    export = Export(
        name=name,
        lines=reader.tally.lines,
        columns={role: at for role, at in reader.table.mapping().items() if role != "order"},
        totals=totals,
        set_aside=reader.set_aside(),
        findings=tuple(findings),
        labels={sku: label for sku, label in reader.products.labels.items() if sku in sold},
        units=counting.units,
        matched=tuple(sorted(kinds.matched | (units & set(map(unit_key, settings.units))))),
    )
    return export, table


def _read_lines(
    table: Table, kinds: LineKinds, settings: Settings
) -> tuple[LineReader, pd.DataFrame, Counting]:
    """Most files need one pass. Each thing that shows only at the end costs another."""
    roles = numbered_roles("status", list(kinds.kinds))
    table = replace(table, roles={**table.roles, **roles})
    by_role = {role: kinds.kinds[column] for role, column in roles.items()}

    def read(hindsight: Hindsight) -> tuple[LineReader, pd.DataFrame]:
        reader = LineReader(table, settings, by_role, hindsight)
        return reader, sum_to_days(reader.batches())

    reader, totals = read(Hindsight())
    if rounded := reader.products.shared_codes():
        reader, totals = read(Hindsight(rounded))
    counting = count_alike(reader.tally.units, settings, table.sheet.file)
    signs = reader.tally.signs
    moves_stock = any(Kind.NEITHER in values.values() for values in by_role.values())
    is_ledger = kinds.is_ledger and (moves_stock or signs[-1] >= LEDGER_LINES)
    stray = _against_stray_dates(totals)
    hindsight = Hindsight(
        rounded=rounded,
        sales_are_negative=is_ledger and signs[-1] > NEGATIVE_SALES * signs.total(),
        factors={pair: size for pair, size in counting.factors.items() if size != 1},
        rules=(stray,) if stray else (),
    )
    if hindsight != reader.hindsight:
        reader, totals = read(hindsight)
    return reader, totals, counting


def _against_stray_dates(totals: pd.DataFrame) -> RowRule | None:
    """A few lines that lie far before or after all the others are typing errors."""
    lines = totals.groupby("date")["lines"].sum().reset_index()
    runs = lines.groupby((lines["date"].diff() > STRAY_GAP).cumsum())
    runs = runs.agg(
        first=("date", "min"), last=("date", "max"), dates=("date", "size"), lines=("lines", "sum")
    )
    total = runs["lines"].sum()
    few = (runs["lines"] <= STRAY_SHARE * total) | ((runs["lines"] == 1) & (total >= 10))
    real = runs[~few | (runs["dates"] > STRAY_DATES)]
    if real.empty or len(real) == len(runs):
        return None
    first, last = real["first"].min(), real["last"].max()
    return between("date", first, last, f"is far from all others ({first:%F} to {last:%F})")
