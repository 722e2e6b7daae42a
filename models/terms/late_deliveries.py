"""Suppliers that are late or short."""

from dataclasses import replace
from typing import ClassVar

from stockwright.models.policies.delivery_risk import assess_deliveries, unlikely_in_time
from stockwright.models.policies.needs import Needs
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.review import Review


class LateDeliveries(Term):
    words: ClassVar = {"delivery_risk": Word("For late or short deliveries", "level")}

    def adjust_need(self, review: Review) -> Needs:
        needs, rule = review.needs, review.rule
        if not (record := rule.reliability):
            return needs
        risk = assess_deliveries(record, rule, needs.day, needs.span, needs.length)
        too_late = unlikely_in_time(review.stock.overdue, record, needs.wait + needs.length)
        needs = needs.raised("delivery_risk", risk.mean + risk.safety)
        needs = needs.raised("open_orders", too_late, sign=-1)
        return replace(needs, spread=risk.spread, chance=risk.chance, overtaken=risk.overtaken)
