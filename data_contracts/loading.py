"""From sales files and side tables to checked inputs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd

from stockwright.data_contracts.erp.tables import fetched, without_layouts
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.idle_settings import idle_settings
from stockwright.data_contracts.inputs import Export, Inputs, Tables
from stockwright.data_contracts.messages import listed
from stockwright.data_contracts.readers.database import queried
from stockwright.data_contracts.readers.source import FORMATS, SUFFIXES
from stockwright.data_contracts.sales import demand_findings as checks
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.sales.identity import new_title_findings
from stockwright.data_contracts.sales.overlaps import Merged, merge
from stockwright.data_contracts.sales.periods import demand_of, lay_calendar, sum_to_periods
from stockwright.data_contracts.sales.reversals import settle_reversals
from stockwright.data_contracts.sales.timing import with_sale_times
from stockwright.data_contracts.sales.units import in_the_same_units
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.suites.contracts import check_demand
from stockwright.data_contracts.tables import terms
from stockwright.data_contracts.tables.codes import (
    Codes,
    match_codes,
    untracked_items,
    without_ordering,
)
from stockwright.data_contracts.tables.matching import ITEM, mismatch_findings, place_tables
from stockwright.data_contracts.tables.price_lists import fit_price_lists
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.data_contracts.tables.remarks import remarks_on
from stockwright.data_contracts.tables.reported import Reports, without_reported
from stockwright.data_contracts.tables.sold import Sold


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
    readers: list[Callable[[], Export]]
    if isinstance(sales, pd.DataFrame):
        readers = [partial(read_export, sales, settings)]
    else:
        side_tables = {path.resolve() for _, path in settings.files if path}
        side_tables -= {Path(path).resolve() for path in sales}
        files = [file for file in sales_files(sales) if file.resolve() not in side_tables]
        readers = [partial(read_export, file, settings) for file in files]
        if settings.fetches("sales"):  # the newest word
            readers.append(partial(query_sales, settings))
        elif not sales:
            raise InputError("No sales are given. Name a file, a sales query or an ERP.")
    exports = []
    problems: list[str] = []
    for read in readers:
        try:
            exports.append(read())
        except InputError as error:
            problems += error.problems
    try:
        tables = read_tables(settings, frames, Sold.of(exports))
    except InputError as error:
        problems += error.problems
    if problems := problems or idle_settings(settings, exports, tables):
        raise InputError(*problems)
    return assemble_inputs(exports, tables, settings, today=today, as_of=as_of)


def query_sales(settings: Settings, since: date | None = None) -> Export:
    """From the sales query, or else from the ERP."""
    if settings.from_erp("sales"):
        with fetched(settings, ["sales"], since) as results:
            return read_export(results["sales"], without_layouts(settings))
    with queried(settings, "sales", since) as result:
        return read_export(result, settings)


def merge_sales(exports: Sequence[Export], settings: Settings) -> Merged:
    """The sales as they were rung up, by day. The exports are given oldest first."""
    return merge(in_the_same_units(exports, settings), settings.renamed)


def assemble_inputs(
    exports: Sequence[Export],
    tables: Tables,
    settings: Settings,
    *,
    today: date,
    as_of: date | None = None,
    merged: Merged | None = None,
    stocked_at: Iterable[str] = (),
) -> Inputs:
    """Merges exports, unless they are `merged` already. The findings include those of each.

    `stocked_at` are locations that are known to hold stock, though no table says so.
    """
    # A caller that has merged the sales keeps books by them, and adds their history afterwards.
    may_sell_out = merged is not None or tables.stock_history is not None
    merged = merged or merge_sales(exports, settings)
    if merged.totals.empty:
        files = listed(export.name for export in exports) or "any file"
        raise InputError(f"There are no sales in {files}. Export them again.")
    calendar = lay_calendar(merged.totals, exports, settings, today, as_of)
    settled = settle_reversals(merged.totals, calendar)
    totals = sum_to_periods(settled.totals, calendar)
    demand = demand_of(totals, calendar)
    check_demand(demand, calendar.as_of)
    unused_deliveries = remarks_on(tables.deliveries).set_aside
    reports = Reports.of(exports, merged, calendar.as_of)
    settings, tables, table_findings = _fit_tables(
        settings, without_reported(tables), merged, demand, stocked_at, reports
    )
    from_tills, of_reports = demand, []
    if reports:
        demand, issued = reports.without_issues(demand, tables, settings.defaults.supplied_by)
        from_tills = demand[~demand["location"].isin(reports.locations)]
        of_reports = [*reports.findings(), *issued]
    findings = [
        *(finding for export in exports for finding in export.findings),
        *merged.findings,
        *checks.edge_findings(merged.totals, calendar, today),
        *of_reports,
        *(checks.gap_findings(from_tills, calendar, tables.shop_events) if len(from_tills) else ()),
        *checks.return_findings(totals, settled.reversals, calendar),
        *checks.outlier_findings(totals),
        *checks.twin_findings(demand),
        *checks.rounded_code_findings(demand),
        *new_title_findings(totals),
        *table_findings,
    ]
    return Inputs(
        settings=settings,
        demand=with_sale_times(demand, settled.totals, calendar) if may_sell_out else demand,
        as_of=calendar.as_of,
        tables=tables,
        names=_product_names(totals),
        exports=tuple(exports),
        findings=tuple(findings),
        reversals=settled.reversals,
        unused_deliveries=unused_deliveries,
        reports=reports and reports.rows,
    )


def _fit_tables(
    settings: Settings,
    tables: Tables,
    merged: Merged,
    demand: pd.DataFrame,
    stocked_at: Iterable[str],
    reports: Reports | None,
) -> tuple[Settings, Tables, list[Finding]]:
    locations, skus = (set(merged.totals[column].unique().tolist()) for column in ITEM)
    codes, stock_remarks = Codes(skus, merged.aliases), remarks_on(tables.stock)
    tables, vendors = terms.without_vendors(tables, locations.union(stocked_at))
    tables, recoded = match_codes(tables, codes)
    tables, placed = place_tables(tables, locations, settings.defaults.supplied_by)
    settings, tables, costs = terms.without_zero_costs(settings, tables, skus)
    tables, priced = fit_price_lists(tables)
    tables = reports.joined_to(tables) if reports else tables
    items = demand[ITEM].drop_duplicates()
    untracked = untracked_items(stock_remarks, codes, items, tables)
    findings = [
        *placed,
        *recoded,
        *vendors,
        *costs,
        *priced,
        *terms.odd_holding_rates(settings, tables),
        *terms.supplier_findings(tables),
        *mismatch_findings(tables, items, untracked, settings.defaults),
    ]
    return settings, without_ordering(tables, untracked), findings


def _product_names(totals: pd.DataFrame) -> dict[str, str]:
    """Each product's most used name, since tills also write remarks such as "damaged" there."""
    uses = totals.groupby(["sku", "name"])["lines"].sum().sort_values(kind="stable")
    return dict(uses.index.tolist())
