"""The default policy's orders: a closed form for an item alone, and the model for the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np

from stockwright.data_contracts.errors import SolverError
from stockwright.data_contracts.settings import Solver
from stockwright.models.arrays import Flags, Floats
from stockwright.models.batches import Runner, in_batches
from stockwright.models.policies.interface import Certificate, Rule
from stockwright.models.policies.limits import Limits
from stockwright.models.policies.needs import Needs
from stockwright.models.policies.periodic_affine import METHOD
from stockwright.models.policies.plain_rules import by_plain_rules
from stockwright.models.policies.steps import Steps
from stockwright.models.shop.study import Shop
from stockwright.models.shop.suppliers import CENT_DUST
from stockwright.models.solver.matrix import relative_gap
from stockwright.models.solver.program import attempt
from stockwright.models.week.groups import Groups
from stockwright.models.week.model import Solution, solve_week
from stockwright.models.week.problem import Problem

FALLBACK = "calibrated base-stock"
MOST_JOBS = 12


@dataclass(frozen=True)
class Decision:
    """Per item. One that is `waiting` is left for a later order. If `failed`, it is undecided."""

    quantity: Floats
    waiting: Flags
    failed: Flags
    certificates: tuple[Certificate, ...] = ()


def by_the_model(
    shop: Shop, rule: Rule, needs: Needs, limits: Limits, runner: Runner
) -> tuple[Steps, tuple[Certificate, ...]]:
    groups, steps = Groups(shop, rule, needs, limits), Steps.starting_at(needs.need)
    usual, nothing = needs.rounded(shop, needs.need), np.zeros(len(needs.gap), dtype=bool)
    if not len(groups.items):
        steps.move("rounding", usual)
        return steps, with_closed_form((), len(usual))
    weighed = groups.widened(np.ones(len(groups.items), dtype=bool))
    alone = Decision(
        np.where(weighed, groups.alone, usual), groups.widened(groups.lines.alone[1]), nothing
    )
    decision = solved(alone, groups.problems(), shop.settings.solver, runner)
    explain(
        steps,
        groups,
        decision,
        np.where(weighed, groups.widened(groups.lines.rounded), usual) * needs.ordering,
    )
    # Solving twice shows exactly what the budget holds back, and spares it where there is enough.
    if groups.over_budget(decision.quantity):
        decision = solved(decision, [groups.budget_problem()], shop.settings.solver, runner)
        steps.move("budget", decision.quantity)
    if decision.failed.any():
        idle = groups.under_terms & ~groups.in_order
        steps = steps.except_for(decision.failed & ~idle, by_plain_rules(shop, rule, needs, limits))
    return steps, with_closed_form(decision.certificates, len(usual))


def solved(
    before: Decision, problems: Sequence[Problem], solver: Solver, runner: Runner
) -> Decision:
    """`before`, with the items of these problems decided anew."""
    batches = in_batches(problems, max(ceil(len(problems) / MOST_JOBS), 1))
    jobs = [partial(solve_weeks, batch, solver) for batch in batches]
    solutions = [each for batch in runner("Solving", jobs) for each in batch] if jobs else []
    quantity, waiting, failed = before.quantity.copy(), before.waiting.copy(), before.failed.copy()
    certificates = []
    for problem, solution in zip(problems, solutions, strict=True):
        items = np.array(list(problem.lines))
        failed[items] = isinstance(solution, SolverError)
        if isinstance(solution, SolverError):
            certificates.append(Certificate(items, FALLBACK, fallback=str(solution)))
            continue
        quantity[items] = [solution.quantity[item] for item in problem.lines]
        waiting[items] = [item in solution.waiting for item in problem.lines]
        value, bound = solution.cost.value, solution.cost.bound
        gap = relative_gap(value, bound)
        certificates.append(
            Certificate(items, METHOD, "cost", value, bound, gap, timed_out=solution.cost.timed_out)
        )
    anew = [item for problem in problems for item in problem.lines]
    kept = (replace(each, items=np.setdiff1d(each.items, anew)) for each in before.certificates)
    return Decision(
        quantity, waiting, failed, (*certificates, *(each for each in kept if len(each.items)))
    )


def solve_weeks(problems: list[Problem], solver: Solver) -> list[Solution | SolverError]:
    return [attempt(partial(solve_week, problem, solver)) for problem in problems]


def with_closed_form(certificates: tuple[Certificate, ...], items: int) -> tuple[Certificate, ...]:
    alone = np.ones(items, dtype=bool)
    for each in certificates:
        alone[each.items] = False
    exact = Certificate(np.flatnonzero(alone), METHOD, gap=0.0)
    return (*certificates, exact) if alone.any() else certificates


def explain(steps: Steps, groups: Groups, decision: Decision, rounded: Floats) -> None:
    """Names the term that moved each order away from its `rounded` best."""
    shop, needs, suppliers = groups.shop, groups.needs, groups.shop.suppliers
    quantity, account = decision.quantity, suppliers.account
    rationed = shop.chain.supplied & groups.scarce[shop.chain.source] & (quantity < groups.alone)
    waiting = decision.waiting & ~rationed
    rounded = rounded * ~waiting
    before, after = (
        suppliers.order_values(q) + groups.limits.committed for q in (rounded, quantity)
    )
    raised, free = quantity > rounded, suppliers.free_above - CENT_DUST
    reasons = {
        "warehouse": rationed,
        "price_break": raised
        & (suppliers.prices.unit_cost(quantity) < suppliers.prices.unit_cost(rounded)),
        "free_delivery": raised
        & ((before < free) & (after >= free) & (suppliers.order_cost > 0))[account],
        "supplier_minimum": raised & (before < suppliers.min_value)[account],
    }
    named = np.any(list(reasons.values()), axis=0)
    pooled = (quantity - rounded) * (groups.linked & ~named)
    cycle_stock = groups.widened(groups.intervals.ideal.clip(0) - needs.gap[groups.items].clip(0))
    cycle_stock *= needs.ordering & ~waiting
    steps.move("waiting", 0 * quantity, waiting)
    lower, dated = cycle_stock.clip(max=0), np.isfinite(needs.sellable[0])
    steps.move("protection", (steps.quantity + pooled + lower * ~dated).clip(0))
    steps.move("waste", (steps.quantity + lower * dated).clip(0))
    steps.move("cycle_stock", steps.quantity + cycle_stock.clip(0))
    steps.move("rounding", np.where(named, rounded, quantity))
    for reason, where in reasons.items():
        steps.move(reason, quantity, where)
