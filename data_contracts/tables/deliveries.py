"""Past deliveries are evidence and not terms, so a row that says nothing is only set aside."""

import numpy as np
import pandas as pd

from stockwright.data_contracts import limits
from stockwright.data_contracts.messages import counted, quoted
from stockwright.data_contracts.readers.cells import is_blank, map_cells, text_of
from stockwright.data_contracts.tables.remarks import Remarks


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
        (is_blank(cells["order_date"]), "no order date"),
        (is_unusable(ordered), unread("order_date")),
        (is_unusable(arrived) & ~is_blank(cells["arrival_date"]), unread("arrival_date")),
        (arrived < ordered, "it arrived before it was ordered"),
        (rows["supplier"].isna() & rows["sku"].isna(), "no supplier and no product"),
    ]
    reasons = np.select(*zip(*causes, strict=True), default=None)  # type: ignore[call-overload]
    aside = pd.notna(reasons)
    if aside.any():
        found = {"file": file, "line": rows.index[aside], "reason": reasons[aside]}
        remarks.set_aside = pd.DataFrame(found)
        example = f"line {found['line'][0]} ({found['reason'][0]})"
        remarks.add(
            f"{file}: {counted(int(aside.sum()), 'row')} set aside, such as {example}.",
            "set-aside",
            "warning" if aside.all() else "note",
        )
    return aside
