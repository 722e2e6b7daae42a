"""Whose each price is, and the prices that can be read and yet can hardly be meant."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.messages import listed

KIND = "price-list"
# Beyond this factor, two prices of one product are probably for different units.
FAR_APART = 2.5
IN_OTHER_UNITS = "If one is for a box, name that in a column UOM, or give its size under [units]."


def fit_price_lists(tables: Tables) -> tuple[Tables, list[Finding]]:
    offers, findings = tables.offers, list[Finding]()
    if offers is not None:
        if (free := offers["unit_cost"] == 0).any():
            message = f"The offers of {listed(_named(offers[free]))} cost 0, and are not used."
            findings.append(Finding(KIND, f"{message} Give their real prices."))
        tables = replace(tables, offers=offers[~free].reset_index(drop=True))
        findings += _far_apart(offers[~free])
    if tables.price_breaks is not None:
        breaks, unowned = _with_owners(tables)
        tables = replace(tables, price_breaks=breaks)
        findings += [*unowned, *_odd_breaks(breaks, _list_prices(tables))]
    return tables, findings


def _named(rows: pd.DataFrame) -> list[str]:
    whose = (" from " + rows["supplier"].astype(str)).fillna("")
    return (rows["sku"] + whose).unique().tolist()


def _far_apart(offers: pd.DataFrame) -> Iterator[Finding]:
    prices = offers.groupby("sku")["unit_cost"].agg(["min", "max"])
    for sku, low, high in prices[prices["max"] > FAR_APART * prices["min"]].itertuples():
        message = f"{sku} is offered at {low:g} and at {high:g} a unit. {IN_OTHER_UNITS}"
        yield Finding(KIND, message, sku=sku)


def _list_prices(tables: Tables) -> pd.DataFrame:
    """sku, supplier and unit_cost: the offers, and the products that have none."""
    columns = ["sku", "supplier", "unit_cost"]
    offers, products = (
        (pd.DataFrame() if table is None else table).reindex(columns=columns)
        for table in (tables.offers, tables.products)
    )
    rows = pd.concat([offers, products[~products["sku"].isin(offers["sku"])]])
    return rows.astype({"sku": str, "supplier": str, "unit_cost": float}).dropna(subset="sku")


def _with_owners(tables: Tables) -> tuple[pd.DataFrame, list[Finding]]:
    """A break that names no supplier is the one's that its product names, or its only one's."""
    breaks, offers = tables.price_breaks, tables.offers
    assert breaks is not None
    if offers is None or "supplier" not in breaks:
        return breaks, []
    owners = offers[["sku", "supplier"]].drop_duplicates()
    only = owners.drop_duplicates("sku", keep=False)
    named = owners[:0] if tables.products is None else owners.merge(tables.products[list(owners)])
    owner = pd.concat([only, named]).drop_duplicates("sku").set_index("sku")["supplier"]
    breaks = breaks.assign(supplier=breaks["supplier"].fillna(breaks["sku"].map(owner).astype(str)))
    unowned = breaks["supplier"].isna() & breaks["sku"].isin(offers["sku"])
    message = (
        f"The price breaks of {listed(breaks['sku'][unowned].unique())} name no supplier, and "
        "there are several, so they are not used. Add a supplier column to price_breaks."
    )
    return breaks[~unowned].reset_index(drop=True), [Finding(KIND, message)] * bool(unowned.any())


def _odd_breaks(breaks: pd.DataFrame, listed_prices: pd.DataFrame) -> Iterator[Finding]:
    breaks = breaks.reindex(columns=["sku", "supplier", "min_quantity", "unit_cost"])
    breaks = breaks.astype({"sku": str, "supplier": str}).reset_index()
    pairs = breaks.merge(listed_prices, on="sku", suffixes=("", "_listed"))
    own = pairs[pairs["supplier"].isna() | (pairs["supplier"] == pairs["supplier_listed"])]
    strangers = breaks[breaks["supplier"].notna() & ~breaks["index"].isin(own["index"])]
    if len(strangers):
        yield Finding(
            KIND,
            f"The price breaks of {listed(_named(strangers))} are not used, as neither the "
            "products table nor the offers have that supplier for them.",
            "note"
            if strangers["sku"].isin(pairs["sku"][pairs["supplier_listed"].notna()]).all()
            else "warning",
        )
    ranges = own.groupby(["index", "sku", "min_quantity", "unit_cost"])["unit_cost_listed"].agg(
        ["min", "max"]
    )
    for (_, sku, quantity, price), lowest, highest in ranges.itertuples():
        if price * FAR_APART < lowest or (price > highest and quantity > 1):
            message = f"{sku} costs {price:g} from {quantity:g} units, and {highest:g} below that."
            yield Finding(KIND, f"{message} {IN_OTHER_UNITS}", sku=sku)
