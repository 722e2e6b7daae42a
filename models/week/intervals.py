"""How long each order should last, where ordering has a price.

The time between orders may be far longer than the week. So the future enters as a cost per period,
g: the least that a cycle can cost over its length (Silver and Meal, 1973).
"""

from dataclasses import dataclass, replace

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

    def take(self, lines: Ints) -> "Intervals":
        return replace(
            self,
            periods=self.periods[lines],
            review_period=self.review_period[lines],
            cycle=self.cycle.take(lines),
            drift=self.drift[lines],
            usual_price=self.usual_price[lines],
        )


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
    longest, to_break = longest_cycles(review, lines), time_to_sell(lines.prices.start[1:], rate)
    tried = np.vstack([around(textbook, longest), np.where(to_break <= longest, to_break, 0)])
    tried = np.maximum(tried, divide(lines.terms.smallest_order, rate))
    tried = np.minimum(tried, affordable(review, rate * lines.prices.price[0]))
    periods = cycles_near(review, lines, tried, longest)
    average = average_cost(review, lines, periods, costs.cycle(periods))
    best = (average + rate * price_for(lines, periods)).argmin(axis=0)
    return periods[best, np.arange(len(lines))]


def supplier_periods(review: Review, lines: Lines, own: Ints, spend: Floats) -> Ints:
    """For each line, its supplier's n with the least K / n + Σ (k + min C) / n over its lines.

    It is long enough to reach the minimum, and K falls away once it reaches free delivery.
    """
    suppliers, costs, account = review.shop.suppliers, lines.costs, lines.account
    holding = lines.by_account(costs.holding * costs.rate.clip(1e-9))
    textbook = np.sqrt(divide(2 * suppliers.order_cost, holding))
    # A target must be met, so the line that keeps least long sets a limit for all.
    longest, for_all = longest_cycles(review, lines), np.full(lines.accounts, np.inf)
    promised = review.rule.costs.has_target[lines.item]
    np.minimum.at(for_all, account[promised], longest[promised])
    longest, for_any = np.minimum(longest, for_all[account]), np.zeros(lines.accounts)
    np.maximum.at(for_any, account, longest)
    tried = np.vstack([around(textbook, for_any), time_to_sell(suppliers.free_above, spend)])
    tried = np.minimum(tried[:, account], affordable(review, spend[account]))
    # The order day nearest to the minimum will do, as an order can be topped up.
    to_minimum = time_to_sell(suppliers.min_value, spend)[account] - (costs.length - 1) / 2
    tried = np.maximum(tried, to_minimum)
    review_periods = cycles_near(review, lines, tried, longest)
    periods = np.maximum(review_periods, own)
    cycle = costs.cycle(periods, review_periods, drift_of(lines))
    average = lines.by_account(average_cost(review, lines, periods, cycle))
    intervals = account_mean(lines, review_periods)
    best = (average + divide(charge_every(review, intervals, spend), intervals)).argmin(axis=0)
    return review_periods[best[account], np.arange(len(lines))]


def around(textbook: Floats, longest: Floats) -> Floats:
    """`[option, ...]`: cycles near the economic order interval, or up to the `longest`."""
    return AROUND_THE_TEXTBOOK * np.minimum(textbook, longest / AROUND_THE_TEXTBOOK[-1])


def drift_of(lines: Lines) -> Floats:
    """A supplier's only line sets the time of each order. One among many has no say in it."""
    stake = lines.costs.holding * lines.costs.spread
    return (1 - divide(stake, lines.by_account(stake)[lines.account])).clip(0) * lines.shared_cycle


def average_cost(review: Review, lines: Lines, periods: Ints, cycle: Cycle) -> Floats:
    """(k + C) / n at the best order, for each of `periods[option, line]`."""
    quantity = cycle.cheapest()
    for term in review.terms:
        quantity = term.best_order(review, lines, periods, cycle, quantity)
    return (lines.terms.order_cost + lines.costs.cost_per_cycle(cycle, periods, quantity)) / periods


def affordable(review: Review, spend: Floats) -> Floats:
    """The periods that the largest order lasts, at this `spend` a period."""
    return divide(min(term.largest_order(review) for term in review.terms), spend, np.inf)


def longest_cycles(review: Review, lines: Lines) -> Floats:
    longest = np.full(lines.items, np.inf)
    for term in review.terms:
        longest = np.minimum(longest, term.longest_cycle(review))
    return np.maximum(longest[lines.item], lines.costs.length)


def cycles_near(review: Review, lines: Lines, periods: Floats, longest: Floats) -> Ints:
    """As `on_order_days`, but going back to an earlier delivery day to stay within `longest`."""
    periods = np.minimum(periods, longest)
    lasting = on_order_days(review, lines, periods)
    while (too_long := (lasting > longest) & (periods > 1)).any():
        periods = periods - too_long
        lasting = on_order_days(review, lines, periods)
    return np.where(lasting > longest, lines.costs.length, lasting)


def on_order_days(review: Review, lines: Lines, periods: Floats) -> Ints:
    """The shortest cycles of `periods[..., line]` or more that end with a delivery day."""
    shop, needs = review.shop, review.needs
    longest = shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS)
    placed = needs.period + np.rint(periods.clip(1, longest)).astype(int)
    delivery = shop.calendar.next_delivery(placed, lines.item)
    lasting = (delivery - needs.period - needs.wait[lines.item]).clip(max=longest + 7)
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
