"""One shop's stock, carried through a backtest's periods under one way of ordering."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats
from stockwright.models.batches import Runner
from stockwright.models.policies.interface import Rule
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop
from stockwright.models.week.ordering import Orders
from stockwright.models.week.rolling import RollingStock
from stockwright.models.week.simulator import Outcome, Slips

MEASURES = ("periods", "demand", "short", "stock_value", "order_cost", "waste")


@dataclass(frozen=True)
class Period:
    """What every run meets alike. Orders see only the sales `known` the night before."""

    known: Floats
    demand: Floats
    slips: Slips


class PolicyRun:
    """`totals` has each past period's `MEASURES`."""

    def __init__(self, shop: Shop, first: int, opening: Stock, runner: Runner) -> None:
        self.shop, self.first, self.opening, self.runner = shop, first, opening, runner
        self.rolling = RollingStock(shop, first, opening, runner)
        self.totals: list[tuple[float, ...]] = []

    def afresh(self) -> "PolicyRun":
        return PolicyRun(self.shop, self.first, self.opening, self.runner)

    def run(self, period: Period, rule: Rule) -> tuple[Orders, Outcome]:
        shop, sold, demand = self.shop, period.known[rule.start :], period.demand
        orders, outcome = self.rolling.order_and_sell(rule, sold, demand, slips=period.slips)
        self.totals.append(
            (
                1,
                demand.sum(),
                np.minimum(outcome.unserved, demand).sum(),
                (outcome.stock.on_hand * shop.terms.unit_cost).sum(),
                outcome.order_cost.sum() + outcome.premium.sum(),
                (outcome.expired * shop.terms.waste).sum(),
            )
        )
        return orders, outcome

    def weekly(self) -> Floats:
        """`[week, measure]`."""
        starts = np.arange(0, len(self.totals), self.shop.timeline.subperiod)
        return np.add.reduceat(np.array(self.totals), starts)
