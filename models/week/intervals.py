"""How long an order should last where ordering has a price, and what it would cost to wait.

The time between orders may be far longer than the week. So the future enters as a cost per period,
g: the least that a cycle can cost over its length (Silver and Meal, 1973). Putting an order off
costs what the stock in hand will cost meanwhile, less g for each period gained.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.policies.needs import Needs
from stockwright.models.policies.plain_rules import LONGEST_CYCLE_WEEKS
from stockwright.models.shop.study import Shop
from stockwright.models.shop.terms import ItemTerms
from stockwright.models.week.short_life import best_orders, is_short_lived
from stockwright.models.week.stock_costs import Cycle, StockCosts

# The cycles to try, as multiples of the economic order interval; and the waits, of the cycle.
AROUND_THE_TEXTBOOK = np.array([[0.0], [0.45], [0.6], [0.72], [0.85], [1.0], [1.2], [1.5], [2.0]])
PARTS_OF_THE_CYCLE = np.array([[0.25], [0.5], [0.75], [1.0]])
NEARLY = 0.2  # of a period: an order that is short of a threshold by less is topped up


@dataclass(frozen=True)
class Intervals:
    """Arrays are over `costs.items`, or over all accounts where that is said."""

    shop: Shop
    needs: Needs
    weighed: ItemTerms  # `Rule.costs`
    costs: StockCosts

    @cached_property
    def account(self) -> Ints:
        return self.shop.suppliers.account[self.costs.items]

    @cached_property
    def ordering(self) -> Flags:
        return self.needs.ordering[self.costs.items]

    @cached_property
    def line_cost(self) -> Floats:
        return self.shop.terms.order_cost[self.costs.items]

    @cached_property
    def has_own_cycle(self) -> Flags:
        breaks = self.shop.suppliers.prices.has_breaks[self.costs.items]
        return self.ordering & (breaks | (self.line_cost > 0))

    @cached_property
    def has_supplier_cycle(self) -> Flags:
        return self.ordering & self.shop.suppliers.has_terms[self.account]

    @cached_property
    def own_periods(self) -> Ints:
        """The n with the least (k + min C) / n + μ · price(n μ), for a lot that can be bought."""
        costs, rate = self.costs, self.costs.rate
        if not self.has_own_cycle.any():
            return costs.length
        if not self.has_own_cycle.all():
            periods = costs.length.copy()
            periods[self.has_own_cycle] = self.only(self.has_own_cycle).own_periods
            return periods
        prices = self.shop.suppliers.prices.of(costs.items)
        textbook = np.sqrt(2 * self.line_cost / (costs.holding * rate.clip(1e-9)))
        tried = np.vstack([AROUND_THE_TEXTBOOK * textbook, time_to_sell(prices.start[1:], rate)])
        tried = np.maximum(tried, divide(self.shop.terms.smallest_order[costs.items], rate))
        periods = self.on_order_days(self.affordable(tried, rate * prices.price[0]))
        cycle = costs.cycle(periods)
        average = (self.line_cost + cycle.cost(cycle.cheapest())) / periods
        best = (average + rate * self.price_for(periods)).argmin(axis=0)
        return periods[best, np.arange(len(best))]

    @cached_property
    def spend(self) -> Floats:
        """Per account, the value of a period's demand."""
        return self.by_account(self.price_for(self.own_periods) * self.costs.rate)

    @cached_property
    def drift(self) -> Floats:
        """A supplier's only item sets the time of each order. One among many has no say in it."""
        stake = self.costs.holding * self.costs.spread
        return (1 - divide(stake, self.by_account(stake)[self.account])).clip(
            0
        ) * self.has_supplier_cycle

    @cached_property
    def supplier_interval(self) -> Floats:
        """Per account, the n with the least K / n + Σ (k + min C) / n over its items.

        It is long enough to reach the minimum, and K falls away once it reaches free delivery.
        """
        suppliers, costs = self.shop.suppliers, self.costs
        if not self.has_supplier_cycle.any():
            return np.zeros(len(suppliers.order_cost))
        if not self.has_supplier_cycle.all():
            return self.only(self.has_supplier_cycle).supplier_interval
        textbook = np.sqrt(
            divide(2 * suppliers.order_cost, self.by_account(costs.holding * costs.rate.clip(1e-9)))
        )
        tried = np.vstack(
            [AROUND_THE_TEXTBOOK * textbook, time_to_sell(suppliers.free_above, self.spend)]
        )
        tried = self.affordable(tried, self.spend)
        tried = np.maximum(tried, time_to_sell(suppliers.min_value, self.spend))
        reviews = self.on_order_days(tried[:, self.account])
        periods = np.maximum(reviews, self.own_periods)
        cycle = costs.cycle(periods, reviews, self.drift)
        average = self.by_account((self.line_cost + cycle.cost(cycle.cheapest())) / periods)
        intervals = self.account_mean(reviews)
        best = (average + divide(self.charge(intervals), intervals)).argmin(axis=0)
        return tried[best, np.arange(len(best))]

    @cached_property
    def review(self) -> Ints:
        """The periods until the supplier's next order arrives."""
        periods = self.on_order_days(self.supplier_interval[self.account])
        return np.where(self.has_supplier_cycle, periods, self.costs.length)

    @cached_property
    def periods(self) -> Ints:
        return np.maximum(self.review, self.own_periods)

    @cached_property
    def cycle(self) -> Cycle:
        return self.costs.cycle(self.periods, self.review, self.drift)

    @cached_property
    def ideal(self) -> Floats:
        """The order that would be best, were any quantity allowed, even a negative one."""
        needs, items = self.needs, self.costs.items
        plain, best = self.periods == self.costs.length, self.cycle.cheapest()
        ideal = np.where(plain, needs.gap[items], best)
        # With a long life the risk of waste may be too small to tell from the search's own error.
        at_risk = self.costs.waste * self.costs.expiry.cost(ideal) > 1e-6
        ideal = np.where(at_risk, best, ideal)
        if needs.expiry and (tried := self.short_lived & (needs.gap[items] > 0)).any():
            ideal[tried] = best_orders(needs, needs.expiry, self.weighed, items[tried])
        return ideal

    @cached_property
    def short_lived(self) -> Flags:
        if self.needs.expiry is None:
            return np.zeros(len(self.account), dtype=bool)
        short = is_short_lived(self.needs, self.needs.expiry)[self.costs.items]
        return short & (self.periods == self.costs.length)

    def cost_with_closing(self, cycle: Cycle, periods: Ints, quantity: Floats) -> Floats:
        """C(q), and the carry-over of what is left above the next cycle's level and one lot."""
        lot = self.shop.terms.smallest_order[self.costs.items]
        excess = quantity - self.costs.sold_in(periods) - self.ideal - lot
        return cycle.cost(quantity) + self.costs.carry_over(excess, self.periods)

    def cost_of(self, quantity: Floats) -> Floats:
        """Of ordering `quantity[point, item]` now."""
        return np.array([self.cost_with_closing(self.cycle, self.periods, row) for row in quantity])

    def waiting(self, periods: Ints) -> Floats:
        """What ordering in `periods[option, item]` costs above ordering now, its line cost paid:

        C_m(0) − g · m − (C_n(q) − g · n), for the best q ≥ 0
        """
        per_period = (self.line_cost + self.cycle.cost(self.ideal)) / self.periods
        now = self.cost_with_closing(self.cycle, self.periods, self.ideal.clip(0))
        cycle = self.costs.cycle(periods, self.review, self.drift)
        later = self.cost_with_closing(cycle, periods, 0 * self.ideal)
        return later - now + per_period * (self.periods - periods)

    @cached_property
    def line_waiting(self) -> tuple[Floats, Ints]:
        """The least cost of leaving a line out until a later order, and how long it then waits."""
        periods = self.waits(self.periods, self.review)
        cost = self.waiting(periods)
        best = cost.argmin(axis=0), np.arange(len(self.account))
        return cost[best], periods[best]

    @cached_property
    def order_waiting(self) -> Floats:
        """Per account, the least cost of no order now, and one later that meets its terms."""
        suppliers, interval = self.shop.suppliers, self.account_mean(self.review)
        charge = self.charge(interval)
        threshold = np.where(charge < suppliers.order_cost, suppliers.free_above, 0)
        needed = self.by_account(
            self.shop.suppliers.prices.of(self.costs.items).value(self.ideal.clip(0))
        )
        soonest = divide(np.maximum(threshold, suppliers.min_value) - needed, self.spend)
        periods = self.waits(interval[self.account], soonest[self.account])
        cost = self.waiting(periods)
        if self.has_own_cycle.any():
            own_cost, own_periods = self.line_waiting
            cost = np.where(
                self.has_own_cycle & (own_periods > periods), np.minimum(cost, own_cost), cost
            )
        gained = divide(self.account_mean(periods), interval)
        return (self.by_account(cost) + charge * (1 - gained)).min(axis=0)

    def only(self, which: Flags) -> "Intervals":
        """A search need not carry a chain's many transfers along."""
        return replace(self, costs=self.costs.only(which))

    def waits(self, cycle: Floats | Ints, soonest: Floats | Ints) -> Ints:
        """`[option, item]`: the next two order days, and some more within the cycle."""
        first = self.on_order_days(np.maximum(soonest, 1))
        tried = np.vstack([first, first + 1, PARTS_OF_THE_CYCLE * cycle])
        return np.maximum(self.on_order_days(tried), first)

    def on_order_days(self, periods: Floats) -> Ints:
        """The shortest cycles of `periods[..., item]` or more that end with a delivery day."""
        items, calendar = self.costs.items, self.shop.calendar
        longest = self.shop.timeline.periods_in(weeks=LONGEST_CYCLE_WEEKS)
        now = self.needs.period
        delivery = calendar.next_delivery(
            now + np.rint(periods.clip(1, longest)).astype(int), items
        )
        lasting = (delivery - now - self.needs.wait[items]).clip(max=longest + 7)
        if self.needs.expiry:
            lasting = np.minimum(lasting, self.needs.expiry.life[items]).astype(int)
        return np.maximum(lasting, self.costs.length)

    def affordable(self, periods: Floats, spend: Floats) -> Floats:
        """No order can be larger than the week's budget."""
        budget = self.shop.settings.planning.weekly_budget
        return periods if budget is None else np.minimum(periods, divide(budget, spend, np.inf))

    def price_for(self, periods: Ints) -> Floats:
        """The unit cost of a line that lasts so long."""
        prices = self.shop.suppliers.prices.of(self.costs.items)
        return prices.unit_cost((periods + NEARLY) * self.costs.rate)

    def charge(self, interval: Floats) -> Floats:
        suppliers = self.shop.suppliers
        return suppliers.order_cost * (
            interval + 1e-6 < time_to_sell(suppliers.free_above, self.spend, np.inf)
        )

    def by_account(self, values: Floats) -> Floats:
        """Sums over the items that their supplier's order could hold."""
        accounts = len(self.shop.suppliers.order_cost)
        return sum_by(values * self.has_supplier_cycle, self.account, accounts)

    def account_mean(self, periods: Ints) -> Floats:
        weight = self.costs.holding * self.costs.rate + 1e-12
        return divide(self.by_account(periods * weight), self.by_account(weight))


def time_to_sell(amount: Floats, rate: Floats, never: float = 0) -> Floats:
    """In whole periods; `never` where nothing sells."""
    return np.ceil(divide(amount, rate, never) - NEARLY)
