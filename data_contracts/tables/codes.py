"""Fitting the side tables' products to those of the sales."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import DEFAULT_LOCATION, Tables
from stockwright.data_contracts.messages import counted, listed, quoted
from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.sales.identity import CODE_IN_TITLE
from stockwright.data_contracts.tables.amounts import add_up_lots
from stockwright.data_contracts.tables.matching import ITEM, given_tables, skeleton_of, values_in
from stockwright.data_contracts.tables.remarks import Remarks, remarks_on
from stockwright.data_contracts.tables.schemas import SCHEMAS

SKUS = ["sku", "sink_sku"]


class Codes:
    """Finds the sales' sku for a table's, where the two plainly mean one product."""

    def __init__(self, sold: set[str], aliases: Mapping[str, str]) -> None:
        self.sold, self.aliases = sold, aliases
        self.by_code = _inverse({sku: bare_code(sku) for sku in sold})

    def of(self, sku: str) -> str:
        if sku in self.aliases or sku in self.sold:
            return self.aliases.get(sku, sku)
        return self.by_code.get(bare_code(sku), sku)

    def of_names(self, names: set[str]) -> dict[str, str]:
        """One export writes "Tee - Small" for another's "Tee (Small)"."""
        by_letters = _inverse({sku: skeleton_of(sku) for sku in self.sold}) if names else {}
        found = {name: by_letters.get(skeleton_of(name), self.of(name)) for name in names}
        return {name: sku for name, sku in found.items() if sku in self.sold}


def bare_code(sku: str) -> str:
    """Odoo writes "[T1] Tea" in some exports and "T1" in others, and Shopify '0017 or 0017."""
    return found[1] if (found := CODE_IN_TITLE.fullmatch(sku)) else sku.removeprefix("'")


def _inverse(pairs: dict[str, str]) -> dict[str, str]:
    """Of the values that occur once."""
    uses = Counter(pairs.values())
    return {value: key for key, value in pairs.items() if uses[value] == 1}


def match_codes(tables: Tables, codes: Codes) -> tuple[Tables, list[Finding]]:
    """A row with no code stays only if the sales know its name."""
    matched, notes = {}, []
    if tables.stock is not None and "expires" not in tables.stock:  # as kept by an earlier release
        undated = pd.Series(pd.NaT, tables.stock.index, "datetime64[us]")
        tables = replace(tables, stock=tables.stock.assign(lot=None, expires=undated))
    for kind, table in given_tables(tables).items():
        uncoded, own = remarks_on(table).uncoded, values_in(table, SKUS)
        coded = {sku: codes.of(sku) for sku in own - uncoded}
        named, taken = codes.of_names(uncoded & own), set(coded.values())
        found = coded | {name: sku for name, sku in named.items() if sku not in taken}
        changed = {old: new for old, new in sorted(found.items()) if old != new}
        if SCHEMAS[kind].key and kind != "stock":  # two rows for one item would be refused
            changed = {old: new for new, old in _inverse(changed).items() if new not in own}
        if skipped := sorted(own - found.keys()):
            table = table[~table["sku"].isin(skipped)].reset_index(drop=True)
            notes.append(
                f"The {kind} table has {counted(len(skipped), 'product')} with no code, skipped "
                f"as the sales do not go by such a name: {listed(skipped)}."
            )
        if changed:
            table = _recoded(table, changed, add_up=kind == "stock")
            pairs = listed(f"{quoted(old)} is {quoted(new)}" for old, new in changed.items())
            notes.append(f"The {kind} table's products are matched to the sales': {pairs}.")
        matched[kind] = table
    return replace(tables, **matched), [Finding("table", note, "note") for note in notes]


def _recoded(table: pd.DataFrame, skus: dict[str, str], *, add_up: bool) -> pd.DataFrame:
    columns = table.columns.intersection(SKUS)
    table = table.assign(**{c: table[c].map(skus).astype("str").fillna(table[c]) for c in columns})
    return add_up_lots(table).reset_index(drop=True) if add_up else table


def untracked_items(
    remarks: Remarks, codes: Codes, items: pd.DataFrame, tables: Tables
) -> pd.DataFrame:
    """The `items` whose stock nobody counts, unless the products table says what to do."""
    named = {(folded(place), codes.of(sku)) for place, sku in remarks.untracked}
    if not named or tables.stock is None:
        return items[:0]
    by_name = codes.of_names({sku for _, sku in named} & remarks.uncoded)
    named |= {(place, by_name[sku]) for place, sku in named if sku in by_name}
    skus = {sku for _, sku in named}
    if tables.products is not None:
        skus -= set(tables.products["sku"][tables.products["stocked"].notna()])
    counted_items = set(zip(tables.stock["location"], tables.stock["sku"], strict=True))
    chosen = [
        sku in skus
        and (place, sku) not in counted_items
        and (place == DEFAULT_LOCATION or not named.isdisjoint({("", sku), (folded(place), sku)}))
        for place, sku in zip(items["location"], items["sku"], strict=True)
    ]
    return items[chosen]


def without_ordering(tables: Tables, items: pd.DataFrame) -> Tables:
    """With no count to go by, they would be ordered in full every night."""
    if items.empty:
        return tables
    columns = [column.name for column in SCHEMAS["products"].columns]
    rows = items.reset_index(drop=True).assign(untracked=True)
    if tables.products is not None:
        rows = tables.products.merge(rows, on=ITEM, how="outer")
    untracked = rows["untracked"].notna()
    rows = rows.reindex(columns=columns)
    rows["stocked"] = rows["stocked"].astype(object).mask(untracked, False)
    return replace(tables, products=rows)
