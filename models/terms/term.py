"""What a term can do at each stage of an order. A term overrides only the stages it bears on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

# The stages call the terms, so they cannot be imported here.
if TYPE_CHECKING:
    from stockwright.data_contracts.findings import Finding
    from stockwright.models.arrays import Flags, Floats, Ints
    from stockwright.models.plan.projection import Projection
    from stockwright.models.policies.needs import Needs
    from stockwright.models.policies.steps import Steps
    from stockwright.models.shop.study import Shop, Study
    from stockwright.models.week.candidates import Candidates
    from stockwright.models.week.ideal import Ideal
    from stockwright.models.week.lines import Lines
    from stockwright.models.week.problem import Tie
    from stockwright.models.week.review import Review
    from stockwright.models.week.stock_costs import Cycle


@dataclass(frozen=True)
class Word:
    """A column of an order's breakdown, with its `label` for the buyer.

    It is part of the `level` that an item should have, of the `stock` that is set against that
    level, or of the way from the need to the `order`.
    """

    label: str
    stage: Literal["level", "stock", "order"] = "order"
    sign: int = 1


@dataclass(frozen=True)
class Obstacle:
    """Per item, the share of demand that goes short where this stands in the way, and else 0."""

    cause: str
    shortfall: Floats


class Term:
    """The methods stand in the order in which they are called."""

    words: ClassVar[dict[str, Word]] = {}
    ties_lines: ClassVar[bool] = False  # else it bears on each line by itself

    def adjust_need(self, review: Review) -> Needs:
        """For every policy."""
        return review.needs

    def room_for(self, review: Review, more: Floats, periods_left: Floats) -> Floats:
        """Per item, how much of `more`, which is not needed yet, can be bought now.

        It could as well be bought at any time in the next `periods_left`.
        """
        return more

    def plain_rule(self, review: Review, steps: Steps) -> None:
        """For the baselines: moves the `steps` on as a planner would meet this term."""

    def weighs(self, review: Review) -> Flags | bool:
        """Per item, whether the model has more to weigh than its need and its pack."""
        return False

    def longest_cycle(self, review: Review) -> Floats | float:
        """Per item, the most periods that an order can last."""
        return np.inf

    def largest_order(self, review: Review) -> float:
        """The most that one order can be worth."""
        return np.inf

    def best_order(
        self, review: Review, lines: Lines, periods: Ints, cycle: Cycle, cheapest: Floats
    ) -> Floats:
        """For each of the cycles that are being compared, `[option, line]`."""
        return cheapest

    def adjust_ideal(self, review: Review, ideal: Ideal) -> Ideal:
        """For the cycle that was chosen."""
        return ideal

    def adjust_candidates(self, review: Review, candidates: Candidates) -> Candidates:
        """What each quantity costs, and what waiting does."""
        return candidates

    def ties(self, review: Review, candidates: Candidates, tied: Flags) -> Iterable[Tie]:
        """Its rows in the model. The terms before it may move the lines that are `tied`."""
        return ()

    def limits(self, review: Review, candidates: Candidates, quantity: Floats) -> Iterable[Tie]:
        """Rows that are needed only if the lines' `quantity` breaks them.

        The model is then solved again, and what changes goes under the term's first word.
        """
        return ()

    def explain(
        self, review: Review, candidates: Candidates, wanted: Floats, ordered: Floats
    ) -> dict[str, Flags]:
        """For each of its words, the lines that it moved from what they `wanted`."""
        return {}

    def charge(self, shop: Shop, quantity: Floats) -> Floats:
        """Per offer, what the simulator adds to the cost of ordering."""
        return np.zeros(len(quantity))

    def obstacles(self, study: Study, projection: Projection) -> Iterable[Obstacle]:
        """How it may keep a service target out of reach."""
        return ()

    def findings(self, study: Study, projection: Projection) -> Iterable[Finding]:
        """What the plan's first screen must say of it."""
        return ()
