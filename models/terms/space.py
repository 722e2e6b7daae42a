"""The most that a shelf holds, and the fridges and racks that items share."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import amount, listed
from stockwright.models.arrays import Flags, Floats, divide, grouped
from stockwright.models.policies.steps import Steps
from stockwright.models.search import bracket
from stockwright.models.shop.spaces import NO_SPACE
from stockwright.models.shop.study import Study
from stockwright.models.terms.reporting import LIKELY_SHORTAGE, held_back, week_shortfall
from stockwright.models.terms.supplier_minimum import below_minimum
from stockwright.models.terms.term import Obstacle, Term, Word
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.intervals import NEARLY
from stockwright.models.week.occupancy import occupancy_of
from stockwright.models.week.problem import Tie
from stockwright.models.week.review import Review
from stockwright.models.week.room import Limits, limits_of, reservations, room_in

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection


class Space(Term):
    words: ClassVar = {"space": Word("Held back for lack of space")}
    ties_lines = True

    def plain_rule(self, review: Review, steps: Steps) -> None:
        """The lines for a space that would be too full are all cut alike."""
        shop, items = review.shop, np.arange(len(steps.quantity))
        kinds = [each for each in limits_of(shop) if each.total(steps.quantity).any()]
        if not kinds:
            return
        occupancy = occupancy_of(review)
        for limits in kinds:

            def cut(share: Floats, limits: Limits = limits) -> Floats:
                own = limits.of_items(share, 1)
                return np.where(
                    own < 1, shop.terms.round_down(steps.quantity * own), steps.quantity
                )

            def fits(share: Floats, limits: Limits = limits) -> Flags:
                held = occupancy.after(items, review.needs.wait, cut(share))
                return ~limits.overfilled(held, occupancy.known)

            whole = np.ones(len(limits.capacity))
            if not (all_fit := fits(whole)).all():
                steps.move(
                    "space", cut(np.where(all_fit, 1, bracket(fits, 0 * whole, whole, 10)[0]))
                )
        steps.move("space", 0 * steps.quantity, below_minimum(review, steps.quantity))

    def room_for(self, review: Review, more: Floats, periods_left: Floats) -> Floats:
        """What is free when every item is at the peak of its usual cycle."""
        needs = review.needs
        peak = safety_stock(review) + review.rule.rate * needs.length + (-needs.gap).clip(0)
        for limits in limits_of(review.shop):
            free = (limits.capacity - limits.total(peak)).clip(0)
            more = more * limits.of_items(divide(free, limits.total(more), 1.0).clip(max=1), 1)
        return more

    def weighs(self, review: Review) -> Flags:
        limited = np.zeros(len(review.needs.gap), dtype=bool)
        for limits in limits_of(review.shop):
            limited |= limits.space != NO_SPACE
        return limited & review.in_demand

    def longest_cycle(self, review: Review) -> Floats | float:
        """The periods of demand that fit beside the safety stock."""
        longest: Floats | float = np.inf
        for limits in limits_of(review.shop):
            free = limits.capacity - limits.total(safety_stock(review))
            periods = divide(free, limits.total(review.rule.rate), np.inf) + NEARLY
            longest = np.minimum(longest, limits.of_items(periods, np.inf))
        return longest

    def limits(self, review: Review, candidates: Candidates, quantity: Floats) -> Iterator[Tie]:
        if not (kinds := limits_of(review.shop)):
            return
        lines, occupancy = candidates.lines, occupancy_of(review)
        held = occupancy.after(lines.item, lines.wait, quantity)
        for limits in kinds:
            from_when, peak = reservations(review, candidates, occupancy, limits, quantity)
            reserved = peak * (np.arange(len(held))[:, None] >= from_when)
            too_full = limits.overfilled(np.maximum(held, reserved), occupancy.known)
            too_full &= limits.total(lines.by_item(quantity)) > 0
            inside = np.flatnonzero(limits.of_items(too_full, 0)[lines.item])
            for space, members in grouped(inside, limits.space[lines.item]):
                yield room_in(candidates, occupancy, limits, space, members, from_when)

    def obstacles(self, study: Study, projection: "Projection") -> Iterator[Obstacle]:
        if (held := held_back(projection, "space")).any():
            shortfall = week_shortfall(projection)
            for cause, items in causes(study, projection, held):
                yield Obstacle(cause, shortfall * items)

    def findings(self, study: Study, projection: "Projection") -> Iterator[Finding]:
        """For items with no target. Those with one are told of with it."""
        if not (held := held_back(projection, "space") & ~study.shop.terms.has_target).any():
            return
        shortfall, demand = (
            week_shortfall(projection),
            projection.rule.rate * len(projection.orders),
        )
        for cause, items in causes(
            study, projection, held & (shortfall * demand >= LIKELY_SHORTAGE)
        ):
            short, rows = (shortfall * demand) @ items, study.items[items]
            yield Finding(
                "space",
                f"{cause} About {divide(short, demand @ items):.0%} of this week's demand for "
                f"{listed(rows['sku'])} at {rows['location'].iloc[0]} will go short.",
                location=rows["location"].iloc[0],
                sku=rows["sku"].iloc[0] if len(rows) == 1 else None,
                units=float(short),
            )


def safety_stock(review: Review) -> Floats:
    kept = review.needs.parts.get("kept_on_hand", 0)
    return (review.needs.protection.clip(0) + kept) * review.shop.terms.stocked


def causes(study: Study, projection: "Projection", items: Flags) -> Iterator[tuple[str, Flags]]:
    """For each shelf and space that holds back any of these `items`, a sentence and its items."""
    shop, week = study.shop, projection.outcomes
    fullest = np.max([each.stock.on_hand + each.shipped + each.expired for each in week], axis=0)
    own = items & (fullest + shop.terms.smallest_order + 1 > shop.terms.max_on_hand)
    if shop.spaces is not None:
        shared = items & ~own & (shop.spaces.space != NO_SPACE)
        for space in np.unique(shop.spaces.space[shared]):
            storage, capacity = shop.spaces.storage[space], amount(shop.spaces.capacity[space])
            yield (
                f"The space {storage}, which holds {capacity}, is too small.",
                shared & (shop.spaces.space == space),
            )
        items = items & ~shared
    for most in np.unique(shop.terms.max_on_hand[items]):
        for location in study.items["location"][items & (shop.terms.max_on_hand == most)].unique():
            here = (
                items
                & (shop.terms.max_on_hand == most)
                & (study.items["location"] == location).to_numpy()
            )
            yield f"A max_on_hand of {amount(most)} is too small.", here
