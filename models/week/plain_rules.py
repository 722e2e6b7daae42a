"""The baselines' orders: each term in turn, met by the rule that planners use."""

from dataclasses import replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, divide, sum_by
from stockwright.models.policies.expedited import Expedited
from stockwright.models.policies.min_max import MinMax, up_to_the_maximum
from stockwright.models.policies.steps import Steps
from stockwright.models.week.review import Review


def by_plain_rules(review: Review) -> Steps:
    steps, expedited = usual_orders(review), review.needs.expedited
    if expedited is None or not expedited.quantity.any():
        return steps
    wanted = expedited.quantity[1:]
    placed = emergency_orders(review, expedited, wanted, steps.quantity)
    # What no other supplier is asked for after all, and is still owed, goes back to the usual one.
    owed = (wanted - placed).sum(axis=0).clip(0) * ~review.rule.costs.lost_sales
    if owed.any():
        needs = replace(review.needs, gap=review.needs.gap + owed)
        steps = usual_orders(replace(review, needs=needs))
        steps.parts["other_supplier"] += needs.need - review.needs.need
        placed = emergency_orders(review, expedited, np.minimum(wanted, placed), steps.quantity)
    steps.elsewhere = sum_by(placed.ravel(), expedited.offer[1:].ravel(), len(review.shop.offers))
    return steps


def usual_orders(review: Review) -> Steps:
    steps, rule = review.first_steps(), review.rule
    for term in review.terms:
        if not term.ties_lines:
            term.plain_rule(review, steps)
    if isinstance(rule, MinMax):
        own = up_to_the_maximum(review.shop, rule, review.needs, review.first_steps())
        steps = steps.except_for(rule.own, own, review.shop.offers.item)
    for term in review.terms:
        if term.ties_lines:
            term.plain_rule(review, steps)
    return steps


def emergency_orders(review: Review, expedited: Expedited, wanted: Floats, usual: Floats) -> Floats:
    """`[rank − 1, item]`. Each rank takes the orders before it as placed, and meets the terms that
    tie it to those."""
    placed, fixed = np.zeros(wanted.shape), review.fixed.copy()
    fixed[0, review.shop.bought_on] += usual
    for rank, other in enumerate(review.others):
        if wanted[rank].any():
            needs = replace(other.needs, gap=wanted[rank], ordering=wanted[rank] > 0)
            other = replace(other, needs=needs, overrides=fixed.copy())
            steps, is_pressing = other.first_steps(), expedited.pressing[rank + 1]
            steps.move("waiting", 0 * usual, ~pays_its_charge(other, review, is_pressing))
            for term in review.terms:
                if term.ties_lines:
                    term.plain_rule(other, steps)
            placed[rank] = steps.quantity
            fixed[0, other.shop.bought_on] += steps.quantity
    return placed


def pays_its_charge(review: Review, usual: Review, is_pressing: Flags) -> Flags:
    """Per item: its supplier has an order already, a target calls for one, or the shortage would
    cost more than its charge and the premium on its minimum."""
    shop, suppliers, wanted = review.shop, review.shop.suppliers, review.needs.need
    saved = wanted * review.rule.costs.shortage_cost - shop.terms.order_cost * (wanted > 0)
    premium = wanted * (suppliers.prices.price[0] - usual.shop.suppliers.prices.price[0]).clip(0)
    dearer = divide(suppliers.total(premium), suppliers.order_values(wanted))
    pays = suppliers.total(saved) > suppliers.order_cost + dearer * suppliers.min_value
    pays |= (suppliers.total(is_pressing & (wanted > 0)) > 0) | (review.committed > 0)
    return (pays | ~suppliers.has_terms)[suppliers.account]
