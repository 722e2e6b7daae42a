"""From one night's stock to the next, as the plan's week and the backtest both go."""

from dataclasses import replace

import numpy as np

from stockwright.models.arrays import Floats, Ints
from stockwright.models.batches import Runner, run_here
from stockwright.models.policies.interface import Rule
from stockwright.models.shop.stock import Overdue, Stock
from stockwright.models.shop.study import Shop
from stockwright.models.week.ordering import Orders, place_orders
from stockwright.models.week.simulator import AS_PROMISED, Outcome, Slips, advance


class RollingStock:
    """`stock` is what the next `period` starts with. A rule sees it as the books show it."""

    def __init__(self, shop: Shop, period: int, stock: Stock, runner: Runner = run_here) -> None:
        self.shop, self.period, self.stock, self.runner = shop, period, stock, runner
        self.slipped = SlippedOrders(shop.offers.item)

    def order_and_sell(
        self,
        rule: Rule,
        sold: Floats,
        demand: Floats,
        overrides: Floats | None = None,
        slips: Slips = AS_PROMISED,
    ) -> tuple[Orders, Outcome]:
        """`sold` and `overrides` are as for `place_orders`."""
        books = self.slipped.as_promised(self.stock, self.period)
        orders = place_orders(self.shop, rule, sold, books, overrides, self.runner)
        return orders, self._advance(orders.lines, demand, slips)

    def sell(self, demand: Floats) -> Outcome:
        """A period with no order."""
        return self._advance(np.zeros(len(self.shop.offers)), demand, AS_PROMISED)

    def _advance(self, quantity: Floats, demand: Floats, slips: Slips) -> Outcome:
        outcome = advance(self.shop, self.period, self.stock, quantity, demand, slips)
        self.slipped.note(self.period, self.shop.offers.calendar.arrival(self.period), outcome)
        self.period, self.stock = self.period + 1, outcome.stock
        return outcome


class SlippedOrders:
    """The orders that will not come as promised."""

    def __init__(self, item_of_offer: Ints) -> None:
        self.item_of_offer = item_of_offer
        self.offer, self.promised, self.arrives = np.zeros((3, 0), dtype=int)
        self.ordered, self.coming = np.zeros((2, 0))

    def note(self, period: int, promised: Ints, outcome: Outcome) -> None:
        """After `period`, whose orders were `promised` for these periods."""
        arrives = period + outcome.waits
        new = np.flatnonzero(
            (outcome.lines > 0) & ((arrives != promised) | (outcome.coming < outcome.lines))
        )
        added = new, promised[new], arrives[new], outcome.lines[new], outcome.coming[new]
        known = self.offer, self.promised, self.arrives, self.ordered, self.coming
        both = [np.r_[old, more] for old, more in zip(known, added, strict=True)]
        self.offer, self.promised, self.arrives, self.ordered, self.coming = (
            each[both[2] > period] for each in both
        )

    def as_promised(self, stock: Stock, period: int) -> Stock:
        """The stock as the books show it."""
        if not len(item := self.item_of_offer[self.offer]):
            return stock
        wait = (self.promised - period).clip(0)
        due = np.pad(stock.due, ((0, max(wait.max() + 1 - len(stock.due), 0)), (0, 0)))
        np.subtract.at(due, (self.arrives - period, item), self.coming)
        np.add.at(due, (wait, item), self.ordered)
        late = self.promised < period
        overdue = Overdue(
            item[late], period - self.promised[late], self.ordered[late], self.offer[late]
        )
        return replace(stock, due=due.round(9), overdue=overdue)
