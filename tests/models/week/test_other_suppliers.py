"""The model's rows for several suppliers and for space, against a search of every order."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from stockwright.data_contracts.settings import Solver
from stockwright.models.terms.delivery_charge import Charge
from stockwright.models.terms.supplier_minimum import Minimum
from stockwright.models.week.emergencies import Emergency, Spell
from stockwright.models.week.model import solve_week
from stockwright.models.week.moving import LEAST_MOVED, Move
from stockwright.models.week.problem import Curve, OrderLine, SupplierOrder, WeekProblem
from stockwright.models.week.pruning import pruned
from stockwright.models.week.room import Room, Stored

EXACT, USUAL_PRICE = Solver(gap=0), 3.0
# Item 0 has lines 0 and 1, of which 1 can replace 0. Item 1 is expedited on 2 or 3. Item 2 has 4.
ITEMS, ACCOUNTS = (0, 0, 1, 1, 2), ([0, 3], [1, 2, 4])


def convex(random, points, slopes=(-9, 3)):
    rises = np.sort(random.uniform(*slopes, len(points) - 1)) * np.diff(points)
    return Curve(list(map(float, points)), (80 + np.r_[0, rises.cumsum()]).tolist())


def random_line(random, item, curve=None):
    pack = float(random.choice([1, 2]))
    curve = curve or Curve([0.0, 3 * pack], [0.0, random.uniform(0, 2)])
    price, own_cost = USUAL_PRICE + random.uniform(0, 2), random.random() < 0.3
    least = pack * int(random.integers(1, 3))
    line = OrderLine(item, curve, least, curve.points[-1], pack, [(0.0, price)], USUAL_PRICE)
    return replace(line, order_cost=random.uniform(0, 3), wait_cost=0.0) if own_cost else line


def random_problem(seed):
    random = np.random.default_rng(seed)
    lines = {number: random_line(random, item) for number, item in enumerate(ITEMS)}
    lines[4] = random_line(random, 2, convex(random, [0, 2, 4, 6]))
    if lines[0].order_cost:
        lines[0] = replace(lines[0], wait_cost=random.uniform(-2, 9))
    move = Move([0, 1], convex(random, range(0, 13, 2)), 4.0, random.uniform(0, 12))
    spells = [Spell(own, convex(random, [0, 1, 2], (-12, -1))) for own in ([2], [2, 3])]
    ties = [move, Emergency([2, 3], spells)]
    for account, members in enumerate(ACCOUNTS):
        ties += [
            SupplierOrder(members, account, random.uniform(0, 20)),
            Charge(members, account, random.uniform(0, 8), float(random.choice([25, np.inf]))),
            Minimum(members, account, float(random.choice([0, 12, 30]))),
        ]
    if seed % 2:
        stored = [Stored(0, 1.0, 1.0, [(-1.0, [0, 1])]), Stored(2, 2.0, 0.0, [(0.0, [4])])]
        ties.append(Room([0, 1, 4], [(float(random.integers(3, 12)), stored)], {}, True))
    return WeekProblem(lines, ties)


def at(curve, quantity):
    return np.interp(quantity, curve.points, curve.costs)


def cost_of(problem, q, placed):
    """Infinite if a term is broken. `placed` says which suppliers get an order."""
    lines, (move, emergency, *ties) = problem.lines, problem.ties
    if any(0 < q[n] < line.least for n, line in lines.items()):
        return np.inf
    for room, stored in (period for tie in ties[6:] for period in tie.periods):
        held = [max(x.known, x.orders[0][0] + sum(q[n] for n in x.orders[0][1])) for x in stored]
        if np.dot([x.volume for x in stored], held) > room:
            return np.inf
    cost = 0.0
    for is_placed, (order, charge, minimum) in zip(placed, (ties[:3], ties[3:6]), strict=True):
        value = sum(q[n] * lines[n].prices[0][1] for n in order.lines)
        if value < minimum.min_value if is_placed else value > 0:
            return np.inf
        cost += charge.order_cost * (value < charge.free_above) if is_placed else order.wait_cost
    for n, line in lines.items():
        cost += (line.prices[0][1] - USUAL_PRICE) * q[n] + line.order_cost * (q[n] > 0)
        waits = not placed[n in ACCOUNTS[1]] or (line.wait_cost is not None and not q[n])
        cost += 0 if n == 0 else min(line.curve.costs) if waits else at(line.curve, q[n])
    return cost + cost_of_emergency(emergency, q) + cost_of_move(move, lines[0], q, placed[0])


def cost_of_emergency(emergency, q):
    first, second = (spell.shortage for spell in emergency.spells)
    return min(
        at(first, met) + at(second, q[2] + q[3] - met) for met in range(int(min(q[2], 2)) + 1)
    )


def cost_of_move(move, usual, q, is_placed):
    """The cheaper of buying the item's next cycle now and of making it up later."""
    goes = q[0] > 0 if usual.wait_cost is not None else is_placed
    now = at(move.curve, q[0] + q[1]) - move.order_wait_cost * (not is_placed)
    later = at(move.curve.from_lowest(), q[1]) + (usual.wait_cost or 0) * is_placed
    if goes:
        return now
    return min(now, later) if q[1] >= max(LEAST_MOVED * move.wanted, usual.pack) else later


@pytest.mark.parametrize("seed", range(30))
def test_the_model_finds_the_cheapest_of_all_orders(seed):
    problem, orders = random_problem(seed), list(product((False, True), repeat=2))
    choices = product(*(np.arange(0, x.most + 1, x.pack) for x in problem.lines.values()))
    best = min(cost_of(problem, q, placed) for q in choices for placed in orders)
    solution = solve_week(problem, EXACT)
    found = [solution.quantity[number] for number in problem.lines]
    assert solution.cost.value == pytest.approx(best)
    assert min(cost_of(problem, found, placed) for placed in orders) == pytest.approx(best)
    in_two_steps = solve_week(replace(problem, in_two_steps=True), EXACT).cost
    assert in_two_steps.bound - 1e-6 <= best <= in_two_steps.value + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_pruning_leaves_the_best_order_in(seed):
    random = np.random.default_rng(seed)
    curves = (convex(random, range(9), (-3, 6)) for _ in range(25))
    lines = {
        n: OrderLine(n, each, 1.0, 8.0, 1.0, [(0.0, 2.0)], 2.0) for n, each in enumerate(curves)
    }
    ties = [SupplierOrder(list(lines), 0, 1e4), Minimum(list(lines), 0, 170.0)]
    fewer = lines | pruned(lines, 170.0)
    assert sum(len(line.curve.points) for line in fewer.values()) < 4 * len(lines)
    whole, cut = (solve_week(WeekProblem(each, ties), EXACT).cost.value for each in (lines, fewer))
    assert cut == pytest.approx(whole)
