"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import Unsettled
from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers.cells import CACHED_VALUES, map_cells, text_of

# Grams, packs and the like are left out: dropping them would change what the number means.
UNIT = (
    r"(?:(?:us|ca?|au?|nz|r|s|hk)?[$€£¥₹₽₺₩₪₫₱₦฿円元]|usd|eur|gbp|chf|cad|aud|nzd|jpy|cny|inr|idr"
    r"|brl|mxn|zar|pln|czk|sek|nok|dkk|huf|rsd|rp|rs|rm|kr|fr|zł|kč|ft|din|lei"
    r"|x|nos?|pcs?|pieces?|ea|each|units?|items?|st|stk|stück|uds?|kg)\.?"
)
NUMBER = re.compile(
    rf"(?P<before>[-+]?) ?(?:{UNIT} ?)?(?P<sign>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)(?:[.,]-?)?"
    rf"(?P<exponent>e[-+]?\d{{1,3}})? ?(?P<after>-?) ?(?:{UNIT})?"
)
FIGURES = "0123456789.,+-() "
# Digits by decimal mark, with thousands in threes or in the Indian way.
FORMS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{mark}]\d+)?"
    )
    for mark, group in {".": ",", ",": "."}.items()
}


@lru_cache(CACHED_VALUES)
def readings(text: str) -> dict[str, float]:
    """The number that the text means under each decimal mark that fits it."""
    text = unicodedata.normalize("NFKC", text_of(text)).lower().replace("−", "-").replace("’", "'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = NUMBER.fullmatch(text)
    if not match or len(sign := match["before"] + match["sign"] + match["after"]) > 1:
        return {}
    found = {}
    for mark, form in FORMS.items():
        if form.fullmatch(match["digits"]):
            plain = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(mark, ".")
            found[mark] = float(sign + plain + (match["exponent"] or ""))
    if match["exponent"] and len(found) > 1:
        return {mark: found[mark] for mark in found if mark in text} or found
    return found


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(readings(cell))
    return isinstance(cell, int | float | Decimal | np.number) and not math.isnan(cell)


@dataclass
class NumberReader:
    """Reads one file's numbers. Only a value such as 1,200 makes it `scan` the file for clues.

    money: for each sign or word that has stood beside a number, one such cell.
    """

    file: str
    scan: Callable[[], Iterator[pd.Series]]
    setting: str | None
    implied: str | None
    money: dict[str, str] = field(default_factory=dict)

    def read(self, cells: pd.Series) -> pd.Series:
        """Floats, with NaN for whatever is not a finite number."""
        if cells.dtype == np.float32:
            numbers = cells.astype("str").astype(
                float
            )  # widening would turn 0.1 into 0.10000000149
        elif pd.api.types.is_numeric_dtype(cells):
            numbers = cells.astype(float)
        else:
            numbers = map_cells(cells, lambda cell: self._value(cell, cells))
        return numbers.where(np.isfinite(numbers))

    def _value(self, cell: object, cells: pd.Series) -> float:
        if not isinstance(cell, str):
            return float(cell) if is_number(cell) else math.nan  # type: ignore[arg-type]
        found = readings(cell)
        if found and (sign := cell.strip(FIGURES)):
            self.money.setdefault(sign, cell)
        if len(found) < 2 or found["."] == found[","]:
            return next(iter(found.values()), math.nan)
        if mark := self._mark(cell):
            return found[mark]
        contradicted = (
            f'is set to "{self.setting}", but the other numbers in this file say otherwise'
        )
        fix = (
            f"decimal under [reading] {contradicted}: remove the setting, or write the number "
            "in the way that it describes"
            if self.setting
            else 'Set decimal = "." or decimal = "," under [reading]'
        )
        raise Unsettled(
            f"{self.file}, line {cells.index[cells == cell][0]}: {quoted(cell)} could be "
            f"{found['.']:g} or {found[',']:g}. {fix}.",
            settings=["reading.decimal"],
        )

    def _mark(self, text: str) -> str | None:
        if self.setting:
            return self.setting if self.setting in self._clues or not self._clues else None
        if self._clues:
            return next(iter(self._clues)) if len(self._clues) == 1 else None
        return self.implied if self.implied and self.implied in text else None

    @cached_property
    def _clues(self) -> set[str]:
        """The decimal marks of the values that can be read in one way only."""
        marks: set[str] = set()
        for cells in self.scan():
            for cell in cells.unique().tolist():
                if isinstance(cell, str) and len(found := readings(cell)) == 1:
                    marks |= found.keys()
        return marks
