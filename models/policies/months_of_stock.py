"""The rule that clinics use today: order up to so many months of average consumption."""

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.shop.history import History
from stockwright.models.shop.study import Shop

AVERAGE_MONTHS = 3
SPARE_MONTHS = 1
LOOK_BACK_MONTHS = 12


def average_consumption(past: History, months: int | None = None) -> Floats:
    """Over each item's last `months` on record, allowing for the days that it was out of stock.

    A month with no report or no stock is passed over, up to a year back.
    """
    launched = np.maximum.accumulate(past.sales > 0)[-max(LOOK_BACK_MONTHS, months or 0) :]
    sales, share = past.sales[-len(launched) :], past.in_stock[-len(launched) :] * launched
    ago = (share > 0)[::-1].cumsum(axis=0)[::-1]
    counted = (share > 0) & (ago <= (months or AVERAGE_MONTHS))
    average = divide((sales * counted).sum(axis=0), (share * counted).sum(axis=0))
    return average * ~past.has_lapsed


def months_of_stock(shop: Shop, past: History, on_hand: Floats) -> dict[str, Floats]:
    """Two columns of a monthly plan's items. A central store's consumption is that of its sites."""
    if not shop.timeline.is_monthly:
        return {}
    average = shop.demand_on(average_consumption(past, shop.settings.planning.average_months))
    return {"average_consumption": average, "months_of_stock": divide(on_hand, average, np.nan)}


def spare_stock(shop: Shop, own_rate: Floats, spans: Ints) -> Floats:
    """`[period, item]`: what the maximum holds beyond the demand until the next delivery.

    A site's maximum is `max_months`, or else that time and a spare month. A central store keeps a
    spare month of all that it supplies, on top of its sites' spare stock.
    """
    most, chain = shop.settings.planning.max_months, shop.chain
    months = np.where(chain.is_warehouse | (most is None), SPARE_MONTHS, (most or 0) - spans)
    own = np.where(spans > 0, months, SPARE_MONTHS) * chain.echelon(own_rate)
    return np.array([chain.echelon(spare) for spare in own])


def rule_in_words(shop: Shop) -> str:
    planning = shop.settings.planning
    average = (
        f"the average monthly consumption of the last {planning.average_months or AVERAGE_MONTHS}"
    )
    if planning.max_months is not None:
        return f"Min-max is the clinics' rule: up to {planning.max_months:g} months of {average}."
    return (
        "Min-max is the clinics' rule: up to the lead time, the time between orders and one spare "
        f"month, at {average} months. To compare with your own, set max_months under [planning]."
    )
