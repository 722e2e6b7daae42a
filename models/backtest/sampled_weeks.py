"""One rule, run on many generated weeks at once: each week is a copy of the shop."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.policies.interface import Rule
from stockwright.models.shop.chain import BOUGHT, Chain
from stockwright.models.shop.network import connect
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop
from stockwright.models.shop.suppliers import PriceList, Suppliers
from stockwright.models.week.ordering import place_orders
from stockwright.models.week.rolling import RollingStock


@dataclass(frozen=True)
class Weeks:
    """Totals over the shop, one for each generated week."""

    profit: Floats
    cost: Floats
    fill_rate: Floats
    stock_value: Floats


def has_terms(shop: Shop) -> bool:
    """Whether the shop has any that `without_terms` takes away."""
    priced = (shop.terms.order_cost > 0) | shop.suppliers.prices.has_breaks | shop.chain.supplied
    priced |= np.isfinite(shop.terms.shelf_life) | np.isfinite(shop.terms.max_on_hand)
    planning = shop.settings.planning
    others = (planning.weekly_budget, planning.monthly_budget, shop.choice, shop.spaces)
    return bool(
        priced.any() or shop.suppliers.has_terms.any() or any(x is not None for x in others)
    )


def without_terms(shop: Shop) -> Shop:
    """Terms shape orders over many weeks, which one generated week cannot show."""
    count, prices = len(shop.terms.price), shop.terms.unit_cost[None]
    free, never = np.zeros(1), np.full(count, np.inf)
    planning = shop.settings.planning.model_copy(
        update={"weekly_budget": None, "monthly_budget": None}
    )
    return replace(
        shop,
        settings=shop.settings.model_copy(update={"planning": planning}),
        terms=replace(shop.terms, order_cost=np.zeros(count), shelf_life=never, max_on_hand=never),
        spaces=None,
        choice=None,
        chain=Chain(np.full(count, BOUGHT)),
        suppliers=Suppliers(
            np.zeros(count, dtype=int), free, free, free, PriceList(0 * prices, prices)
        ),
    )


def with_levels(shop: Shop, rule: Rule) -> Rule:
    """The rule, with the levels that the model gives linked stocks whose shelves are empty."""
    protection = rule.protection.copy()
    if rule.pools:
        count = len(rule.rate)
        loose = replace(
            shop, terms=replace(shop.terms, pack_size=np.zeros(count), min_order=np.zeros(count))
        )
        for day, levels in enumerate(protection):
            orders = place_orders(
                loose, rule, rule.outlook.mean[:day], Stock.empty(count, shop.horizon)
            )
            levels[:] = orders.parts["protection"]
    return replace(rule, protection=protection, by_model=False)


def run_weeks(shop: Shop, rule: Rule, demand: Floats) -> Weeks:
    """`demand[period, week, item]`. Each item counts for the week that the rule's orders supply."""
    periods, weeks, _ = demand.shape
    shop, rule, demand = (
        copy_shop(shop, weeks),
        side_by_side(rule, weeks),
        demand.reshape(periods, -1),
    )
    terms, network, subperiod = shop.terms, shop.network, len(rule.lengths)
    begins = shop.calendar.next_delivery(rule.start) - rule.start
    ahead = np.arange(len(rule.outlook.mean))[:, None]
    stock = Stock(
        on_hand=rule.protection.max(axis=0).clip(0) * (begins > 0),
        backlog=np.zeros(len(begins)),
        due=rule.outlook.mean * (ahead < begins),
    )
    totals, begins = np.zeros((5, len(begins))), begins[network.home]
    rolling = RollingStock(shop, rule.start, stock)
    for period, sold in enumerate(demand):
        if period < subperiod:
            _, outcome = rolling.order_and_sell(rule, demand[:period], sold)
        else:
            outcome = rolling.sell(sold)
        stock = outcome.stock
        cost = terms.holding_cost * stock.on_hand + terms.shortage_cost * outcome.unserved
        cost += sum_by(outcome.flow * network.cost, network.sink)
        short, value = np.minimum(outcome.unserved, sold), stock.on_hand * terms.unit_cost
        counts = (period >= begins) & (period < begins + subperiod)
        totals += counts * np.array([sold * terms.margin - cost, cost, short, sold, value])
    profit, cost, short, sold, value = totals.reshape(5, weeks, -1).sum(axis=2)
    return Weeks(profit, cost, 1 - divide(short, sold), value / subperiod)


def side_by_side(record: Any, copies: int) -> Any:
    """The dataclass with every array in it repeated along the items."""
    repeated = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if isinstance(value, np.ndarray):
            repeated[field.name] = np.tile(value, copies)
        elif hasattr(value, "__dataclass_fields__"):
            repeated[field.name] = side_by_side(value, copies)
    return replace(record, **repeated)


def copy_shop(shop: Shop, copies: int) -> Shop:
    network, terms = shop.network, side_by_side(shop.terms, copies)
    away = network.source != network.sink
    offsets = np.arange(copies)[:, None] * len(network.group)
    source, sink = ((ends[away] + offsets).ravel() for ends in (network.source, network.sink))
    links = connect(source, sink, np.tile(network.cost[away], copies), terms)
    calendar = replace(shop.calendar, kind=np.tile(shop.calendar.kind, copies))
    return without_terms(replace(shop, terms=terms, network=links, calendar=calendar))
