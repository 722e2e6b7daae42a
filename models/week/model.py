"""The week's model in Pyomo. Each function adds one family of costs or constraints.

q  ordered    an item's order now
d  deferred   its next order, if it is not ordered now
r  later      the rest of its orders in the week
v  value      what its line costs to buy
y  going      1 if its line is on the order
z  placed     1 if a supplier gets an order
"""

from dataclasses import dataclass
from itertools import pairwise
from math import floor, inf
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

    def along(self, curve: Curve) -> Any:
        """Charges for a point on the curve, and gives that point: Σ of its filled segments."""
        widths = [right - left for left, right in pairwise(curve.points)]
        rises = [right - left for left, right in pairwise(curve.costs)]
        filled = [self.amount(width) for width in widths]
        slopes = [rise / width for rise, width in zip(rises, widths, strict=True)]
        self.costs.append(dot(slopes, filled, curve.costs[0]))
        return dot([1] * len(filled), filled)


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
    for item, line in problem.lines.items():
        whole_packs(week, item, line)
        price_breaks(week, item, line)
    for order in problem.orders:
        placed = supplier_order(week, order)
        minimum_value(week, order, placed)
        free_delivery(week, order, placed)
    for item, line in problem.lines.items():
        order_line(week, item, line)
        holding_and_shortage(week, item, line)
    for item, curve in problem.closings.items():
        later_orders(week, item, curve)
    for warehouse in problem.warehouses:
        warehouse_stock(week, warehouse, problem.lines)
    for pool in problem.pools:
        linked_stocks(week, pool)
    if problem.budget:
        weekly_budget(week, problem.budget, problem.lines)
    week.model.cost = pyo.Objective(expr=pyo.quicksum(week.costs))
    return week


def whole_packs(week: Week, item: int, line: Line) -> None:
    """q = pack · n ≤ most, for a whole number n"""
    if not line.most:
        week.ordered[item] = 0.0
    elif line.pack:
        week.ordered[item] = line.pack * week.count(round(line.most / line.pack))
    else:
        week.ordered[item] = week.amount(line.most)
    week.going[item] = int(line.most > 0)


def price_breaks(week: Week, item: int, line: Line) -> None:
    """v = Σ price_b · q_b, with q = Σ q_b, start_b · t_b ≤ q_b < start_b+1 · t_b and Σ t_b ≤ 1.

    The cost is v − usual price · q, since a unit bought now need not be bought later.
    """
    ordered = week.ordered[item]
    if len(line.prices) == 1:
        week.value[item] = line.prices[0][1] * ordered
    else:
        ends = [start - (line.pack or 1e-3) for start, _ in line.prices[1:]]
        parts, chosen = [week.amount() for _ in line.prices], [week.count() for _ in line.prices]
        for (start, _), end, part, tier in zip(
            line.prices, [*ends, line.most], parts, chosen, strict=True
        ):
            week.require(part >= start * tier)
            week.require(part <= end * tier)
        week.require(sum(chosen) <= 1)
        week.require(sum(parts) == ordered)
        week.value[item] = dot([price for _, price in line.prices], parts)
    if any(price != line.usual_price for _, price in line.prices):
        week.costs.append(week.value[item] - line.usual_price * ordered)


def supplier_order(week: Week, order: SupplierOrder) -> Any:
    """The cost is K · z + wait cost · (1 − z). With a planner's line, z = 1."""
    placed = 1 if order.committed else week.count()
    week.costs.append(order.order_cost * placed + order.wait_cost * (1 - placed))
    week.going |= {item: placed for item in order.items if week.going[item]}
    return placed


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


def order_line(week: Week, item: int, line: Line) -> None:
    """least · y ≤ q ≤ most · y and y ≤ z. The cost is k · y + wait cost · (z − y)."""
    if not line.most:
        return
    ordered, supplier = week.ordered[item], week.going[item]
    if line.wait_cost is None and line.least <= line.pack:
        if not isinstance(supplier, int):
            week.require(ordered <= line.most * supplier)
        return
    placed = week.count()
    week.require(ordered >= line.least * placed)
    week.require(ordered <= line.most * placed)
    week.require(placed <= supplier)
    if line.wait_cost is not None:
        week.costs.append(line.order_cost * placed + line.wait_cost * (supplier - placed))
        week.going[item] = placed


def holding_and_shortage(week: Week, item: int, line: Line) -> None:
    """The cost is curve(q + d), with d = 0 if the line goes out now.

    A line that waits is brought to its best level by a later order, and pays for the wait instead.
    """
    going, reach = week.going[item], line.curve.points[-1]
    if isinstance(going, int):
        week.deferred[item] = 0.0 if going else week.amount(reach)
    else:
        week.deferred[item] = week.amount()
        week.require(week.deferred[item] <= reach * (1 - going))
    week.require(week.along(line.curve) == week.ordered[item] + week.deferred[item])


def later_orders(week: Week, item: int, curve: Curve) -> None:
    """The cost is curve(q + r): the shortage in the later cycles, if that is all that they get.

    Each later order replaces what was sold, for as long as r lasts. So one total stands for all.
    """
    week.later[item] = week.amount(curve.points[-1])
    week.require(week.along(curve) <= week.ordered[item] + week.later[item])


def warehouse_stock(week: Week, warehouse: Warehouse, lines: dict[int, Line]) -> None:
    """Σ (q + r) over its stores ≤ what it holds + its own order, if that arrives at once"""
    now = pyo.quicksum(week.ordered[store] for store in warehouse.stores)
    later = pyo.quicksum(week.later.get(store, 0) for store in warehouse.stores)
    restock = 0 if warehouse.restock is None else week.ordered[warehouse.restock]
    week.require(now + later <= warehouse.available + restock)
    # Saying that a broken pack cannot be sent changes no solution, and saves the search for one.
    packs = {lines[store].pack for store in warehouse.stores}
    if len(packs) == 1 and (pack := packs.pop()) and warehouse.restock is None:
        week.require(now <= floor(warehouse.available / pack + 1e-9) * pack)


def linked_stocks(week: Week, pool: LinkedStocks) -> None:
    """In each scenario, q + d + moved in − draw · moved out + short ≥ lack.

    The cost is Σ weight · (move cost · moved + short cost · short).
    """
    supply = [week.amount() for _ in pool.items]
    for item, total in zip(pool.items, supply, strict=True):
        week.require(total == week.ordered[item] + week.deferred[item])
    ends = list(zip(pool.source.tolist(), pool.sink.tolist(), pool.draw.tolist(), strict=True))
    for scenario, lacks in enumerate(pool.lack.tolist()):
        links = np.flatnonzero(pool.open[scenario])
        moved, short = [week.amount() for _ in links], [week.amount() for _ in supply]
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
