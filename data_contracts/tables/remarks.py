"""What reading a side table showed, for when it meets the sales."""

from dataclasses import dataclass, field

import pandas as pd

from stockwright.data_contracts.findings import Finding, Level

KEY = "remarks"  # in a table's `attrs`


@dataclass(eq=False)
class Remarks:
    """uncoded: the skus that are only the names of rows with no code.

    untracked: the location, if given, and the sku of items whose stock is not counted.
    matched: the names under [units] that the table uses.
    supplied_by: the header that was read as that column.
    set_aside: file, line, reason.
    lines: where each row stands in its file.
    """

    findings: list[Finding] = field(default_factory=list)
    uncoded: set[str] = field(default_factory=set)
    untracked: list[tuple[str | None, str]] = field(default_factory=list)
    matched: set[str] = field(default_factory=set)
    supplied_by: str = "supplied_by"
    set_aside: pd.DataFrame | None = None
    lines: pd.Index = field(default_factory=lambda: pd.Index([], dtype=int))

    def add(self, message: str, kind: str = "table", level: Level = "note") -> None:
        self.findings.append(Finding(kind, message, level))

    def __deepcopy__(self, memo: object) -> "Remarks":
        return self  # pandas would copy it with every slice of the table


def remarks_on(table: pd.DataFrame | None) -> Remarks:
    return Remarks() if table is None else table.attrs.get(KEY, Remarks())
