"""The suppliers' orders that cannot pay tonight, whatever their lines.

A supplier gets an order on few nights. On the others a bound shows that, and spares the solve.
"""

from itertools import product

import numpy as np

from stockwright.models.arrays import Floats
from stockwright.models.week.problem import OfOneOrder, OrderLine, SupplierOrder, WeekProblem

# Prices for a unit of money that an order lacks. Any gives a bound, and one will be near the best.
PRICES = np.r_[0, np.geomspace(1e-4, 1, 33)][:, None]
CLEARLY = 1e-6


def all_orders_wait(problem: WeekProblem) -> bool:
    """Whether it holds only suppliers' orders, which each cost more to place than to put off."""
    return (
        all(isinstance(tie, OfOneOrder) for tie in problem.ties)
        and problem.lines.keys() == {line for order in problem.orders for line in order.lines}
        and all(
            not order.committed and least_cost(problem, order) > order.wait_cost + CLEARLY
            for order in problem.orders
        )
    )


def cost_of_no_order(problem: WeekProblem) -> float:
    """Each order's wait cost, and each line's cheapest quantity in a later one."""
    of_lines = sum(min(line.curve.costs) for line in problem.lines.values())
    return float(of_lines + sum(order.wait_cost for order in problem.orders))


def least_cost(problem: WeekProblem, order: SupplierOrder) -> float:
    """A lower bound on the cost of placing the order, by Lagrangian relaxation of its value.

    Each way to meet its terms asks for a value V and a charge K. For any price λ ≥ 0, it costs
    at least K + λ · V + Σ min (cost − λ · value), over each line's own choices.
    """
    of_lines = [choices(problem.lines[number]) for number in order.lines]
    starts = np.cumsum([0, *(len(each) for each in of_lines[:-1])])
    value, cost = np.array([choice for each in of_lines for choice in each]).T
    relaxed: Floats = np.minimum.reduceat(cost - PRICES * value, starts, axis=1).sum(axis=1)
    terms = (t for t in problem.ties if isinstance(t, OfOneOrder) and t.account == order.account)
    return min(
        sum(way.charge for way in ways)
        + float((relaxed + PRICES[:, 0] * max(way.least_value for way in ways)).max())
        for ways in product(*(term.ways for term in terms))
    )


def choices(line: OrderLine) -> list[tuple[float, float]]:
    """The value and the cost of each corner of its curve, above the cost of its staying out."""
    if not line.most:
        return [(0.0, 0.0)]
    has_own_cycle = line.wait_cost is not None
    fixed = line.order_cost * has_own_cycle - min(line.curve.costs)
    found = [] if line.wait_cost is None else [(0.0, line.wait_cost)]
    for tier in line.tiers():
        curve, premium = line.curve.between(tier.least, tier.most), tier.price - line.usual_price
        found += [
            (tier.price * quantity, fixed + cost + premium * quantity)
            for quantity, cost in zip(curve.points, curve.costs, strict=True)
        ]
    return found or [(0.0, 0.0)]
