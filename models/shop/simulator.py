"""One period in the life of the stock: order, receive, ship to the stores, sell."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, sum_by
from stockwright.models.shop.network import fulfil
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop


@dataclass(frozen=True)
class Outcome:
    """`flow` is per link and the rest per item. `stock` is what the next period starts with.

    `paid` is for purchases. For a transfer, the store pays the warehouse its unit cost.
    """

    stock: Stock
    flow: Floats
    ordered: Floats
    paid: Floats
    order_cost: Floats
    received: Floats
    shipped: Floats
    served: Floats
    unserved: Floats


def advance(shop: Shop, period: int, stock: Stock, orders: Floats, demand: Floats) -> Outcome:
    network, chain, items = shop.network, shop.chain, len(orders)
    waits = shop.calendar.arrival(period) - period
    orders = chain.shippable(orders, stock.on_hand + stock.due[0], waits == 0)
    due, sent = stock.due_with(orders, waits), chain.drawn(orders)
    available, wanted = (stock.on_hand + due[0] - sent).clip(0), stock.backlog + demand
    flow = fulfil(network, available, wanted)
    shipped, served = sum_by(flow, network.source, items), sum_by(flow, network.sink, items)
    unserved = (wanted - served).clip(0)
    bought, unit_cost = shop.purchases(orders), shop.terms.unit_cost
    spent = (0.0, stock.spent[0] + float(bought.sum()), *stock.spent[1:])
    following = Stock(
        on_hand=(available - shipped).clip(0),
        backlog=unserved * ~shop.terms.lost_sales,
        due=np.vstack([due[1:], np.zeros(items)]),
        spent=spent[: shop.timeline.per_week],
    )
    return Outcome(
        stock=following,
        flow=flow,
        ordered=orders,
        paid=bought + orders * chain.supplied * unit_cost[chain.source] - sent * unit_cost,
        order_cost=shop.terms.order_cost * (orders > 0) + shop.suppliers.charges(orders),
        received=due[0],
        shipped=shipped + sent,
        served=served,
        unserved=unserved,
    )
