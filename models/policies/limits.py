"""What is left for this period's orders, once the past and the planner have had their share."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints, total_within
from stockwright.models.policies.needs import Needs
from stockwright.models.shop.simulator import too_old_to_send
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop


@dataclass(frozen=True)
class Limits:
    """Per item, `shippable` is what a warehouse can send out until its next delivery, which is
    `restocked` periods away. Per account, `committed` is the value of a planner's lines.

    `budget[t]` is what purchases from now to t periods on may come to, so that the week that ends
    then stays within the budget.
    """

    shippable: Floats
    restocked: Ints
    committed: Floats
    budget: Floats

    @property
    def budget_now(self) -> float:
        return float(self.budget.min())


def find_limits(shop: Shop, needs: Needs, stock: Stock, fixed: Floats) -> Limits:
    """`fixed[period, item]` is the planner's quantities from this period on."""
    chain, period, subperiod = shop.chain, needs.period, shop.timeline.subperiod
    coming = np.vstack([needs.changes[1:subperiod] > 0, np.ones(len(needs.gap), dtype=bool)])
    ordered = np.where(needs.wait > 0, needs.wait, shop.calendar.next_delivery(period + 1) - period)
    restocked = np.minimum(coming.argmax(axis=0) + 1, ordered)
    # A warehouse's own customers come before its stores.
    own_demand = total_within(needs.outlook.mean - chain.drawn(needs.outlook.mean), restocked)
    held = stock.on_hand + stock.due[0] + fixed[0] * (shop.calendar.arrival(period) == period)
    held -= too_old_to_send(shop, period, stock)
    claimed = stock.backlog + own_demand + total_within(chain.drawn(fixed), restocked)
    budget, bought = (
        shop.settings.planning.weekly_budget,
        shop.purchases(fixed[:subperiod]).sum(axis=1),
    )
    used = np.array(
        [sum(stock.spent[: subperiod - t]) + bought[: t + 1].sum() for t in range(subperiod)]
    )
    return Limits(
        shippable=(held - claimed).round(6) * chain.is_warehouse,
        restocked=restocked,
        committed=shop.suppliers.order_values(fixed[0]),
        budget=((np.inf if budget is None else budget) - used).clip(0),
    )
