"""What a quicker supplier must bring before the usual one can deliver.

The stock above a quick supplier's level behaves as a shelf under lost sales does: what it cannot
cover is bought at a premium, as a sale would be lost.
So the slower order aims at a projected stock on its arrival (Drent and Arts, 2023).
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import softmax

from stockwright.models.arrays import Flags, Floats, Ints, divide, total_within
from stockwright.models.policies.expedited import Expedited
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.pipeline import wait_for_delivery
from stockwright.models.policies.risk import LARGEST_SCORE, surplus_variance
from stockwright.models.policies.rounding import round_order
from stockwright.models.policies.slices import NORMAL_SLICES, loss_of, quantile_of
from stockwright.models.search import minimise
from stockwright.models.shop.terms import TARGET_WEEKS
from stockwright.models.week.review import Review

NEVER = 10**6  # periods
LIKELIEST_SHORTAGE = 0.98
# A standard normal variable, on an even grid.
SURPRISES = np.linspace(-3, 3, 13)[:, None, None]
WEIGHTS = softmax(-(SURPRISES.ravel() ** 2) / 2)


@dataclass(frozen=True)
class Sources:
    """Each item's suppliers, as `[rank, item]`. Rank 0 is the usual one.

    wait: the periods until its next order would come, with its mean delay.
    end: the periods until that order has run its course.
    gap: its level less the inventory position, of which `lost` will be gone before it comes.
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


@dataclass(frozen=True)
class Backup:
    """Per item, what its quicker suppliers will do, as the next slower one sees it.

    end, protection, spread, slices, price: of the slowest, which can be `counted_on` or not.
    underage: the cost of a unit short in its window.
    gone: the demand that they will meet, and that is lost before the first of them comes.
    """

    counted_on: Flags
    end: Ints
    protection: Floats
    spread: Floats
    slices: Floats
    price: Floats
    underage: Floats
    gone: Floats


def list_sources(review: Review) -> Sources:
    def source(each: Review) -> Sources:
        shop, needs, record = each.shop, each.needs, each.rule.reliability
        suppliers, price = shop.suppliers, shop.suppliers.prices.price[0]
        late = 0 if record is None else np.rint(record.moment(1)[record.kind]).astype(int)
        is_open = shop.terms.stocked & shop.has_offer & ~is_stalled(review, each)
        is_open &= each.is_usual | np.isnan(review.overrides[0, shop.bought_on])
        lost = needs.parts.get("lost_before_arrival", 0 * needs.gap)
        # An emergency order is shared by the items that are sure to run out.
        sharing = suppliers.total(
            is_open & (needs.need > needs.protection) & (not each.is_usual)
        ).clip(1)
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
            spread=needs.spread.clip(1e-6),
            chance=needs.chance,
            price=price,
            expected=needs.parts["expected_demand"],
            slices=NORMAL_SLICES + 0 * price if each.rule.slices is None else each.rule.slices,
            fixed_cost=shop.terms.order_cost + (suppliers.order_cost / sharing)[suppliers.account],
            least=np.maximum(
                shop.terms.smallest_order,
                divide((suppliers.min_value / sharing)[suppliers.account], price),
            ),
        )

    ranks = [vars(source(each)).values() for each in (review, *review.others)]
    return Sources(*map(np.array, zip(*ranks, strict=True)))


def is_stalled(usual: Review, review: Review) -> Flags:
    """Per item: its supplier in `review` owes it an order that is later than any on record, and
    there is another to turn to."""
    overdue, shop, record = usual.stock.overdue, review.shop, review.rule.reliability
    stalled, source = np.zeros(len(review.needs.gap), dtype=bool), shop.offers.source
    if len(item := overdue.item):
        its_own = (overdue.offer >= 0) & (source[overdue.offer] == source[shop.bought_on[item]])
        stalled[
            item[its_own & (overdue.periods > (record.longest_delay[item] if record else 0))]
        ] = True
    suppliers = sum(each.shop.has_offer for each in (usual, *usual.others))
    return stalled & (suppliers > 1)


def plan_expediting(review: Review) -> Expedited:
    """Supplier by supplier from the quickest, each for the time until the next can deliver."""
    sources, items = list_sources(review), np.arange(len(review.needs.gap))
    usual = sources.of(0 * items)
    usual_wait = np.where(usual.is_open, usual.wait, NEVER)
    landed = landed_prices(review, sources, usual_wait)
    useful = worth_a_premium(review, sources, landed, usual_wait)
    in_turn = np.argsort(np.where(useful, sources.wait, NEVER), axis=0, kind="stable")
    nothing = 0 * usual.gap
    backup = Backup(nothing > 0, 0 * items, nothing, nothing, usual.slices, *[nothing] * 3)
    tables = np.zeros((4, *useful.shape))
    for turn in range(useful.sum(axis=0).max()):
        rank, after = (
            in_turn[turn],
            np.where(useful[in_turn[turn + 1], items], in_turn[turn + 1], 0),
        )
        until = np.where(after > 0, sources.wait[after, items], usual_wait)
        premium = (sources.price[rank, items] - sources.price[after, items]).clip(0)
        order, following = expedite(
            review, sources.of(rank), backup, until, premium, landed[rank, items], usual
        )
        takes_part = useful[rank, items]
        tables[:, rank, items] = np.array(order) * takes_part
        pairs = zip(vars(following).values(), vars(backup).values(), strict=True)
        backup = Backup(*(np.where(takes_part, new, old) for new, old in pairs))
    # One who orders in lots is at risk too seldom for the saving on safety stock to matter.
    relies = backup.counted_on & (usual.fixed_cost == 0) & (usual.least <= usual.spread + 1)
    holding = review.rule.costs.holding_cost * usual.length
    saved = usual.protection - with_backup(usual, backup, holding, relies)
    from_others = backup.gone - usual.lost + too_far_ahead(review, usual, backup) * relies
    return Expedited(
        sources.offer,
        sources.ordering,
        sources.wait,
        quantity=tables[0],
        spread=tables[1],
        underage=tables[2],
        pressing=tables[3] > 0,
        stalled=~usual.is_open,
        protection_saved=saved * usual.is_open,
        from_others=from_others.clip(0) * usual.is_open,
    )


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


def expedite(
    review: Review,
    quick: Sources,
    backup: Backup,
    until: Ints,
    premium: Floats,
    landed: Floats,
    usual: Sources,
) -> tuple[tuple[Floats, ...], Backup]:
    """This supplier's order, as in `Expedited`, and what the next slower one can count on.

    A unit that the next would not have brought in time is only bought early. Any other costs the
    premium c, and waits for that delivery. With P the chance of the first, a unit left over costs

        overage = h · n + (1 − P) · (c + h · wait / 2)

    The chance of running short is that of the supplier's own rule, times overage / (h · n).
    """
    costs, rate, needs = review.rule.costs, review.rule.rate, review.others[0].needs
    quick = cut_short(review, quick, until)
    periods = (within_sight(review, until) - quick.end).clip(0)
    step = np.maximum(quick.spread / 2, costs.is_counted)
    at_level, above = (
        bought_later(review, quick.end, periods, spare) for spare in (0 * step, step)
    )
    needed_anyway = np.where(until == NEVER, 1, (at_level - above) / step)
    holding = costs.holding_cost.clip(1e-9) * quick.length
    overage = holding + (1 - needed_anyway) * (premium + costs.holding_cost * periods / 2)
    chance = 1 - ((1 - quick.chance) * overage / holding).clip(max=LIKELIEST_SHORTAGE)
    # A target is a promise. Beyond what it allows, the expected demand is met at any premium.
    shortage = forecast_shortage(review, until)
    promised = breaks_target(review, shortage, weeks=1)
    chance = np.where(promised, chance.clip(min=np.minimum(quick.chance, 0.5)), chance)
    protection = with_backup(lowered(quick, chance), backup, overage, backup.counted_on)
    level, terms = quick.expected + protection, review.shop.offers.terms.of(quick.offer)
    protection += (np.rint(level) - level) * (terms.is_counted & ~costs.has_target)
    gone = np.maximum(backup.gone, quick.lost)
    need = quick.gap - quick.protection + protection - gone

    quantity = round_order(need.clip(0), protection, quick.spread, chance, terms)
    runs_bare = promised & (need > protection.clip(0) + 1e-6) & (shortage >= 0.5)
    quantity = np.maximum(quantity, terms.smallest_order * runs_bare) * quick.ordering
    lot = np.sqrt(2 * quick.fixed_cost * rate / costs.holding_cost.clip(1e-9))
    lot = np.minimum(np.minimum(lot, rate * costs.shelf_life.clip(max=NEVER) / 2), shortage - gone)
    quantity = np.maximum(quantity, terms.round_up(lot) * (quantity > 0))

    in_window = holding / (1 - quick.chance)
    underage = np.maximum(in_window, costs.shortage_cost)
    underage *= np.where(costs.lost_sales, 1, 1 + periods / 2)
    # The usual level meets the target with its bad cycles counted in, so those are no emergency.
    pressing = breaks_target(review, shortage - usual.spread, weeks=TARGET_WEEKS)
    beyond_price = landed - quick.price
    counted_on = (beyond_price < 1e-9) | pressing | (beyond_price + premium < underage)
    spare = quantity - need
    later = bought_later(review, quick.end, periods, spare.clip(0))
    later += (-spare).clip(0) * ((periods > 0) | ~quick.ordering)
    # No order is counted on for more than the demand that it could meet.
    later = np.minimum(
        later, total_within(needs.outlook.mean, until.clip(max=len(needs.due))) + need.clip(0)
    )
    gone += (quantity + later) * counted_on
    order = quantity, quick.spread, underage, pressing.astype(float)
    return order, Backup(
        counted_on, quick.end, protection, quick.spread, quick.slices, landed, in_window, gone
    )


def breaks_target(review: Review, shortage: Floats, weeks: int) -> Flags:
    """Whether this is more than an item's target allows to go short in so many weeks."""
    costs, periods = review.rule.costs, review.shop.timeline.periods_in(weeks=weeks)
    return costs.has_target & (shortage > costs.shortfall * review.rule.rate * periods)


def cut_short(review: Review, quick: Sources, until: Ints) -> Sources:
    """Its order need not last beyond the next supplier's delivery."""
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


def with_backup(slow: Sources, backup: Backup, overage: Floats, relies: Flags) -> Floats:
    """The slower order's protection: the backup's plus z · s, where that is less than its own.

    With O = s · (z − Z)⁺ left above the backup's level S, and its premium c, z has the least

        c · s · E(Z − z)⁺ + overage · E O + underage · E(D − S − O)⁺

    The spread s is of the demand between the two windows' ends. Each review at which the backup is
    called on wipes out part of that, and leaves the share κ = Var (z − Z)⁺ of the variance.
    """
    protection, at = slow.protection.copy(), np.flatnonzero(relies & (slow.end > backup.end))
    if not len(at):
        return protection
    reviews = ((slow.end - backup.end) / slow.length)[at].clip(1)
    variance = (slow.spread**2 - backup.spread**2)[at].clip(1e-12) / reviews
    premium = (backup.price - slow.price)[at].clip(0)

    def spread(score: Floats) -> Floats:
        kept = surplus_variance(score).clip(max=1 - 1e-9)
        return np.sqrt(variance * (1 - kept**reviews) / (1 - kept))

    def cost(score: Floats) -> Floats:
        above = spread(score) * (score - SURPRISES).clip(0)
        short = loss_of(backup.slices[:, at], (backup.protection[at] + above) / backup.spread[at])
        shortage = (backup.underage * backup.spread)[at] * np.tensordot(WEIGHTS, short, 1)
        return shortage + spread(score) * (
            premium * normal_loss(score) + overage[at] * normal_loss(-score)
        )

    highest = np.full(len(at), LARGEST_SCORE)
    score = minimise(cost, -highest, highest)
    protection[at] = np.minimum(protection[at], backup.protection[at] + score * spread(score))
    return protection


def too_far_ahead(review: Review, usual: Sources, backup: Backup) -> Floats:
    """The demand late in a long cycle, which costs more to hold stock for than the premium does."""
    needs, holding = review.needs, review.rule.costs.holding_cost
    worth_holding = np.ceil(divide((backup.price - usual.price).clip(0), holding, NEVER)).clip(1)
    end = needs.wait + np.minimum(worth_holding, needs.length).astype(int)
    return total_within(needs.outlook.mean, usual.end) - total_within(needs.outlook.mean, end)
