"""A fill rate or a service level: a promise, which no cost outbids in silence.

The rule has set the level of the calendar's own cycle. Here it is carried over to longer cycles
and short lives, and an order that cannot wait is made to go.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.shop.study import Study
from stockwright.models.terms.target_findings import dear_targets, missed_targets
from stockwright.models.terms.term import Term
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.ideal import Ideal
from stockwright.models.week.lines import Lines
from stockwright.models.week.model import Week
from stockwright.models.week.problem import BROKEN_PROMISE, Tie
from stockwright.models.week.reorder_points import (
    cannot_wait,
    is_promised,
    order_up_to_target,
    shares_a_shelf,
)
from stockwright.models.week.review import Review
from stockwright.models.week.short_life import order_for_target
from stockwright.models.week.simulated_shelves import Shelf, is_short_lived, on_their_own, simulated
from stockwright.models.week.stock_costs import Cycle

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection


@dataclass(frozen=True)
class PooledOrder(Tie):
    """Lines that together must order `least`. Each unit that they cannot costs `price`."""

    least: float
    price: float

    def add_to(self, week: Week) -> None:
        """Σ q + unmet ≥ least"""
        unmet = week.amount()
        week.costs.append(self.price * unmet)
        week.require(week.total(week.supply[line] for line in self.lines) + unmet >= self.least)


class ServiceTarget(Term):
    def weighs(self, review: Review) -> Flags:
        """Packs, where their rounding may lose sales."""
        costs = review.rule.costs
        in_packs = costs.has_target & costs.lost_sales & (costs.smallest_order > 1)
        return in_packs & review.needs.ordering & review.in_demand

    def best_order(
        self, review: Review, lines: Lines, periods: Ints, cycle: Cycle, cheapest: Floats
    ) -> Floats:
        """The least order that meets the target.

        A lot that runs out loses margin. So under lost sales more is bought where that pays, up to
        half of what the lot adds to the calendar's own order.
        """
        if not (promised := is_promised(review, lines)).any():
            return cheapest
        costs, least = lines.costs, order_up_to_target(review, lines, periods, cycle)
        longer = costs.sold_in(periods) - costs.sold_in(costs.length)
        leeway = np.maximum(longer, lines.terms.smallest_order - 1).clip(0) / 2 * costs.lost_sales
        return np.where(promised, cheapest.clip(least, least + leeway), cheapest)

    def adjust_ideal(self, review: Review, ideal: Ideal) -> Ideal:
        lines, intervals = ideal.lines, ideal.intervals
        if not (promised := is_promised(review, lines)).any():
            return ideal
        cheapest = intervals.cycle.cheapest()
        quantity = self.best_order(review, lines, intervals.periods, intervals.cycle, cheapest)
        quantity = np.where(promised, quantity, ideal.quantity)
        fresh = promised & is_short_lived(review)[lines.item] & (quantity > -lines.costs.spread)
        # A line that can be ordered again whenever it runs low has no fixed spell to simulate.
        if (fresh := fresh & (intervals.periods == intervals.review_period)).any():
            shelves = on_their_own(lines.item[fresh], intervals.periods[fresh])
            least = simulated(review, shelves, order_for_target)
            quantity[fresh] = np.where(least > 0, least, quantity[fresh].clip(max=0))
        pooled = review.rule.is_pooled[lines.item]
        return priced_to_keep(replace(ideal, quantity=quantity), promised, pooled)

    def adjust_candidates(self, review: Review, candidates: Candidates) -> Candidates:
        """A line that cannot wait costs B · (1 − q / least)⁺ more, and B if it waits."""
        lines = candidates.lines
        if (sharing := shares_a_shelf(review)[lines.item]).any():
            candidates = with_goods_to_waste(review, candidates, sharing, sharing)
        if not (is_promised(review, lines) & lines.in_cycles).any():
            return candidates
        pressing, order_due = cannot_wait(review, candidates.ideal)
        has_minimum = review.shop.suppliers.min_value > 0
        for_minimum = (order_due & has_minimum)[lines.account] & lines.shared_cycle
        candidates = with_goods_to_waste(review, candidates, pressing, for_minimum)
        rounded = np.maximum(candidates.rounded, lines.terms.smallest_order * pressing)
        least = np.maximum(review.needs.gap[lines.item], lines.terms.smallest_order)
        least = np.minimum(least, rounded) * pressing
        broken = BROKEN_PROMISE * saved_by_leaving_out(review, lines, least)
        # A pool meets its target as a whole, so no stock of it is held to its own.
        waiting, own = candidates.waiting, broken * ~candidates.pooled
        return replace(
            candidates,
            rounded=rounded,
            costs=candidates.costs + own * (1 - divide(candidates.points, least, 1.0)).clip(0),
            waiting=waiting.dearer(lines, own, broken * order_due[lines.account]),
        )

    def ties(self, review: Review, candidates: Candidates, tied: Flags) -> Iterator[Tie]:
        """A short-lived item and its sources order what would meet the target on one shelf."""
        if not (shelves := shared_shelves(review)):
            return
        lines = candidates.lines
        for shelf, least in zip(shelves, simulated(review, shelves, order_for_target), strict=True):
            members = lines.of_items(np.array(shelf.items))
            least = np.rint(least) if lines.terms.is_counted[members].all() else least
            if least > 0:
                quantity = least * (np.arange(len(lines)) == members[0])
                saved = saved_by_leaving_out(review, lines, quantity).sum() / least
                price = BROKEN_PROMISE * (saved + lines.costs.waste[members].max())
                yield PooledOrder(members.tolist(), float(least), float(price))

    def findings(self, study: Study, projection: "Projection") -> Iterator[Finding]:
        yield from missed_targets(study, projection, projection.orders[0].terms)
        yield from dear_targets(study, projection)


def priced_to_keep(ideal: Ideal, promised: Flags, pooled: Flags) -> Ideal:
    """With costs under which each `promised` line's ideal order is its cheapest.

    Where there is a choice of when or where to order, a unit short gets the price that makes it so.
    Any other line keeps the price by which a budget or a warehouse ranks it, and its level moves.
    """
    lines, intervals, costs = ideal.lines, ideal.intervals, ideal.lines.costs
    has_choice = lines.in_cycles | pooled & (costs.waste > 0)
    price = costs.price_of_shortage(intervals.cycle, ideal.quantity)
    costs = replace(
        costs,
        shortage=np.where(promised & has_choice, price, costs.shortage),
        waste=costs.waste * ~(promised & ~has_choice),
    )
    moved = (ideal.quantity - costs.cycle(costs.length).cheapest()) * (promised & ~has_choice)
    costs = replace(costs, offset=costs.offset + moved)
    cycle = costs.cycle(intervals.periods, intervals.review_period, intervals.drift)
    return Ideal(replace(lines, costs=costs), replace(intervals, cycle=cycle), ideal.quantity)


def saved_by_leaving_out(review: Review, lines: Lines, quantity: Floats) -> Floats:
    """At most: each line's value and cost, and its share of its supplier's charge and minimum."""
    suppliers, value = review.shop.suppliers, quantity * lines.prices.price[0]
    share = divide(value, lines.by_account(value)[lines.account]) * lines.shared_cycle
    of_the_order = (suppliers.order_cost + suppliers.min_value)[lines.account] * share
    return (value + lines.terms.order_cost + of_the_order) * (quantity > 0)


def with_goods_to_waste(
    review: Review, candidates: Candidates, one_pack: Flags, in_bulk: Flags
) -> Candidates:
    """With one more point, at the price of waste: for `one_pack` that will not all sell, or
    `in_bulk` for as much again as could sell in its life."""
    lines, points, costs = candidates.lines, candidates.points, candidates.costs
    if review.needs.expiry is None:
        return candidates
    wastes = (one_pack | in_bulk) & (lines.costs.waste > 0)
    life = np.where(wastes & in_bulk, review.needs.expiry.life[lines.item], 0)
    more = lines.terms.round_up(life * lines.costs.rate + 2 * lines.costs.spread * (life > 0))
    most = np.maximum(points[-1] + more, lines.terms.smallest_order * wastes)
    steepest = divide(np.diff(costs, axis=0), np.diff(points, axis=0)).max(axis=0)
    dearer = costs[-1] + np.maximum(steepest, lines.costs.waste) * (most - points[-1])
    return replace(candidates, points=np.vstack([points, most]), costs=np.vstack([costs, dearer]))


def shared_shelves(review: Review) -> list[Shelf]:
    """Each item that shares a shelf, with those of its sources that order when it does."""
    sharing, calendar = shares_a_shelf(review), review.shop.calendar
    shelves: dict[frozenset[int], Shelf] = {}
    for pool in review.rule.pools:
        for place in np.flatnonzero(sharing[pool.items]):
            item, sources = pool.items[place], pool.items[pool.source[pool.sink == place]]
            alike = (calendar.kind[sources] == calendar.kind[item]) & sharing[sources]
            items = [int(item), *sources[alike].tolist()]
            shelf = Shelf(items, int(review.needs.length[item]), pool.correlation)
            shelves.setdefault(frozenset(items), shelf)
    return list(shelves.values())
