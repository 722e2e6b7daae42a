"""Customers who do not wait: what they leave before a delivery is not ordered for."""

from typing import ClassVar

from stockwright.models.policies.needs import Needs
from stockwright.models.policies.pipeline import wait_for_delivery
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.review import Review


class LostSales(Term):
    words: ClassVar = {"lost_before_arrival": Word("Sales lost before delivery", "stock", -1)}

    def adjust_need(self, review: Review) -> Needs:
        needs = review.needs
        shelf, periods = (
            review.stock.on_hand + needs.ahead,
            needs.delay * review.rule.costs.lost_sales,
        )
        lost = wait_for_delivery(needs.outlook, shelf, needs.changes, periods).lost
        return needs.raised("lost_before_arrival", -lost, sign=-1)
