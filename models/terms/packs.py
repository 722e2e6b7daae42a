"""Whole packs and minimum quantities. In the model they are `whole_packs` and `price_tiers`."""

from typing import ClassVar

from stockwright.models.policies.steps import Steps
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.review import Review


class Packs(Term):
    words: ClassVar = {"rounding": Word("Rounding")}

    def plain_rule(self, review: Review, steps: Steps) -> None:
        steps.move("rounding", review.needs.rounded(review.shop, steps.quantity))
