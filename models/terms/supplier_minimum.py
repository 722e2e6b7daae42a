"""The least value that a supplier accepts for an order."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import listed
from stockwright.models.arrays import Flags, Floats
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.study import Study
from stockwright.models.shop.suppliers import is_under
from stockwright.models.shop.terms import TARGET_WEEKS
from stockwright.models.terms.delivery_charge import raised_to_go_free
from stockwright.models.terms.reporting import (
    LIKELY_SHORTAGE,
    avoidable_shortage,
    held_back,
    money,
    week_shortfall,
)
from stockwright.models.terms.term import Obstacle, Term, Word
from stockwright.models.terms.top_up import order_values, topped_up
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.grouping import wanted_orders
from stockwright.models.week.model import Week
from stockwright.models.week.problem import OfOneOrder, Tie, Way
from stockwright.models.week.review import Review

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection

# For each unit of money by which an order that a planner began stays under its minimum.
UNREACHED = 1000.0


@dataclass(frozen=True)
class Minimum(OfOneOrder):
    min_value: float
    may_give_way: bool = False

    @property
    def ways(self) -> list[Way]:
        return [Way(0.0 if self.may_give_way else self.min_value)]

    def add_to(self, week: Week) -> None:
        """Σ v ≥ minimum · z. It gives way only to a planner's line that nothing can be added to."""
        unreached = week.amount() if self.may_give_way else 0
        week.costs.append(UNREACHED * unreached)
        value, placed = week.order_value[self.account], week.placed[self.account]
        week.require(value + unreached >= self.min_value * placed)


class SupplierMinimum(Term):
    words: ClassVar = {"supplier_minimum": Word("Added to reach the supplier's minimum")}
    ties_lines = True

    def plain_rule(self, review: Review, steps: Steps) -> None:
        """An order is topped up to its minimum, and waits if that is out of reach."""
        suppliers = review.shop.suppliers
        begun = suppliers.order_values(steps.quantity) + review.committed > 0
        steps.move(
            "supplier_minimum", topped_up(review, steps.quantity, suppliers.min_value * begun)
        )
        steps.move("waiting", 0 * steps.quantity, below_minimum(review, steps.quantity))

    def weighs(self, review: Review) -> Flags:
        suppliers = review.shop.suppliers
        has_minimum = suppliers.min_value[suppliers.account] > 0
        return has_minimum & review.needs.ordering & review.in_demand

    def ties(self, review: Review, candidates: Candidates, tied: Flags) -> Iterator[Tie]:
        minimum, committed = review.shop.suppliers.min_value, review.committed
        for account, members in wanted_orders(review, candidates):
            if minimum[account] > committed[account]:
                yield Minimum(members, account, float(minimum[account]), committed[account] > 0)

    def explain(
        self, review: Review, candidates: Candidates, wanted: Floats, ordered: Floats
    ) -> dict[str, Flags]:
        lines = candidates.lines
        too_small = order_values(review, lines, wanted) < review.shop.suppliers.min_value
        raised = (ordered > wanted) & ~raised_to_go_free(review, lines, wanted, ordered)
        return {"supplier_minimum": raised & too_small[lines.account]}

    def obstacles(self, study: Study, projection: "Projection") -> Iterator[Obstacle]:
        """A week with no order, that uses up more shortage than any cycle is allowed."""
        suppliers, week = study.shop.suppliers, projection.outcomes[: len(projection.orders)]
        ordered = study.shop.offers.suppliers.total(np.sum([each.lines for each in week], axis=0))
        idle = (suppliers.min_value > 0) & (ordered == 0)
        if (held := held_back(projection, "waiting") & idle[suppliers.account]).any():
            shortfall = week_shortfall(projection)
            held &= shortfall > (TARGET_WEEKS * study.shop.terms.shortfall).clip(max=0.5)
            yield Obstacle("Too little sells to reach its supplier's minimum.", shortfall * held)

    def findings(self, study: Study, projection: "Projection") -> Iterator[Finding]:
        """A planner's lines that stay under a minimum, and shortages while an order waits."""
        suppliers, today = study.shop.suppliers, projection.orders[0]
        values = study.shop.offers.suppliers.order_values(projection.outcomes[0].lines)
        short = (today.parts["waiting"] < 0) & (avoidable_shortage(projection) >= LIKELY_SHORTAGE)
        too_small = (values > 0) & is_under(suppliers.min_value, values)
        waits = (values == 0) & (suppliers.min_value > 0) & (suppliers.total(short) > 0)
        for account in np.flatnonzero(too_small | waits):
            members = suppliers.account == account
            item = study.offers[study.shop.offers.suppliers.account == account].iloc[0]
            skus = listed(study.items.loc[members & short, "sku"])
            least, value = money(study, item["min_value"]), money(study, values[account])
            minimum = f"{item['supplier']}'s minimum of {least} for {item['location']}"
            message = (
                f"{minimum} gave way: the order with the planner's own lines comes to {value}, "
                "and nothing more can be added. Raise or remove them."
                if too_small[account]
                else f"Service gave way to {minimum}: too little is needed to reach it, so the "
                f"order waits, and {skus} will run short."
            )
            yield Finding("terms", message, location=item["location"])


def below_minimum(review: Review, quantity: Floats) -> Flags:
    """Per item, whether its order is too small. One with a planner's line goes out all the same."""
    suppliers = review.shop.suppliers
    short = is_under(suppliers.min_value, suppliers.order_values(quantity))
    return np.asarray((short & (review.committed == 0))[suppliers.account])
