"""Goods that expire: what will not sell in time is no stock, and waste has a cost."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.policies.expiry import Expiry
from stockwright.models.policies.needs import Needs
from stockwright.models.policies.steps import Steps
from stockwright.models.search import bracket
from stockwright.models.shop.deliveries import Reliability
from stockwright.models.shop.study import Shop, Study
from stockwright.models.terms.term import Obstacle, Term, Word
from stockwright.models.week.ideal import Ideal
from stockwright.models.week.reorder_points import delay_to_outlast
from stockwright.models.week.review import Review
from stockwright.models.week.short_life import cheapest_order
from stockwright.models.week.simulated_shelves import is_short_lived, on_their_own, simulated

if TYPE_CHECKING:
    from stockwright.models.plan.projection import Projection


class ShelfLife(Term):
    words: ClassVar = {
        "expiring": Word("Will expire first", "stock"),
        "waste": Word("Held back, as it might expire"),
    }

    def adjust_need(self, review: Review) -> Needs:
        shop, stock, needs = review.shop, review.stock, review.needs
        if not stock.lots and not np.isfinite(shop.terms.shelf_life).any():
            return needs
        expiry = Expiry(
            shop,
            needs.period,
            stock,
            needs.due,
            needs.wait,
            needs.ahead,
            needs.outlook,
            review.rule.rate,
        )
        # A warehouse counts on its stores' stock too, until its next delivery can reach them.
        expiring = expiry.unsold_before(needs.span)
        if shop.chain.tiers:
            expiring += shop.chain.drawn(expiry.unsold_before(needs.span[shop.chain.source]))
        needs = needs.raised("expiring", expiring)
        return replace(needs, expiry=expiry, changes=needs.changes - expiry.write_offs)

    def plain_rule(self, review: Review, steps: Steps) -> None:
        if review.needs.expiry:
            most = np.minimum(steps.quantity, worth_the_waste(review))
            steps.hold_back("waste", most, review.needs.parts["protection"])

    def room_for(self, review: Review, more: Floats, periods_left: Floats) -> Floats:
        """What is expected to sell in time, less one spread."""
        sellable, spread = review.needs.sellable
        return np.minimum(more, (sellable - spread - review.needs.need).clip(0))

    def weighs(self, review: Review) -> Flags:
        return np.isfinite(review.needs.sellable[0]) & review.needs.ordering & review.in_demand

    def longest_cycle(self, review: Review) -> Floats | float:
        """Its life, less the time to reach the stores, and less the delay of the next delivery.

        With no target, customers who wait may be kept waiting while that costs less than waste.
        """
        needs, costs = review.needs, review.rule.costs
        if needs.expiry is None:
            return np.inf
        life = needs.expiry.life - (needs.delay - needs.wait)
        patience = divide(costs.waste, costs.shortage_cost) * ~(costs.lost_sales | costs.has_target)
        return life - delay_to_outlast(review) + np.floor(patience)

    def adjust_ideal(self, review: Review, ideal: Ideal) -> Ideal:
        """The cheapest order, waste included. A service target sets its own."""
        lines, intervals, costs = ideal.lines, ideal.intervals, ideal.lines.costs
        if review.needs.expiry is None:
            return ideal
        # With a long life the risk of waste may be too small to tell from the search's own error.
        at_risk = costs.waste * costs.expiry.cost(ideal.quantity) > 1e-6
        quantity = np.where(at_risk, intervals.cycle.cheapest(), ideal.quantity)
        fresh = is_short_lived(review) & (review.needs.gap > 0) & ~review.rule.costs.has_target
        if (tried := fresh[lines.item] & (intervals.periods == costs.length)).any():
            shelves = on_their_own(lines.item[tried], costs.length[tried])
            quantity[tried] = simulated(review, shelves, cheapest_order)
        return replace(ideal, quantity=quantity)

    def obstacles(self, study: Study, projection: "Projection") -> Iterator[Obstacle]:
        needs = projection.orders[0].needs
        if needs.expiry is not None:
            bare = share_with_nothing_fresh(study.shop, needs, projection.rule.reliability)
            yield Obstacle(
                "Its shelf life can end before the next delivery comes.",
                bare + (bare > 0) * (1 - bare) * study.shop.terms.shortfall / 2,
            )


def share_with_nothing_fresh(shop: Shop, needs: Needs, record: Reliability | None) -> Floats:
    """Per item, the share of its demand that falls when even the newest delivery has expired.

    For a period, that is the product over all orders of the chance of not arriving within a shelf
    life before it. A store is as well off as the warehouse that feeds it, at best.
    """
    calendar, week, chain = shop.calendar, shop.timeline.subperiod, shop.chain
    late = 0 * calendar.kind if record is None else record.longest_delay.clip(0)
    longest_gap = calendar.length(needs.period + np.arange(week)[:, None]).max(axis=0) + late
    life, share = (shop.terms.shelf_life - (needs.delay - needs.wait)).clip(0), np.zeros(len(late))
    if len(items := np.flatnonzero(longest_gap > life)):
        settled = calendar.next_delivery(needs.period, items) + longest_gap[items]
        periods = settled + np.arange(week)[:, None]
        nothing_fresh = np.ones(periods.shape)
        for placed in range(needs.period, periods.max() + 1):
            on_time = periods - calendar.arrival(placed, items)
            too_early = on_time - life[items].astype(int)
            if record is None:
                fresh = ((too_early < 0) & (on_time >= 0)).astype(float)
            else:
                fresh = record.later_than(too_early, items) - record.later_than(on_time, items)
            nothing_fresh *= 1 - fresh * (calendar.length(placed, items) > 0)
        demand = needs.outlook.mean[(periods - needs.period) % week, items]
        share[items] = divide((nothing_fresh * demand).sum(axis=0), demand.sum(axis=0))
    for tier in chain.tiers:
        share[tier] = np.maximum(share[tier], share[chain.source[tier]])
    return share


def worth_the_waste(review: Review) -> Floats:
    """The order whose last unit saves as much shortage as it risks in holding and waste.

    p · P(it is needed) ≥ h · P(it is not) + w · P(it expires)

    Under a service target all of the need is bought. Beyond the need, no more is bought
    than is expected to sell in time, less one spread.
    """
    needs, costs = review.needs, review.rule.costs
    sellable, spread = needs.sellable

    def pays(quantity: Floats) -> Flags:
        needed = ndtr((needs.need - quantity) / needs.spread.clip(1e-6) - ndtri(needs.chance))
        saved = costs.shortage_cost * (needed - 1 + needs.chance) / needs.chance
        return saved >= costs.waste * ndtr((quantity - sellable) / spread.clip(1e-6))

    most, _ = bracket(pays, 0 * needs.need, needs.need)
    all_pays = costs.has_target | (costs.min_on_hand > 0) | (needs.need - most < 1e-3)
    return np.where(all_pays, np.maximum(needs.need, sellable - spread), most)
