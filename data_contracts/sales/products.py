"""Which product each line of one file is of."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Label
from stockwright.data_contracts.messages import counted, listed
from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import identifiers
from stockwright.data_contracts.readers.labels import is_rounded, label_of, variant_of
from stockwright.data_contracts.readers.table import Table

# A spreadsheet keeps 15 digits, and turns 5.01E+12 into 5010000000000 when it is saved again.
MAY_BE_ROUNDED = re.compile(r"\d{7,30}0{5}|\d{16,35}")
SHARED_BY_VARIANTS = {*words.LISTING, *words.PRODUCT, "productid"} - {"code"}


class ProductReader:
    """A line's code is its product. Without a sound one, its name and its variant are."""

    def __init__(self, table: Table, rounded: frozenset[str], *, always_split: bool) -> None:
        self.file, self.rounded = table.sheet.file, rounded
        self.variants = [role for role in table.roles if role.startswith("variant")]
        column = table.roles.get("sku")
        key = "" if column is None else table.sheet.keys[column]
        has_name = table.roles.get("name", column) != column
        self.is_titled = not has_name and key not in (*words.CODE, *words.LISTING, "code")
        self.splits_codes = always_split or key in SHARED_BY_VARIANTS
        self.labels: dict[str, Label] = {}
        self.names_of: dict[str, set[str]] = defaultdict(set)
        self.variants_of: dict[str, set[str]] = defaultdict(set)
        self.lost_codes: set[str] = set()
        self.uncoded_lines = 0

    def read(self, cells: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
        """The sku and the name of each line, as categories."""
        roles = [role for role in ("sku", "name", "listing", *self.variants) if role in cells]
        parts = pd.DataFrame({role: identifiers(cells[role]) for role in roles})
        if "name" not in parts:
            parts["name"] = pd.Categorical.from_codes(np.full(len(parts), -1), [""])
        uncoded = int((parts["sku"].isna() & parts["name"].notna()).sum())
        self.uncoded_lines += uncoded
        codes = parts["sku"].cat.categories
        odd = any(is_rounded(code) or MAY_BE_ROUNDED.fullmatch(code) for code in codes)
        if not (uncoded or odd or self.variants or "listing" in parts):
            return parts["sku"], parts["name"]
        keys = pd.DataFrame({role: parts[role].cat.codes for role in parts})
        group = keys.groupby(list(keys), sort=False).ngroup()
        distinct = parts[~group.duplicated().to_numpy()].astype(object).fillna("")
        found = [self._identify(row) for row in distinct.to_dict("records")]
        sku, name = (
            pd.Categorical(pd.Series([each[at] or None for each in found], dtype="str"))
            for at in (0, 1)
        )
        return pd.Series(sku[group.array], cells.index), pd.Series(name[group.array], cells.index)

    def _identify(self, row: dict[str, str]) -> tuple[str, str]:
        code, name = row["sku"], row["name"]
        variant = variant_of(*(row[role] for role in self.variants))
        if name and MAY_BE_ROUNDED.fullmatch(code):
            self.names_of[code].add(name)
        if name not in ("", code) and (is_rounded(code) or code in self.rounded):
            self.lost_codes.add(code)
            code = ""
        if code and not self.is_titled and not (self.splits_codes and variant):
            self.variants_of[code].add(variant)
            return code, label_of(name, variant)
        title, listing = code or name, row.get("listing", "")
        if sku := label_of(title, variant):
            self.labels[sku] = Label(title, variant, "" if is_rounded(listing) else listing)
        return sku, label_of(name, variant)

    def shared_codes(self) -> frozenset[str]:
        """Long codes that have lost their ends, as several products now have the same one."""
        return frozenset(
            code
            for code, names in self.names_of.items()
            if len(names) > 1 and (code.endswith("00") or float(code) == int(code))
        )

    def findings(self) -> Iterator[Finding]:
        if self.uncoded_lines:
            lines = counted(self.uncoded_lines, "line")
            message = f"{self.file}: the name stands for a blank code on {lines}."
            yield Finding("assumption", message, "note")
        if self.lost_codes:
            yield Finding(
                "near-match",
                f"A spreadsheet has rounded the codes {listed(sorted(self.lost_codes))} in "
                f"{self.file}, so their products go by name. Use the till's own export instead.",
            )
        if shared := sorted(code for code, found in self.variants_of.items() if len(found) > 1):
            yield Finding(
                "meaning",
                f"In {self.file}, several variants share each of the codes {listed(shared)}, and "
                "are planned as one. To plan each apart, name their column with variant under "
                '[columns]; if they are one, set variant = "".',
            )
