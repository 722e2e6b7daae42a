"""Suppliers that are late or short, or whose orders get lost."""

from dataclasses import replace
from typing import ClassVar

from stockwright.models.policies.delivery_risk import assess_deliveries
from stockwright.models.policies.lost_orders import doubt_open_orders
from stockwright.models.policies.needs import Needs
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.review import Review


class LateDeliveries(Term):
    words: ClassVar = {"delivery_risk": Word("For late or short deliveries", "level")}

    def adjust_need(self, review: Review) -> Needs:
        needs, rule = review.needs, review.rule
        if not (record := rule.reliability):
            return needs
        doubted = doubt_open_orders(needs, review.stock, record, rule.costs.lost_sales)
        risk = assess_deliveries(
            record, rule, needs.day, needs.span, needs.length, doubted.variance
        )
        needs = needs.raised("delivery_risk", risk.mean + risk.safety + doubted.not_due)
        needs = needs.raised("open_orders", doubted.overdue, sign=-1)
        needs = needs.raised("lost_before_arrival", -doubted.lost_sales, sign=-1)
        return replace(needs, spread=risk.spread, chance=risk.chance, overtaken=risk.overtaken)
