"""Stock exports that leave a balance of nothing blank."""

import math

import numpy as np
import pandas as pd

from stockwright.data_contracts.messages import counted
from stockwright.data_contracts.readers.cells import is_blank, is_total, map_cells, text_of
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.outlets import total_column
from stockwright.data_contracts.tables.remarks import Remarks

NOTHING = {"", "-", "–", "—"}
ADVICE = "If this export leaves a stock of 0 blank, set blank_stock_is_zero = true under [reading]."


def is_nothing(cells: pd.Series) -> pd.Series:
    return map_cells(cells, lambda cell: text_of(cell) in NOTHING, bool)


def with_zeros(
    cells: pd.DataFrame, table: Table, settings: Settings, remarks: Remarks
) -> pd.DataFrame:
    """A blank may be a count that was forgotten, so only a total or a setting makes it 0."""
    blank = is_nothing(cells["on_hand"]).to_numpy()
    if not blank.any():
        return cells
    if not settings.reading.blank_stock_is_zero:
        if not _total_agrees(cells, table, settings):
            return cells
        rows = counted(int(blank.sum()), "row")
        remarks.add(f"{table.sheet.file}: a blank is read as 0 in {rows}, since the totals agree.")
    return cells.assign(on_hand=cells["on_hand"].astype(object).mask(blank, 0))


def _total_agrees(cells: pd.DataFrame, table: Table, settings: Settings) -> bool:
    if table.spread and total_column(table.sheet, table.spread.columns) is not None:
        return True
    numbers = table.number_reader(["on_hand"], settings.reading)
    units = numbers.read(cells["on_hand"])
    if (units == 0).any() or units.isna().all():  # this system writes zeros, or wrote nothing
        return False
    totals = [
        numbers.read(batch["on_hand"][_is_total_row(batch)]).groupby(level=0).sum()
        for batch in table.batches()
    ]
    return any(math.isclose(total, units.sum()) for total in pd.concat(totals))


def _is_total_row(batch: pd.DataFrame) -> np.ndarray:
    labels = batch.columns.intersection(["sku", "name", "location"])
    is_labelled = np.any([map_cells(batch[label], is_total, bool) for label in labels], axis=0)
    names = labels.drop("location", errors="ignore")
    return is_labelled | np.all([is_blank(batch[name]) for name in names], axis=0)
