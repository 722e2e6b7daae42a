"""The checked input tables, turned into arrays over items."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs, Tables
from stockwright.data_contracts.settings import Settings
from stockwright.models.arrays import Flags, Floats, Ints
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
from stockwright.models.shop.offer_table import (
    OF_AN_OFFER,
    describe_offers,
    number_offers,
    offer_assumptions,
    offer_findings,
    offer_rows,
    terms_of_offers,
)
from stockwright.models.shop.offers import NO_OFFER, Offers
from stockwright.models.shop.overrides import fixed_days, number_overrides
from stockwright.models.shop.past import build_history, listed_items
from stockwright.models.shop.spaces import Spaces, list_spaces, space_findings
from stockwright.models.shop.suppliers import Suppliers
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

    `terms`, `suppliers` and `calendar` are per item, for the offer that it is `bought_on`.
    `choice` is None where every item has one offer, whose prices hold for good.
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
    spaces: Spaces | None = None
    choice: Offers | None = None
    chosen: Ints | None = None
    offer_in_force: Flags | None = None

    @cached_property
    def offers(self) -> Offers:
        if self.choice is not None:
            return self.choice
        return Offers.one_each(self.terms, self.calendar, self.suppliers, self.chain.supplied)

    @property
    def bought_on(self) -> Ints:
        """Per item, the number of its offer. That of an item which `has_offer` is in force."""
        return np.arange(len(self.chain.source)) if self.chosen is None else self.chosen

    @property
    def has_offer(self) -> Flags:
        return self.bought_on >= 0 if self.offer_in_force is None else self.offer_in_force

    def at(self, period: int, offers: Ints | None = None) -> "Shop":
        """In this period, with each item bought from the supplier of its offer among `offers`."""
        if self.choice is None:
            return self
        choice, first = self.choice.at(period), np.arange(len(self.chain.source))
        offers = first if offers is None else offers
        current = choice.current(period, offers)
        chosen = np.select([current != NO_OFFER, offers != NO_OFFER], [current, offers], first)
        return replace(
            self,
            terms=choice.terms.of(chosen),
            suppliers=choice.suppliers.of(chosen),
            calendar=choice.calendar.of(chosen),
            choice=choice,
            chosen=chosen,
            offer_in_force=current != NO_OFFER,
        )

    @property
    def longest_reach(self) -> Ints:
        """Per item, the periods until an order has come down the chain and run its course."""
        spans = np.zeros(len(self.chain.source), dtype=int)
        np.maximum.at(spans, self.offers.item, self.offers.calendar.longest_spans)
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

    offers: the like for the offers, with the `item` of each.
    overrides: the planner's quantities. period, item, offer (`NO_OFFER` for the usual one, with
        nothing from any other), quantity, note.
    """

    shop: Shop
    history: History
    items: pd.DataFrame
    overrides: pd.DataFrame
    deliveries: Deliveries | None
    findings: tuple[Finding, ...]
    assumed: tuple[Finding, ...]
    offers: pd.DataFrame

    def buying_on(self, offers: Ints | None) -> "Study":
        """For the coming period, with each item on the terms of its supplier among `offers`."""
        if offers is None:
            return self
        shop = self.shop.at(len(self.history), offers)
        usual = self.offers[OF_AN_OFFER].take(shop.bought_on).set_axis(self.items.index)
        return replace(self, shop=shop, items=self.items.assign(**usual))


def timeline_of(inputs: Inputs) -> Timeline:
    if inputs.demand.empty:
        raise InputError(
            f"There are no sales up to {inputs.as_of:%Y-%m-%d}. Give a later as-of date."
        )
    return Timeline(inputs.demand["date"].min(), inputs.settings.period)


def study_shop(
    inputs: Inputs, start: pd.Timestamp, *, tonight: bool = False, ahead: int = 0
) -> Study:
    """Prices are those logged before `start`, so that later sales cannot alter an earlier order.

    For `tonight`, the planner's orders bind the calendar, and open orders are evidence of delays.
    Events are laid out for `ahead` periods more than a plan needs.
    """
    timeline, tables, defaults = timeline_of(inputs), inputs.tables, inputs.settings.defaults
    keys = with_warehouses(list_items(inputs), tables.products, defaults)
    sales = inputs.demand.assign(item=positions(keys, inputs.demand[KEY]))
    prices = logged_prices(sales[sales["date"] < start], keys)
    given = given_terms(keys, tables, prices, defaults)
    rows = offer_rows(tables.offers, given, timeline, timeline.period(start), tonight=tonight)
    offered = (
        given if tables.offers is None else terms_of_offers(rows, keys, tables, prices, defaults)
    )
    given = offered[: len(keys)]
    items = assume_costs(given, timeline)
    items["name"] = items["name"].fillna(items["sku"].map(inputs.names)).fillna("").astype(str)
    items["supplier"] = items["supplier"].fillna("").astype(str)
    offers = describe_offers(rows, offered, items)
    terms, chain = ItemTerms.from_table(items), connect_chain(items)
    periods = timeline.period(inputs.as_of) + 1
    fixed = number_overrides(tables.overrides if tonight else None, keys, offers, timeline)
    lines = Chain(chain.source[offers["item"]])
    calendar = lay_calendar(
        offers, tables.events, fixed_days(fixed, offers), lines, timeline, periods
    )
    choice = number_offers(offers, items, tables.price_breaks, calendar, timeline)
    first, spaces = np.arange(len(keys)), list_spaces(items, tables.spaces)
    has_choice = tables.offers is not None or len(choice.tier_validity.changes) > 0
    shop = Shop(
        inputs.settings,
        timeline,
        terms,
        link_items(tables, items, terms),
        chain,
        choice.suppliers.of(first),
        calendar.of(first),
        spaces=spaces,
        choice=choice if has_choice else None,
    )
    deliveries = None
    if tables.deliveries is not None:
        outstanding = tables.open_orders if tonight else None
        lines_of = offers.drop(columns="item")
        deliveries = list_deliveries(tables.deliveries, outstanding, lines_of, calendar, timeline)
    left_out = ~terms.stocked[shop.network.home]
    sales = sales[~left_out[sales["item"]]]
    history = build_history(
        sales,
        tables,
        keys,
        timeline,
        periods,
        shop.horizon + ahead,
        timeline.period(start),
        inputs.reversals,
    )
    serves_others = chain.is_warehouse.copy()
    serves_others[shop.network.source[shop.network.source != shop.network.sink]] = True
    history = replace(history, listed=listed_items(tables, keys) & terms.stocked & ~serves_others)
    findings = (
        *flag(items[items["price"] < items["unit_cost"]], "price", SOLD_AT_A_LOSS),
        *flag(items[left_out], "not-stocked", LEFT_OUT),
        *offer_findings(items),
        *space_findings(items, tables.spaces, spaces),
    )
    assumed = (*cost_assumptions(given, timeline), *offer_assumptions(offers))
    return Study(shop, history, items, fixed, deliveries, findings, assumed, offers)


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
