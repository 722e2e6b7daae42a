"""Past deliveries are evidence and not terms, so a row that says nothing is only set aside."""

import numpy as np
import pandas as pd

from stockwright.data_contracts import limits
from stockwright.data_contracts.messages import counted, quoted
from stockwright.data_contracts.readers.cells import flag_of, folded, is_blank, map_cells, text_of
from stockwright.data_contracts.readers.date_text import is_date
from stockwright.data_contracts.readers.numbers import readings
from stockwright.data_contracts.sales.line_words import CANCELLED, STILL_SOLD, words_of
from stockwright.data_contracts.tables.remarks import Remarks

WITHDRAWN = "a cancelled order"
YEARS_OFF = "the dates are so far apart that a year must be wrong"
YEAR, NEARLY_TWO_YEARS, SLACK = 365, 700, 21  # days
LONG_ONES, TIMES_AS_LONG = 0.9, 3
FEW_ROWS = 0.01  # of the table, below which wrong years are only noted


def set_aside_deliveries(
    rows: pd.DataFrame, cells: pd.DataFrame, file: str, remarks: Remarks
) -> np.ndarray:
    """Marks the rows that give no lead time, and records why."""
    ordered, arrived = rows["order_date"], rows["arrival_date"]

    def is_unusable(dates: pd.Series) -> pd.Series:
        return ~dates.between(limits.FIRST_DATE, limits.LAST_DATE)

    def unread(column: str) -> pd.Series:
        thing = column.replace("_", " ")
        return map_cells(
            cells[column], lambda cell: f"the {thing} {quoted(text_of(cell))} is not a date", object
        )

    causes = [
        (_is_withdrawn(rows, cells), WITHDRAWN),
        (is_blank(cells["order_date"]), "no order date"),
        (is_unusable(ordered), unread("order_date")),
        (is_unusable(arrived) & ~is_blank(cells["arrival_date"]), unread("arrival_date")),
        (arrived < ordered, "it arrived before it was ordered"),
        (_is_years_off(rows), YEARS_OFF),
        (rows["supplier"].isna() & rows["sku"].isna(), "no supplier and no product"),
    ]
    reasons = np.select(*zip(*causes, strict=True), default=None)  # type: ignore[call-overload]
    aside = pd.notna(reasons)
    if aside.any():
        found = pd.DataFrame({"file": file, "line": rows.index[aside], "reason": reasons[aside]})
        remarks.set_aside = found
        for is_misdated, part in found.groupby(found["reason"] == YEARS_OFF):
            example = f"line {part['line'].iloc[0]} ({part['reason'].iloc[0]})"
            remarks.add(
                f"{file}: {counted(len(part), 'row')} set aside, such as {example}.",
                "set-aside",
                "warning" if is_misdated and len(part) > FEW_ROWS * len(rows) else "note",
            )
    return aside


def _is_withdrawn(rows: pd.DataFrame, cells: pd.DataFrame) -> pd.Series:
    """An order that was closed after a part of it came still says how that part came."""
    flagged = map_cells(cells["cancelled"], _raises_flag, bool) & ~_counts_units(cells)
    said = map_cells(cells["status"], _says_cancelled, bool)
    in_full = _counts_units(cells) & (_cancelled_units(cells) >= rows["ordered"])
    return (flagged | said | in_full) & ~(rows["received"] > 0)


def _says_cancelled(cell: object) -> bool:
    words = words_of(text_of(cell))
    is_unplaced = words.startswith(("rfq", "not sent", "not approved", "withdrawn"))
    return is_unplaced or (bool(CANCELLED.search(words)) and not STILL_SOLD.search(words))


def _raises_flag(cell: object) -> bool:
    """Yes, or the date on which it was cancelled."""
    return flag_of(cell) == 1 or is_date(text_of(cell)) or bool(CANCELLED.search(folded(cell)))


def _cancelled_units(cells: pd.DataFrame) -> pd.Series:
    return map_cells(cells["cancelled"], lambda c: next(iter(readings(text_of(c)).values()), 0))


def _counts_units(cells: pd.DataFrame) -> np.bool_:
    return (_cancelled_units(cells) > 1).any()


def _is_years_off(rows: pd.DataFrame) -> pd.Series:
    """Several times as long as the supplier's long waits, and like them once a year is taken off.

    A wait of two years is never believed.
    """
    days = (rows["arrival_date"] - rows["order_date"]).dt.days
    usual = days.where(days.between(0, YEAR - 1))
    long = usual.groupby(rows["supplier"].fillna("").to_numpy()).transform("quantile", LONG_ONES)
    is_a_year_off = (days > TIMES_AS_LONG * long) & (days - YEAR).between(0, long + SLACK)
    return is_a_year_off | (days > NEARLY_TWO_YEARS)
