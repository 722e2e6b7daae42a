"""Goods that expire: what will not sell in time is no stock, and waste has a cost."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Flags, Floats
from stockwright.models.policies.expiry import Expiry
from stockwright.models.policies.needs import Needs
from stockwright.models.policies.steps import Steps
from stockwright.models.search import bracket
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.intervals import Intervals
from stockwright.models.week.lines import Lines
from stockwright.models.week.review import Review
from stockwright.models.week.short_life import best_orders, is_short_lived


class ShelfLife(Term):
    words: ClassVar = {
        "expiring": Word("Will expire first", "stock"),
        "waste": Word("Held back, as it might expire"),
    }

    def adjust_need(self, review: Review) -> Needs:
        shop, stock, needs = review.shop, review.stock, review.needs
        if not stock.lots and not np.isfinite(shop.terms.shelf_life).any():
            return needs
        expiry = Expiry(
            shop,
            needs.period,
            stock,
            needs.due,
            needs.wait,
            needs.ahead,
            needs.outlook,
            review.rule.rate,
        )
        needs = needs.raised("expiring", expiry.unsold_before(needs.wait + needs.length))
        return replace(needs, expiry=expiry, changes=needs.changes - expiry.write_offs)

    def plain_rule(self, review: Review, steps: Steps) -> None:
        if review.needs.expiry:
            steps.move("waste", np.minimum(steps.quantity, worth_the_waste(review)))

    def weighs(self, review: Review) -> Flags:
        return np.isfinite(review.needs.sellable[0]) & review.needs.ordering & review.in_demand

    def adjust_ideal(
        self, review: Review, lines: Lines, intervals: Intervals, ideal: Floats
    ) -> Floats:
        needs, costs = review.needs, lines.costs
        if needs.expiry is None:
            return ideal
        # With a long life the risk of waste may be too small to tell from the search's own error.
        at_risk = costs.waste * costs.expiry.cost(ideal) > 1e-6
        ideal = np.where(at_risk, intervals.cycle.cheapest(), ideal)
        short_lived = (is_short_lived(needs, needs.expiry) & (needs.gap > 0))[lines.item]
        if (tried := short_lived & (intervals.periods == costs.length)).any():
            ideal[tried] = best_orders(needs, needs.expiry, review.rule.costs, lines.item[tried])
        return ideal


def worth_the_waste(review: Review) -> Floats:
    """The order whose last unit saves as much shortage as it risks in holding and waste.

    p · P(it is needed) ≥ h · P(it is not) + w · P(it expires)

    Beyond the need, no more is bought than is expected to sell in time, less one spread.
    """
    needs, costs = review.needs, review.rule.costs
    sellable, spread = needs.sellable

    def pays(quantity: Floats) -> Flags:
        needed = ndtr((needs.need - quantity) / needs.spread.clip(1e-6) - ndtri(needs.chance))
        saved = costs.shortage_cost * (needed - 1 + needs.chance) / needs.chance
        return saved >= costs.waste * ndtr((quantity - sellable) / spread.clip(1e-6))

    most, _ = bracket(pays, 0 * needs.need, needs.need)
    return np.where(needs.need - most < 1e-3, np.maximum(needs.need, sellable - spread), most)
