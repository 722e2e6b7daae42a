"""Suppliers other than an item's usual one: for what cannot wait, and for lines that move."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.models.arrays import Flags, Floats
from stockwright.models.policies.needs import Needs
from stockwright.models.shop.catalogue import flag
from stockwright.models.shop.study import Study
from stockwright.models.terms.term import Obstacle, Term, Word
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.expediting import plan_expediting
from stockwright.models.week.other_lines import with_other_lines
from stockwright.models.week.review import Review

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection

NO_OFFER = (
    "No offer for {sku} at {location} holds on {day:%Y-%m-%d}, so it cannot be ordered. Add a row "
    "to the offers table, or extend valid_until."
)


class OtherSuppliers(Term):
    words: ClassVar = {
        "from_others": Word("From a quicker supplier meanwhile", "stock", -1),
        "other_supplier": Word("Moved between suppliers"),
    }

    def adjust_need(self, review: Review) -> Needs:
        if not review.others:
            return review.needs
        expedited = plan_expediting(review)
        needs = review.needs.raised("protection", -expedited.protection_saved)
        needs = needs.raised("from_others", -expedited.from_others, sign=-1)
        return replace(needs, ordering=needs.ordering & ~expedited.stalled, expedited=expedited)

    def weighs(self, review: Review) -> Flags | bool:
        if (expedited := review.needs.expedited) is None:
            return False
        suppliers, offer = review.shop.offers.suppliers, expedited.offer
        may_pay = suppliers.has_terms[suppliers.account[offer]] | suppliers.prices.has_breaks[offer]
        may_pay |= suppliers.prices.price[0, offer] < suppliers.prices.price[0, offer[0]]
        may_move = (expedited.ordering & may_pay)[1:].any(axis=0) & review.in_demand
        return may_move | expedited.quantity.any(axis=0)

    def adjust_candidates(self, review: Review, candidates: Candidates) -> Candidates:
        if (expedited := review.needs.expedited) is None:
            return candidates
        return with_other_lines(review, candidates, expedited)

    def explain(
        self, review: Review, candidates: Candidates, wanted: Floats, ordered: Floats
    ) -> dict[str, Flags]:
        lines = candidates.lines
        more = lines.by_item((ordered - candidates.alone) * (lines.rank > 0))[lines.item]
        return {"other_supplier": (more > 0) & (ordered < candidates.alone)}

    def obstacles(self, study: Study, projection: "Projection") -> Iterator[Obstacle]:
        if (lacking := without_offer(study, len(study.history))).any():
            needed = lacking & (projection.orders[0].needs.gap > 0)
            yield Obstacle("No offer for it is in force.", needed.astype(float))

    def findings(self, study: Study, projection: "Projection") -> Iterator[Finding]:
        """An item that sells, on the first day of the week on which it has no offer."""
        unnamed = study.shop.terms.stocked & (projection.rule.rate > 0)
        for period in len(study.history) + np.arange(len(projection.orders)):
            lacking = unnamed & without_offer(study, int(period))
            rows = study.items[lacking].assign(day=study.shop.timeline.date(int(period)))
            yield from flag(rows, "no-offer", NO_OFFER)
            unnamed &= ~lacking


def without_offer(study: Study, period: int) -> Flags:
    offers = study.shop.offers
    return offers.by_item(offers.in_force(period)) == 0
