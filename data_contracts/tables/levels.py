"""The shop's own min-max levels. Only that policy needs them, so their faults stop no other."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.limits import QUANTITY
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers.cells import map_cells, text_of
from stockwright.data_contracts.readers.headers import key_of
from stockwright.data_contracts.readers.numbers import NumberReader
from stockwright.data_contracts.tables.remarks import Remarks
from stockwright.data_contracts.tables.schemas import NOT_GIVEN

FAULT = "min-max-levels"


def read_levels(cells: pd.Series, name: str, numbers: NumberReader, remarks: Remarks) -> pd.Series:
    values = numbers.read(cells)
    usable = values.between(0, QUANTITY).to_numpy()
    given = map_cells(cells, lambda cell: key_of(cell) not in NOT_GIVEN, bool).to_numpy()
    if len(odd := cells[given & ~usable]):
        set_aside(
            f"{numbers.file}, line {listed(odd.index)}: {name} is {quoted(text_of(odd.iloc[0]))}. "
            "Write a number of units from 0 up, or leave it blank.",
            remarks,
        )
    return values.where(usable)


def usable_levels(rows: pd.DataFrame, file: str, remarks: Remarks) -> pd.DataFrame:
    """Tills write 0 for a level that nobody has entered. A reorder point of 0 needs a maximum."""
    least, most = rows["reorder_point"], rows["max_stock"]
    zeros = ((most == 0) | ((least == 0) & most.isna())).to_numpy()
    if zeros.any():
        remarks.add(
            f"{file}, line {listed(rows.index[zeros])}: a max_stock of 0, or a reorder_point of 0 "
            "with no max_stock, is taken as not given."
        )
        least, most = least.mask(zeros & (least == 0)), most.mask(zeros)
    if (crossed := most < least).any():
        set_aside(
            f"{file}, line {listed(rows.index[crossed])}: max_stock ({most[crossed].iloc[0]:g}) is "
            f"below reorder_point ({least[crossed].iloc[0]:g}). Give the level to order up to, not "
            "the quantity to order.",
            remarks,
        )
    return rows.assign(reorder_point=least.mask(crossed), max_stock=most.mask(crossed))


def set_aside(problem: str, remarks: Remarks) -> None:
    """Only a note, since a warning would hold back a night's orders that owe nothing to it."""
    remarks.add(problem, FAULT)


def with_level_warnings(findings: Iterable[Finding]) -> list[Finding]:
    """For a run in which min-max takes part."""
    return [replace(each, level="warning") if each.kind == FAULT else each for each in findings]


def require_sound_levels(findings: Iterable[Finding]) -> None:
    """For a run that asks for min-max by name."""
    if problems := [finding.message for finding in findings if finding.kind == FAULT]:
        raise InputError(*problems)
