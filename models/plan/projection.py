"""The coming week, run on forecast demand."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats
from stockwright.models.demand.forecast import Forecast
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.shelf.allowance import on_the_shelf
from stockwright.models.shop.stock import Stock
from stockwright.models.week.ordering import Orders
from stockwright.models.week.rolling import RollingStock
from stockwright.models.week.simulator import Outcome


@dataclass(frozen=True)
class Projection:
    """The orders of each period of the week, and the outcome of each until the last delivery.

    The `opening` stock is the books less the units that are probably `gone`.
    """

    forecast: Forecast
    rule: Rule
    opening: Stock
    orders: list[Orders]
    outcomes: list[Outcome]
    gone: Floats


def project(
    situation: Situation, rules: list[Rule], books: Stock, overrides: Floats | None, gone: Floats
) -> Projection:
    """Runs the week, and the wait for its deliveries, on forecast demand and the expected loss."""
    shop, start = situation.shop, len(situation.past)
    demand, opening = situation.sales_forecast.outlook.mean, on_the_shelf(books, gone)
    taken = demand * (1 + shop.loss_rate)
    rolling, orders, outcomes = RollingStock(shop, start, opening, situation.runner), [], []
    for period, rule in enumerate(rules):
        sold = np.vstack([situation.past.last(start - rule.start).demand, demand[:period]])
        fixed = None if overrides is None else overrides[period:]
        placed, outcome = rolling.order_and_sell(rule, sold, taken[period], fixed)
        orders.append(placed)
        outcomes.append(outcome)
    outcomes += map(rolling.sell, taken[len(rules) : len(rules) + orders[-1].wait.max()])
    return Projection(situation.sales_forecast, rules[0], opening, orders, outcomes, gone)
