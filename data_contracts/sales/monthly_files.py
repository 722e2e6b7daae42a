"""A file of monthly totals or stock reports, shown to the reader of sales as dated rows.

The months may be one column, a year and a month, or the headers. A report's figures may be
columns, or rows that a `measure` column names.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import is_blank, map_cells, text_of
from stockwright.data_contracts.readers.date_text import is_date
from stockwright.data_contracts.readers.edited import EditedGrid
from stockwright.data_contracts.readers.grid import Grid, Row
from stockwright.data_contracts.readers.headers import Sheet, find_sheet, key_of
from stockwright.data_contracts.readers.months import month_number, month_start
from stockwright.data_contracts.readers.source import Source
from stockwright.data_contracts.sales import report_words
from stockwright.data_contracts.sales.columns import HEADERS, PICK_SHEET
from stockwright.data_contracts.settings import Settings

KNOWN = {
    *(key for keys in HEADERS.values() for key in keys),
    *report_words.YEAR,
    *report_words.MONTH,
    *report_words.SITE,
    *report_words.PRODUCT,
    *report_words.ROLE_OF,
}


@dataclass(frozen=True)
class MonthlyFile:
    """`source` has only what was dispensed or sold, and `settings` name its columns.

    `rows` has the other measures too. `figures` are the columns of each of a report's roles.
    """

    source: Source
    settings: Settings
    rows: Grid
    figures: dict[str, list[int]]
    measure: int | None
    writes_months: bool
    is_report: bool


def by_month(source: Source, settings: Settings) -> MonthlyFile:
    given = {key_of(header) for _, header in settings.columns if header and isinstance(header, str)}
    found = find_sheet(source, KNOWN | given, settings.reading.sheet, PICK_SHEET)
    if not found.headed:
        return MonthlyFile(source, settings, found.grid, {}, None, False, False)
    figures, measure = _figures(found, settings), _measure_column(found)
    dispensed = _column(found, "quantity", report_words.DISPENSED, settings)
    is_report = measure is not None or bool(figures.keys() & {"closing", "stockout_days"})
    dated, month, year = _with_dates(found, settings, is_report)
    rows: Grid = dated
    if measure is not None:
        rows = EditedGrid(dated, dated.header, [measure], partial(_dispensed_rows, measure))
    elif is_report and dispensed is not None:
        others = [at for columns in figures.values() for at in columns]
        edit = partial(_reported_rows, dispensed, others)
        rows = EditedGrid(dated, dated.header, [dispensed, *others], edit)
    positions = {
        "date": month,
        "quantity": dispensed,
        "location": _column(found, "location", report_words.SITE, settings),
        "sku": None if found.find(HEADERS["sku"]) is not None else found.find(report_words.PRODUCT),
    }
    unread = [year, measure, *(at for columns in figures.values() for at in columns)]
    unread += [at for at, key in enumerate(found.keys) if key in report_words.DERIVED]
    return MonthlyFile(
        source=replace(source, grids=[rows]),
        settings=_naming(settings, positions, [at for at in unread if at not in (None, dispensed)]),
        rows=dated,
        figures=figures,
        measure=measure,
        writes_months=dated.header != found.header
        or (month is not None and not any(map(is_date, found.texts(month)))),
        is_report=is_report or found.find(report_words.DISPENSED) is not None,
    )


def _column(sheet: Sheet, role: str, keys: Sequence[str], settings: Settings) -> int | None:
    """The one that [columns] names for the role, or else the first with one of these keys."""
    header = getattr(settings.columns, role, None)
    if header is None:
        return sheet.find(keys)
    return sheet.named(header, role) if header else None


def _figures(sheet: Sheet, settings: Settings) -> dict[str, list[int]]:
    figures = {}
    for role, keys in report_words.COLUMNS.items():
        if role in report_words.SEVERAL:
            figures[role] = [at for at, key in enumerate(sheet.keys) if key in keys]
        elif (column := _column(sheet, role, keys, settings)) is not None:
            figures[role] = [column]
    return {role: columns for role, columns in figures.items() if columns}


def _measure_column(sheet: Sheet) -> int | None:
    """One whose cells say "Dispensed", "Closing balance" and so on."""
    for at in range(len(sheet.names)):
        roles = {report_words.ROLE_OF.get(key_of(text)) for text in set(sheet.texts(at))}
        if "quantity" in roles and roles & {"opening", "closing", "stockout_days"}:
            return at
    return None


def _with_dates(
    sheet: Sheet, settings: Settings, is_report: bool
) -> tuple[EditedGrid, int | None, int | None]:
    """The grid with each month as its first day, and the columns of the month and the year.

    Beside a till's dates, a year and a month say nothing new. A report's date is when it was sent.
    """
    has_days = any(sheet.holds_dates(at) for at, key in enumerate(sheet.keys) if key in words.DATE)
    month = _column(sheet, "date", (*report_words.MONTH, *words.DATE), settings)
    if month is not None and (is_report or not has_days or settings.columns.date):
        year, texts = sheet.find(report_words.YEAR), sheet.texts(month)
        if year is not None and 2 * sum(month_number(x) is not None for x in texts) > len(texts):
            edit = partial(_joined, year, month)
            return EditedGrid(sheet.grid, sheet.header, [year, month], edit), month, year
        if 2 * sum(bool(month_start(x)) or is_date(x) for x in texts) > len(texts) and (
            sheet.keys[month] not in words.DATE or not sheet.holds_dates(month)
        ):
            return (
                EditedGrid(sheet.grid, sheet.header, [month], partial(_dated, month)),
                month,
                year,
            )
    header = sheet.header
    if month is None and not has_days:
        header = Row(header.line, [_first_day(cell) for cell in header.cells])
    return EditedGrid(sheet.grid, header), None, None


def _first_day(cell: object) -> object:
    day = month_start(cell)
    return day.isoformat() if day else cell


def _dated(month: int, cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells.copy()
    cells[month] = map_cells(cells[month], _first_day, object)
    return cells


def _joined(year: int, month: int, cells: pd.DataFrame) -> pd.DataFrame:
    years, months = (map_cells(cells[at], _whole, object) for at in (year, month))
    cells = cells.copy()
    cells[month] = (months + " " + years).where(months != "", "")
    return _dated(month, cells)


def _whole(cell: object) -> str:
    """Some programs write the year as 2025.0."""
    return text_of(cell).removesuffix(".0")


def _dispensed_rows(measure: int, cells: pd.DataFrame) -> pd.DataFrame:
    def is_dispensed(cell: object) -> bool:
        return report_words.ROLE_OF.get(key_of(cell)) == "quantity"

    return cells[map_cells(cells[measure], is_dispensed, bool)]


def _reported_rows(dispensed: int, others: list[int], cells: pd.DataFrame) -> pd.DataFrame:
    """A row with no figure at all is a missing report. Beside other figures, a blank is 0."""
    blank, cells = is_blank(cells[dispensed]), cells.copy()
    cells[dispensed] = (
        cells[dispensed].astype(object).mask(blank, 0) if blank.any() else cells[dispensed]
    )
    return cells[~pd.concat([blank, *(is_blank(cells[at]) for at in others)], axis=1).all(axis=1)]


def _naming(
    settings: Settings, positions: dict[str, int | None], ignored: Sequence[int | None]
) -> Settings:
    """With the columns that were found as if [columns] named them."""
    named: dict[str, object] = {role: at + 1 for role, at in positions.items() if at is not None}
    named = {role: at for role, at in named.items() if getattr(settings.columns, role) is None}
    named["ignore"] = (*settings.columns.ignore, *(at + 1 for at in ignored if at is not None))
    named |= {role: None for role in report_words.COLUMNS if hasattr(settings.columns, role)}
    return settings.model_copy(update={"columns": settings.columns.model_copy(update=named)})
