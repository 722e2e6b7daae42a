"""A warehouse can send its stores only what it holds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.models.arrays import Flags, Floats, Ints, divide, grouped, sum_by, total_within
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.shipping import too_old_to_send
from stockwright.models.shop.study import Study
from stockwright.models.terms.reporting import (
    LIKELY_SHORTAGE,
    avoidable_shortage,
    held_back,
    week_shortfall,
)
from stockwright.models.terms.supplier_minimum import below_minimum
from stockwright.models.terms.term import Obstacle, Term, Word
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.later_orders import need_until, shortage_curves
from stockwright.models.week.lines import Lines
from stockwright.models.week.model import Week
from stockwright.models.week.problem import Curve, Tie
from stockwright.models.week.review import Review

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection


# What a store that is left wholly bare adds to the cost of a unit short, as a multiple of it.
UNFAIRNESS = 6.0
SHARES = np.linspace(0, 1, 41)[:, None]


@dataclass(frozen=True)
class Allocation(Tie):
    """It can send its `stores` what it has `available`, and the orders of its lines `restock`.

    `curves` has the shortage in their later cycles, and `unfairness` breaks ties between them.
    """

    stores: list[int]
    restock: list[int]
    available: float
    curves: dict[int, Curve]
    unfairness: dict[int, Curve] = field(default_factory=dict)

    def add_to(self, week: Week) -> None:
        """Σ (q + r) over its stores ≤ what it holds + its own order, if that arrives at once"""
        week.later_orders(self.curves)
        for line, curve in self.unfairness.items():
            week.require(week.along(curve) <= week.ordered[line] + week.later.get(line, 0))
        drawn = week.total(week.ordered[line] + week.later.get(line, 0) for line in self.stores)
        week.require(drawn <= self.available + sum(week.ordered[line] for line in self.restock))


@dataclass(frozen=True)
class Supply:
    """Per item, what a warehouse can send out until its next delivery, `restocked` periods away."""

    shippable: Floats
    restocked: Ints


class Warehouse(Term):
    words: ClassVar = {"warehouse": Word("Held back by the warehouse")}
    ties_lines = True

    def plain_rule(self, review: Review, steps: Steps) -> None:
        for tier in review.shop.chain.tiers:
            steps.move("warehouse", fair_shares(review, steps.quantity, tier))
            steps.move("warehouse", 0 * steps.quantity, below_minimum(review, steps.quantity))

    def weighs(self, review: Review) -> Flags:
        return (review.shop.chain.supplied | review.shop.chain.is_warehouse) & review.in_demand

    def ties(self, review: Review, candidates: Candidates, tied: Flags) -> Iterator[Tie]:
        """Only for a warehouse whose stock might be a limit."""
        chain, lines = review.shop.chain, candidates.lines
        if not chain.tiers:
            return
        supply, source = supply_of(review), chain.source[lines.item]
        draw, at_once = week_draw(review, candidates, supply), passed_on_at_once(review, lines)
        unsure = lines.any_of_item(at_once & (tied | chain.supplied[lines.item]))
        unsure |= chain.drawn(lines.by_item(tied)) > 0
        rationing = is_scarce(review, candidates, supply) | unsure
        stores = chain.supplied[lines.item] & ((draw > 0) | tied) & rationing[source]
        curves = shortage_curves(review, lines, supply.restocked[source], stores)
        lack = (draw - review.needs.protection[lines.item].clip(0)).clip(0)
        restock = dict(grouped(np.flatnonzero(at_once), lines.item))
        for item, fed in grouped(np.flatnonzero(stores), source):
            available, own = max(float(supply.shippable[item]), 0), restock.get(item, [])
            pack, *other_packs = set(lines.terms.pack_size[fed].tolist())
            if pack and not other_packs and not own:
                # Leaving out a broken pack changes no solution, and spares the solver a search.
                available = (available + 1e-9) // pack * pack
            later = {line: curves[line] for line in fed if line in curves}
            unfairness = {}
            if len(fed) > 1 and 0 < available < lack[fed].sum():
                unfairness = unfairness_curves(review, lines, fed, lack, supply.restocked[item])
            yield Allocation(fed + own, fed, own, available, later, unfairness)

    def explain(
        self, review: Review, candidates: Candidates, wanted: Floats, ordered: Floats
    ) -> dict[str, Flags]:
        chain, item = review.shop.chain, candidates.lines.item
        if not chain.tiers:
            return {}
        scarce = is_scarce(review, candidates, supply_of(review))[chain.source[item]]
        return {"warehouse": chain.supplied[item] & scarce & (ordered < candidates.alone)}

    def obstacles(self, study: Study, projection: "Projection") -> Iterator[Obstacle]:
        if (held := held_back(projection, "warehouse")).any():
            cause = f"Its warehouse is short this {study.shop.timeline.subperiod_name}."
            yield Obstacle(cause, week_shortfall(projection) * held)

    def findings(self, study: Study, projection: "Projection") -> Iterator[Finding]:
        shortage, held_back = (
            avoidable_shortage(projection),
            projection.orders[0].parts["warehouse"],
        )
        for item in np.flatnonzero((held_back < 0) & (shortage >= LIKELY_SHORTAGE)):
            row = study.items.iloc[item]
            yield Finding(
                "warehouse-short",
                f"{row['supplied_by']} cannot send all the {row['sku']} that {row['location']} "
                f"needs, which will be about {max(shortage[item], 1):,.0f} short as a result.",
                location=row["location"],
                sku=row["sku"],
                units=float(shortage[item]),
            )


def unfairness_curves(
    review: Review, lines: Lines, stores: list[int], lack: Floats, until: int
) -> dict[int, Curve]:
    """Where the stores `lack` more than there is, even for their expected demand `until` the next
    delivery, one unit short costs what any other does.

    A cost that grows with the share left bare, p · (lack − q − r)² / (2 · demand), then has them
    run out together. p is a multiple of what a unit short costs in that time.
    """
    stores = [line for line in stores if lack[line] > 0]
    costs, bare = lines.costs, lack[stores]
    points = lines.terms.of(np.array(stores)).round_up(SHARES * bare)
    demand = np.maximum((costs.rate * (costs.delay + until))[stores], bare)
    price = UNFAIRNESS * (costs.shortage * np.where(costs.lost_sales, 1, until))[stores]
    cost = price * (bare - points).clip(0) ** 2 / (2 * demand)
    return {line: Curve.through(points[:, j], cost[:, j]) for j, line in enumerate(stores)}


def supply_of(review: Review) -> Supply:
    """A warehouse's own customers come before its stores, and so do a planner's transfers."""
    shop, needs, stock, offers = review.shop, review.needs, review.stock, review.shop.offers
    chain, period, mean = shop.chain, needs.period, needs.outlook.mean
    coming = needs.changes[1 : shop.timeline.subperiod] > 0
    first = np.vstack([coming, np.ones(len(needs.gap), dtype=bool)]).argmax(axis=0) + 1
    ordered = np.where(needs.wait > 0, needs.wait, shop.calendar.next_delivery(period + 1) - period)
    restocked = np.minimum(first, ordered)
    at_once = offers.by_item(review.fixed[0] * (offers.calendar.arrival(period) == period))
    held = stock.on_hand + stock.due[0] + at_once
    held -= too_old_to_send(shop, period, stock)
    claimed = stock.backlog + total_within(mean - chain.drawn(mean), restocked)
    claimed += total_within(chain.drawn(offers.by_item(review.fixed)), restocked)
    return Supply((held - claimed).round(6) * chain.is_warehouse, restocked)


def passed_on_at_once(review: Review, lines: Lines) -> Flags:
    return lines.ordering & (lines.wait == 0) & review.shop.chain.is_warehouse[lines.item]


def week_draw(review: Review, candidates: Candidates, supply: Supply) -> Floats:
    """Per line, what a store wants until its warehouse's next delivery."""
    until = supply.restocked[review.shop.chain.source[candidates.lines.item]]
    return np.maximum(candidates.alone, need_until(review, candidates.lines, until))


def is_scarce(review: Review, candidates: Candidates, supply: Supply) -> Flags:
    """Per item: a warehouse that cannot give its stores all that they want."""
    lines = candidates.lines
    held = supply.shippable + lines.by_item(candidates.alone * passed_on_at_once(review, lines))
    wanted = review.shop.chain.drawn(lines.by_item(week_draw(review, candidates, supply)))
    return wanted > held.clip(0) + 1e-9


def fair_shares(review: Review, quantity: Floats, stores: Ints) -> Floats:
    """A warehouse that is short cuts all its `stores` alike. Spare packs go to those cut most."""
    shop = review.shop
    source, terms, asked = shop.chain.source[stores], shop.terms.of(stores), quantity[stores]
    held = (supply_of(review).shippable + quantity * (review.needs.wait == 0)).clip(0)
    share = divide(held, sum_by(asked, source, len(held)), 1.0).clip(max=1)[source]
    sent = np.where(share < 1, terms.round_down(asked * share), asked)
    left = held - sum_by(sent, source, len(held))
    step = np.where(sent > 0, terms.pack_size, terms.smallest_order)
    cut = np.flatnonzero(sent < asked)
    for store in cut[np.argsort((sent - asked * share)[cut], kind="stable")]:
        if step[store] <= left[source[store]] + 1e-9:
            sent[store] += step[store]
            left[source[store]] -= step[store]
    quantity = quantity.copy()
    quantity[stores] = sent
    return quantity
