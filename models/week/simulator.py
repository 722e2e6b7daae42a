"""One period in the life of the stock: order, receive, ship to the stores, sell, write off."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.shop.lots import Lots
from stockwright.models.shop.network import fulfil
from stockwright.models.shop.shipping import last_arrivals, too_old_to_send
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop
from stockwright.models.terms.registry import TERMS


@dataclass(frozen=True)
class Slips:
    """Per offer, how many periods late this period's order is, and the share of it that comes."""

    delay: Ints | int = 0
    share: Floats | float = 1.0


AS_PROMISED = Slips()


@dataclass(frozen=True)
class Outcome:
    """`stock` is what the next period starts with, and `flow` is per link.

    Per offer: of the `lines`, `coming` arrives after `waits` periods. They have a `unit_cost` and a
    `value`, of which the `premium` is above the lowest list price, and `charges` for ordering.

    The rest is per item. What comes is `paid` for. For a transfer, the store pays the warehouse its
    unit cost.
    """

    stock: Stock
    flow: Floats
    lines: Floats
    coming: Floats
    waits: Ints
    unit_cost: Floats
    value: Floats
    premium: Floats
    charges: Floats
    ordered: Floats
    paid: Floats
    order_cost: Floats
    received: Floats
    shipped: Floats
    served: Floats
    unserved: Floats
    expired: Floats


def advance(
    shop: Shop,
    period: int,
    stock: Stock,
    orders: Floats,
    demand: Floats,
    slips: Slips = AS_PROMISED,
) -> Outcome:
    """`orders` is per offer."""
    shop = shop.at(period)
    network, chain, terms, offers, items = (
        shop.network,
        shop.chain,
        shop.terms,
        shop.offers,
        len(demand),
    )
    waits = (offers.calendar.arrival(period) - period + slips.delay).clip(0)
    coming = np.where(
        np.less(slips.share, 1), offers.terms.whole_packs(orders * slips.share), orders
    )
    # An item's first offer has its number, and a transfer has no other.
    held = stock.on_hand + stock.due[0] - too_old_to_send(shop, period, stock)
    held += sum_by((coming * (waits == 0))[items:], offers.item[items:], items)
    coming[:items] = chain.shippable(coming[:items], held, waits[:items] == 0, terms.whole_packs)
    orders, transfers = (
        np.where(offers.is_transfer, coming, orders),
        coming[:items] * chain.supplied,
    )
    due, sent = stock.due_with(coming, waits, offers.item), chain.drawn(transfers)
    available, wanted, expired = (
        (stock.on_hand + due[0] - sent).clip(0),
        stock.backlog + demand,
        0 * sent,
    )
    if lots := stock.lots and dated_and_sent(
        shop, period, stock.lots, due[0], transfers, waits[:items]
    ):
        lots, expired = written_off(lots, period, period)  # those that expired on the road
        available = (available - expired).clip(0)
    flow = fulfil(network, available, wanted)
    shipped, served = sum_by(flow, network.source, items), sum_by(flow, network.sink, items)
    left, unserved = available - shipped, (wanted - served).clip(0)
    if lots:
        lots = lots.less(lots.picked(period, shipped, available, terms.newest_first))
        lots, unsold = written_off(lots, period + 1, period)
        left, expired = left - unsold, expired + unsold
    bought, charges = (
        offers.purchases(orders),
        sum((term.charge(shop, orders) for term in TERMS), 0 * orders),
    )
    spent = (0.0, stock.spent[0] + float(bought.sum()), *stock.spent[1:])
    following = Stock(
        on_hand=left.clip(0),
        backlog=unserved * ~terms.lost_sales,
        due=np.vstack([due[1:], np.zeros(items)]),
        spent=spent[: shop.timeline.subperiod],
        lots=lots,
    )
    passed_on = transfers * terms.unit_cost[chain.source] - sent * terms.unit_cost
    return Outcome(
        stock=following,
        flow=flow,
        lines=orders,
        coming=coming,
        waits=waits,
        unit_cost=offers.suppliers.prices.unit_cost(orders),
        value=bought,
        premium=offers.premiums(period, orders) if shop.choice else 0 * orders,
        charges=charges,
        ordered=offers.by_item(orders),
        paid=offers.by_item(bought * divide(coming, orders)) + passed_on,
        order_cost=offers.by_item(charges),
        received=due[0],
        shipped=shipped + sent,
        served=served,
        unserved=unserved,
        expired=expired,
    )


def dated_and_sent(
    shop: Shop, period: int, lots: Lots, received: Floats, coming: Floats, waits: Ints
) -> Lots:
    """Dates this period's deliveries, and sends the warehouses' oldest lots on."""
    chain, life = shop.chain, shop.terms.shelf_life
    passed_on = (lots.units * (lots.arrives == period)).sum(axis=0) + coming * chain.supplied * (
        waits == 0
    )
    lots = lots.with_more(received - passed_on, period, period + life - 1)
    arrives, last = period + waits, last_arrivals(shop, period)
    for tier in chain.tiers:
        sent = np.zeros(len(coming))
        sent[tier] = coming[tier]
        fit, dates = (
            lots.here(period) - lots.ending_before(last, period),
            lots.expires[:, chain.source],
        )
        lots, taken = lots.passed_on(fit, chain.source, sent)
        units, dates = (
            np.vstack([taken, sent - taken.sum(axis=0)]),
            np.vstack([dates, arrives + life - 1]),
        )
        lots = lots.with_more(units, arrives, np.minimum(dates, arrives + life - 1))
    return lots


def written_off(lots: Lots, period: int, here_by: int) -> tuple[Lots, Floats]:
    """Without the units that cannot be sold in `period`, and how many each item had."""
    ended = lots.ending_before(period, here_by)
    return lots.less(ended), ended.sum(axis=0)
