"""The room on shelves and in shared spaces, and its rows in the model."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, grouped, sum_by
from stockwright.models.shop.spaces import NO_SPACE
from stockwright.models.shop.study import Shop
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.model import Week
from stockwright.models.week.occupancy import Occupancy
from stockwright.models.week.problem import Curve, Tie
from stockwright.models.week.review import Review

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
