"""From one sales file to its daily totals."""

from pathlib import Path

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Export
from stockwright.data_contracts.readers.source import explain_failures, open_source
from stockwright.data_contracts.sales.columns import lay_out, layout_findings
from stockwright.data_contracts.sales.daily_totals import sum_to_days
from stockwright.data_contracts.sales.lines import LineReader
from stockwright.data_contracts.sales.overlaps import merge_exports
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.suites.expectations import Rule, between

__all__ = ["merge_exports", "read_export"]

STRAY_GAP = pd.Timedelta(days=300)  # under a year, so that a mistyped year is caught
STRAY_SHARE = 0.01
STRAY_DATES = 3


def read_export(source: Path | pd.DataFrame, settings: Settings) -> Export:
    """Reads a file or a DataFrame of sales, or raises an `InputError` that says why it cannot."""
    name = "sales" if isinstance(source, pd.DataFrame) else source.name
    with explain_failures(name):
        opened = open_source(source, name, settings.reading)
        table = lay_out(opened, settings)
        reader = LineReader(table, settings.reading)
        totals = sum_to_days(reader.batches())
        if rule := _against_stray_dates(totals):  # a second pass finds their lines
            reader = LineReader(table, settings.reading, (rule,))
            totals = sum_to_days(reader.batches())
    findings = [*layout_findings(table, settings), *reader.findings()]
    if opened.doubt:
        findings.append(Finding("encoding", opened.doubt))
    if len(opened.grids) > 1 and (sheet := table.sheet.grid.sheet):
        findings.append(Finding("layout", f'Only the sheet "{sheet}" of {name} is read.', "note"))
    if totals.empty:
        findings.append(Finding("empty", f"{name} holds no sales."))
    columns = {role: header for role, header in table.mapping().items() if role != "order"}
    return Export(name, reader.tally.lines, columns, totals, reader.set_aside(), tuple(findings))


def _against_stray_dates(totals: pd.DataFrame) -> Rule | None:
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
