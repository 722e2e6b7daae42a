"""The baselines' orders: each term in turn, met by the rule that planners use."""

from dataclasses import replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.policies.expedited import Expedited
from stockwright.models.policies.min_max import MinMax, up_to_the_maximum
from stockwright.models.policies.steps import Steps
from stockwright.models.week.review import Review


def by_plain_rules(review: Review) -> Steps:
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
    if (expedited := review.needs.expedited) is not None:
        steps.elsewhere = emergency_orders(review, expedited, steps.quantity)
    return steps


def emergency_orders(review: Review, expedited: Expedited, usual: Floats) -> Floats:
    """Per offer. Each rank takes the orders before it as placed, and meets the terms that tie it
    to those."""
    placed, fixed = np.zeros(len(review.shop.offers)), review.fixed.copy()
    fixed[0, review.shop.bought_on] += usual
    for rank, other in enumerate(review.others, 1):
        if (wanted := expedited.quantity[rank]).any():
            needs = replace(other.needs, gap=wanted, ordering=wanted > 0)
            other = replace(other, needs=needs, overrides=fixed.copy())
            steps = other.first_steps()
            steps.move(
                "waiting", 0 * usual, ~pays_its_charge(other, review, expedited.pressing[rank])
            )
            for term in review.terms:
                if term.ties_lines:
                    term.plain_rule(other, steps)
            for table in (placed, fixed[0]):
                table[other.shop.bought_on] += steps.quantity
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
