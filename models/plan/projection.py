"""The coming week, run on forecast demand."""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Floats
from stockwright.models.demand.forecast import Forecast
from stockwright.models.demand.record import NO_RECORD
from stockwright.models.plan.course import Step, follow
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.shelf.allowance import on_the_shelf
from stockwright.models.shop.stock import Stock
from stockwright.models.week.ordering import Orders
from stockwright.models.week.rolling import RollingStock
from stockwright.models.week.simulator import Outcome


@dataclass(frozen=True)
class Projection:
    """The steps of each period of the week, and the outcome of each until the last delivery.

    The `opening` stock is the books less the units that are probably `gone`. The `forecast` is
    without its record of past errors.
    """

    forecast: Forecast
    steps: list[Step]
    outcomes: list[Outcome]
    gone: Floats

    @property
    def rule(self) -> Rule:
        return self.steps[0].rule

    @property
    def opening(self) -> Stock:
        return self.steps[0].stock

    @property
    def orders(self) -> list[Orders]:
        return [step.orders for step in self.steps]


def project(
    situation: Situation, rules: list[Rule], books: Stock, overrides: Floats | None, gone: Floats
) -> Projection:
    """Runs the week, and the wait for its deliveries, on forecast demand and the expected loss."""
    shop, start = situation.shop, len(situation.past)
    demand, opening = situation.sales_forecast.outlook.mean, on_the_shelf(books, gone)
    taken = demand * (1 + shop.loss_rate)
    rolling = RollingStock(shop, start, opening, situation.runner)
    sales = np.vstack([situation.past.last(start - rules[0].start).demand, demand])
    steps = follow(rolling, rules, sales, taken, overrides)
    waiting = taken[len(rules) : len(rules) + steps[-1].orders.wait.max()]
    outcomes = [*(step.outcome for step in steps), *map(rolling.sell, waiting)]
    forecast = replace(situation.sales_forecast, record=NO_RECORD)
    return Projection(forecast, steps, outcomes, gone)
