"""One period's review of the stock: all that its orders are made from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Flags, Floats
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.needs import Needs, assess_needs
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.deliveries import Reliability
from stockwright.models.shop.stock import NONE_OVERDUE, Stock
from stockwright.models.shop.study import Shop
from stockwright.models.terms.term import Term


@dataclass(frozen=True)
class Review:
    """Of each item on one of its offers, as `shop` has them.

    overrides: `[period, offer]`, a planner's quantities from this period on, and NaN elsewhere.
    others: the reviews on each item's other offers, each as if it had no other.
    """

    shop: Shop
    rule: Rule
    stock: Stock
    overrides: Floats
    needs: Needs
    terms: list[Term]
    others: tuple["Review", ...] = ()
    is_usual: bool = True

    @cached_property
    def fixed(self) -> Floats:
        return np.nan_to_num(self.overrides)

    @property
    def committed(self) -> Floats:
        """Per account, the value of the planner's lines in this period."""
        return self.shop.offers.suppliers.order_values(self.fixed[0])

    @property
    def in_demand(self) -> Flags:
        return self.shop.terms.stocked & ((self.rule.rate > 0) | (self.needs.gap > 0))

    def first_steps(self) -> Steps:
        words = (each for term in self.terms for each in term.words.items())
        return Steps.starting_at(
            self.needs.need, [name for name, word in words if word.stage == "order"]
        )


def review_stock(
    shop: Shop, rule: Rule, sold: Floats, stock: Stock, overrides: Floats, terms: list[Term]
) -> Review:
    """`sold[period, item]` is since the rule was solved."""
    in_sight = as_expected(stock, rule.reliability) if rule.others else stock
    others = tuple(
        with_terms(
            replace(begin_review(shop, each, sold, in_sight, overrides, terms), is_usual=False)
        )
        for each in rule.others
    )
    return with_terms(
        replace(begin_review(shop, rule, sold, stock, overrides, terms), others=others)
    )


def begin_review(
    shop: Shop, rule: Rule, sold: Floats, stock: Stock, overrides: Floats, terms: list[Term]
) -> Review:
    """A planner's lines count as on order, but for today's on the offers under review."""
    period = rule.start + len(sold)
    shop, elsewhere = shop.at(period, rule.offers), np.nan_to_num(overrides)
    elsewhere[0, shop.bought_on[shop.has_offer]] = 0
    needs = assess_needs(shop, rule, sold, stock, promised(shop, stock, elsewhere, period))
    needs = replace(needs, ordering=needs.ordering & shop.has_offer)
    return Review(shop, rule, stock, overrides, needs, terms)


def with_terms(review: Review) -> Review:
    shop = review.shop
    for term in review.terms:
        review = replace(review, needs=term.adjust_need(review))
    gap, parts = review.needs.gap * shop.terms.stocked, review.needs.parts
    surplus = parts.get("surplus", 0) + (-gap).clip(0)
    needs = replace(review.needs, gap=gap, parts=parts | {"surplus": surplus})
    own = np.where(shop.has_offer, review.overrides[0, shop.bought_on], np.nan)
    return replace(review, needs=needs if np.isnan(own).all() else needs.without(own))


def promised(shop: Shop, stock: Stock, fixed: Floats, period: int) -> Floats:
    """What is due, and what the `fixed[period, offer]` orders will bring."""
    offers = shop.offers
    for ahead in np.flatnonzero(fixed.any(axis=1)).tolist():
        waits = offers.calendar.arrival(period + ahead) - period
        stock = replace(stock, due=stock.due_with(fixed[ahead], waits, offers.item))
    return stock.due


def as_expected(stock: Stock, record: Reliability | None) -> Stock:
    """The open orders that another supplier can count on, by the usual one's `record`.

    One that is not yet due is spread over the days on which it may come. An overdue one counts
    from the day by which it has more likely come than not, if there is such a day.
    """
    late, due = stock.overdue, stock.due.copy()
    np.subtract.at(due[0], late.item, late.quantity)
    due = due.clip(0)
    if record is None:
        return replace(stock, due=due, overdue=NONE_OVERDUE)
    lost, expected = record.lost[record.kind], np.zeros(due.shape)
    for delay, chance in zip(record.delays.clip(0, len(due)), record.chance, strict=True):
        expected[delay:] += due[: len(due) - delay] * (1 - lost) * chance[record.kind]
    delays = late.periods + np.arange(-1, len(due))[:, None]
    still_out = lost[late.item] + (1 - lost[late.item]) * record.later_than(delays, late.item)
    wait = (still_out[1:] >= still_out[0] / 2).sum(axis=0)
    seen = wait < len(due)
    np.add.at(expected, (wait[seen], late.item[seen]), late.quantity[seen])
    return replace(stock, due=expected, overdue=NONE_OVERDUE)
