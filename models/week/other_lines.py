"""The lines on an item's other offers that are worth the model's while.

Most could change nothing, and would only slow the search. So a line is listed if it comes sooner
and is needed sooner, is cheaper for today's quantity, helps its supplier's order to a threshold,
or frees the usual supplier's from one.
"""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide, grouped, total_within
from stockwright.models.policies.expedited import Expedited
from stockwright.models.shop.terms import LONGEST_TOP_UP_WEEKS
from stockwright.models.week.candidates import Candidates
from stockwright.models.week.review import Review
from stockwright.models.week.settling import surely_placed, surely_put_off

RUNGS = 6
MOST_JOINING = 12  # lines, for each order that is short of a threshold


@dataclass(frozen=True)
class OtherOffers:
    """Each offer that can be ordered on today, beside the `usual` line of its item.

    expedited: what it should bring before that line can.
    wanted: what that line would order by itself, and `dearer` what a unit of that costs more here.
    in_time: it can replace that line: it comes as soon, or before the stock needs it.
    urgent: all that is being expedited of its item.
    spare: the units in hand that would sell before any of its own, if nothing else is ordered.
    """

    rank: Ints
    offer: Ints
    usual: Ints
    account: Ints
    wait: Ints
    expedited: Floats
    wanted: Floats
    price: Floats
    dearer: Floats
    in_time: Flags
    urgent: Floats
    spare: Floats

    def only(self, which: Flags) -> "OtherOffers":
        return OtherOffers(*(values[which] for values in vars(self).values()))


def other_offers(review: Review, candidates: Candidates, expedited: Expedited) -> OtherOffers:
    lines, needs, offers = candidates.lines, review.needs, review.shop.offers
    rank, usual = np.nonzero(expedited.ordering[1:, lines.item])
    rank, item = rank + 1, lines.item[usual]
    offer, wait, wanted = (
        expedited.offer[rank, item],
        expedited.wait[rank, item],
        candidates.alone[usual],
    )
    price = offers.suppliers.prices.of(offer).unit_cost(wanted)
    end = (needs.wait + needs.length)[item]
    until_then, in_window = (
        total_within(needs.outlook.mean, t, item, review.rule.rate[item]) for t in (wait, end)
    )
    spare = in_window - until_then - needs.gap[item]
    urgent = expedited.quantity.sum(axis=0)[item]
    return OtherOffers(
        rank=rank,
        offer=offer,
        usual=usual,
        account=offers.suppliers.account[offer],
        wait=wait,
        expedited=expedited.quantity[rank, item],
        wanted=wanted,
        price=price,
        dearer=price - lines.prices.unit_cost(candidates.alone)[usual],
        in_time=((wait <= expedited.wait[0, item]) | (spare >= 0)) & (urgent == 0),
        urgent=urgent,
        spare=spare,
    )


@dataclass(frozen=True)
class Listing:
    """Which of the other offers are `listed`, and which are there for the usual line to leave by.

    `settled` is per account: it will surely get an order.
    """

    listed: Flags
    leaving: Flags
    settled: Flags


def worth_listing(review: Review, candidates: Candidates, others: OtherOffers) -> Listing:
    """An item that is being expedited has enough on its hands, and its usual line stays."""
    suppliers, lines = review.shop.offers.suppliers, candidates.lines
    urgent = np.bincount(others.account, others.expedited * others.price, len(suppliers.order_cost))
    value = lines.by_account(lines.prices.value(candidates.alone)) + review.committed + urgent
    # Were its threshold no obstacle, it would get an order today.
    is_due = candidates.waiting.order > suppliers.order_cost * np.isinf(suppliers.free_above)
    is_due = (is_due | (urgent + review.committed > 0)) & (value > 0)
    is_open = (~suppliers.has_terms | is_due)[others.account]

    movable = others.in_time & (others.wanted > 0)
    leaving = movable & leaves_usual(review, candidates, others, value)
    joining = joins(candidates, others, np.where(is_due, suppliers.threshold - value, 0))
    moving = leaving | joining | movable & is_open & (others.dearer < -1e-9)
    may_move, may_leave = (
        np.isin(np.arange(len(lines)), others.usual[each]) for each in (moving, leaving)
    )
    settled = surely_placed(review, candidates, may_move, may_leave)
    standing_in = is_open & stands_in(others, (suppliers.has_terms & ~settled)[others.account])
    return Listing((others.expedited > 0) | standing_in | moving, leaving, settled)


def leaves_usual(
    review: Review, candidates: Candidates, others: OtherOffers, value: Floats
) -> Flags:
    """The usual order is under its minimum, or its charge is more than moving it costs."""
    suppliers, lines = review.shop.offers.suppliers, candidates.lines
    premium = np.where(others.in_time, others.dearer * others.wanted, np.inf)
    least = np.where(candidates.alone > 0, np.inf, 0)
    np.minimum.at(least, others.usual, premium)
    to_move_all = lines.by_account(least.clip(max=1e12))
    hindered = (value < suppliers.min_value) | (to_move_all < suppliers.order_cost) & (
        value < suppliers.free_above
    )
    hindered = lines.shared_cycle & (hindered & (review.committed == 0))[lines.account]
    return hindered[others.usual] & (premium < candidates.waiting.share[others.usual])


def joins(candidates: Candidates, others: OtherOffers, lacking: Floats) -> Flags:
    """For each order that is `lacking` some value, the lines that would add it most cheaply."""
    costs, joining = candidates.lines.costs, np.zeros(len(others.offer), dtype=bool)
    rate, holding = costs.rate[others.usual], costs.holding[others.usual]
    units = divide(lacking[others.account], others.price) / MOST_JOINING
    beyond_need = (units - others.wanted * others.in_time).clip(0)
    kept_for = divide(others.spare.clip(0) + beyond_need / 2, rate, np.inf)
    cost = divide(others.dearer + holding * kept_for, others.price, np.inf)
    possible = np.flatnonzero((lacking[others.account] > 0) & (rate > 0) & (others.urgent == 0))
    for _, cheapest_first in grouped(possible[np.argsort(cost[possible])], others.account):
        joining[cheapest_first[:MOST_JOINING]] = True
    return joining


def stands_in(others: OtherOffers, is_unsure: Flags) -> Flags:
    """It comes as soon as an expedited line whose supplier's terms may stop it."""
    soonest, unsure = (
        np.full(others.usual.max(initial=0) + 1, -1),
        is_unsure & (others.expedited > 0),
    )
    np.maximum.at(soonest, others.usual[unsure], others.wait[unsure])
    return others.wait <= soonest[others.usual]


def with_other_lines(review: Review, candidates: Candidates, expedited: Expedited) -> Candidates:
    """The `candidates`, and after them those on other offers."""
    others = other_offers(review, candidates, expedited)
    listing = worth_listing(review, candidates, others)
    if not (listed := listing.listed).any():
        return candidates
    others, usual_lines, offers = others.only(listed), len(candidates.lines), review.shop.offers
    grown = candidates.take(np.r_[np.arange(usual_lines), others.usual])

    def then(usual: np.ndarray, theirs: np.ndarray | float) -> np.ndarray:
        shape = (*usual.shape[:-1], len(others.offer))
        return np.concatenate([usual, np.broadcast_to(theirs, shape).astype(usual.dtype)], axis=-1)

    lines, offer = candidates.lines, then(candidates.lines.offer, others.offer)
    account = offers.suppliers.account[offer]
    lines = replace(
        grown.lines,
        offer=offer,
        rank=then(lines.rank, others.rank),
        account=account,
        wait=then(
            lines.wait,
            offers.calendar.arrival(review.needs.period, others.offer) - review.needs.period,
        ),
        ordering=then(lines.ordering, True),
        own_cycle=then(lines.own_cycle, False),
        shared_cycle=then(lines.shared_cycle, offers.suppliers.has_terms[others.account]),
        terms=offers.terms.of(offer),
        prices=offers.suppliers.prices.of(offer),
    )
    points, costs = other_curves(review, candidates, others, expedited)
    waiting = candidates.waiting
    grown = replace(
        grown,
        ideal=replace(grown.ideal, lines=lines),
        rounded=then(candidates.rounded, others.expedited),
        points=then(candidates.points, points),
        costs=then(candidates.costs, costs),
        waiting=replace(waiting, line=then(waiting.line, 0), share=then(waiting.share, 0)),
        pooled=then(candidates.pooled, False),
        opens_order=then(candidates.opens_order, listing.leaving[listed]),
        replaces_usual=then(candidates.replaces_usual, others.in_time),
        settled=listing.settled[account],
    )
    may_leave = lines.any_of_item(grown.opens_order)[lines.item]
    put_off = surely_put_off(review, grown, may_leave)
    return replace(grown, put_off=lines.shared_cycle & put_off[account])


def other_curves(
    review: Review, candidates: Candidates, others: OtherOffers, expedited: Expedited
) -> tuple[Floats, Floats]:
    """`[point, line]`: what each costs by itself, beside what its item's lines cost together.

    What is needed is held for as long as it comes early. Any more, e, is held until the usual
    line's stock has sold, which costs h · e · (spare + e / 2) / μ. For a line that can replace the
    usual one, that is counted on their joint curve.
    """
    terms, costs = review.shop.offers.terms.of(others.offer), candidates.lines.costs
    item = candidates.lines.item[others.usual]
    rate, holding = costs.rate[others.usual].clip(1e-3), costs.holding[others.usual]
    filling = divide(review.shop.offers.suppliers.threshold[others.account], others.price)
    longest = review.shop.timeline.periods_in(weeks=LONGEST_TOP_UP_WEEKS)
    sellable = np.minimum(review.needs.sellable[0][item], rate * longest) + others.urgent
    needed = terms.round_up(others.urgent + others.wanted * others.in_time)
    most = terms.round_down(np.minimum(needed + filling + terms.smallest_order, sellable))
    most = np.maximum(most, np.maximum(needed, terms.smallest_order * (needed > 0)))
    needed = np.where(others.in_time, most, needed)
    rungs = np.linspace(0, 1, RUNGS)[np.arange(len(candidates.points) - 1).clip(max=RUNGS - 1)]
    more = terms.round_up((most - needed) * rungs[:, None] ** 2)
    points = np.vstack([0 * most, needed + more])
    early = (expedited.wait[0, item] - others.wait).clip(0) * ~expedited.stalled[item]
    kept = more * ((others.spare + others.wanted).clip(0) + more / 2) / rate
    return points, holding * (early * points + np.vstack([0 * most, kept]))
