"""The week's model against a search of every possible order."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from stockwright.data_contracts.settings import Solver
from stockwright.models.terms.budget import Spending
from stockwright.models.terms.delivery_charge import Charge
from stockwright.models.terms.links import Sharing
from stockwright.models.terms.supplier_minimum import Minimum
from stockwright.models.terms.warehouse import Allocation
from stockwright.models.week.model import solve_week
from stockwright.models.week.pooling import Scenarios
from stockwright.models.week.problem import Curve, OrderLine, SupplierOrder, WeekProblem
from stockwright.models.week.putting_off import all_orders_wait, least_cost

PACKS = 3


def random_line(random, item):
    pack = float(random.choice([1, 4]))
    points = pack * np.arange(PACKS + 1)
    rises = np.sort(random.uniform(-14, 6, PACKS))
    price = float(random.integers(2, 6))
    prices = [(0.0, price), (2 * pack, price - 1)][: random.integers(1, 3)]
    own_cycle = random.random() < 0.4
    return OrderLine(
        item=item,
        curve=Curve(points.tolist(), (50 + np.r_[0, rises.cumsum()]).tolist()),
        least=pack * int(random.integers(1, 3)),
        most=float(points[-1]),
        pack=pack,
        prices=prices,
        usual_price=prices[random.integers(len(prices))][1],
        order_cost=random.uniform(0, 4) * own_cycle,
        wait_cost=random.uniform(0, 15) if own_cycle else None,
    )


def random_problem(seed):
    """Lines 0 and 1 share a supplier and a budget. Line 0 restocks the warehouse of 2 and 3."""
    random = np.random.default_rng(seed)
    charge, wait_cost = random.uniform(0, 8), random.uniform(0, 30)
    minimum, free_above = float(random.choice([0, 15, 40])), float(random.choice([25, np.inf]))
    lines = {item: random_line(random, item) for item in range(4)}
    later, restock = Curve([0.0, 3.0, 9.0], [20.0, 8.0, 2.0]), [0] * (seed % 2)
    available, stores_later = float(random.integers(14)), {2: later} if seed % 3 == 1 else {}
    ties = [
        SupplierOrder([0, 1], 0, wait_cost),
        Charge([0, 1], 0, charge, free_above),
        Minimum([0, 1], 0, minimum),
        Allocation([2, 3, *restock], [2, 3], restock, available, stores_later),
    ]
    if seed % 3 == 1:
        ties.append(Spending([0, 1], [35.0, 40.0, 50.0], {1: [0, 0.5, 1]}, {1: later}))
    if seed % 3 == 2:
        pool = Scenarios(
            source=np.array([0, 1]),
            sink=np.array([1, 0]),
            draw=np.ones(2),
            move_cost=random.uniform(0, 1, 2),
            short_cost=np.full((3, 2), 6.0),
            weight=np.array([0.2, 0.3, 0.5]),
            lack=random.uniform(-4, 8, (3, 2)),
            capacity=np.full((3, 2), 99.0),
        )
        lines = {
            item: replace(line, wait_cost=None, pooled=item >= 2) for item, line in lines.items()
        }
        ties.append(Sharing([2, 3], pool))
    return WeekProblem(lines, ties)


def cost_of(problem, quantity, placed):
    """Infinite if a term is broken. `placed` says whether the supplier gets an order."""
    lines, (order, charge, minimum, warehouse, *others) = problem.lines, problem.ties
    value = {
        i: q * [p for start, p in lines[i].prices if q >= start][-1] for i, q in enumerate(quantity)
    }
    bought = value[0] + value[1]
    left = warehouse.available + quantity[0] * len(warehouse.restock) - sum(quantity[2:])
    too_small = any(0 < q < lines[i].least for i, q in enumerate(quantity))
    if too_small or left < 0 or (bought < minimum.min_value if placed else bought > 0):
        return np.inf
    cost = charge.order_cost * (bought < charge.free_above) if placed else order.wait_cost
    for item, line in lines.items():
        if item in order.lines and not placed:
            cost += min(line.curve.costs)
        elif line.wait_cost is not None and not quantity[item]:
            cost += min(line.curve.costs) + line.wait_cost
        else:
            cost += np.interp(quantity[item], line.curve.points, line.curve.costs)
            cost += value[item] - line.usual_price * quantity[item]
            cost += line.order_cost * (line.wait_cost is not None)
    for budget in (tie for tie in others if isinstance(tie, Spending)):
        if bought > budget.left[0]:
            return np.inf
        money = min((budget.left[1] - bought) / 0.5, budget.left[2] - bought)
        for item, more in ((1, money / lines[1].usual_price), (2, left)):
            curve = (budget.curves | warehouse.curves)[item]
            cost += np.interp(quantity[item] + more, curve.points, curve.costs)
    pools = [tie.scenarios for tie in others if isinstance(tie, Sharing)]
    return cost + sum(cost_of_filling(pool, np.array(quantity[2:])) for pool in pools)


def cost_of_filling(pool, stock):
    lacking, spare = (pool.lack - stock).clip(0), (stock - pool.lack).clip(0)
    moved = np.minimum(spare, lacking[:, ::-1])
    return pool.weight @ (moved @ pool.move_cost + 6 * (lacking.sum(axis=1) - moved.sum(axis=1)))


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("seed", range(30))
def test_the_model_finds_the_cheapest_of_all_orders(seed, solver):
    problem = random_problem(seed)
    choices = product(*(line.curve.points for line in problem.lines.values()))
    best = min(cost_of(problem, q, placed) for q in choices for placed in (False, True))
    solution = solve_week(problem, Solver(name=solver, gap=0))
    found = [solution.quantity[item] for item in range(4)]
    assert solution.cost.value == pytest.approx(best)
    assert solution.cost.bound == pytest.approx(best, rel=1e-4)
    assert min(cost_of(problem, found, placed) for placed in (False, True)) == pytest.approx(best)


def test_an_order_is_put_off_unsolved_only_where_no_order_is_cheapest():
    put_off = tight = 0
    for seed in range(0, 900, 3):
        problem = random_problem(seed)
        lines = problem.lines | {n: replace(problem.lines[n], wait_cost=None) for n in (2, 3)}
        problem = replace(problem, lines=lines)
        choices = [(*q, 0, 0) for q in product(*(lines[n].curve.points for n in (0, 1)))]
        placed = min(cost_of(problem, q, True) for q in choices)
        waiting, order = cost_of(problem, choices[0], False), problem.orders[0]
        alone = WeekProblem({n: lines[n] for n in (0, 1)}, problem.ties[:3])
        bound, exact = least_cost(alone, order), placed - waiting + order.wait_cost
        assert bound <= exact + 1e-9
        tight += bound > exact - 0.5
        if all_orders_wait(alone):
            put_off += 1
            solution, of_others = solve_week(alone, Solver()), 2 * 50
            assert waiting < placed and solution.waiting == {0, 1}
            assert solution.cost.value == pytest.approx(waiting - of_others)
        assert not all_orders_wait(problem)
    assert put_off > 30 and tight > 100


def test_linked_stocks_are_filled_as_a_transport_problem_would():
    random, scenarios = np.random.default_rng(0), 12
    source, sink = np.array([(a, b) for a in range(3) for b in range(3) if a != b]).T
    pool = Scenarios(
        source=source,
        sink=sink,
        draw=np.ones(6),
        move_cost=random.uniform(0.1, 0.5, 6),
        short_cost=np.full((scenarios, 3), 5.0),
        weight=np.full(scenarios, 1 / scenarios),
        lack=random.normal(20, [3, 6, 9], (scenarios, 3)),
        capacity=np.full((scenarios, 6), 99.0),
    )
    curve = Curve([0.0, 100.0], [0.0, 10.0])
    lines = {item: OrderLine(item, curve, 0.0, 100.0, 0.0, [(0.0, 1.0)], 1.0) for item in range(3)}
    found = solve_week(WeekProblem(lines, [Sharing([0, 1, 2], pool)]), Solver())
    flows = np.eye(3)[sink].T - np.eye(3)[source].T
    supply = np.c_[
        np.tile(np.eye(3), (scenarios, 1)), np.kron(np.eye(scenarios), np.c_[flows, np.eye(3)])
    ]
    rates = np.r_[[0.1] * 3, np.tile(np.r_[pool.move_cost, [5] * 3], scenarios) / scenarios]
    assert found.cost.value == pytest.approx(linprog(rates, -supply, -pool.lack.ravel()).fun)
