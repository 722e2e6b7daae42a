"""A lower price for every unit of a larger line. In the model it is `price_tiers`."""

from typing import ClassVar

import numpy as np

from stockwright.models.arrays import Flags, Floats
from stockwright.models.policies.steps import Steps
from stockwright.models.terms.line_cost import economic_lots
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.review import Review


class PriceBreaks(Term):
    words: ClassVar = {"price_break": Word("Added to reach a lower price")}

    def plain_rule(self, review: Review, steps: Steps) -> None:
        """A line goes up to the break of its cheapest lot, if that sells in time."""
        _, break_at = economic_lots(review)
        worthwhile = (steps.quantity > 0) & (break_at <= review.needs.sellable[0])
        steps.move("price_break", np.maximum(steps.quantity, break_at), worthwhile)

    def weighs(self, review: Review) -> Flags:
        return review.shop.suppliers.prices.has_breaks & review.needs.ordering & review.in_demand

    def explain(
        self, review: Review, candidates: Candidates, wanted: Floats, ordered: Floats
    ) -> dict[str, Flags]:
        prices = candidates.lines.prices
        cheaper = prices.unit_cost(ordered) < prices.unit_cost(wanted)
        return {"price_break": (ordered > wanted) & cheaper}
