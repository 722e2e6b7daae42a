"""How the files in the inbox read, before any plan has taken them in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.idle_settings import idle_line_values
from stockwright.data_contracts.inputs import Export, Inputs, Tables
from stockwright.data_contracts.loading import assemble_inputs
from stockwright.data_contracts.readers.headers import Sheet, find_sheet
from stockwright.data_contracts.readers.source import explain_failures, open_source
from stockwright.data_contracts.sales.columns import HEADERS, PICK_SHEET
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.reported import has_reported_stock
from stockwright.models.shop.study import timeline_of
from stockwright.store.book.days import REPLAYED_AFTER
from stockwright.store.clock import shop_time
from stockwright.store.half_copied import stamp

SAMPLE_ROWS = 5


@dataclass(frozen=True)
class Sales:
    """What the files hold together.

    items: location, sku, name.
    day: the one on which the desk will work once they are planned, as `shop_day` gives it.
    passed_start: the first day of their plan, if its first period is over by then.
    has_stock: they are stock reports, which give the stock too.
    """

    items: pd.DataFrame
    first: date
    last: date
    day: date
    passed_start: date | None
    has_stock: bool
    units: float
    lines: int
    set_aside: int
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Survey:
    """It shows one file: the first that cannot be read, or else the newest.

    columns: the header that is read for each role.
    sample: its first daily totals, as they were understood.
    """

    path: Path
    sheet: Sheet | None
    sheets: list[str]
    error: InputError | None = None
    columns: dict[str, str] = field(default_factory=dict)
    sample: list[dict] = field(default_factory=list)
    sales: Sales | None = None


def survey(files: Sequence[Path], settings: Settings) -> Survey:
    sections = {"period", "columns", "reading", "lines", "units", "renamed"}
    reading = settings.model_dump_json(include=sections, exclude_defaults=True)
    return _survey(tuple((x, stamp(x)) for x in files), reading, shop_time(settings).date())


@lru_cache(maxsize=1)
def _survey(files: tuple[tuple[Path, str], ...], reading: str, today: date) -> Survey:
    settings, exports = Settings.model_validate_json(reading), []
    for path, _ in files:
        try:
            exports.append(read_export(path, settings))
        except InputError as error:
            return replace(_look_at(path, settings), error=error)
    found = _as_read(_look_at(path, settings), exports[-1])
    try:
        if idle := idle_line_values(settings, {value for x in exports for value in x.matched}):
            raise InputError(*idle)
        inputs = assemble_inputs(exports, Tables(), settings, today=today)
        return replace(found, sales=_summed_up(inputs, today))
    except InputError as error:
        return replace(found, error=error)


def _look_at(path: Path, settings: Settings) -> Survey:
    """As much of its headers and first rows as can be seen, however it fails to be read."""
    sheet, sheets = None, []
    known = {key for keys in HEADERS.values() for key in keys}
    with suppress(InputError), explain_failures(path.name, path):
        source = open_source(path, path.name, settings.reading)
        sheets = [grid.sheet for grid in source.grids if grid.sheet]
        sheet = find_sheet(source, known, settings.reading.sheet, PICK_SHEET)
    return Survey(path, sheet, sheets)


def _as_read(found: Survey, export: Export) -> Survey:
    first = export.totals.sort_values("date", kind="stable").head(SAMPLE_ROWS)
    return replace(found, columns=export.columns, sample=first.to_dict("records"))


def _summed_up(inputs: Inputs, today: date) -> Sales:
    demand, timeline = inputs.demand, timeline_of(inputs)
    items = demand[["location", "sku"]].drop_duplicates().astype(str)
    coming = timeline.period(inputs.as_of) + 1
    start, second, replayed_from = (
        timeline.date(coming + later).date()
        for later in (0, 1, REPLAYED_AFTER * timeline.subperiod)
    )
    return Sales(
        items=items.assign(name=items["sku"].map(inputs.names).astype(str).fillna("")),
        first=demand["date"].min().date(),
        last=start - timedelta(1),
        day=today if start <= today < replayed_from else start,
        passed_start=start if second <= today < replayed_from else None,
        has_stock=has_reported_stock(inputs.tables),
        units=demand["quantity"].sum(),
        lines=sum(export.lines for export in inputs.exports),
        set_aside=len(inputs.set_aside),
        findings=inputs.findings,
    )
