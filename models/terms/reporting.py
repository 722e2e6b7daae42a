"""What the terms' findings share."""

from typing import TYPE_CHECKING

import numpy as np

from stockwright.models.arrays import Flags, Floats, divide, total_within
from stockwright.models.policies.fill_rate import Demand, cycle_shortage
from stockwright.models.shop.study import Study

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection

LIKELY_SHORTAGE = 0.5  # units


def avoidable_shortage(projection: "Projection") -> Floats:
    """The most that each item lacks, at forecast demand, in a period that today's order covers."""
    today = projection.orders[0]
    unserved = np.array([outcome.unserved for outcome in projection.outcomes])
    ahead = np.arange(len(unserved))[:, None]
    return (unserved * (ahead >= today.wait) * (ahead < today.span)).max(axis=0)


def held_back(projection: "Projection", word: str) -> Flags:
    """Per item, whether this column of the breakdown lowers any of the week's orders."""
    return np.any([orders.parts[word] < 0 for orders in projection.orders], axis=0)


def week_shortfall(projection: "Projection") -> Floats:
    """Per item, the share that is expected to go short of the demand that its orders cover."""
    short, demand = np.zeros((2, len(projection.rule.rate)))
    for orders, outcome in zip(projection.orders, projection.outcomes, strict=False):
        needs, mean = orders.needs, orders.needs.outlook.mean
        whole, before = (total_within(mean, periods) for periods in (needs.span, needs.delay))
        window = Demand(whole, needs.spread**2)
        lead_time = Demand(before, window.variance * needs.delay / needs.span)
        beyond_demand = (
            needs.parts.get(word, 0) for word in ("protection", "kept_on_hand", "price_rise")
        )
        expedited = 0 if needs.expedited is None else needs.expedited.quantity.sum(axis=0)
        safety = sum(beyond_demand) - needs.gap + outcome.ordered - expedited
        lacking = cycle_shortage(window, lead_time, whole - before, safety)
        short += lacking.clip(0, whole - before) * needs.ordering
        demand += (whole - before) * needs.ordering
    return divide(short, demand)


def money(study: Study, value: float) -> str:
    return f"{study.shop.settings.currency} {value:,.2f}".lstrip()
