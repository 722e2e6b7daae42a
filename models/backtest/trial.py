"""One shop's stock, carried through a backtest's periods under one way of ordering."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats
from stockwright.models.backtest.road import Road
from stockwright.models.batches import Runner
from stockwright.models.policies.interface import Rule
from stockwright.models.shop.simulator import Outcome, Slips, advance
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop
from stockwright.models.week.ordering import Orders, place_orders

MEASURES = ("periods", "demand", "short", "stock_value", "order_cost", "waste")


@dataclass(frozen=True)
class Period:
    """What every trial meets alike. Orders see only the sales `known` the night before."""

    number: int
    known: Floats
    demand: Floats
    slips: Slips


class Trial:
    """`stock` is what the next period starts with. `totals` has each past period's `MEASURES`."""

    def __init__(self, shop: Shop, opening: Stock, runner: Runner) -> None:
        self.shop, self.stock, self.runner, self.road = shop, opening, runner, Road()
        self.totals: list[tuple[float, ...]] = []

    def run(self, period: Period, rule: Rule) -> tuple[Orders, Outcome]:
        shop, now, demand = self.shop, period.number, period.demand
        books = self.road.as_promised(self.stock, now)
        orders = place_orders(shop, rule, period.known[rule.start :], books, runner=self.runner)
        outcome = advance(shop, now, self.stock, orders.quantity, demand, period.slips)
        self.road.note(now, shop.calendar.arrival(now), outcome)
        self.stock = outcome.stock
        self.totals.append(
            (
                1,
                demand.sum(),
                np.minimum(outcome.unserved, demand).sum(),
                (self.stock.on_hand * shop.terms.unit_cost).sum(),
                outcome.order_cost.sum(),
                (outcome.expired * shop.terms.waste).sum(),
            )
        )
        return orders, outcome

    def weekly(self) -> Floats:
        """`[week, measure]`."""
        starts = np.arange(0, len(self.totals), self.shop.timeline.subperiod)
        return np.add.reduceat(np.array(self.totals), starts)
