"""A cost for each line of an order. In the model it is `line_cost`."""

from typing import ClassVar

import numpy as np

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.study import Shop
from stockwright.models.shop.terms import LONGEST_CYCLE_WEEKS
from stockwright.models.terms.delivery_charge import economic_intervals, orders_due
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.review import Review


class LineCost(Term):
    words: ClassVar = {"cycle_stock": Word("Added to order less often")}

    def plain_rule(self, review: Review, steps: Steps) -> None:
        """Below its level, a line orders its economic lot, or for its supplier's interval."""
        needs, (own_cycle, _) = review.needs, economic_lots(review)
        interval = economic_intervals(review)[review.shop.suppliers.account]
        ordered = orders_due(review, interval)
        steps.move("waiting", 0 * needs.need, ~ordered)
        # Whatever sells through before the supplier's next order joins this one.
        joins = ordered & ((needs.need > 0) | (own_cycle <= interval))
        longer = (np.maximum(own_cycle, interval) - needs.length).clip(0)
        steps.move("cycle_stock", (needs.gap + longer * review.rule.rate).clip(0), joins)

    def weighs(self, review: Review) -> Flags:
        return (review.shop.terms.order_cost > 0) & review.needs.ordering & review.in_demand

    def charge(self, shop: Shop, quantity: Floats) -> Floats:
        return shop.offers.terms.order_cost * (quantity > 0)


def economic_lots(review: Review) -> tuple[Floats, Floats]:
    """The periods that a line's cheapest lot lasts, and the price break that it reaches, if any.

    A lot Q costs k · μ / Q + h · Q / 2 + μ · price(Q) a period: try √(2 k μ / h) and each break.
    """
    costs, prices, rate = review.rule.costs, review.shop.suppliers.prices, review.rule.rate
    most = review.shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS) * rate
    starts = costs.round_up(np.where(prices.start <= most, prices.start, 0))
    lots = np.maximum(costs.economic_lot(rate, most), starts)
    cost = divide(costs.order_cost * rate, lots) + costs.holding_cost * lots / 2
    best = (cost + rate * prices.unit_cost(lots)).argmin(axis=0), np.arange(len(rate))
    return divide(lots[best], rate), starts[best]
