"""The course that the stock takes if sales follow the forecast: the real policy, on real terms."""

from dataclasses import dataclass

from stockwright.models.arrays import Floats
from stockwright.models.policies.interface import Rule
from stockwright.models.shop.stock import Stock
from stockwright.models.week.ordering import Orders
from stockwright.models.week.rolling import RollingStock
from stockwright.models.week.simulator import Outcome


@dataclass(frozen=True)
class Step:
    """One period of the course, from the `stock` that it starts with."""

    rule: Rule
    stock: Stock
    orders: Orders
    outcome: Outcome

    @property
    def period(self) -> int:
        return self.orders.needs.period


def follow(
    rolling: RollingStock,
    rules: list[Rule],
    sales: Floats,
    taken: Floats,
    overrides: Floats | None = None,
) -> list[Step]:
    """One period for each of the `rules`, in which the units `taken` leave the shelf.

    `sales[period, item]` are those that the rules are told of, from the first rule's start on.
    """
    steps, first = [], rules[0].start
    for ahead, rule in enumerate(rules):
        stock, sold = rolling.stock, sales[rule.start - first : rolling.period - first]
        fixed = None if overrides is None else overrides[ahead:]
        steps.append(Step(rule, stock, *rolling.order_and_sell(rule, sold, taken[ahead], fixed)))
    return steps
