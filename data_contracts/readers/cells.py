"""Cells as text, identifiers and yes-or-no values.

A log repeats few values many times, so each distinct value is parsed once.
"""

import re
import unicodedata
from collections.abc import Callable
from datetime import date, time
from decimal import Decimal
from functools import lru_cache

import numpy as np
import pandas as pd

CACHED_VALUES = 2**17
INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
SPACES = re.compile(r"[^\S ]+")
# Two ways in which exports stop a spreadsheet from changing a code: ="0017" and '=A1.
GUARDED = re.compile(r"""^="(.*)"$|^'([=+\-@].*)$""")
TOTAL = re.compile(
    r"(grand |sub ?-?|daily )?(totals?|totale|totaal|summe|sum|gesamt|gesamtsumme|zwischensumme"
    r"|gesamtergebnis|total général|total general|jumlah|итого|合计|合計):?",
    re.IGNORECASE,
)
YES = ["true", "t", "yes", "y", "x", "1", "1.0", "ja", "wahr", "oui", "vrai", "si", "sí", "ya"]
NO = ["false", "f", "no", "n", "0", "0.0", "nein", "falsch", "non", "faux", "nee", "tidak"]
FLAGS = dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0)


def text_of(cell: object) -> str:
    """What the cell shows, without stray spaces and invisible characters."""
    if isinstance(cell, str):
        return _tidy(cell)
    if isinstance(cell, bytes):
        return _tidy(cell.decode(errors="replace"))
    if cell is None or pd.isna(cell):
        return ""
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, float | np.floating | Decimal) and float(cell).is_integer():
        return str(int(cell))
    return str(cell)


@lru_cache(CACHED_VALUES)
def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFC", SPACES.sub(" ", INVISIBLE.sub("", text))).strip()
    guarded = GUARDED.match(text)
    return (guarded[1] or guarded[2] or "") if guarded else text


def folded(cell: object) -> str:
    """The cell in lower case, with no accents and no full-width forms."""
    letters = unicodedata.normalize("NFKD", text_of(cell)).casefold()
    return "".join(char for char in letters if not unicodedata.combining(char))


def map_cells(
    cells: pd.Series, parse: Callable[[object], object], dtype: type = float
) -> pd.Series:
    codes, values = pd.factorize(cells)
    parsed: np.ndarray = np.empty(len(values) + 1, dtype=dtype)
    for position, value in enumerate([*values.tolist(), None]):  # a missing cell's code is -1
        parsed[position] = parse(value)
    return pd.Series(parsed[codes], index=cells.index, dtype=dtype)


def identifiers(cells: pd.Series) -> pd.Series:
    """Categorical text, missing where the cell is blank."""
    codes, values = pd.factorize(cells)
    texts = pd.Series([*(text_of(value) or None for value in values.tolist()), None], dtype="str")
    merged, categories = pd.factorize(texts)
    return pd.Series(pd.Categorical.from_codes(merged[codes], categories), index=cells.index)


def is_blank(cells: pd.Series) -> pd.Series:
    return map_cells(cells, lambda cell: not text_of(cell), bool)


def is_total(cell: object) -> bool:
    return bool(TOTAL.fullmatch(text_of(cell)))


def flag_of(cell: object) -> float:
    """1 for yes, 0 for no, and NaN for anything else."""
    return FLAGS.get(text_of(cell).casefold(), np.nan)
