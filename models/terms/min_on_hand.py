"""Units that are kept for display or for emergencies, whether or not they sell."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from stockwright.models.arrays import Floats, divide
from stockwright.models.policies.needs import Needs
from stockwright.models.terms.service_target import saved_by_leaving_out, with_goods_to_waste
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.ideal import Ideal
from stockwright.models.week.lines import Lines
from stockwright.models.week.problem import BROKEN_PROMISE
from stockwright.models.week.review import Review


class MinOnHand(Term):
    words: ClassVar = {"kept_on_hand": Word("Kept on hand", "level")}

    def adjust_need(self, review: Review) -> Needs:
        """They serve as safety stock too, so the level holds the larger of the two.

        A warehouse also buys what its stores lack of theirs.
        """
        needs, kept, chain = review.needs, review.shop.terms.min_on_hand, review.shop.chain
        if not review.is_usual or not kept.any():
            return needs
        replaced = np.minimum(needs.parts["protection"], kept) * (kept > 0)
        lacking = np.minimum(kept - replaced, needs.gap + kept - replaced).clip(0)
        for_stores = chain.echelon(lacking * chain.supplied) - lacking * chain.supplied
        return needs.raised("protection", -replaced).raised("kept_on_hand", kept + for_stores)

    def longest_cycle(self, review: Review) -> Floats | float:
        """They are sold in turn, and so use up part of the next delivery's life."""
        expiry, kept = review.needs.expiry, review.shop.terms.min_on_hand
        if expiry is None:
            return np.inf
        in_hand = np.minimum(divide(kept, review.rule.rate), expiry.life / 2)
        return np.where(expiry.dated & (kept > 0), expiry.life - in_hand.clip(max=1e9) - 1, np.inf)

    def adjust_ideal(self, review: Review, ideal: Ideal) -> Ideal:
        """Neither waste nor a long cycle is a reason to go below them."""
        lines, costs = ideal.lines, ideal.lines.costs
        if not (keeps := lines.terms.min_on_hand > 0).any():
            return ideal
        longer = costs.sold_in(ideal.intervals.periods) - costs.sold_in(costs.length)
        least = to_keep_them(review, lines) + longer
        return replace(
            ideal, quantity=np.where(keeps, np.maximum(ideal.quantity, least), ideal.quantity)
        )

    def adjust_candidates(self, review: Review, candidates: Candidates) -> Candidates:
        """An order is due when the stock would else fall below them. It is then as pressing as one
        that a service target calls for."""
        lines, waiting = candidates.lines, candidates.waiting
        lacking = to_keep_them(review, lines)
        pressing = (lines.terms.min_on_hand > 0) & lines.ordering & (lacking >= 0.5)
        if not pressing.any():
            return candidates
        least = (
            np.maximum(lines.terms.round_up(lacking - 0.5), lines.terms.smallest_order) * pressing
        )
        candidates = with_goods_to_waste(review, candidates, pressing, pressing & False)
        broken = BROKEN_PROMISE * saved_by_leaving_out(review, lines, least) * lines.in_cycles
        return replace(
            candidates,
            rounded=np.maximum(candidates.rounded, least),
            costs=candidates.costs + broken * (1 - divide(candidates.points, least, 1.0)).clip(0),
            waiting=waiting.dearer(lines, broken, broken),
        )


def to_keep_them(review: Review, lines: Lines) -> Floats:
    """The least order that leaves them on hand, at forecast demand, until the delivery after it."""
    needs = review.needs
    return (needs.gap - needs.protection - needs.parts.get("price_rise", 0))[lines.item]
