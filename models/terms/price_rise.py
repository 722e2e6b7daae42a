"""A price that is known to change, or an offer that is known to end."""

from typing import ClassVar

import numpy as np

from stockwright.models.arrays import Floats, divide, total_within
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
        more, saving, periods_left = np.zeros((3, len(needs.gap)))
        for change in changes[::-1]:
            units, saved = worth_buying_ahead(review, int(change))
            rises = units > 0
            more[rises], saving[rises] = units[rises], saved[rises]
            periods_left[rises] = periods_to_last_order(review, int(change))[rises]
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
            fall = shop.suppliers.prices.price[0] - prices_from(review, int(change))[0]
            lasting = (
                change - review.needs.period + divide(ordering, fall * review.rule.rate, np.inf)
            )
            longest = np.minimum(longest, lasting)
        return longest


def coming_changes(review: Review) -> Floats:
    """The periods in which a price changes, from the next on."""
    offers, now = review.shop.choice, review.needs.period
    if offers is None:
        return np.zeros(0)
    changes = np.union1d(offers.validity.changes, offers.tier_validity.changes)
    return changes[
        (changes > now) & (changes <= now + review.shop.timeline.periods_in(weeks=LOOK_AHEAD_WEEKS))
    ]


def prices_from(review: Review, period: int) -> Floats:
    """`[tier, item]`: what a line from each of today's tiers will cost, or inf if it has no offer.

    Another supplier's offer counts, unless it is the cheaper today and yet is not used.
    """
    shop, offers = review.shop, review.shop.offers
    today, lowest = shop.suppliers.prices, np.full(shop.suppliers.prices.start.shape, np.inf)
    is_own = offers.source == offers.source[shop.bought_on][offers.item]
    passed_over = offers.in_force(review.needs.period) & (
        offers.all_prices.price[0] < today.price[0, offers.item]
    )
    counted = np.flatnonzero(offers.in_force(period) & (is_own | ~passed_over))
    item, later = offers.item[counted], offers.prices_in(period).of(counted)
    for tier, start in enumerate(today.start):
        np.minimum.at(
            lowest[tier], item, later.unit_cost(np.where(np.isfinite(start), start, 0)[item])
        )
    return lowest


def worth_buying_ahead(review: Review, change: int) -> tuple[Floats, Floats]:
    """The units that are worth buying at the old price beyond the need, and what they save.

    For a rise of Δ that is the demand of Δ / h periods, which saves Δ / 2 a unit.
    Where the offer ends, it is at least the demand until any other can deliver.
    """
    shop, needs, rate = review.shop, review.needs, review.rule.rate
    prices, after = shop.suppliers.prices, prices_from(review, change)
    rise = np.where(np.isfinite(after) & np.isfinite(prices.start), after - prices.price, 0).clip(0)
    longest = shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS)
    periods = divide(rise, review.rule.costs.holding_cost, longest * (rise > 0)).clip(max=longest)
    units = np.minimum(periods, rise_lasts(review, change)) * rate
    units *= units + needs.gap >= prices.start
    best = (units * rise).argmax(axis=0), np.arange(len(rate))
    to_bridge = demand_until_another(review, change)
    saving = np.where(to_bridge > 0, np.inf, units[best] * rise[best] / 2)
    return np.maximum(units[best], to_bridge), saving


def rise_lasts(review: Review, change: int) -> Floats:
    """Per item, the periods from `change` until its list price is back where it is today."""
    offers, today = review.shop.offers, review.shop.suppliers.prices.price[0]
    lasts, later = np.full(len(today), np.inf), offers.validity.changes
    rose = prices_from(review, change)[0] > today
    for period in later[later > change][::-1] if rose.any() else ():
        lasts[rose & (prices_from(review, int(period))[0] <= today)] = period - change
    return lasts


def demand_until_another(review: Review, change: int) -> Floats:
    """From the delivery that its own supplier could have made after `change`, to the first that
    any can."""
    shop, offers, needs = review.shop, review.shop.offers, review.needs
    first, in_force = np.full(len(needs.gap), np.inf), np.flatnonzero(offers.in_force(change))
    np.minimum.at(first, offers.item[in_force], offers.calendar.next_delivery(change, in_force))
    own = shop.calendar.next_delivery(change)
    first = np.where(np.isfinite(first), np.maximum(first, own), own).astype(int)
    mean, rate = needs.outlook.mean, review.rule.rate
    return total_within(mean, first - needs.period, later=rate) - total_within(
        mean, own - needs.period, later=rate
    )


def periods_to_last_order(review: Review, change: int) -> Floats:
    """Per item, from now to its last order day before `change`."""
    calendar, now = review.shop.calendar, review.needs.period
    ahead = np.arange(change - now)[:, None]
    return (ahead * (calendar.next_order(now + ahead) == now + ahead)).max(axis=0).astype(float)
