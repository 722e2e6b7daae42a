"""From sales files and side tables to checked inputs."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.inputs import Export, Inputs, Tables
from stockwright.data_contracts.messages import listed
from stockwright.data_contracts.readers.source import FORMATS, SUFFIXES
from stockwright.data_contracts.sales import demand_findings as checks
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.sales.overlaps import merge
from stockwright.data_contracts.sales.periods import demand_of, lay_calendar, sum_to_periods
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.suites.contracts import check_demand
from stockwright.data_contracts.tables.matching import mismatch_findings, place_tables
from stockwright.data_contracts.tables.reading import read_tables


def sales_files(paths: Iterable[Path]) -> list[Path]:
    """The files, and those in the folders, oldest first. Equal times keep the given order."""
    files, problems = [], []
    for path in map(Path, paths):
        found = sorted(filter(_is_table, path.iterdir())) if path.is_dir() else [path]
        if not path.exists():
            problems.append(f"{path} does not exist. Check the path.")
        elif not found:
            problems.append(f"The folder {path} holds no {FORMATS} file.")
        files += found
    if problems:
        raise InputError(*problems)
    distinct = {file.resolve(): file for file in files}
    return sorted(distinct.values(), key=lambda file: file.stat().st_mtime_ns)


def _is_table(path: Path) -> bool:
    hidden = path.name.startswith((".", "~$"))
    return path.is_file() and path.suffix.lower() in SUFFIXES and not hidden


def load_inputs(
    sales: Sequence[Path] | pd.DataFrame,
    settings: Settings,
    *,
    today: date,
    as_of: date | None = None,
    frames: Mapping[str, pd.DataFrame] | None = None,
) -> Inputs:
    """Reads everything, and reports the problems of all files together."""
    sources: Sequence[Path | pd.DataFrame]
    if isinstance(sales, pd.DataFrame):
        sources = [sales]
    else:
        side_tables = {path.resolve() for _, path in settings.files if path}
        side_tables -= {Path(path).resolve() for path in sales}
        sources = [file for file in sales_files(sales) if file.resolve() not in side_tables]
    exports = []
    problems: list[str] = []
    for source in sources:
        try:
            exports.append(read_export(source, settings))
        except InputError as error:
            problems += error.problems
    try:
        tables = read_tables(settings, frames)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return assemble_inputs(exports, tables, settings, today=today, as_of=as_of)


def assemble_inputs(
    exports: Sequence[Export],
    tables: Tables,
    settings: Settings,
    *,
    today: date,
    as_of: date | None = None,
) -> Inputs:
    """Merges exports, given oldest first. The findings include those of each export."""
    merged = merge(exports)
    if merged.totals.empty:
        files = listed(export.name for export in exports) or "any file"
        raise InputError(f"There are no sales in {files}. Export them again.")
    calendar = lay_calendar(merged.totals, exports, settings, today, as_of)
    totals = sum_to_periods(merged.totals, calendar)
    demand = demand_of(totals, calendar)
    check_demand(demand, calendar.as_of)
    tables, table_findings = place_tables(tables, set(merged.totals["location"].unique()))
    findings = [
        *(finding for export in exports for finding in export.findings),
        *merged.findings,
        *checks.edge_findings(merged.totals, calendar, today),
        *checks.gap_findings(demand, calendar, tables.shop_events),
        *checks.return_findings(totals, calendar),
        *checks.outlier_findings(totals),
        *checks.twin_findings(demand),
        *checks.rounded_code_findings(demand),
        *table_findings,
        *mismatch_findings(tables, demand, settings.defaults),
    ]
    names = _product_names(totals)
    return Inputs(settings, demand, calendar.as_of, tables, names, tuple(exports), tuple(findings))


def _product_names(totals: pd.DataFrame) -> dict[str, str]:
    """Each product's most used name, since tills also write remarks such as "damaged" there."""
    uses = totals.groupby(["sku", "name"])["lines"].sum().sort_values(kind="stable")
    return dict(uses.index.tolist())
