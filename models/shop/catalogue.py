"""Which items there are, and which of them a table's rows speak of."""

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.models.arrays import Ints

KEY = ["location", "sku"]


def list_items(inputs: Inputs) -> pd.DataFrame:
    """Every location and sku that has sales, stock, an order or a link, sorted."""
    tables = inputs.tables
    named = [inputs.demand, tables.stock, tables.open_orders, tables.overrides, tables.products]
    keys = distinct([table[KEY].dropna() for table in named if table is not None])
    if tables.products is not None and "min_on_hand" in tables.products:
        keys = distinct([keys, kept_though_unsold(tables.products, keys, inputs.demand)])
    if tables.network is not None:
        links = expand_links(tables.network, keys)
        keys = distinct([keys, links[["source", "sku"]].set_axis(KEY, axis=1)])
    return keys


def kept_though_unsold(
    products: pd.DataFrame, keys: pd.DataFrame, demand: pd.DataFrame
) -> pd.DataFrame:
    """A product with a min_on_hand that is known at no location is kept at all that sell."""
    kept = products.loc[(products["min_on_hand"] > 0) & ~products["sku"].isin(keys["sku"]), ["sku"]]
    return kept.dropna().merge(demand[["location"]].drop_duplicates(), how="cross")[KEY]


def distinct(keys: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat([part.drop_duplicates().astype(str) for part in keys])
    return rows.drop_duplicates().sort_values(KEY, ignore_index=True)


def expand_links(network: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
    """One row per product: source, sku, sink, sink_sku, cost. A product's own row wins."""
    sinks = keys.set_axis(["sink", "sink_sku"], axis=1)
    general = network[network["sku"].isna()][["source", "sink", "cost"]].astype({"sink": str})
    general = general.merge(sinks, on="sink").assign(sku=lambda rows: rows["sink_sku"])
    specific = network[network["sku"].notna()]
    specific = specific.assign(sink_sku=specific["sink_sku"].fillna(specific["sku"]))
    specific = specific.astype({"sink": str, "sink_sku": str}).merge(sinks)
    ends = ["source", "sku", "sink", "sink_sku"]
    links = pd.concat([specific, general]).astype(dict.fromkeys(ends, str)).drop_duplicates(ends)
    itself = (links["source"] == links["sink"]) & (links["sku"] == links["sink_sku"])
    return links[~itself].assign(cost=links["cost"][~itself].astype(float).fillna(0.0))


def positions(keys: pd.DataFrame, rows: pd.DataFrame) -> Ints:
    """The item number of each row of location and sku."""
    pairs = np.zeros(len(keys) + len(rows), int)  # a MultiIndex takes twice as long to number them
    for key, (_, wanted) in zip(KEY, rows.items(), strict=True):
        both = pd.concat([keys[key], wanted.astype(str)], ignore_index=True)
        codes, names = pd.factorize(both, use_na_sentinel=False)
        pairs = pairs * len(names) + codes
    return np.asarray(pd.Index(pairs[: len(keys)]).get_indexer(pairs[len(keys) :]), dtype=int)


def spread_over_items(keys: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Each row once per `item` that it covers, a blank key meaning all; specific rows come last."""
    numbered = keys[KEY].reset_index(names="item")
    parts = []
    for named in ([], ["location"], ["sku"], KEY):
        rows = rows_naming(table, named).drop(columns=list(set(KEY) - set(named)))
        parts.append(rows.merge(numbered, on=named) if named else rows.merge(numbered, how="cross"))
    return pd.concat(parts, ignore_index=True)


def flag(rows: pd.DataFrame, kind: str, message: str) -> list[Finding]:
    """One finding per row, `message` being filled in from its columns."""
    if rows.empty:
        return []
    return [
        Finding(kind, message.format_map(row), location=row["location"], sku=row["sku"])
        for row in rows.to_dict("records")
    ]


def product_layers(keys: pd.DataFrame, products: pd.DataFrame | None) -> list[pd.DataFrame]:
    """Row by row with `keys`: the item's own row, its product's, and its location's."""
    if products is None:
        return []
    return [
        keys[named].merge(rows_naming(products, named), on=named, how="left")
        for named in (KEY, ["sku"], ["location"])
    ]


def rows_naming(table: pd.DataFrame, named: list[str]) -> pd.DataFrame:
    """Those that give just these parts of the key, as text."""
    rows = table[np.all([table[key].notna().to_numpy() == (key in named) for key in KEY], axis=0)]
    return rows.assign(**{key: rows[key].astype(str) for key in named})
