"""What a quicker supplier must bring before the usual one can deliver."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, total_within
from stockwright.models.policies.expedited import Expedited
from stockwright.models.policies.pipeline import wait_for_delivery
from stockwright.models.policies.rounding import round_order
from stockwright.models.policies.slices import quantile_of
from stockwright.models.shop.terms import TARGET_WEEKS
from stockwright.models.week.backup import Backup, Promise, too_far_ahead, with_backup
from stockwright.models.week.review import Review
from stockwright.models.week.sources import (
    NEVER,
    Sources,
    forecast_shortage,
    landed_prices,
    list_sources,
    within_sight,
    worth_a_premium,
)

LIKELIEST_SHORTAGE = 0.98
FEWEST_PACKS = 2  # in the spread of a backup's window
SLIGHT_RISK = 0.1  # the stock for late and short deliveries, in spreads


class Interim(NamedTuple):
    """Per item, the time `until` the next slower supplier can deliver, against whom a unit costs
    the `premium`. The quick one's window has `periods` to move on before then, and the stock
    would lack up to `shortage` at forecast demand."""

    until: Ints
    periods: Ints
    premium: Floats
    shortage: Floats


class QuickOrder(NamedTuple):
    """As in `Expedited`."""

    quantity: Floats
    spread: Floats
    underage: Floats
    level: Floats
    pressing: Flags


def plan_expediting(review: Review) -> Expedited:
    """Supplier by supplier from the quickest, each for the time until the next can deliver."""
    sources, items = list_sources(review), np.arange(len(review.needs.gap))
    usual = sources.of(0 * items)
    usual_wait, nothing = np.where(usual.is_open, usual.wait, NEVER), 0 * usual.gap
    landed = landed_prices(review, sources, usual_wait)
    useful = worth_a_premium(review, sources, landed, usual_wait)
    in_turn = np.argsort(np.where(useful, sources.wait, NEVER), axis=0, kind="stable")
    backup = Backup(nothing > 0, 0 * items, nothing, nothing, usual.slices, *[nothing] * 3)
    orders = np.zeros((len(QuickOrder._fields), *useful.shape))
    for rank, following in pairwise(in_turn[: useful.sum(axis=0).max() + 1]):
        after, takes_part = following * useful[following, items], useful[rank, items]
        until = np.where(after > 0, sources.wait[after, items], usual_wait)
        quick = cut_short(review, sources.of(rank), until)
        interim = Interim(
            until,
            periods=(within_sight(review, until) - quick.end).clip(0),
            premium=(quick.price - sources.price[after, items]).clip(0),
            shortage=forecast_shortage(review, until),
        )
        order, then = expedite(review, quick, backup, interim, landed[rank, items], usual.spread)
        orders[:, rank, items] = np.array(order) * takes_part
        pairs = zip(vars(then).values(), vars(backup).values(), strict=True)
        backup = Backup(*(np.where(takes_part, new, old) for new, old in pairs))
    # A delay shows too late for a quicker supplier to make up for it, so stock must.
    slips = sources.delivery_risk > SLIGHT_RISK * sources.spread
    is_reliable = ~slips[0] & ~(slips & useful).any(axis=0)
    # One who orders in lots is at risk too seldom for the saving on safety stock to matter.
    in_lots = (usual.fixed_cost > 0) | (usual.least > usual.spread + 1)
    # Rounding takes so much off a slow item's quick level that a target cannot be left to it.
    costs = review.rule.costs
    too_coarse = costs.has_target & (backup.spread < FEWEST_PACKS * costs.pack_size)
    relies = backup.counted_on & is_reliable & ~in_lots & ~too_coarse
    holding = costs.holding_cost * usual.length
    promise = Promise.of(costs, review.rule.rate * usual.length)
    saved = usual.protection - with_backup(usual, backup, holding, relies, promise)
    from_others = backup.gone - usual.lost + too_far_ahead(review, usual, backup) * relies
    quantity, spread, underage, level, pressing = orders
    from_others = np.where(is_reliable, from_others, from_others.clip(max=quantity.sum(axis=0)))
    return Expedited(
        offer=sources.offer,
        ordering=sources.ordering,
        wait=sources.wait,
        quantity=quantity,
        spread=spread,
        underage=underage,
        level=level,
        pressing=pressing > 0,
        stalled=~usual.is_open,
        protection_saved=saved * usual.is_open,
        from_others=from_others.clip(0) * usual.is_open,
    )


def expedite(
    review: Review,
    quick: Sources,
    backup: Backup,
    interim: Interim,
    landed: Floats,
    usual_spread: Floats,
) -> tuple[QuickOrder, Backup]:
    """This supplier's order, and what the next slower one can count on."""
    costs, needs = review.rule.costs, review.others[0].needs
    level, gone = quick_level(review, quick, backup, interim), np.maximum(backup.gone, quick.lost)
    need = quick.gap - quick.protection + level.protection - gone
    quantity = quick_quantity(review, level, interim, need, interim.shortage - gone)

    in_window = costs.holding_cost.clip(1e-9) * quick.length / (1 - quick.chance)
    underage = np.maximum(in_window, costs.shortage_cost)
    underage *= np.where(costs.lost_sales, 1, 1 + interim.periods / 2)
    # The usual level meets the target with its bad cycles counted in, so those are no emergency.
    pressing = breaks_target(review, interim.shortage - usual_spread, weeks=TARGET_WEEKS)
    beyond_price = landed - quick.price
    counted_on = (beyond_price < 1e-9) | pressing | (beyond_price + interim.premium < underage)

    later = bought_later(review, quick.end, interim.periods, (quantity - need).clip(0))
    later += (need - quantity).clip(0) * ((interim.periods > 0) | ~quick.ordering)
    demand = total_within(needs.outlook.mean, interim.until.clip(max=len(needs.due)))
    gone += (quantity + np.minimum(later, demand + need.clip(0))) * counted_on
    following = Backup(
        counted_on, quick.end, level.protection, quick.spread, quick.slices, landed, in_window, gone
    )
    # Should the stock run out after all, a target would call for the expected demand.
    least = np.where(costs.has_target, 0, -np.inf)
    topped_up_to = (quick.expected + np.maximum(level.protection, least)) * counted_on
    return QuickOrder(quantity, quick.spread, underage, topped_up_to, pressing), following


def quick_level(review: Review, quick: Sources, backup: Backup, interim: Interim) -> Sources:
    """`quick`, with the protection that its premium leaves worth having.

    A unit that the next would not have brought in time is only bought early. Any other costs the
    premium c, and waits for that delivery. With P the chance of the first, a unit left over costs

        overage = h · n + (1 − P) · (c + h · wait / 2)

    The chance of running short is that of the supplier's own rule, times overage / (h · n).
    """
    costs, step = review.rule.costs, np.maximum(quick.spread / 2, review.rule.costs.is_counted)
    at_level, above = (
        bought_later(review, quick.end, interim.periods, x) for x in (0 * step, step)
    )
    needed_anyway = np.where(interim.until == NEVER, 1, (at_level - above) / step)
    holding = costs.holding_cost.clip(1e-9) * quick.length
    overage = holding + (1 - needed_anyway) * (
        interim.premium + costs.holding_cost * interim.periods / 2
    )
    chance = 1 - ((1 - quick.chance) * overage / holding).clip(max=LIKELIEST_SHORTAGE)
    # A target is a promise. Beyond what it allows, the expected demand is met at any premium.
    promised = breaks_target(review, interim.shortage, weeks=1)
    chance = np.where(promised, chance.clip(min=np.minimum(quick.chance, 0.5)), chance)
    protection = with_backup(lowered(quick, chance), backup, overage, backup.counted_on)
    level = quick.expected + protection
    protection += (np.rint(level) - level) * (costs.is_counted & ~costs.has_target)
    return replace(quick, protection=protection, chance=chance)


def quick_quantity(
    review: Review, quick: Sources, interim: Interim, need: Floats, lacking: Floats
) -> Floats:
    """The `need`, rounded. Where an order has a fixed cost, it brings all that is `lacking` in the
    interim, up to an economic lot."""
    costs, rate, terms = (
        review.rule.costs,
        review.rule.rate,
        review.shop.offers.terms.of(quick.offer),
    )
    quantity = round_order(need.clip(0), quick.protection, quick.spread, quick.chance, terms)
    runs_bare = (need > quick.protection.clip(0) + 1e-6) & (interim.shortage >= 0.5)
    runs_bare &= breaks_target(review, interim.shortage, weeks=1)
    quantity = np.maximum(quantity, terms.smallest_order * runs_bare) * quick.ordering
    lot = np.sqrt(2 * quick.fixed_cost * rate / costs.holding_cost.clip(1e-9))
    lot = np.minimum(np.minimum(lot, rate * costs.shelf_life.clip(max=NEVER) / 2), lacking)
    return np.maximum(quantity, terms.round_up(lot) * (quantity > 0))


def breaks_target(review: Review, shortage: Floats, weeks: int) -> Flags:
    """Whether this is more than an item's target allows to go short in so many weeks."""
    costs, periods = review.rule.costs, review.shop.timeline.periods_in(weeks=weeks)
    return costs.has_target & (shortage > costs.shortfall * review.rule.rate * periods)


def cut_short(review: Review, quick: Sources, until: Ints) -> Sources:
    """Its order need not last beyond the next supplier's delivery, nor allow for its own delays:
    what it brings late, that delivery would have brought."""
    risk = quick.delivery_risk * (until != NEVER)
    quick = replace(quick, gap=quick.gap - risk, protection=quick.protection - risk)
    needs, end = review.others[0].needs, np.minimum(quick.end, until).clip(1)
    net = needs.outlook.mean - needs.changes
    shorter = np.sqrt(end / quick.end)
    beyond = total_within(net, quick.end) - total_within(net, end)
    # What is due in that time covers nothing before it.
    beyond = np.maximum(beyond, 0) + quick.protection * (1 - shorter)
    return replace(
        quick,
        end=end,
        length=(quick.length - (quick.end - end)).clip(1),
        gap=quick.gap - beyond,
        protection=quick.protection * shorter,
        spread=quick.spread * shorter,
        expected=total_within(needs.outlook.mean, end),
    )


def lowered(source: Sources, chance: Floats) -> Sources:
    """With the protection for a lower `chance` of lasting."""
    fall = quantile_of(source.slices, source.chance) - quantile_of(source.slices, chance)
    return replace(source, protection=source.protection - fall * source.spread, chance=chance)


def bought_later(review: Review, end: Ints, periods: Ints, spare: Floats) -> Floats:
    """What a supplier whose window closes at `end` will be asked for in the next `periods`, with
    `spare` above its level now. Each period, one more period's demand enters that window."""
    needs = review.others[0].needs
    outlook, ahead = needs.outlook, np.arange(max(periods.max(), 1))[:, None]
    cells = (end + ahead).clip(max=len(outlook.mean) - 1), np.arange(len(end))
    entering = replace(outlook, mean=outlook.mean[cells], spread=outlook.spread[cells])
    return wait_for_delivery(entering, spare, needs.changes[cells], periods).lost
