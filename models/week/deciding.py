"""The default policy's orders: a closed form for a line alone, and the model for the rest.

needs → candidate lines → each term adds its part → solve → explain
"""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np

from stockwright.data_contracts.errors import SolverError
from stockwright.data_contracts.settings import Solver
from stockwright.models.arrays import Flags, Floats, sum_by
from stockwright.models.batches import Runner, in_batches
from stockwright.models.policies.interface import Certificate
from stockwright.models.policies.periodic_affine import METHOD
from stockwright.models.policies.steps import Steps
from stockwright.models.solver.matrix import relative_gap
from stockwright.models.solver.program import attempt
from stockwright.models.week.candidates import Candidates, list_candidates
from stockwright.models.week.explaining import explain
from stockwright.models.week.grouping import in_wanted_order, week_problems
from stockwright.models.week.lines import list_lines
from stockwright.models.week.model import Solution, solve_week
from stockwright.models.week.plain_rules import by_plain_rules
from stockwright.models.week.problem import Tie, WeekProblem
from stockwright.models.week.review import Review

FALLBACK = "calibrated base-stock"
MOST_JOBS = 12


@dataclass(frozen=True)
class Decision:
    """Per line. One that is `waiting` is left for a later order. If `failed`, it is undecided."""

    quantity: Floats
    waiting: Flags
    failed: Flags
    certificates: tuple[Certificate, ...] = ()


def by_the_model(review: Review, runner: Runner) -> tuple[Steps, tuple[Certificate, ...]]:
    lines, solver = list_lines(review), review.shop.settings.solver
    if not len(lines):
        steps = review.first_steps()
        steps.move("rounding", review.needs.rounded(review.shop, review.needs.need))
        return steps, with_closed_form((), lines.items)
    candidates = list_candidates(review, lines)
    lines = candidates.lines
    waits = lines.own_cycle & (candidates.alone == 0) | candidates.put_off
    decision = Decision(candidates.alone, waits, np.zeros(len(lines), dtype=bool))
    decision = solved(decision, week_problems(review, candidates), solver, runner)
    steps = explain(review, candidates, decision.quantity, decision.waiting)
    # Solving twice shows exactly what a limit holds back, and spares it where it does not bind.
    limits: list[Tie] = []
    while broken := next_limits(review, candidates, decision.quantity, limits):
        word, ties = broken
        limits += ties
        decision = solved(decision, week_problems(review, candidates, limits), solver, runner)
        steps.move(word, lines.of_usual(decision.quantity), lines.has_line)
    steps.elsewhere = sum_by(
        decision.quantity * (lines.rank > 0), lines.offer, len(review.shop.offers)
    )
    if decision.failed.any():
        idle = lines.shared_cycle & ~in_wanted_order(review, candidates)
        failed = lines.any_of_item(decision.failed & ~idle)
        steps = steps.except_for(failed, by_plain_rules(review), review.shop.offers.item)
    return steps, with_closed_form(decision.certificates, lines.items)


def next_limits(
    review: Review, candidates: Candidates, quantity: Floats, known: list[Tie]
) -> tuple[str, list[Tie]] | None:
    """The first term's that are broken and not in the model yet, with its word for them.

    To meet one limit can break another, as when a line is topped up in place of one that is cut.
    """
    given = {tie.name for tie in known}
    for term in review.terms:
        if ties := [
            tie for tie in term.limits(review, candidates, quantity) if tie.name not in given
        ]:
            return next(iter(term.words)), ties
    return None


def solved(
    before: Decision, problems: Sequence[WeekProblem], solver: Solver, runner: Runner
) -> Decision:
    """`before`, with the lines of these problems decided anew."""
    batches = in_batches(problems, max(ceil(len(problems) / MOST_JOBS), 1))
    jobs = [partial(solve_weeks, batch, solver) for batch in batches]
    solutions = [each for batch in runner("Solving", jobs) for each in batch] if jobs else []
    quantity, waiting, failed = before.quantity.copy(), before.waiting.copy(), before.failed.copy()
    certificates = []
    for problem, solution in zip(problems, solutions, strict=True):
        numbers = list(problem.lines)
        items = np.unique([line.item for line in problem.lines.values()])
        failed[numbers] = isinstance(solution, SolverError)
        if isinstance(solution, SolverError):
            certificates.append(Certificate(items, FALLBACK, fallback=str(solution)))
            continue
        quantity[numbers] = [solution.quantity[number] for number in numbers]
        waiting[numbers] = [number in solution.waiting for number in numbers]
        value, bound = solution.cost.value, solution.cost.bound
        gap = relative_gap(value, bound)
        certificates.append(
            Certificate(items, METHOD, "cost", value, bound, gap, timed_out=solution.cost.timed_out)
        )
    anew = [item for each in certificates for item in each.items]
    kept = (replace(each, items=np.setdiff1d(each.items, anew)) for each in before.certificates)
    return Decision(
        quantity, waiting, failed, (*certificates, *(each for each in kept if len(each.items)))
    )


def solve_weeks(problems: list[WeekProblem], solver: Solver) -> list[Solution | SolverError]:
    solve = collector_paused()(solve_week)
    return [attempt(partial(solve, problem, solver)) for problem in problems]


@contextmanager
def collector_paused() -> Iterator[None]:
    """A model is many small objects, which the garbage collector would search again and again.

    Pyomo's own `PauseGC` is not safe in threads.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def with_closed_form(certificates: tuple[Certificate, ...], items: int) -> tuple[Certificate, ...]:
    alone = np.ones(items, dtype=bool)
    for each in certificates:
        alone[each.items] = False
    exact = Certificate(np.flatnonzero(alone), METHOD, gap=0.0)
    return (*certificates, exact) if alone.any() else certificates
