"""Week after week from tonight: the policy's course, and what may happen around it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stockwright.models.ahead.drawn_shelves import DrawnShelves, DrawnWeek
from stockwright.models.ahead.later import later_situation
from stockwright.models.arrays import Floats, divide
from stockwright.models.demand.draws import DemandDraws, DemandModel, draws_for
from stockwright.models.demand.forecast import Forecast
from stockwright.models.plan.basis import Basis, override_table
from stockwright.models.plan.course import Step, follow
from stockwright.models.policies.sourcing import make_rule
from stockwright.models.shop.study import Shop
from stockwright.models.week.rolling import RollingStock

MOST_DRAWS = 400
MOST_LOST = 0.5  # of demand: the course must not stall after one week without stock


@dataclass(frozen=True)
class Week:
    steps: list[Step]
    drawn: DrawnWeek


def draws_for_means(items: int) -> int:
    return min(draws_for(items), MOST_DRAWS)


def coming_weeks(basis: Basis, forecast: Forecast, count: int) -> Iterator[Week]:
    """The first is the plan's own. The `forecast` reaches through them all and a horizon more.

    A sale that is lost is never bought again. So in later weeks the course sells the forecast less
    the share that the draws lost by chance in the week before.
    """
    shop, situation, steps = basis.study.shop, basis.situation, basis.projection.steps
    length, start = shop.timeline.subperiod, len(situation.past)
    draws = draws_for_means(len(forecast.counted))
    shelves = DrawnShelves(shop, steps[0], DemandDraws(DemandModel.of(forecast), draws))
    rolling = RollingStock(shop, start + length, steps[-1].outcome.stock, situation.runner)
    yield (week := Week(steps, shelves.run_week(steps)))
    for ahead in range(length, count * length, length):
        rule = make_rule(basis.policy, later_situation(situation, forecast, ahead))
        sales = forecast.outlook.mean[ahead : ahead + length]
        taken = sales * (1 - lost_by_chance(shop, week) + shop.loss_rate)
        overrides = override_table(basis.study.buying_on(rule.offers), start + ahead)
        steps = follow(rolling, [rule] * length, sales, taken, overrides)
        yield (week := Week(steps, shelves.run_week(steps)))


def lost_by_chance(shop: Shop, week: Week) -> Floats:
    """The share of demand that the draws lost beyond what the course did."""
    on_course = np.sum([step.outcome.unserved for step in week.steps], axis=0)
    share = divide(week.drawn.short.mean(axis=0) - on_course, week.drawn.demand.mean(axis=0))
    return share.clip(0, MOST_LOST) * shop.terms.lost_sales
