"""Fitting the side tables to the sales: their locations, and products that only one side knows."""

import re
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import DEFAULT_LOCATION, Tables
from stockwright.data_contracts.messages import counted, listed, quoted
from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.settings import Terms
from stockwright.data_contracts.tables import remarks
from stockwright.data_contracts.tables.schemas import SCHEMAS

ITEM = ["location", "sku"]
PLACES = ["location", "source", "sink", "supplied_by"]
# Each row of these needs one location.
PLACED = ("stock", "open_orders", "overrides", "stock_history", "counts", "one_offs")
RECORDS = ("deliveries", "stock_history", "counts")  # of the past, so of past products too
SHOWN = 50
WITHOUT = {
    "products": "so it gets the default costs and terms",
    "stock": "so it is taken to have no stock",
}


def given_tables(tables: Tables) -> dict[str, pd.DataFrame]:
    return {kind: table for kind in SCHEMAS if (table := getattr(tables, kind, None)) is not None}


def place_tables(
    tables: Tables, locations: set[str], warehouse: str | None = None
) -> tuple[Tables, list[Finding]]:
    """Gives the tables the sales' names for locations, and takes out their reading notes."""
    given = {kind: table.copy(deep=False) for kind, table in given_tables(tables).items()}
    read = [table.attrs.pop(remarks.KEY, remarks.Remarks()) for table in given.values()]
    named = {name for table in given.values() for name in values_in(table, PLACES)}
    warehouses = {warehouse}.union(*(values_in(t, ["supplied_by"]) for t in given.values()))
    if DEFAULT_LOCATION in locations:  # a warehouse is never the shop that the sales leave unnamed
        named -= warehouses
    renamed = _sales_names(named, locations)
    notes = [
        f"The tables' location {quoted(old)} is taken to be {quoted(new)} in the sales."
        for old, new in renamed.items()
    ]
    everywhere = locations | (named - renamed.keys() - warehouses)
    problems: list[str] = []
    for kind, table in given.items():
        for column in table.columns.intersection(PLACES):
            table[column] = table[column].replace(renamed)
        if kind in PLACED and len(everywhere) == 1:
            table["location"] = table["location"].fillna(min(everywhere))
        problems += _place_problems(kind, table, everywhere)
    if problems:
        raise InputError(*problems)
    findings = [finding for each in read for finding in each.findings]
    return replace(tables, **given), findings + [Finding("table", note, "note") for note in notes]


def values_in(table: pd.DataFrame, columns: list[str]) -> set[str]:
    present = table.columns.intersection(columns)
    return {name for column in present for name in table[column].dropna().unique()}


def _sales_names(named: set[str], locations: set[str]) -> dict[str, str]:
    """Stock at "ULM" must count for "Ulm", or it would be ordered again."""
    if locations == {DEFAULT_LOCATION} and DEFAULT_LOCATION not in map(folded, named):
        if len(named) > 1:
            raise InputError(
                f"The sales name no location, but the tables name {listed(sorted(named))}. Add a "
                f'location column to the sales, or write "{DEFAULT_LOCATION}" for the shop.'
            )
        return dict.fromkeys(named, DEFAULT_LOCATION)
    renamed: dict[str, str] = {}
    for name in sorted(named - locations):
        same = [own for own in locations if folded(own).rstrip(".") == folded(name).rstrip(".")]
        renamed |= {name: same[0]} if len(same) == 1 else {}
    return renamed


def _place_problems(kind: str, table: pd.DataFrame, locations: set[str]) -> Iterator[str]:
    if kind in PLACED and (blank := table["location"].isna()).any():
        yield (
            f"The {kind} table gives no location for {listed(table['sku'][blank].unique())}, and "
            f"there are several: {listed(sorted(locations))}. Fill in a location column."
        )
    key = [column for column in SCHEMAS[kind].key if column in table]
    if key and (twice := table.duplicated(key)).any():
        products = listed(table["sku" if "sku" in table else key[0]][twice].fillna("all products"))
        yield (
            f"The {kind} table has two rows for {products}, under two ways of writing one "
            "location. Keep one row."
        )


def mismatch_findings(
    tables: Tables, items: pd.DataFrame, untracked: pd.DataFrame, defaults: Terms
) -> Iterator[Finding]:
    sold, places = set(items["sku"]), set(items["location"])
    sources = {defaults.supplied_by}.union(
        *(values_in(table, ["source", "supplied_by"]) for table in given_tables(tables).values())
    )
    for kind, table in given_tables(tables).items():
        for name in sorted(values_in(table, PLACES) - places - sources)[:SHOWN]:
            message = f"The {kind} table names the location {quoted(name)}, which has no sales."
            yield Finding("unknown-location", message + suggest(name, places), location=name)
        skus = values_in(table, ["sku", "sink_sku"])
        unsold = sorted(skus - sold)
        if kind in WITHOUT:
            expected = _stocked(items, tables.products, defaults) if kind == "stock" else items
            if kind == "products" and tables.offers is not None:
                expected = expected[~expected["sku"].isin(tables.offers["sku"])]
            yield from _missing(
                kind, expected.drop(untracked.index, errors="ignore"), table, unsold
            )
        if unsold:
            near = Neighbours(sold - skus if kind in WITHOUT else sold)
            shown = [
                quoted(sku) + (f" (near {quoted(n)})" if (n := near.of(sku)) else "")
                for sku in unsold[:10]
            ]
            is_listed = kind == "price_breaks" and _are_in_catalogue(unsold, tables)
            is_usual = is_listed or kind in (*WITHOUT, *RECORDS, "offers", "launches")
            yield Finding(
                "unknown-product",
                f"The {kind} table names {counted(len(unsold), 'product')} with no sales: "
                f"{listed([*shown, *unsold[10:]], 10)}.",
                "note" if is_usual else "warning",
                count=len(unsold),
            )


def _are_in_catalogue(skus: list[str], tables: Tables) -> bool:
    """Then they are no misspellings, but products that have not sold."""
    catalogues = (table for table in (tables.products, tables.offers) if table is not None)
    return not set(skus).difference(*(values_in(table, ["sku"]) for table in catalogues))


def _stocked(items: pd.DataFrame, products: pd.DataFrame | None, defaults: Terms) -> pd.DataFrame:
    """The most specific row decides, as it does for every other term."""
    rows = (
        []
        if products is None
        else products[[*ITEM, "stocked"]].dropna(subset="stocked").fillna("").itertuples()
    )
    given = {(row.location, row.sku): row.stocked for row in rows}

    def is_stocked(location: str, sku: str) -> bool:
        keys = ((location, sku), ("", sku), (location, ""))
        return next((given[key] for key in keys if key in given), defaults.stocked)

    return items[list(map(is_stocked, items["location"], items["sku"]))]


def _missing(
    kind: str, items: pd.DataFrame, table: pd.DataFrame, unsold: list[str]
) -> Iterator[Finding]:
    if table["sku"].isna().all() and len(table):
        return
    everywhere = table["sku"][table["location"].isna()]
    if "replaces" in table:  # a replaced product takes its successor's terms
        everywhere = pd.concat([everywhere, table["replaces"].dropna()])
    keys = pd.MultiIndex.from_frame(table[ITEM])
    missing = items[~items["sku"].isin(everywhere) & ~pd.MultiIndex.from_frame(items).isin(keys)]
    if kind == "products":  # one finding for a product that no location lists
        nowhere = ~missing["sku"].isin(table["sku"])
        missing = missing.assign(location=missing["location"].mask(nowhere)).drop_duplicates()
    near = Neighbours(set(unsold))
    alike_first = missing["sku"].map(lambda sku: skeleton_of(sku) not in near.by_skeleton)
    missing = missing.loc[alike_first.sort_values(kind="stable").index]
    for number, row in enumerate(missing.itertuples()):
        location = None if pd.isna(row.location) else row.location
        match = near.of(row.sku) if number < SHOWN else None  # the search is slow
        yield Finding(
            "missing-product",
            f"{row.sku}{f' at {location}' if location else ''} has sales but is not in the {kind} "
            f"table, {WITHOUT[kind]}." + (f" Is it {quoted(match)} there?" if match else ""),
            location=location,
            sku=row.sku,
        )


class Neighbours:
    """Finds the name that another was probably meant to be."""

    def __init__(self, names: set[str]) -> None:
        self.by_skeleton = {skeleton_of(name): name for name in sorted(names)}

    def of(self, name: str) -> str | None:
        skeleton = skeleton_of(name)
        if skeleton in self.by_skeleton:
            return self.by_skeleton[skeleton]
        near = get_close_matches(skeleton, self.by_skeleton, 1, 0.82)
        return self.by_skeleton[near[0]] if near else None


def skeleton_of(name: str) -> str:
    """What survives a spreadsheet or a typist: no capitals, punctuation or padding zeros."""
    text = folded(name)
    if re.fullmatch(r"\d+\.\d+", text):
        text = text.rstrip("0")
    return re.sub(r"[\W_]", "", text).lstrip("0")


def suggest(name: str, names: set[str]) -> str:
    match = Neighbours(names).of(name)
    return f" Did you mean {quoted(match)}?" if match else ""
