"""The week's model in Pyomo. Each function adds one family of costs or constraints.

Here are the rows of a line by itself. Each term adds those that tie lines together.

q  ordered    a line's order now
d  deferred   its next order, if it is not ordered now
r  later      the rest of its orders in the week
v  value      what its line costs to buy
y  going      1 if its line is on the order
z  placed     1 if a supplier gets an order
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

import pyomo.core as pyo

from stockwright.data_contracts.settings import Solver
from stockwright.models.solver.expressions import dot
from stockwright.models.solver.matrix import Effort, Infeasible
from stockwright.models.solver.program import Best, Program
from stockwright.models.week.problem import Curve, OrderLine, SupplierOrder, Tier, WeekProblem
from stockwright.models.week.putting_off import all_orders_wait, cost_of_no_order

MOST_NODES = 200


@dataclass(frozen=True)
class Solution:
    """By line. `waiting` has those that were left for a later order."""

    quantity: dict[int, float]
    waiting: set[int]
    cost: Best


class Week:
    """The model under construction. Its tables hold Pyomo's variables or numbers, by line or
    by account. `at_stake` is the size of the costs, against which the solver's gap is set."""

    def __init__(self, lines: dict[int, OrderLine]) -> None:
        self.given = lines
        self.at_stake = sum(abs(min(line.curve.costs)) for line in lines.values())
        self.model = pyo.ConcreteModel()
        # A VarList would keep a set of its indices, which takes longer than making the variables.
        self.model.amounts = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
        self.model.counts = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeIntegers)
        self.model.packs = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeIntegers)
        self.indices = count()
        self.model.rules = pyo.ConstraintList()
        self.costs: list[Any] = []
        self.ordered: dict[int, Any] = {}
        # q, with what the item's other lines bring in its place
        self.supply: dict[int, Any] = {}
        self.deferred: dict[int, Any] = {}
        self.later: dict[int, Any] = {}
        self.value: dict[int, Any] = {}
        # y, or else its supplier's z, or else 1
        self.going: dict[int, Any] = {number: int(line.most > 0) for number, line in lines.items()}
        self.placed: dict[int, Any] = {}
        self.order_of: dict[int, Any] = {}  # by line, its supplier's z
        self.order_value: dict[int, Any] = {}

    def amount(self, most: float | None = None) -> Any:
        return self._variable(self.model.amounts, most)

    def count(self, most: int = 1) -> Any:
        return self._variable(self.model.counts, most)

    def packs(self, most: int) -> Any:
        return self._variable(self.model.packs, most)

    def _variable(self, family: Any, most: float | None) -> Any:
        variable = family[next(self.indices)]
        if most is not None:
            variable.setub(most)
        return variable

    def count_packs_in(self, domain: Any) -> None:
        for variable in self.model.packs.values():
            variable.domain = domain

    def require(self, relation: Any) -> None:
        if relation is not True:
            self.model.rules.add(relation)

    def total(self, amounts: Iterable[Any]) -> Any:
        return pyo.quicksum(amounts)

    def dot(self, coefficients: Iterable[float], variables: Iterable[Any]) -> Any:
        return dot(coefficients, variables)

    def value_of(self, lines: list[int]) -> Any:
        return self.total(self.value[number] for number in lines)

    def later_orders(self, curves: dict[int, Curve]) -> None:
        """The cost is curve(q + r): the shortage in the later cycles, if that is all they get.

        Each later order replaces what was sold, for as long as r lasts. So a total stands for all.
        """
        for number, curve in curves.items():
            if number not in self.later:
                self.later[number] = self.amount(curve.points[-1])
                self.require(self.along(curve) <= self.supply[number] + self.later[number])

    def along(self, curve: Curve, share: Any = 1) -> Any:
        """Charges for `share` of a point on the curve, and gives that share of the point.

        It is a mix of the corners, and the cheapest mix of a convex curve is of two neighbours.
        """
        if len(curve.points) == 1 or is_never(share):
            self.costs.append(curve.costs[0] * share)
            return curve.points[0] * share
        mix = [self.amount() for _ in curve.points]
        self.require(dot([1] * len(mix), mix) == share)
        self.costs.append(dot(curve.costs, mix))
        return dot(curve.points, mix)


def is_never(switch: Any) -> bool:
    """Whether it is a plain 0. To compare a variable with 0 would make a constraint."""
    return isinstance(switch, int) and switch == 0


def solve_week(problem: WeekProblem, solver: Solver) -> Solution:
    if all_orders_wait(problem):
        least = cost_of_no_order(problem)
        return Solution(dict.fromkeys(problem.lines, 0.0), set(problem.lines), Best(least, least))
    week = build_week(problem)
    likely_whole = not any(tie.search for tie in problem.ties)
    effort = Effort(solver.gap * week.at_stake, MOST_NODES, likely_whole)
    cost = in_two_steps(week, solver, effort) if problem.in_two_steps else None
    cost = cost or Program(week.model, solver).search(effort)
    quantity = {number: round(pyo.value(q), 9) for number, q in week.ordered.items()}
    waiting = {number for number, going in week.going.items() if pyo.value(going) < 0.5}
    return Solution(quantity, waiting, cost)


def in_two_steps(week: Week, solver: Solver, effort: Effort) -> Best | None:
    """First with broken packs allowed, which bounds the cost. Few come out broken, and those alone
    are then made whole. None if they cannot be."""
    week.count_packs_in(pyo.NonNegativeReals)
    bound = Program(week.model, solver).search(effort)
    week.count_packs_in(pyo.NonNegativeIntegers)
    whole = [*week.model.counts.values(), *week.model.packs.values()]
    whole = [
        each
        for each in whole
        if each.value is not None and abs(each.value - round(each.value)) < 1e-6
    ]
    for each in whole:
        each.fix(round(each.value))
    try:
        found = Program(week.model, solver).search(effort)
    except Infeasible:
        for each in whole:
            each.unfix()
        return None
    return Best(found.value, bound.bound, found.timed_out or bound.timed_out)


def build_week(problem: WeekProblem) -> Week:
    week = Week(problem.lines)
    for order in problem.orders:
        supplier_order(week, order)
    lines = dict(problem.lines)
    for tie in problem.ties:
        lines |= tie.lines_by_themselves(problem.lines)
    for number, line in lines.items():
        line_cost(week, number, line)
        holding_and_shortage(week, number, line, price_tiers(week, number, line))
        whole_packs(week, number, line)
        next_order(week, number, line)
    week.supply |= week.ordered
    for tie in problem.ties:
        tie.add_to(week)
    week.model.cost = pyo.Objective(expr=pyo.quicksum(week.costs))
    return week


def supplier_order(week: Week, order: SupplierOrder) -> None:
    """y = z for each of its lines, so far. With a planner's line, z = 1."""
    placed = week.placed[order.account] = 1 if order.committed else week.count()
    week.order_of |= dict.fromkeys(order.lines, placed)
    week.going |= {number: placed for number in order.lines if week.going[number]}


def line_cost(week: Week, number: int, line: OrderLine) -> None:
    """The cost is k · y + wait cost · (z − y), with y ≤ z; or y = z, if it has no own cycle."""
    if line.most and line.wait_cost is not None:
        supplier, going = week.going[number], week.count()
        week.require(going <= supplier)
        week.costs.append(line.order_cost * going + line.wait_cost * (supplier - going))
        week.going[number] = going


def price_tiers(week: Week, number: int, line: OrderLine) -> list[tuple[Tier, Any]]:
    """Σ t_b = y: a line that goes out lies in one tier b, of one price, between its two ends.

    Nothing at all is a tier of its own where there is a minimum order.
    """
    tiers = line.tiers()
    if len(tiers) <= 1:
        return [(tier, week.going[number]) for tier in tiers]
    chosen = [week.count() for _ in tiers]
    week.require(sum(chosen) == week.going[number])
    return list(zip(tiers, chosen, strict=True))


def holding_and_shortage(
    week: Week, number: int, line: OrderLine, tiers: list[tuple[Tier, Any]]
) -> None:
    """In the chosen tier, v = price · q, and the cost is curve(q) + (price − usual price) · q.

    A unit that is bought now need not be bought later, so only the difference in price counts.
    """
    week.ordered[number] = week.value[number] = 0.0
    for tier, chosen in tiers:
        quantity = week.along(line.curve.between(tier.least, tier.most), chosen)
        week.ordered[number] += quantity
        week.value[number] += tier.price * quantity
        if tier.price != line.usual_price:
            week.costs.append((tier.price - line.usual_price) * quantity)


def whole_packs(week: Week, number: int, line: OrderLine) -> None:
    """q = pack · n, for a whole number n"""
    if line.most and len(line.curve.points) > 1:
        quantity = (
            line.pack * week.packs(round(line.most / line.pack)) if line.pack else week.amount()
        )
        week.require(quantity == week.ordered[number])
        week.ordered[number] = quantity


def next_order(week: Week, number: int, line: OrderLine) -> None:
    """The cost is (1 − y) · curve(d): a line that stays out is made up by its next order.

    That order is simply the cheapest, unless other stocks count on it.
    """
    stays_out = 1 - week.going[number]
    if line.pooled and not is_never(stays_out):
        week.deferred[number] = week.along(line.curve, stays_out)
    else:
        week.costs.append(min(line.curve.costs) * stays_out)
