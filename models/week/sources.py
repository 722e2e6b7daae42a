"""Each item's suppliers side by side, and which of them are worth turning to."""

from dataclasses import dataclass, fields

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.policies.slices import NORMAL_SLICES
from stockwright.models.week.review import Review

NEVER = 10**6  # periods


@dataclass(frozen=True)
class Sources:
    """Each item's suppliers, as `[rank, item]`. Rank 0 is the usual one.

    is_open: it has an offer, and is not overdue while another can step in.
    wait: the periods until its next order would come, with its mean delay.
    end: the periods until that order has run its course.
    gap: its level less the inventory position, of which `lost` will be gone before it comes.
    delivery_risk: the part of its protection that is for late and short deliveries.
    fixed_cost: of a line, and its part of its order's.
    least: the units that it takes to fill a pack, a line's minimum and its part of its order's.
    expected, slices: the demand in its window, and as `[rank, slice, item]` its distribution.
    """

    offer: Ints
    is_open: Flags
    ordering: Flags
    wait: Ints
    end: Ints
    length: Ints
    gap: Floats
    lost: Floats
    protection: Floats
    delivery_risk: Floats
    spread: Floats
    chance: Floats
    price: Floats
    fixed_cost: Floats
    least: Floats
    expected: Floats
    slices: Floats

    def of(self, rank: Ints) -> "Sources":
        """One for each item."""
        items = np.arange(len(rank))
        return Sources(*(getattr(self, each.name)[rank, ..., items].T for each in fields(self)))


def list_sources(review: Review) -> Sources:
    reviews = (review, *review.others)
    could = np.array([each.shop.terms.stocked & each.shop.has_offer for each in reviews])
    # A planner's line on another offer counts as on order already.
    for rank, each in enumerate(review.others, 1):
        could[rank] &= np.isnan(review.overrides[0, each.shop.bought_on])
    punctual = could & ~np.array([is_overdue(review, each) for each in reviews])
    is_open = np.where(punctual.any(axis=0), punctual, could)
    ranks = [vars(as_source(*each)).values() for each in zip(reviews, is_open, strict=True)]
    return Sources(*map(np.array, zip(*ranks, strict=True)))


def as_source(review: Review, is_open: Flags) -> Sources:
    """For one rank. An emergency order's terms are shared by the items that are sure to run out."""
    shop, needs, rule, suppliers = review.shop, review.needs, review.rule, review.shop.suppliers
    price, lost = suppliers.prices.price[0], needs.parts.get("lost_before_arrival", 0 * needs.gap)
    record, run_out = rule.reliability, is_open & (needs.need > needs.protection)
    late = 0 if record is None else np.rint(record.moment(1)[record.kind]).astype(int)
    sharing = 1 if review.is_usual else suppliers.total(run_out).clip(1)
    charge, minimum = (
        (each / sharing)[suppliers.account] for each in (suppliers.order_cost, suppliers.min_value)
    )
    return Sources(
        offer=shop.bought_on,
        is_open=is_open,
        ordering=is_open & needs.ordering,
        wait=(needs.wait + late).clip(0),
        end=needs.wait + needs.length,
        length=needs.length,
        gap=needs.gap + lost,
        lost=lost,
        protection=needs.protection,
        delivery_risk=needs.protection - needs.parts["protection"],
        spread=needs.spread.clip(1e-6),
        chance=needs.chance,
        price=price,
        fixed_cost=shop.terms.order_cost + charge,
        least=np.maximum(shop.terms.smallest_order, divide(minimum, price)),
        expected=needs.parts["expected_demand"],
        slices=NORMAL_SLICES + 0 * price if rule.slices is None else rule.slices,
    )


def is_overdue(usual: Review, review: Review) -> Flags:
    """Per item: its supplier in `review` owes it an order that is later than any on record."""
    overdue, record, source = (
        usual.stock.overdue,
        review.rule.reliability,
        review.shop.offers.source,
    )
    its_own = source[overdue.offer] == source[review.shop.bought_on[overdue.item]]
    longest = record.longest_delay[overdue.item] if record else 0
    late = overdue.item[its_own & (overdue.offer >= 0) & (overdue.periods > longest)]
    return np.isin(np.arange(len(review.needs.gap)), late)


def landed_prices(review: Review, sources: Sources, usual_wait: Ints) -> Floats:
    """`[rank, item]`: of a unit in an emergency, with its part of the fixed costs, and of what
    must be bought beside it."""
    costs, rate = review.rule.costs, review.rule.rate.clip(1e-3)
    wanted = np.maximum(sources.spread, forecast_shortage(review, usual_wait)).clip(1)
    beside, premium = (sources.least - wanted).clip(0), (sources.price - sources.price[0]).clip(0)
    kept = costs.holding_cost * beside**2 / (2 * rate)
    wasted = costs.waste * (beside - rate * costs.shelf_life).clip(0)
    return sources.price + (sources.fixed_cost + premium * beside + kept + wasted) / wanted


def worth_a_premium(review: Review, sources: Sources, landed: Floats, usual_wait: Ints) -> Flags:
    """`[rank, item]`: it comes before the usual supplier, costs less than the shortage would, and
    no other is both as quick and as cheap."""
    costs, gained = review.rule.costs, usual_wait - sources.wait
    shortage = costs.shortage_cost * np.where(costs.lost_sales, 1, gained)
    pays = costs.has_target | (usual_wait == NEVER) | (shortage > sources.price - sources.price[0])
    useful = sources.is_open & (gained > 0) & pays
    useful[0] = False
    for rank in reversed(range(1, len(useful))):
        as_good = useful & (sources.wait <= sources.wait[rank]) & (landed <= landed[rank])
        useful[rank] &= as_good.sum(axis=0) == 1
    return useful


def forecast_shortage(review: Review, until: Ints) -> Floats:
    """The most that the stock lacks at forecast demand before `until`, if nothing is ordered."""
    needs = review.others[0].needs
    lacking = (
        (needs.outlook.mean - needs.changes).cumsum(axis=0) - review.stock.on_hand - needs.ahead
    )
    in_sight = np.arange(len(lacking))[:, None] < within_sight(review, until)
    return (lacking * in_sight).max(axis=0).clip(0)


def within_sight(review: Review, until: Ints) -> Ints:
    """A supplier that has stalled is given a week, on top of its usual wait."""
    return np.where(until == NEVER, review.needs.wait + review.shop.timeline.subperiod, until)
