"""The most that a shelf holds, and the fridges and racks that items share."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import amount, listed
from stockwright.models.arrays import Flags, Floats, Ints, divide, grouped, sum_by
from stockwright.models.policies.steps import Steps
from stockwright.models.search import bracket
from stockwright.models.shop.spaces import NO_SPACE
from stockwright.models.shop.study import Shop, Study
from stockwright.models.terms.reporting import LIKELY_SHORTAGE, held_back, week_shortfall
from stockwright.models.terms.supplier_minimum import below_minimum
from stockwright.models.terms.term import Obstacle, Term, Word
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.intervals import NEARLY
from stockwright.models.week.model import Week
from stockwright.models.week.occupancy import Occupancy, occupancy_of
from stockwright.models.week.problem import Curve, Tie
from stockwright.models.week.review import Review

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection

SLACK = 1e-6


@dataclass(frozen=True)
class Limits:
    """One kind of limit. Each item takes `volume` of its `space`, which may be `NO_SPACE`."""

    space: Ints
    volume: Floats
    capacity: Floats
    is_shared: bool

    def total(self, units: Floats) -> Floats:
        """From `[..., item]` to `[..., space]`."""
        inside = self.space != NO_SPACE
        return sum_by((units * self.volume)[..., inside], self.space[inside], len(self.capacity))

    def of_items(self, values: Floats | Flags, otherwise: float) -> Floats:
        return np.where((self.space != NO_SPACE) & (self.volume > 0), values[self.space], otherwise)

    def overfilled(self, held: Floats, known: Floats) -> Flags:
        """Per space. One that is too full with no order at all only takes no more."""
        return np.asarray(
            (self.total(held) > np.maximum(self.capacity, self.total(known)) + SLACK).any(axis=0)
        )


@dataclass(frozen=True)
class Stored:
    """One item in one period: it holds the largest of `known`, of each base + Σ q over its
    `orders`, and of its level if that is `reserved`."""

    item: int
    volume: float
    known: float
    orders: list[tuple[float, list[int]]]
    reserved: bool = False


@dataclass(frozen=True)
class Room(Tie):
    """In each of the `periods`, the items that are listed may take the room that is given.

    `levels` has, for an item that will order later, the cost of each peak that it is left room for.
    """

    periods: list[tuple[float, list[Stored]]]
    levels: dict[int, Curve]
    is_shared: bool

    @property
    def name(self) -> Hashable:
        return self.is_shared, self.lines[0]

    def add_to(self, week: Week) -> None:
        """Σ volume · held ≤ room, in each period"""
        levels = {item: week.along(curve) for item, curve in self.levels.items()}
        for room, stored in self.periods:
            held = [week.amount() for _ in stored]
            for units, each in zip(held, stored, strict=True):
                units.setlb(each.known)
                for base, lines in each.orders:
                    week.require(units >= base + week.total(week.ordered[line] for line in lines))
                if each.reserved:
                    week.require(units >= levels[each.item])
            week.require(week.dot([each.volume for each in stored], held) <= room)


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


def limits_of(shop: Shop) -> list[Limits]:
    """Each item's own shelf, and the spaces that are shared."""
    terms, kinds = shop.terms, []
    if (limited := np.isfinite(terms.max_on_hand)).any():
        shelf = np.where(limited, limited.cumsum() - 1, NO_SPACE)
        kinds.append(
            Limits(shelf, np.ones(len(shelf)), terms.max_on_hand[limited], is_shared=False)
        )
    if shop.spaces:
        kinds.append(Limits(shop.spaces.space, terms.volume, shop.spaces.capacity, is_shared=True))
    return kinds


def safety_stock(review: Review) -> Floats:
    kept = review.needs.parts.get("kept_on_hand", 0)
    return (review.needs.protection.clip(0) + kept) * review.shop.terms.stocked


def reservations(
    review: Review, candidates: Candidates, occupancy: Occupancy, limits: Limits, quantity: Floats
) -> tuple[Floats, Floats]:
    """Per item, from when its later orders will come, and the peak that they should take it to.

    Else those that are ordered today, or far ahead, would take the room of all the others.
    """
    lines, from_when = candidates.lines, np.full(candidates.lines.items, np.inf)
    has_company = limits.of_items(np.bincount(limits.space[limits.space != NO_SPACE]) > 1, 0) > 0
    usual = np.flatnonzero((lines.rank == 0) & has_company[lines.item] & (lines.costs.rate > 0))
    item, wait, ideal = lines.item[usual], lines.wait[usual], candidates.ideal.quantity[usual]
    lasts = np.floor((lines.by_item(quantity) - review.needs.gap)[item] / lines.costs.rate[usual])
    is_ordered = quantity[usual] > 0
    from_when[item] = wait + np.maximum(
        lasts + is_ordered, lines.costs.length[usual] * is_ordered
    ).clip(0)
    peak = np.zeros(lines.items)
    peak[item] = (occupancy.known[wait, item] - occupancy.owed[wait, item] + ideal).clip(0)
    return from_when, peak


def room_in(
    candidates: Candidates,
    occupancy: Occupancy,
    limits: Limits,
    space: int,
    members: list[int],
    from_when: Floats,
) -> Room:
    """With a row for each period in which anything comes, from the first that an order can."""
    lines, inside = candidates.lines, limits.space == space
    numbers = np.array(members)
    item, wait, ordering = lines.item[numbers], lines.wait[numbers], lines.ordering[numbers]
    beside, known = occupancy.beside(item, wait), occupancy.known
    rises = np.flatnonzero((np.diff(known[:, inside], axis=0) > 0).any(axis=1)) + 1
    when = np.unique(np.r_[wait[ordering], rises, from_when[item][from_when[item] < len(known)]])
    periods = []
    for t in when[when >= wait[ordering].min()].astype(int).tolist():
        stored = []
        for each, places in grouped(np.arange(len(members)), item):
            come = [j for j in places if ordering[j] and wait[j] <= t]
            orders = [
                (float(beside[t, j]), [members[k] for k in come if wait[k] >= wait[j]])
                for j in come
            ]
            if orders or from_when[each] <= t:
                volume, reserved = float(limits.volume[each]), bool(from_when[each] <= t)
                stored.append(Stored(each, volume, float(known[t, each]), orders, reserved))
        taken = known[t, inside] @ limits.volume[inside]
        room = max(limits.capacity[space] - taken, 0) + sum(x.known * x.volume for x in stored)
        periods.append((float(room) + SLACK / 2, stored))
    reserving = {each.item for _, stored in periods for each in stored if each.reserved}
    longest = lines.costs.length[numbers].max()
    levels = {each: peak_curve(candidates, occupancy, each, longest) for each in reserving}
    return Room(members, periods, levels, limits.is_shared)


def peak_curve(candidates: Candidates, occupancy: Occupancy, item: int, periods: int) -> Curve:
    """What an item's cycles cost over so many `periods`, by the peak that each begins with."""
    lines = candidates.lines
    line = int(lines.of_items(np.array(item)))
    wait = lines.wait[line]
    peak = (
        occupancy.known[wait, item] - occupancy.owed[wait, item] + candidates.ideal.quantity[line]
    )
    peaks = max(peak, 0) * np.linspace(0, 1, 13) ** 0.5
    cycle = candidates.ideal.intervals.cycle.take(np.array([line])).shortage_only()
    short = [cycle.cost(candidates.ideal.quantity[line] - peak + each) for each in peaks]
    cycles = max(periods / candidates.ideal.intervals.periods[line], 1)
    return Curve.through(peaks, cycles * np.ravel(short))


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
