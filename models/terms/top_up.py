"""Raising an order to a threshold, as a minimum and free delivery both call for."""

import numpy as np

from stockwright.models.arrays import Flags, Floats
from stockwright.models.search import bracket
from stockwright.models.shop.suppliers import is_under
from stockwright.models.shop.terms import LONGEST_TOP_UP_WEEKS
from stockwright.models.week.lines import Lines
from stockwright.models.week.review import Review


def topped_up(review: Review, quantity: Floats, threshold: Floats) -> Floats:
    """Each line gets the same further days of cover, until its order reaches the `threshold`."""
    shop, needs, suppliers = review.shop, review.needs, review.shop.suppliers
    threshold = threshold - review.committed
    short = is_under(threshold, suppliers.order_values(quantity))
    if not short.any():
        return quantity

    def with_cover(periods: Floats) -> Floats:
        more = needs.gap + periods[suppliers.account] * review.rule.rate
        more = shop.terms.round_down(np.minimum(more, needs.sellable[0]))
        return np.maximum(quantity, more * needs.ordering)

    def falls_short(periods: Floats) -> Flags:
        return suppliers.order_values(with_cover(periods)) < threshold

    longest = np.full(len(short), float(shop.timeline.periods_in(weeks=LONGEST_TOP_UP_WEEKS)))
    _, enough = bracket(falls_short, 0 * longest, longest)
    return np.where(
        (short & ~falls_short(longest))[suppliers.account], with_cover(enough), quantity
    )


def order_values(review: Review, lines: Lines, quantity: Floats) -> Floats:
    """Per account, with the planner's lines, for the model's `quantity` of each line."""
    return lines.by_account(lines.prices.value(quantity)) + review.committed
