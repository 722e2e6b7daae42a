"""How long each order should last, where ordering has a price.

The time between orders may be far longer than the week. So the future enters as a cost per period,
g: the least that a cycle can cost over its length (Silver and Meal, 1973).
"""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.shop.terms import LONGEST_CYCLE_WEEKS
from stockwright.models.week.lines import Lines
from stockwright.models.week.review import Review
from stockwright.models.week.stock_costs import Cycle

# The cycles to try, as multiples of the economic order interval.
AROUND_THE_TEXTBOOK = np.array([[0.0], [0.45], [0.6], [0.72], [0.85], [1.0], [1.2], [1.5], [2.0]])
NEARLY = 0.2  # of a period: an order that is short of a threshold by less is topped up


@dataclass(frozen=True)
class Intervals:
    """Per line, the order lasts `periods`, and the supplier's next comes after `review_period`.

    cycle: the cost of each quantity over those periods.
    drift: the share of the review period's variance that the line must bear.
    usual_price: of a unit in a lot that lasts so long.
    spend: per account, the value of a period's demand.
    """

    periods: Ints
    review_period: Ints
    cycle: Cycle
    drift: Floats
    usual_price: Floats
    spend: Floats


def choose_intervals(review: Review, lines: Lines) -> Intervals:
    own, shared = lines.own_cycle, lines.shared_cycle
    periods, review_period = lines.costs.length.copy(), lines.costs.length.copy()
    if own.any():
        periods[own] = own_periods(review, lines.only(own))
    spend = lines.by_account(price_for(lines, periods) * lines.costs.rate)
    if shared.any():
        review_period[shared] = supplier_periods(review, lines.only(shared), periods[shared], spend)
    periods, drift = np.maximum(periods, review_period), drift_of(lines)
    cycle = lines.costs.cycle(periods, review_period, drift)
    return Intervals(periods, review_period, cycle, drift, price_for(lines, periods), spend)


def own_periods(review: Review, lines: Lines) -> Ints:
    """The n with the least (k + min C) / n + μ · price(n μ), for a lot that can be bought."""
    costs, rate, line_cost = lines.costs, lines.costs.rate, lines.terms.order_cost
    textbook = np.sqrt(2 * line_cost / (costs.holding * rate.clip(1e-9)))
    tried = np.vstack([AROUND_THE_TEXTBOOK * textbook, time_to_sell(lines.prices.start[1:], rate)])
    tried = np.maximum(tried, divide(lines.terms.smallest_order, rate))
    tried = np.minimum(tried, longest_cycles(review, lines, rate * lines.prices.price[0]))
    periods = on_order_days(review, lines, tried)
    cycle = costs.cycle(periods)
    average = (line_cost + cycle.cost(cycle.cheapest())) / periods
    best = (average + rate * price_for(lines, periods)).argmin(axis=0)
    return periods[best, np.arange(len(lines))]


def supplier_periods(review: Review, lines: Lines, own: Ints, spend: Floats) -> Ints:
    """For each line, its supplier's n with the least K / n + Σ (k + min C) / n over its lines.

    It is long enough to reach the minimum, and K falls away once it reaches free delivery.
    """
    suppliers, costs, account = review.shop.suppliers, lines.costs, lines.account
    holding = lines.by_account(costs.holding * costs.rate.clip(1e-9))
    textbook = np.sqrt(divide(2 * suppliers.order_cost, holding))
    tried = np.vstack([AROUND_THE_TEXTBOOK * textbook, time_to_sell(suppliers.free_above, spend)])
    tried = np.minimum(tried[:, account], longest_cycles(review, lines, spend[account]))
    tried = np.maximum(tried, time_to_sell(suppliers.min_value, spend)[account])
    review_periods = on_order_days(review, lines, tried)
    periods = np.maximum(review_periods, own)
    cycle = costs.cycle(periods, review_periods, drift_of(lines))
    average = lines.by_account((lines.terms.order_cost + cycle.cost(cycle.cheapest())) / periods)
    intervals = account_mean(lines, review_periods)
    best = (average + divide(charge_every(review, intervals, spend), intervals)).argmin(axis=0)
    return review_periods[best[account], np.arange(len(lines))]


def drift_of(lines: Lines) -> Floats:
    """A supplier's only line sets the time of each order. One among many has no say in it."""
    stake = lines.costs.holding * lines.costs.spread
    return (1 - divide(stake, lines.by_account(stake)[lines.account])).clip(0) * lines.shared_cycle


def longest_cycles(review: Review, lines: Lines, spend: Floats) -> Floats:
    longest = np.full(len(lines), np.inf)
    for term in review.terms:
        longest = np.minimum(longest, term.longest_cycle(review, lines, spend))
    return longest


def on_order_days(review: Review, lines: Lines, periods: Floats) -> Ints:
    """The shortest cycles of `periods[..., line]` or more that end with a delivery day."""
    shop, needs = review.shop, review.needs
    longest = shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS)
    placed = needs.period + np.rint(periods.clip(1, longest)).astype(int)
    delivery = shop.calendar.next_delivery(placed, lines.item)
    lasting = (delivery - needs.period - needs.wait[lines.item]).clip(max=longest + 7)
    if needs.expiry:
        lasting = np.minimum(lasting, needs.expiry.life[lines.item]).astype(int)
    return np.maximum(lasting, lines.costs.length)


def price_for(lines: Lines, periods: Ints) -> Floats:
    """The unit cost of a line that lasts so long."""
    return lines.prices.unit_cost((periods + NEARLY) * lines.costs.rate)


def charge_every(review: Review, interval: Floats, spend: Floats) -> Floats:
    """Per account, the delivery charge on an order for each `interval`."""
    suppliers = review.shop.suppliers
    free_after = time_to_sell(suppliers.free_above, spend, np.inf)
    return suppliers.order_cost * (interval + 1e-6 < free_after)


def account_mean(lines: Lines, periods: Ints) -> Floats:
    weight = lines.costs.holding * lines.costs.rate + 1e-12
    return divide(lines.by_account(periods * weight), lines.by_account(weight))


def time_to_sell(amount: Floats, rate: Floats, never: float = 0) -> Floats:
    """In whole periods; `never` where nothing sells."""
    return np.ceil(divide(amount, rate, never) - NEARLY)
