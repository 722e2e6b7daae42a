"""A price that is known to change, or an offer that is known to end."""

from typing import ClassVar

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, total_within
from stockwright.models.policies.needs import Needs
from stockwright.models.shop.terms import LONGEST_CYCLE_WEEKS
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.review import Review

LOOK_AHEAD_WEEKS = 13


class PriceRise(Term):
    words: ClassVar = {"price_rise": Word("Bought before the price rises", "level")}

    def adjust_need(self, review: Review) -> Needs:
        """On the last order day at the old price, or sooner if the budget needs the time."""
        needs, suppliers = review.needs, review.shop.suppliers
        if not review.is_usual or not len(changes := coming_changes(review)):
            return needs
        more, saving, periods_left = before_the_next_rise(review, changes)
        # A saving brings an order forward only if it pays for that order.
        saving -= review.shop.terms.order_cost
        pays = suppliers.total(saving.clip(0) * (periods_left == 0)) > suppliers.order_cost
        pays = (saving > 0) & (pays[suppliers.account] | (periods_left > 0))
        # What was bought ahead before is in the stock, and so is not to be found room for again.
        in_hand = np.minimum((-needs.gap).clip(0), more)
        more = (more - in_hand) * needs.ordering * (pays | (needs.gap > 0))
        for term in review.terms:
            more = term.room_for(review, more, periods_left)
        return needs.raised("price_rise", more + in_hand * (more > 0))

    def longest_cycle(self, review: Review) -> Floats | float:
        """A lot ends soon after its price has fallen: once the fall would pay for another order."""
        shop, longest = review.shop, np.full(len(review.needs.gap), np.inf)
        ordering = shop.terms.order_cost + shop.suppliers.order_cost[shop.suppliers.account]
        for change in coming_changes(review):
            fall = (shop.suppliers.prices.price[0] - prices_from(review, change)[0]).clip(0)
            to_pay = divide(ordering, fall * review.rule.rate, np.inf)
            longest = np.minimum(longest, change - review.needs.period + to_pay)
        return longest


def coming_changes(review: Review) -> Ints:
    """`[k, item]`: the periods of the next year in which any of an item's prices changes, in
    their order. Where it has fewer, the present period fills the rows."""
    offers, now, items = review.shop.choice, review.needs.period, len(review.needs.gap)
    if offers is None:
        return np.zeros((0, items), dtype=int)
    dated = offers.validity, offers.tier_validity
    periods = np.vstack([end for each in dated for end in (each.first, each.last + 1)])
    year = review.shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS)
    row, offer = np.nonzero((periods > now) & (periods <= now + year))
    item, period = np.unique([offers.item[offer], periods[row, offer].astype(int)], axis=1)
    turn = np.arange(len(item)) - np.searchsorted(item, item)
    changes = np.full((turn.max(initial=-1) + 1, items), now)
    changes[turn, item] = period
    return changes


def before_the_next_rise(review: Review, changes: Ints) -> Floats:
    """Per item: the units to buy ahead, what they save, and the periods to its last order day."""
    now, today = review.needs.period, review.shop.suppliers.prices.price[0]
    in_sight = now + review.shop.timeline.periods_in(weeks=LOOK_AHEAD_WEEKS)
    found, back_down = np.zeros((3, len(today))), np.full(len(today), np.inf)
    for change in changes[::-1]:
        after = prices_from(review, change)
        lasts = np.where(after[0] > today, back_down - change, np.inf)
        units, saving = worth_buying_ahead(review, change, after, lasts)
        rises = (units > 0) & (change > now) & (change <= in_sight)
        left = periods_to_last_order(review, np.where(rises, change, now))
        found = np.where(rises, [units, saving, left], found)
        back_down = np.where((after[0] <= today) & (change > now), change, back_down)
    return found


def prices_from(review: Review, period: Ints) -> Floats:
    """`[tier, item]`: what a line from each of today's tiers will cost in the item's `period`, or
    infinity if it has no offer then.

    Another supplier's offer counts, unless it is the cheaper today and yet is not used.
    """
    shop, offers = review.shop, review.shop.offers
    today, when = shop.suppliers.prices, period[offers.item]
    is_own = offers.source == offers.source[shop.bought_on][offers.item]
    is_cheaper = offers.all_prices.price[0] < today.price[0, offers.item]
    passed_over = offers.in_force(review.needs.period) & is_cheaper
    counted = np.flatnonzero(offers.in_force(when) & (is_own | ~passed_over))
    item, later = offers.item[counted], offers.prices_in(when).of(counted)
    lowest = np.full(today.start.shape, np.inf)
    for tier, start in enumerate(np.where(np.isfinite(today.start), today.start, 0)):
        np.minimum.at(lowest[tier], item, later.unit_cost(start[item]))
    return lowest


def worth_buying_ahead(
    review: Review, change: Ints, after: Floats, lasts: Floats
) -> tuple[Floats, Floats]:
    """The units that are worth buying at the old price beyond the need, and what they save.

    For a rise of Δ that is the demand of Δ / h periods, or of as long as it `lasts`, which saves
    Δ / 2 a unit. Where the offer ends, it is at least the demand until any other can deliver.
    """
    prices, rate = review.shop.suppliers.prices, review.rule.rate
    rise = np.where(np.isfinite(after) & np.isfinite(prices.start), after - prices.price, 0).clip(0)
    longest = review.shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS)
    periods = divide(rise, review.rule.costs.holding_cost, longest * (rise > 0)).clip(max=longest)
    units = np.minimum(periods, lasts) * rate
    units *= units + review.needs.gap >= prices.start
    best = (units * rise).argmax(axis=0), np.arange(len(rate))
    to_bridge = demand_until_another(review, change)
    saving = np.where(to_bridge > 0, np.inf, units[best] * rise[best] / 2)
    return np.maximum(units[best], to_bridge), saving


def demand_until_another(review: Review, change: Ints) -> Floats:
    """From the delivery that its own supplier could have made after `change`, to the first that
    any can."""
    offers, needs, when = review.shop.offers, review.needs, change[review.shop.offers.item]
    first, in_force = np.full(len(change), np.inf), np.flatnonzero(offers.in_force(when))
    deliveries = offers.calendar.next_delivery(when[in_force], in_force)
    np.minimum.at(first, offers.item[in_force], deliveries)
    own = review.shop.calendar.next_delivery(change)
    first = np.where(np.isfinite(first), np.maximum(first, own), own).astype(int)
    until_first, until_own = (
        total_within(needs.outlook.mean, end - needs.period, later=review.rule.rate)
        for end in (first, own)
    )
    return until_first - until_own


def periods_to_last_order(review: Review, change: Ints) -> Floats:
    """Per item, from now to its last order day before its `change`."""
    now = review.needs.period
    days = np.arange(now, change.max() + 1)[:, None]
    is_order_day = (review.shop.calendar.next_order(days) == days) & (days < change)
    return ((days - now) * is_order_day).max(axis=0).astype(float)
