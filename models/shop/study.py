"""The checked input tables, turned into arrays over items."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs, Tables
from stockwright.data_contracts.settings import Settings
from stockwright.models.shop.catalogue import (
    KEY,
    expand_links,
    flag,
    list_items,
    positions,
)
from stockwright.models.shop.history import History
from stockwright.models.shop.network import Network, connect
from stockwright.models.shop.past import build_history
from stockwright.models.shop.terms import ItemTerms, assume_costs, cost_assumptions, given_terms
from stockwright.models.shop.timeline import Timeline

PRICE_PERIODS = 28  # the latest periods with a price that an item's price is the median of
SOLD_AT_A_LOSS = "{sku} at {location} sells for {price:g} but costs {unit_cost:g}. Check both."
LEFT_OUT = (
    "{sku} at {location} is not stocked and no network row serves it, so its sales are left out "
    "and it is never ordered."
)


@dataclass(frozen=True)
class Shop:
    """What a policy may know besides the past: it holds no sales."""

    settings: Settings
    timeline: Timeline
    terms: ItemTerms
    network: Network

    @property
    def horizon(self) -> int:
        """Periods until the week's last order has run its course."""
        return int(self.terms.lead_time.max()) + 2 * self.timeline.per_week


@dataclass(frozen=True)
class Study:
    """A shop, its history, and the table that describes its items, row k being item k."""

    shop: Shop
    history: History
    items: pd.DataFrame
    findings: tuple[Finding, ...]
    assumptions: tuple[str, ...]


def timeline_of(inputs: Inputs) -> Timeline:
    if inputs.demand.empty:
        raise InputError(
            f"There are no sales up to {inputs.as_of:%Y-%m-%d}. Give a later as-of date."
        )
    return Timeline(inputs.demand["date"].min(), 1 if inputs.settings.period == "day" else 7)


def study_shop(inputs: Inputs, start: pd.Timestamp) -> Study:
    """Prices are those logged before `start`, so that later sales cannot alter an earlier order."""
    timeline, keys = timeline_of(inputs), list_items(inputs)
    sales = inputs.demand.assign(item=positions(keys, inputs.demand[KEY]))
    prices = logged_prices(sales[sales["date"] < start], keys)
    given = given_terms(keys, inputs.tables.products, prices, inputs.settings.defaults)
    items = assume_costs(given)
    items["name"] = items["name"].fillna(items["sku"].map(inputs.names)).fillna("").astype(str)
    items["supplier"] = items["supplier"].fillna("").astype(str)
    terms = ItemTerms.from_table(items)
    shop = Shop(inputs.settings, timeline, terms, link_items(inputs.tables, items, terms))
    periods = timeline.period(inputs.as_of) + 1
    left_out = ~terms.stocked[shop.network.home]
    sales = sales[~left_out[sales["item"]]]
    history = build_history(sales, inputs.tables, keys, timeline, periods, shop.horizon)
    findings = (
        *flag(items[items["price"] < items["unit_cost"]], "price", SOLD_AT_A_LOSS),
        *flag(items[left_out], "not-stocked", LEFT_OUT),
    )
    return Study(shop, history, items, findings, tuple(cost_assumptions(given)))


def logged_prices(sales: pd.DataFrame, keys: pd.DataFrame) -> pd.Series:
    """Each item's recent median price, or else that of the same product elsewhere."""
    priced = sales[sales["price"] > 0].sort_values("date", kind="stable")
    recent = priced.groupby("item").tail(PRICE_PERIODS)
    own = recent.groupby("item")["price"].median().reindex(keys.index).astype(float)
    return own.fillna(own.groupby(keys["sku"]).transform("median"))


def link_items(tables: Tables, items: pd.DataFrame, terms: ItemTerms) -> Network:
    source, sink, cost = np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)
    if tables.network is not None:
        links = expand_links(tables.network, items[KEY])
        links = links[terms.stocked[positions(items, links[["source", "sku"]])]]
        source = positions(items, links[["source", "sku"]])
        sink = positions(items, links[["sink", "sink_sku"]])
        cost = links["cost"].to_numpy()
    return connect(source, sink, cost, terms)
