"""The situation in which a later week will be planned, as far as it can be seen tonight."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Floats, divide
from stockwright.models.demand.forecast import Forecast
from stockwright.models.policies.interface import Situation
from stockwright.models.shop.deliveries import Reliability
from stockwright.models.shop.history import BY_PERIOD, History


@dataclass(frozen=True, kw_only=True)
class Later(Situation):
    """The suppliers' record stays `tonight`'s, or its open orders would seem ever later."""

    tonight: Situation

    @cached_property
    def record(self) -> Reliability | None:
        return self.tonight.record


def later_situation(tonight: Situation, forecast: Forecast, periods: int) -> Later:
    """So many `periods` on. The `forecast` is tonight's, and reaches far enough."""
    outlook, horizon = forecast.outlook, tonight.shop.horizon
    rest = slice(periods, periods + horizon)
    then = replace(
        outlook,
        mean=outlook.mean[rest],
        spread=outlook.spread[rest],
        season=outlook.season[rest],
        persistence=outlook.persistence[:horizon],
    )
    return Later(
        tonight.shop,
        continued(tonight.past, outlook.mean[:periods]),
        tonight.runner,
        tonight.deliveries,
        replace(forecast, outlook=then, parts=forecast.parts[:, rest]),
        tonight=tonight,
    )


def continued(past: History, expected: Floats) -> History:
    """The latest sales over again, scaled to the `expected` total.

    The forecast itself is too even to stand for sales: min-max would read no risk from it.
    """
    rows = (np.arange(len(expected)) - len(expected)) % len(past)
    tables = {name: getattr(past, name) for name in BY_PERIOD}
    again = replace(past, **{name: x[rows] for name, x in tables.items() if x is not None})
    total = again.sales.sum(axis=0)
    sales = np.where(total > 0, again.sales * divide(expected.sum(axis=0), total), expected)
    return past.followed_by(replace(again, sales=sales))
