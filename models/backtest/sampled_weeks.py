"""One rule, run on many generated weeks at once: each week is a copy of the shop."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.ordering import place_orders
from stockwright.models.shop.network import connect
from stockwright.models.shop.simulator import advance
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop


@dataclass(frozen=True)
class Weeks:
    """Totals over the shop, one for each generated week."""

    profit: Floats
    cost: Floats
    fill_rate: Floats
    stock_value: Floats


def run_weeks(shop: Shop, rule: Rule, demand: Floats) -> Weeks:
    """`demand[period, week, item]`. Each item counts for the week that the rule's orders supply."""
    periods, weeks, _ = demand.shape
    shop, rule, demand = (
        copy_shop(shop, weeks),
        side_by_side(rule, weeks),
        demand.reshape(periods, -1),
    )
    terms, network, per_week = shop.terms, shop.network, len(rule.lengths)
    begins = terms.lead_time + (rule.lengths > 0).argmax(axis=0)
    ahead = np.arange(len(rule.outlook.mean))[:, None]
    stock = Stock(
        on_hand=rule.protection.max(axis=0).clip(0) * (begins > 0),
        backlog=np.zeros(len(begins)),
        due=rule.outlook.mean * (ahead < begins),
    )
    totals, begins = np.zeros((5, len(begins))), begins[network.home]
    for period, sold in enumerate(demand):
        quantity = np.zeros(len(sold))
        if period < per_week:
            quantity = place_orders(shop, rule, demand[:period], stock).quantity
        outcome = advance(shop, stock, quantity, sold)
        stock = outcome.stock
        cost = terms.holding_cost * stock.on_hand + terms.shortage_cost * outcome.unserved
        cost += sum_by(outcome.flow * network.cost, network.sink)
        short, value = np.minimum(outcome.unserved, sold), stock.on_hand * terms.unit_cost
        counts = (period >= begins) & (period < begins + per_week)
        totals += counts * np.array([sold * terms.margin - cost, cost, short, sold, value])
    profit, cost, short, sold, value = totals.reshape(5, weeks, -1).sum(axis=2)
    return Weeks(profit, cost, 1 - divide(short, sold), value / per_week)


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
    return replace(shop, terms=terms, network=links)
