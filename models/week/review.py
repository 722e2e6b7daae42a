"""One period's review of the stock: all that its orders are made from."""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Flags, Floats
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.needs import Needs, assess_needs
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop
from stockwright.models.terms.term import Term


@dataclass(frozen=True)
class Review:
    """`fixed[period, item]` has a planner's quantities from this period on."""

    shop: Shop
    rule: Rule
    stock: Stock
    fixed: Floats
    needs: Needs
    terms: list[Term]

    @property
    def committed(self) -> Floats:
        """Per account, the value of the planner's lines in this period."""
        return self.shop.suppliers.order_values(self.fixed[0])

    @property
    def in_demand(self) -> Flags:
        return self.shop.terms.stocked & ((self.rule.rate > 0) | (self.needs.gap > 0))

    def first_steps(self) -> Steps:
        words = (each for term in self.terms for each in term.words.items())
        return Steps.starting_at(
            self.needs.need, [name for name, word in words if word.stage == "order"]
        )


def review_stock(
    shop: Shop, rule: Rule, sold: Floats, stock: Stock, fixed: Floats, terms: list[Term]
) -> Review:
    """`sold[period, item]` is since the rule was solved."""
    due = promised(shop, stock, fixed, rule.start + len(sold))
    review = Review(shop, rule, stock, fixed, assess_needs(shop, rule, sold, stock, due), terms)
    for term in terms:
        review = replace(review, needs=term.adjust_need(review))
    gap, parts = review.needs.gap * shop.terms.stocked, review.needs.parts
    surplus = parts.get("surplus", 0) + (-gap).clip(0)
    return replace(review, needs=replace(review.needs, gap=gap, parts=parts | {"surplus": surplus}))


def promised(shop: Shop, stock: Stock, fixed: Floats, period: int) -> Floats:
    """What is due, and what the `fixed[period, item]` orders will bring."""
    for ahead in np.flatnonzero(fixed.any(axis=1)).tolist():
        due = stock.due_with(fixed[ahead], shop.calendar.arrival(period + ahead) - period)
        stock = replace(stock, due=due)
    return stock.due
