"""One shop's stock, carried through a backtest's periods under one way of ordering."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats
from stockwright.models.batches import Runner, run_here
from stockwright.models.policies.interface import Rule
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop
from stockwright.models.week.ordering import Orders
from stockwright.models.week.rolling import RollingStock
from stockwright.models.week.simulator import Outcome, Slips

MEASURES = (
    *("periods", "demand", "short", "stock_value"),
    *("holding", "order_cost", "moving", "discounts", "waste"),
)


@dataclass(frozen=True)
class Period:
    """What every run meets alike. Orders see only the sales `known` the night before."""

    known: Floats
    demand: Floats
    slips: Slips


@dataclass(frozen=True)
class Night:
    """All that a run needs of one period. `sold` is since its rule was solved."""

    rule: Rule
    sold: Floats
    demand: Floats
    slips: Slips

    @classmethod
    def of(cls, period: Period, rule: Rule) -> "Night":
        return cls(rule, period.known[rule.start :], period.demand, period.slips)


class PolicyRun:
    """`totals` has each past period's `MEASURES`. If it `fell_back`, a solve failed on the way."""

    def __init__(self, shop: Shop, first: int, opening: Stock, runner: Runner) -> None:
        self.shop, self.first, self.opening = shop, first, opening
        self.rolling = RollingStock(shop, first, opening, runner)
        self.totals: list[tuple[float, ...]] = []
        self.fell_back = False

    def afresh(self) -> "PolicyRun":
        """It solves in its own process, and so can be handed to a worker."""
        return PolicyRun(self.shop, self.first, self.opening, run_here)

    def run(self, period: Period, rule: Rule) -> tuple[Orders, Outcome]:
        return self.follow(Night.of(period, rule))

    def follow(self, night: Night) -> tuple[Orders, Outcome]:
        terms, period = self.shop.terms, self.rolling.period
        orders, outcome = self.rolling.order_and_sell(
            night.rule, night.sold, night.demand, slips=night.slips
        )
        self.fell_back |= any(each.fallback for each in orders.certificates)
        self.totals.append(
            (
                1,
                night.demand.sum(),
                np.minimum(outcome.unserved, night.demand).sum(),
                (outcome.stock.on_hand * terms.unit_cost).sum(),
                (outcome.stock.on_hand * terms.holding_cost).sum(),
                outcome.order_cost.sum() + outcome.premium.sum(),
                (outcome.flow * self.shop.network.cost).sum(),
                discounts(self.shop.at(period), period, outcome),
                (outcome.expired * terms.waste).sum(),
            )
        )
        return orders, outcome

    def weekly(self) -> Floats:
        """`[week, measure]`."""
        starts = np.arange(0, len(self.totals), self.shop.timeline.subperiod)
        return np.add.reduceat(np.array(self.totals), starts)


def discounts(shop: Shop, period: int, outcome: Outcome) -> float:
    """What price breaks took off each item's lowest list price."""
    offers = shop.offers
    bought = np.flatnonzero((outcome.value > 0) & offers.suppliers.prices.has_breaks)
    if not len(bought):
        return 0.0
    below = offers.lowest_prices(period)[offers.item[bought]] - outcome.unit_cost[bought]
    return float(outcome.coming[bought] @ np.nan_to_num(below, posinf=0).clip(0))
