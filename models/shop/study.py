"""The checked input tables, turned into arrays over items."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs, Tables
from stockwright.data_contracts.settings import Settings
from stockwright.models.arrays import Floats, Ints
from stockwright.models.shop.calendar import Calendar, lay_calendar
from stockwright.models.shop.catalogue import (
    KEY,
    expand_links,
    flag,
    list_items,
    positions,
)
from stockwright.models.shop.chain import Chain, connect_chain, with_warehouses
from stockwright.models.shop.deliveries import Deliveries, list_deliveries
from stockwright.models.shop.history import History
from stockwright.models.shop.network import Network, connect
from stockwright.models.shop.past import build_history, listed_items
from stockwright.models.shop.suppliers import Suppliers, list_suppliers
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
    """What a policy may know besides the past: it holds no sales.

    `loss_rate` is what each stock loses unrecorded for each unit of the demand that it orders for.
    """

    settings: Settings
    timeline: Timeline
    terms: ItemTerms
    network: Network
    chain: Chain
    suppliers: Suppliers
    calendar: Calendar
    loss_rate: Floats | float = 0.0

    @property
    def longest_reach(self) -> Ints:
        """Per item, the periods until an order has come down the chain and run its course."""
        spans = self.calendar.longest_spans
        for tier in self.chain.tiers:
            spans[tier] += spans[self.chain.source[tier]]
        return spans

    @cached_property
    def horizon(self) -> int:
        """Periods until the week's last order has run its course, all down the chain."""
        return int(self.longest_reach.max()) + 2 * self.timeline.subperiod - 1

    def cycle_length(self, period: Ints | int) -> Ints:
        """The periods that an order must last: to the next delivery, if it keeps so long."""
        return np.minimum(self.calendar.length(period), self.terms.shelf_life).astype(int)

    def demand_on(self, demand: Floats) -> Floats:
        """The demand that each stock orders for: that of its customers, and of its stores'."""
        return self.chain.echelon(self.network.at_home(demand))

    def purchases(self, orders: Floats) -> Floats:
        """The value of each line. A transfer is no purchase."""
        return self.suppliers.prices.value(orders) * ~self.chain.supplied


@dataclass(frozen=True)
class Study:
    """A shop, its history, and the table that describes its items, row k being item k.

    overrides: the planner's quantities. period, item, quantity, note.
    """

    shop: Shop
    history: History
    items: pd.DataFrame
    overrides: pd.DataFrame
    deliveries: Deliveries | None
    findings: tuple[Finding, ...]
    assumed: tuple[Finding, ...]


def timeline_of(inputs: Inputs) -> Timeline:
    if inputs.demand.empty:
        raise InputError(
            f"There are no sales up to {inputs.as_of:%Y-%m-%d}. Give a later as-of date."
        )
    return Timeline(inputs.demand["date"].min(), inputs.settings.period)


def study_shop(inputs: Inputs, start: pd.Timestamp, *, tonight: bool = False) -> Study:
    """Prices are those logged before `start`, so that later sales cannot alter an earlier order.

    For `tonight`, the planner's orders bind the calendar, and open orders are evidence of delays.
    """
    timeline, tables, defaults = timeline_of(inputs), inputs.tables, inputs.settings.defaults
    keys = with_warehouses(list_items(inputs), tables.products, defaults)
    sales = inputs.demand.assign(item=positions(keys, inputs.demand[KEY]))
    prices = logged_prices(sales[sales["date"] < start], keys)
    given = given_terms(keys, tables, prices, defaults)
    items = assume_costs(given, timeline)
    items["name"] = items["name"].fillna(items["sku"].map(inputs.names)).fillna("").astype(str)
    items["supplier"] = items["supplier"].fillna("").astype(str)
    terms, chain = ItemTerms.from_table(items), connect_chain(items)
    periods = timeline.period(inputs.as_of) + 1
    fixed = number_overrides(tables.overrides if tonight else None, keys, timeline)
    shop = Shop(
        inputs.settings,
        timeline,
        terms,
        link_items(tables, items, terms),
        chain,
        list_suppliers(items, tables.price_breaks),
        lay_calendar(items, tables.events, fixed, chain, timeline, periods),
    )
    deliveries = None
    if tables.deliveries is not None:
        outstanding = tables.open_orders if tonight else None
        deliveries = list_deliveries(tables.deliveries, outstanding, items, shop.calendar, timeline)
    left_out = ~terms.stocked[shop.network.home]
    sales = sales[~left_out[sales["item"]]]
    history = build_history(
        sales,
        tables,
        keys,
        timeline,
        periods,
        shop.horizon,
        timeline.period(start),
        inputs.reversals,
    )
    serves_others = chain.is_warehouse.copy()
    serves_others[shop.network.source[shop.network.source != shop.network.sink]] = True
    history = replace(history, listed=listed_items(tables, keys) & terms.stocked & ~serves_others)
    findings = (
        *flag(items[items["price"] < items["unit_cost"]], "price", SOLD_AT_A_LOSS),
        *flag(items[left_out], "not-stocked", LEFT_OUT),
    )
    assumed = tuple(cost_assumptions(given, timeline))
    return Study(shop, history, items, fixed, deliveries, findings, assumed)


def number_overrides(
    table: pd.DataFrame | None, keys: pd.DataFrame, timeline: Timeline
) -> pd.DataFrame:
    if table is None:
        return pd.DataFrame({"period": [], "item": [], "quantity": [], "note": []}).astype(int)
    rows = table.assign(
        period=timeline.periods(table["order_date"]), item=positions(keys, table[KEY])
    )
    rows = rows.fillna({"note": ""}).groupby(["period", "item"], as_index=False)
    return rows.agg({"quantity": "sum", "note": "last"})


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
