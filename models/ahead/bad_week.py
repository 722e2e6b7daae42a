"""The shortage that a plan should exceed one week in twenty."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.ahead.drawn_shelves import DrawnShelves
from stockwright.models.arrays import Floats, divide
from stockwright.models.demand.draws import DemandDraws, DemandModel, draws_for
from stockwright.models.plan.course import Step
from stockwright.models.shop.study import Shop

BAD_WEEKS = 0.05


@dataclass(frozen=True)
class BadWeek:
    """A shortage is the sales that are not served at once, at their price.

    `shares` is each item's part of the shortage in the weeks that are this bad or worse, and
    `chance` that of its running short in any week.
    """

    shortage: float
    expected: float
    shares: Floats
    chance: Floats


def bad_week(shop: Shop, model: DemandModel, week: list[Step]) -> BadWeek:
    demand = DemandDraws(model, draws_for(len(model.counted)))
    short = DrawnShelves(shop, week[0], demand).run_week(week).short
    values = short * shop.terms.price
    totals = values.sum(axis=1)
    shortage = float(np.quantile(totals, 1 - BAD_WEEKS))
    in_bad_weeks = values[totals >= shortage].sum(axis=0)
    shares = divide(in_bad_weeks, in_bad_weeks.sum())
    return BadWeek(shortage, float(totals.mean()), shares, (short > 0).mean(axis=0))
