"""The shop's stock in many draws of demand and deliveries, around one planned course."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.ahead.responses import expedite, shippable, usual_orders
from stockwright.models.ahead.schedule import Schedule
from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.demand.draws import DemandDraws
from stockwright.models.plan.course import Step
from stockwright.models.shop.deliveries import Reliability
from stockwright.models.shop.network import fulfil
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop


@dataclass(frozen=True)
class DrawnWeek:
    """`[draw, item]`, over the week. `short` was not served at once, and `stock` is the mean.

    `cost` is that of holding, shortage, links and waste.
    """

    demand: Floats
    short: Floats
    expired: Floats
    stock: Floats
    cost: Floats


class DrawnShelves:
    """Follows the steps of `week.simulator.advance`. The oldest units are sold first.

    `in_date` is all that has come and has not reached its date, sold or not. So it caps the stock.
    """

    def __init__(self, shop: Shop, first: Step, demand: DemandDraws) -> None:
        self.shop, self.demand, self.random = shop, demand, np.random.default_rng(1)
        shape, stock = demand.shift.shape, first.stock
        self.on_hand, self.backlog, self.on_order, self.in_date = (
            np.broadcast_to(each, shape).copy()
            for each in (stock.on_hand, stock.backlog, stock.due.sum(axis=0), stock.on_hand)
        )
        self.promised, self.from_others, self.delayed, self.ending = (
            Schedule(*shape) for _ in range(4)
        )
        self._take_over(stock, first.period)

    def _take_over(self, stock: Stock, period: int) -> None:
        for wait, units in enumerate(stock.due):
            self.promised.add(units, np.full(len(units), period + wait))
        if stock.lots:
            for units, last in zip(stock.lots.here(period - 1), stock.lots.expires, strict=True):
                self.ending.add(units, last.astype(int).clip(period))

    def run_week(self, steps: list[Step]) -> DrawnWeek:
        totals = np.zeros((5, *self.on_hand.shape))
        for step in steps:
            self._order(step)
            self._receive(step)
            totals += self._sell(step.period)
        demand, short, expired, stock, cost = totals
        return DrawnWeek(demand, short, expired, stock / len(steps), cost)

    def _order(self, step: Step) -> None:
        shop, outcome, usual = self.shop, step.outcome, step.orders.bought_on
        wait, own = outcome.waits[usual], self.on_hand - self.backlog
        # Stock that expires before the order comes cannot take its place.
        perishing = (wait / shop.terms.shelf_life).clip(max=1)
        lacking = step.stock.position - own - self.on_order
        lacking -= perishing * (step.stock.on_hand - self.on_hand)
        self._add_other_lines(step)
        orders = usual_orders(shop, step, lacking, self.demand.shift)
        if shop.chain.tiers:
            tomorrow = np.full(len(wait), step.period + 1)
            held = self.on_hand + self.promised.before(tomorrow) + self.from_others.before(tomorrow)
            orders = shippable(shop, orders, held, wait == 0)
            self.on_hand -= shop.chain.drawn(orders)
        self.promised.add(orders, step.period + wait)
        self.on_order += orders + expedite(shop, step, own, self.promised, self.from_others)

    def _add_other_lines(self, step: Step) -> None:
        offers, lines = self.shop.offers, step.outcome.coming.copy()
        lines[step.orders.bought_on] = 0
        for wait in np.unique(step.outcome.waits[lines > 0]):
            units = offers.by_item(lines * (step.outcome.waits == wait))
            self.from_others.add(units, np.full(len(units), step.period + wait))
            self.on_order += units

    def _receive(self, step: Step) -> None:
        period, life = step.period, self.shop.terms.shelf_life
        self._send(self.promised, step.rule.reliability, period)
        if step.rule.others:  # all by the record of the second supplier
            self._send(self.from_others, step.rule.others[0].reliability, period)
        received = sum(x.take(period) for x in (self.promised, self.from_others, self.delayed))
        self.on_order -= received
        self.on_hand = (self.on_hand + received).clip(0)
        self.in_date += received
        dated = np.isfinite(life)
        self.ending.add(received * dated, period + np.where(dated, life, 1).astype(int) - 1)

    def _send(self, orders: Schedule, record: Reliability | None, period: int) -> None:
        """Items with one record are late together. Each line is cut short by itself."""
        if record is None:
            return
        promised = orders.take(period)
        kind, chances = record.kind, record.chance.cumsum(axis=0)[:-1]
        turn = self.random.random((len(promised), 1, chances.shape[1]))
        delay = record.delays[(chances < turn).sum(axis=1)].clip(0)[:, kind]
        when_short = divide(record.share - record.in_full, 1 - record.in_full)[kind]
        in_full = self.random.random(promised.shape) <= record.in_full[kind]
        coming = promised * np.where(in_full, 1, when_short)
        self.on_order -= promised - coming
        for late in np.unique(delay):
            self.delayed.add(coming * (delay == late), np.full(len(kind), period + late))

    def _sell(self, period: int) -> list[Floats]:
        """As the fields of `DrawnWeek`."""
        network, terms, demand = self.shop.network, self.shop.terms, self.demand.next_period()
        items, wanted = demand.shape[1], self.backlog + demand
        flow = fulfil(network, self.on_hand, wanted)
        unserved = (wanted - sum_by(flow, network.sink, items)).clip(0).round(4)
        left = (
            self.on_hand - sum_by(flow, network.source, items) - self.shop.loss_rate * demand
        ).clip(0)
        self.in_date -= self.ending.take(period)
        self.on_hand = np.minimum(left, self.in_date.clip(0))
        self.backlog, expired = unserved * ~terms.lost_sales, (left - self.on_hand).round(4)
        cost = terms.holding_cost * self.on_hand + terms.shortage_cost * unserved
        cost += terms.waste * expired + sum_by(flow * network.cost, network.sink, items)
        return [demand, np.minimum(unserved, demand), expired, self.on_hand, cost]
