"""Months as people write them."""

import re
from datetime import date

from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.readers.date_text import MONTH_OF, month_end

YEAR = r"(?:19|20)\d\d"
YEAR_FIRST = re.compile(rf"({YEAR})(?:[-_ ]?m(?=\d)|(?=\d\d$)|[-/._ ]+)(\d\d?|[a-z]+)\.?")
NAME_FIRST = re.compile(rf"([a-z]+)[_']?({YEAR}|\d\d)")
DECIMAL = re.compile(r"\d+\.\d\d")


def month_number(cell: object) -> int | None:
    """From 1 for January, of a month's number or name."""
    text = folded(cell).removesuffix(".0").removesuffix(".")
    number = int(text) if text.isdecimal() and len(text) <= 2 else MONTH_OF.get(text, -1) + 1
    return number if 1 <= number <= 12 else None


def month_start(cell: object) -> date | None:
    """The first day of a month that is written like 2019-03, 201903, 2019M03, 03/2019 or Mar-19."""
    text = folded(cell)
    if found := YEAR_FIRST.fullmatch(text):
        text = f"{found[2]} {found[1]}"
    elif found := NAME_FIRST.fullmatch(text):
        text = f"{found[1]} {found[2]}"
    last = None if DECIMAL.fullmatch(text) else month_end(text)
    return last and last.replace(day=1)
