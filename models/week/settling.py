"""The suppliers' orders whose outcome is plain before any solve.

Lines on other offers tie one supplier's order to the next, and soon a whole shop is one model.
Leaving these orders out breaks it up again, and changes no optimum.
"""

from dataclasses import replace

import numpy as np

from stockwright.models.arrays import Flags
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.review import Review


def surely_placed(
    review: Review, candidates: Candidates, may_move: Flags, may_leave: Flags
) -> Flags:
    """Per account: the lines that cannot move pass every threshold, and to wait would cost more
    than to order. Each of its lines then orders what it would alone."""
    lines, suppliers, waiting = candidates.lines, review.shop.offers.suppliers, candidates.waiting
    value = lines.by_account(lines.prices.value(candidates.alone) * ~may_move) + review.committed
    can_be_free = (suppliers.order_cost > 0) & np.isfinite(suppliers.free_above)
    passes = value >= suppliers.threshold
    at_most = suppliers.order_cost * ~can_be_free + lines.by_account(
        waiting.line.clip(0) * lines.own_cycle
    )
    pays = (waiting.order > at_most) | (review.committed > 0)
    return (
        passes
        & pays
        & (value > 0)
        & (lines.by_account(may_leave | is_tied(review, candidates)) == 0)
    )


def surely_put_off(review: Review, candidates: Candidates, may_leave: Flags) -> Flags:
    """Per account: to wait costs less than the least that an order could, and no line that is
    bought elsewhere as a rule is asked of it, or asked to leave it."""
    lines, suppliers, waiting = candidates.lines, review.shop.offers.suppliers, candidates.waiting
    at_least = suppliers.order_cost * ~np.isfinite(suppliers.free_above)
    gains = waiting.line.clip(max=0) * lines.own_cycle
    involved = (lines.rank > 0) | may_leave
    is_free = (
        lines.by_account(involved | lines.prices.has_breaks | is_tied(review, candidates)) == 0
    )
    return is_free & (waiting.order <= at_least + lines.by_account(gains)) & (review.committed == 0)


def is_tied(review: Review, candidates: Candidates) -> Flags:
    """Per line: other stocks count on it."""
    chain = review.shop.chain
    return candidates.pooled | (chain.supplied | chain.is_warehouse)[candidates.lines.item]


def without_settled_orders(candidates: Candidates) -> Candidates:
    """As if the suppliers who will surely get an order had no terms."""
    lines = replace(
        candidates.lines, shared_cycle=candidates.lines.shared_cycle & ~candidates.settled
    )
    return replace(candidates, ideal=replace(candidates.ideal, lines=lines))
