"""Which of a warehouse's units are fit to send."""

import numpy as np

from stockwright.models.arrays import Floats, Ints
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop


def last_arrivals(shop: Shop, period: int) -> Ints:
    """Per item, when a transfer from it would reach the farthest of its stores."""
    chain, last = shop.chain, np.full(len(shop.chain.source), period)
    sending = chain.supplied & (shop.calendar.length(period) > 0)
    np.maximum.at(last, chain.source[sending], shop.calendar.arrival(period)[sending])
    return last


def too_old_to_send(shop: Shop, period: int, stock: Stock) -> Floats | float:
    """A warehouse's units that would expire on the road."""
    if stock.lots is None:
        return 0.0
    return stock.lots.ending_before(last_arrivals(shop, period), period).sum(axis=0)
