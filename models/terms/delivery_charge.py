"""A supplier's charge for each order, which may be waived above a value."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.study import Shop
from stockwright.models.shop.suppliers import delivery_charge
from stockwright.models.shop.terms import LONGEST_CYCLE_WEEKS
from stockwright.models.terms.term import Term, Word
from stockwright.models.terms.top_up import order_values, topped_up
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.grouping import wanted_orders
from stockwright.models.week.lines import Lines
from stockwright.models.week.model import Week
from stockwright.models.week.problem import OfOneOrder, Tie, Way
from stockwright.models.week.review import Review

NEARLY_FREE = 0.8  # of the value from which delivery is free


@dataclass(frozen=True)
class Charge(OfOneOrder):
    order_cost: float
    free_above: float = np.inf

    @property
    def ways(self) -> list[Way]:
        return [Way(charge=self.order_cost), *[Way(self.free_above)] * (self.free_above < np.inf)]

    def add_to(self, week: Week) -> None:
        """The cost is K · (z − f), where f ≤ z and Σ v ≥ threshold · f."""
        placed = week.placed[self.account]
        week.costs.append(self.order_cost * placed)
        week.at_stake += self.order_cost
        if self.free_above < np.inf:
            free = week.count()
            week.costs.append(-self.order_cost * free)
            week.require(free <= placed)
            week.require(week.order_value[self.account] >= self.free_above * free)


class DeliveryCharge(Term):
    words: ClassVar = {
        "free_delivery": Word("Added to reach free delivery"),
        "waiting": Word("Left for a later order"),
    }
    ties_lines = True

    def plain_rule(self, review: Review, steps: Steps) -> None:
        """An order that is nearly free is topped up."""
        suppliers = review.shop.suppliers
        value = suppliers.order_values(steps.quantity) + review.committed
        nearly_free = (suppliers.order_cost > 0) & (value >= NEARLY_FREE * suppliers.free_above)
        threshold = np.where(nearly_free, suppliers.free_above, 0)
        steps.move("free_delivery", topped_up(review, steps.quantity, threshold))

    def weighs(self, review: Review) -> Flags:
        suppliers = review.shop.suppliers
        charged = suppliers.order_cost[suppliers.account] > 0
        return charged & review.needs.ordering & review.in_demand

    def ties(self, review: Review, candidates: Candidates, tied: Flags) -> Iterator[Tie]:
        suppliers = review.shop.suppliers
        for account, members in wanted_orders(review, candidates):
            if charge := float(suppliers.order_cost[account]):
                yield Charge(members, account, charge, float(suppliers.free_above[account]))

    def explain(
        self, review: Review, candidates: Candidates, wanted: Floats, ordered: Floats
    ) -> dict[str, Flags]:
        return {"free_delivery": raised_to_go_free(review, candidates.lines, wanted, ordered)}

    def charge(self, shop: Shop, quantity: Floats) -> Floats:
        """Each order's charge is shared evenly among its lines."""
        suppliers, lines = shop.offers.suppliers, quantity > 0
        values = suppliers.order_values(quantity)
        charged = delivery_charge(suppliers.order_cost, suppliers.free_above, values)
        return lines * divide(charged, suppliers.total(lines))[suppliers.account]


def raised_to_go_free(review: Review, lines: Lines, wanted: Floats, ordered: Floats) -> Flags:
    suppliers = review.shop.suppliers
    before, after = (
        delivery_charge(suppliers.order_cost, suppliers.free_above, order_values(review, lines, q))
        for q in (wanted, ordered)
    )
    return (ordered > wanted) & (after < before)[lines.account]


def economic_intervals(review: Review) -> Floats:
    """Per account: √(2 K / Σ h μ), or the time to the minimum, or to free delivery if cheaper."""
    shop, rule, suppliers = review.shop, review.rule, review.shop.suppliers
    longest = shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS)
    holding, spend = (
        suppliers.total(cost * rule.rate * review.needs.ordering)
        for cost in (rule.costs.holding_cost, shop.terms.unit_cost)
    )
    economic = np.sqrt(
        divide(2 * suppliers.order_cost, holding, longest**2 * (suppliers.order_cost > 0))
    )
    least = divide(suppliers.min_value, spend)
    paid = np.maximum(economic, least).clip(max=longest)
    free = np.maximum(divide(suppliers.free_above, spend, np.inf), least)
    saves = (
        holding * free.clip(max=longest) / 2
        < divide(suppliers.order_cost, paid) + holding * paid / 2
    )
    return np.where(saves & (free <= longest), free, paid)


def orders_due(review: Review, interval: Floats) -> Flags:
    """Per item, whether its supplier gets an order: once a line has used half its safety stock, or
    half the spend is below its level."""
    shop, needs, suppliers = review.shop, review.needs, review.shop.suppliers
    spend = review.rule.rate * shop.terms.unit_cost * needs.ordering
    pressing = (needs.rounded(shop, needs.need) > 0) & (needs.need > needs.protection / 2)
    mostly = suppliers.total(spend * (needs.need > 0)) > suppliers.total(spend) / 2
    due = (suppliers.total(pressing) > 0) | mostly | (review.committed > 0)
    return needs.ordering & (due[suppliers.account] | (interval <= needs.length))
