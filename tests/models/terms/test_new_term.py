"""A term that the project does not have, added as the manual says: a class, and a list entry."""

from dataclasses import dataclass
from typing import ClassVar

import pytest
from support.shops import shop

from stockwright.models.plan.planning import make_plan
from stockwright.models.terms import registry
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.problem import Tie

UNITS_IN_A_VAN = 15


@dataclass(frozen=True)
class Load(Tie):
    def add_to(self, week):
        week.require(week.total(week.ordered[line] for line in self.lines) <= UNITS_IN_A_VAN)


class Van(Term):
    words: ClassVar = {"van": Word("Held back by the van")}
    ties_lines = True

    def plain_rule(self, review, steps):
        share = min(UNITS_IN_A_VAN / steps.quantity.sum(), 1)
        steps.move("van", review.shop.terms.round_down(steps.quantity * share))

    def weighs(self, review):
        return review.in_demand

    def limits(self, review, candidates, quantity):
        if quantity.sum() > UNITS_IN_A_VAN:
            yield Load(list(range(len(quantity))))


@pytest.mark.parametrize(("policy", "loaded"), [("pa", [10, 5]), ("myopic", [7, 7])])
def test_a_new_term_limits_the_orders_and_explains_itself(policy, loaded, monkeypatch):
    monkeypatch.setattr("stockwright.models.week.ordering.TERMS", [*registry.TERMS, Van()])
    monkeypatch.setitem(registry.BREAKDOWN, "van", 1)
    products = [{"sku": "A", "penalty_cost": 5}]
    orders = make_plan(shop({"A": [10] * 60, "B": [10] * 60}, products=products), policy).orders
    today = orders[orders["firm"]]
    assert today["quantity"].tolist() == loaded
    assert today["van"].tolist() == [units - 10 for units in loaded]
