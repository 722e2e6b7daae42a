"""Expiry dates as they are printed on packs."""

import re
from calendar import monthrange
from datetime import date

import pandas as pd

from stockwright.data_contracts.readers.cells import folded, map_cells
from stockwright.data_contracts.readers.date_text import in_iso_form, month_end

GS1 = re.compile(r"(?:\(?17\)? ?)?(\d\d)(\d\d)(\d\d)")  # 17 marks an expiry date in a barcode
GS1_YEARS = range(2015, 2050)
MONTHS_RUN_TOGETHER = (
    re.compile(r"(?P<month>[a-z]{3,9})(?P<year>\d\d|\d{4})"),
    re.compile(r"(?P<year>20\d\d)[ -]?(?P<month>[a-z]{3,9}|\d\d)"),
    re.compile(r"(?P<month>\d\d)(?P<year>20\d\d)"),
)
LABEL = re.compile(r"^(?:exp(?:iry)?|use by|bbe?|mhd)\b[.:]? *")


def printed_dates(cells: pd.Series, date_format: str | None) -> pd.Series:
    """The cells, with dates in place of months and of GS1's YYMMDD. A month means its last day.

    If one six-digit cell of the column cannot be GS1's, they may all put the day first. So may
    those that all fit the settings' `date_format`.
    """
    texts = {cell: LABEL.sub("", folded(cell)) for cell in cells.dropna().unique().tolist()}
    codes = {text: _gs1_date(text) for text in texts.values() if GS1.fullmatch(text)}
    placeholders = {text for text in codes if text[-6:] in ("000000", "991231", "999999")}
    is_gs1 = all(day for text, day in codes.items() if text not in placeholders)
    is_gs1 &= not (date_format and all(in_iso_form(text, date_format) for text in codes))

    def read(cell: object) -> object:
        text = texts.get(cell, "")
        if text in placeholders:
            return None
        return (codes.get(text) if is_gs1 else None) or _month(text) or cell

    return map_cells(cells, read, object)


def _gs1_date(text: str) -> date | None:
    """The day 00 stands for the month's last."""
    year, month, day = (int(text[at:][:2]) for at in (-6, -4, -2))
    year += 2000
    if year not in GS1_YEARS or not 1 <= month <= 12 or day > monthrange(year, month)[1]:
        return None
    return date(year, month, day or monthrange(year, month)[1])


def _month(text: str) -> date | None:
    matches = filter(None, (form.fullmatch(text) for form in MONTHS_RUN_TOGETHER))
    spaced = (f"{found['month']} {found['year']}" for found in matches)
    return next(filter(None, map(month_end, [text, *spaced])), None)
