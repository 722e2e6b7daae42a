"""How the orders of the course change where sales stray from the forecast.

This is the periodic-affine response: an order replaces what has left the stock beyond the plan.
The week's model is not solved again for each draw. It has set the course, with all its terms.
"""

import numpy as np

from stockwright.models.ahead.schedule import Schedule
from stockwright.models.arrays import Floats, divide, total_within
from stockwright.models.plan.course import Step
from stockwright.models.shop.study import Shop
from stockwright.models.shop.terms import DUST

SHARES_TRIED = (np.arange(6) + 0.5) / 6  # of the smallest order


def usual_orders(shop: Shop, step: Step, lacking: Floats, shift: Floats) -> Floats:
    """`[draw, item]`: order = planned + rounded(need + further need) − rounded(need)

    The further need is what the inventory position is `lacking` against the course's, plus the
    `shift` in the forecast over the order's window.
    """
    orders, needs = step.orders, step.orders.needs
    shop = shop.at(step.period, step.rule.offers)
    terms, planned = shop.terms, orders.quantity
    window = total_within(needs.outlook.season, needs.span)
    further = shop.chain.echelon(lacking) + shop.demand_on(shift) * window
    # Where a term has changed the order, or put it off, the response starts from that quantity.
    need = np.where(np.isclose(planned, needs.rounded(shop, needs.need)), needs.gap, planned)
    # The least need that is ordered, and the part of a pack that is rounded away.
    tried = [needs.rounded(shop, share * terms.smallest_order) for share in SHARES_TRIED]
    least = np.mean(np.equal(tried, 0), axis=0) * terms.smallest_order
    has_minimum = terms.smallest_order > terms.pack_size
    left_over = np.where(has_minimum, np.minimum(least, terms.pack_size / 2), least)

    def rounded(need: Floats) -> Floats:
        return np.maximum(terms.round_up(need - left_over), terms.smallest_order) * (need > least)

    change = rounded(need + further) - rounded(need)
    is_free = needs.ordering & terms.stocked & (orders.quantity == orders.suggested)
    if orders.parts["budget"].any():
        is_free &= shop.chain.supplied  # what the budget allows is spent in any case
    change = np.where(orders.parts["space"] < -DUST, np.minimum(change, lacking.clip(0)), change)
    return (planned + change * is_free).clip(0)


def shippable(shop: Shop, orders: Floats, held: Floats, same_day: Floats) -> Floats:
    """As `Chain.shippable`, for `[draw, item]`."""
    chain = shop.chain
    for tier in chain.tiers:
        share = divide(held + orders * same_day, chain.drawn(orders), 1.0).clip(max=1)
        orders[:, tier] *= share[:, chain.source[tier]]
    return orders


def expedite(shop: Shop, step: Step, net_stock: Floats, usual: Schedule, due: Schedule) -> Floats:
    """Adds to what is `due` from the quicker suppliers, and gives, their further units.

    Each tops the stock up to its level, as far as a draw is further below that than the course.
    """
    needs, total = step.orders.needs, 0 * net_stock
    if (quick := needs.expedited) is None:
        return total
    planned = step.stock.due_with(step.outcome.coming, step.outcome.waits, shop.offers.item)
    calendar = shop.offers.calendar
    for offer, wait, level in zip(
        quick.offer, quick.wait, quick.level * quick.ordering, strict=True
    ):
        if level.any():
            span = np.minimum(wait + calendar.length(step.period, offer), needs.wait)
            on_course = step.stock.on_hand - step.stock.backlog + total_within(planned, span)
            coming = usual.before(step.period + span) + due.before(step.period + span)
            units = np.minimum(level, on_course) - net_stock - coming
            units = shop.offers.terms.of(offer).round_up(units - 0.5).clip(0) * (level > 0)
            due.add(units, step.period + wait)
            total += units
    return total
