"""One period in the life of the stock: order, receive, sell."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, sum_by
from stockwright.models.shop.network import fulfil
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop


@dataclass(frozen=True)
class Outcome:
    """`flow` is per link and the rest per item. `stock` is what the next period starts with."""

    stock: Stock
    flow: Floats
    received: Floats
    shipped: Floats
    served: Floats
    unserved: Floats


def advance(shop: Shop, stock: Stock, orders: Floats, demand: Floats) -> Outcome:
    network, items = shop.network, len(orders)
    due = stock.due.copy()
    due[shop.terms.lead_time, np.arange(items)] += orders
    available, wanted = stock.on_hand + due[0], stock.backlog + demand
    flow = fulfil(network, available, wanted)
    shipped, served = sum_by(flow, network.source, items), sum_by(flow, network.sink, items)
    unserved = (wanted - served).clip(0)
    following = Stock(
        on_hand=(available - shipped).clip(0),
        backlog=unserved * ~shop.terms.lost_sales,
        due=np.vstack([due[1:], np.zeros(items)]),
    )
    return Outcome(following, flow, due[0], shipped, served, unserved)
