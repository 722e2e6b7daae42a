"""The week's model in Pyomo. Each function adds one family of costs or constraints.

q  ordered    an item's order now
d  deferred   its next order, if it is not ordered now
r  later      the rest of its orders in the week
v  value      what its line costs to buy
y  going      1 if its line is on the order
z  placed     1 if a supplier gets an order
"""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
import pyomo.core as pyo

from stockwright.data_contracts.settings import Solver
from stockwright.models.solver.expressions import dot
from stockwright.models.solver.matrix import Effort
from stockwright.models.solver.program import Best, Program
from stockwright.models.week.problem import (
    Budget,
    Curve,
    Line,
    LinkedStocks,
    Problem,
    SupplierOrder,
    Tier,
    Warehouse,
)

MOST_NODES = 200
# For each unit of money by which an order that a planner began stays under its minimum.
UNREACHED_MINIMUM = 1000.0


@dataclass(frozen=True)
class Solution:
    """`waiting` has the items that were left for a later order."""

    quantity: dict[int, float]
    waiting: set[int]
    cost: Best


class Week:
    """The model under construction. Its tables are by item, and hold Pyomo's variables or 0."""

    def __init__(self) -> None:
        self.model = pyo.ConcreteModel()
        self.model.amounts = pyo.VarList(within=pyo.NonNegativeReals)
        self.model.counts = pyo.VarList(within=pyo.NonNegativeIntegers)
        self.model.rules = pyo.ConstraintList()
        self.costs: list[Any] = []
        self.ordered: dict[int, Any] = {}
        self.deferred: dict[int, Any] = {}
        self.later: dict[int, Any] = {}
        self.value: dict[int, Any] = {}
        self.going: dict[int, Any] = {}  # y, or else its supplier's z, or else 1

    def amount(self, most: float | None = None) -> Any:
        variable = self.model.amounts.add()
        variable.setub(most)
        return variable

    def count(self, most: int = 1) -> Any:
        variable = self.model.counts.add()
        variable.setub(most)
        return variable

    def require(self, relation: Any) -> None:
        if relation is not True:
            self.model.rules.add(relation)

    def along(self, curve: Curve, share: Any = 1) -> Any:
        """Charges for `share` of a point on the curve, and gives that share of the point.

        It is a mix of the corners, and the cheapest mix of a convex curve is of two neighbours.
        """
        mix = [self.amount() for _ in curve.points]
        self.require(dot([1] * len(mix), mix) == share)
        self.costs.append(dot(curve.costs, mix))
        return dot(curve.points, mix)


def solve_week(problem: Problem, solver: Solver) -> Solution:
    week = build_week(problem)
    stock_costs = sum(abs(min(line.curve.costs)) for line in problem.lines.values())
    at_stake = stock_costs + sum(order.order_cost for order in problem.orders)
    cost = Program(week.model, solver).search(Effort(solver.gap * at_stake, MOST_NODES))
    quantity = {item: round(pyo.value(q), 9) for item, q in week.ordered.items()}
    waiting = {item for item, going in week.going.items() if pyo.value(going) < 0.5}
    return Solution(quantity, waiting, cost)


def build_week(problem: Problem) -> Week:
    week = Week()
    week.going = {item: int(line.most > 0) for item, line in problem.lines.items()}
    placed = [supplier_order(week, order) for order in problem.orders]
    linked = {item for pool in problem.pools for item in pool.items}
    for item, line in problem.lines.items():
        line_cost(week, item, line)
        holding_and_shortage(week, item, line, price_tiers(week, item, line))
        whole_packs(week, item, line)
        next_order(week, item, line, is_linked=item in linked)
    for order, order_placed in zip(problem.orders, placed, strict=True):
        minimum_value(week, order, order_placed)
        free_delivery(week, order, order_placed)
    for item, curve in problem.closings.items():
        later_orders(week, item, curve)
    for warehouse in problem.warehouses:
        warehouse_stock(week, warehouse)
    for pool in problem.pools:
        linked_stocks(week, pool)
    if problem.budget:
        weekly_budget(week, problem.budget, problem.lines)
    week.model.cost = pyo.Objective(expr=pyo.quicksum(week.costs))
    return week


def supplier_order(week: Week, order: SupplierOrder) -> Any:
    """The cost is K · z + wait cost · (1 − z). With a planner's line, z = 1."""
    placed = 1 if order.committed else week.count()
    week.costs.append(order.order_cost * placed + order.wait_cost * (1 - placed))
    week.going |= {item: placed for item in order.items if week.going[item]}
    return placed


def line_cost(week: Week, item: int, line: Line) -> None:
    """The cost is k · y + wait cost · (z − y), with y ≤ z; or y = z, if it has no own cycle."""
    if line.most and line.wait_cost is not None:
        supplier, going = week.going[item], week.count()
        week.require(going <= supplier)
        week.costs.append(line.order_cost * going + line.wait_cost * (supplier - going))
        week.going[item] = going


def price_tiers(week: Week, item: int, line: Line) -> list[tuple[Tier, Any]]:
    """Σ t_b = y: a line that goes out lies in one tier b, of one price, between its two ends.

    Nothing at all is a tier of its own where there is a minimum order.
    """
    tiers = line.tiers()
    if len(tiers) <= 1:
        return [(tier, week.going[item]) for tier in tiers]
    chosen = [week.count() for _ in tiers]
    week.require(sum(chosen) == week.going[item])
    return list(zip(tiers, chosen, strict=True))


def holding_and_shortage(week: Week, item: int, line: Line, tiers: list[tuple[Tier, Any]]) -> None:
    """In the chosen tier, v = price · q, and the cost is curve(q) + (price − usual price) · q.

    A unit that is bought now need not be bought later, so only the difference in price counts.
    """
    week.ordered[item] = week.value[item] = 0.0
    for tier, chosen in tiers:
        quantity = week.along(line.curve.between(tier.least, tier.most), chosen)
        week.ordered[item] += quantity
        week.value[item] += tier.price * quantity
        if tier.price != line.usual_price:
            week.costs.append((tier.price - line.usual_price) * quantity)


def whole_packs(week: Week, item: int, line: Line) -> None:
    """q = pack · n, for a whole number n"""
    if line.most:
        quantity = (
            line.pack * week.count(round(line.most / line.pack)) if line.pack else week.amount()
        )
        week.require(quantity == week.ordered[item])
        week.ordered[item] = quantity


def next_order(week: Week, item: int, line: Line, *, is_linked: bool) -> None:
    """The cost is (1 − y) · curve(d): a line that stays out is made up by its next order.

    That order is simply the cheapest, unless other stocks count on it.
    """
    stays_out = 1 - week.going[item]
    if is_linked and not (isinstance(stays_out, int) and stays_out == 0):
        week.deferred[item] = week.along(line.curve, stays_out)
    else:
        week.costs.append(min(line.curve.costs) * stays_out)


def minimum_value(week: Week, order: SupplierOrder, placed: Any) -> None:
    """Σ v ≥ minimum · z. It gives way only to a planner's line that nothing can be added to."""
    if order.min_value > order.committed:
        unreached = week.amount() if order.committed else 0
        week.costs.append(UNREACHED_MINIMUM * unreached)
        week.require(order_value(week, order) + unreached >= order.min_value * placed)


def free_delivery(week: Week, order: SupplierOrder, placed: Any) -> None:
    """K · f is saved, where f ≤ z and Σ v ≥ threshold · f."""
    if order.order_cost and order.free_above < inf:
        free = week.count()
        week.costs.append(-order.order_cost * free)
        week.require(free <= placed)
        week.require(order_value(week, order) >= order.free_above * free)


def order_value(week: Week, order: SupplierOrder) -> Any:
    return order.committed + pyo.quicksum(week.value[item] for item in order.items)


def later_orders(week: Week, item: int, curve: Curve) -> None:
    """The cost is curve(q + r): the shortage in the later cycles, if that is all that they get.

    Each later order replaces what was sold, for as long as r lasts. So one total stands for all.
    """
    week.later[item] = week.amount(curve.points[-1])
    week.require(week.along(curve) <= week.ordered[item] + week.later[item])


def warehouse_stock(week: Week, warehouse: Warehouse) -> None:
    """Σ (q + r) over its stores ≤ what it holds + its own order, if that arrives at once"""
    drawn = pyo.quicksum(
        week.ordered[store] + week.later.get(store, 0) for store in warehouse.stores
    )
    restock = 0 if warehouse.restock is None else week.ordered[warehouse.restock]
    week.require(drawn <= warehouse.available + restock)


def linked_stocks(week: Week, pool: LinkedStocks) -> None:
    """In each scenario, q + d + moved in − draw · moved out + short ≥ lack.

    The cost is Σ weight · (move cost · moved + short cost · short).
    """
    supply = [week.amount() for _ in pool.items]
    for item, total in zip(pool.items, supply, strict=True):
        week.require(total == week.ordered[item] + week.deferred.get(item, 0))
    ends = list(zip(pool.source.tolist(), pool.sink.tolist(), pool.draw.tolist(), strict=True))
    for scenario, lacks in enumerate(pool.lack.tolist()):
        links = np.flatnonzero(pool.capacity[scenario])
        moved = [week.amount(most) for most in pool.capacity[scenario, links].tolist()]
        short = [week.amount() for _ in supply]
        rates = pool.weight[scenario] * np.r_[pool.move_cost[links], pool.short_cost[scenario]]
        week.costs.append(dot(rates.tolist(), moved + short))
        balances = [
            [(1.0, total), (1.0, unfilled)] for total, unfilled in zip(supply, short, strict=True)
        ]
        for link, units in zip(links, moved, strict=True):
            source, sink, draw = ends[link]
            balances[source].append((-draw, units))
            balances[sink].append((1.0, units))
        for balance, lack in zip(balances, lacks, strict=True):
            signs, units = zip(*balance, strict=True)
            week.require((lack, dot(signs, units), None))


def weekly_budget(week: Week, budget: Budget, lines: dict[int, Line]) -> None:
    """Σ v + Σ share_t · usual price · r ≤ what is left of the week that ends t periods on"""
    now = week.amount()
    week.require(now == pyo.quicksum(week.value[item] for item in budget.shares))
    later = [item for item in budget.shares if item in week.later]
    for t, left in enumerate(budget.left):
        prices = [budget.shares[item][t] * lines[item].usual_price for item in later]
        week.require(now + dot(prices, [week.later[item] for item in later]) <= left)
