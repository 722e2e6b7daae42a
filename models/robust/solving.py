"""`solve`: from a problem and a policy's name to a rule."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import POLICY_NAMES, PolicyName, Solver
from stockwright.models.robust import baselines
from stockwright.models.robust.clock import Clock
from stockwright.models.robust.methods import Effort, Method
from stockwright.models.robust.periodic import Chains, solve_cycle
from stockwright.models.robust.problem import Network, Problem
from stockwright.models.robust.rules import AffineRule
from stockwright.models.robust.solution import Solution
from stockwright.models.robust.stage import Objective
from stockwright.models.robust.summary import summarise
from stockwright.models.solver.program import require_solver

_DEFAULT_SOLVER = Solver()
_PERIODIC = ("pa", "pa-paper", "pa-single")
_WHOLE_HORIZON = ("affine", "aff-approx")


def solve(
    problem: Problem,
    policy: PolicyName = "pa-paper",
    *,
    solver: Solver = _DEFAULT_SOLVER,
    method: Method = "auto",
    objective: Objective | None = None,
    search_subperiods: bool = False,
    discount: float | None = None,
    target_gap: float | None = None,
    days_of_cover: float = 2,
) -> Solution:
    """Find a policy, with the worst case that it guarantees and a bound on the best.

    The objective is regret for `pa`, and otherwise profit. `search_subperiods` joins neighbours
    between which Assumption 1 fails. With a `discount` (β), the problem is one cycle of an
    infinite horizon. A `target_gap` spends more time on a problem too large to solve exactly.
    The solver's time limit covers the whole call, which then returns the best certified policy.
    """
    request = _Request(policy, method, objective, search_subperiods, discount, target_gap)
    if faults := list(request.faults(problem)):
        raise InputError(*faults)
    if policy in ("myopic", "min-max"):  # with no price on ordering, the min is the max
        return Solution(policy, "normal-quantile", baselines.myopic(problem))
    if policy == "saa":
        return Solution(policy, "sample-average", baselines.sample_average(problem))
    if policy == "days-of-cover":
        if not 0 <= days_of_cover < math.inf:
            raise InputError(f"days of cover: give a number of 0 or more, not {days_of_cover}.")
        return Solution(policy, "mean-cover", baselines.days_of_cover(problem, days_of_cover))
    require_solver(solver)
    has_parts = len(problem.network.sources) > 1 or problem.loadings[0].size > 1
    solve_it = _solve_apart if policy == "pa-single" and has_parts else _solve_together
    return solve_it(problem, request, Clock.start(solver))


@dataclass(frozen=True)
class _Request:
    policy: PolicyName
    method: Method
    objective: Objective | None
    search_subperiods: bool
    discount: float | None
    target_gap: float | None

    def faults(self, problem: Problem) -> Iterator[str]:
        for name, value, choices in (
            ("policy", self.policy, POLICY_NAMES),
            ("method", self.method, get_args(Method)),
            ("objective", self.objective or "profit", get_args(Objective)),
        ):
            if value not in choices:
                yield f"{name}: {value!r} is unknown. Choose from {', '.join(choices)}."
        for name, is_given, policies in (
            ("a discount", self.discount is not None, _PERIODIC),
            ("the subperiod search", self.search_subperiods, _PERIODIC),
            ("a method", self.method != "auto", _PERIODIC + _WHOLE_HORIZON),
            ("an objective", self.objective is not None, _PERIODIC + _WHOLE_HORIZON),
        ):
            if is_given and self.policy not in policies:
                yield f"{name} applies only to {', '.join(policies)}, not to {self.policy}."
        if self.discount is not None and not 0 < self.discount < 1:
            yield f"discount: give a number above 0 and below 1, not {self.discount}."
        if self.discount is not None and len(problem.subperiods) > 1:
            yield "discount: the problem is the cycle that repeats, so give it one subperiod."
        if self.target_gap is not None and not self.target_gap >= 0:
            yield f"target gap: give a share of 0 or more, such as 0.02, not {self.target_gap}."


def _solve_together(problem: Problem, request: _Request, clock: Clock) -> Solution:
    objective = request.objective or ("regret" if request.policy == "pa" else "profit")
    effort = Effort(request.method, request.target_gap, request.policy == "aff-approx")
    chains, count = Chains(problem, objective, effort, clock), len(problem.subperiods)
    given = [range(index, index + 1) for index in range(count)]
    # At separate stations a PA policy is affine (Proposition 5), and once Assumption 1 holds it
    # is the best one (Theorem 2). The search gets there far sooner than one large subproblem.
    by_parts = (
        request.policy == "affine" and request.method == "auto" and problem.network.is_separable
    )
    if request.discount is not None:
        chain = [solve_cycle(problem, objective, request.discount, effort, clock)]
    elif request.search_subperiods or by_parts:
        chain = chains.search(given)
    else:
        chain = chains.run([range(count)] if request.policy in _WHOLE_HORIZON else given)
    solution = summarise(problem, request.policy, chain, objective, request.discount)
    if by_parts and isinstance(solution.rule, AffineRule):
        return replace(solution, rule=solution.rule.joined())
    return solution


def _solve_apart(problem: Problem, request: _Request, clock: Clock) -> Solution:
    """PA-single: each sink is a station of its own. Their sets differ, so nothing is guaranteed."""
    if request.search_subperiods:
        raise InputError("the subperiod search needs one policy for all sinks: use pa-paper.")
    basic, sinks = problem.network.basic_source, len(problem.network.sinks)
    parts = [
        _solve_together(station_of(problem, sink), request, clock.share(1 / (sinks - sink)))
        for sink in range(sinks)
    ]
    intercepts = np.concatenate([part.intercepts for part in parts], axis=1) @ basic.T
    weights = np.concatenate([part.weights for part in parts], axis=3) * basic
    return Solution(
        request.policy,
        " + ".join(dict.fromkeys(part.method for part in parts)),
        AffineRule(intercepts, weights, problem.subperiods, basic),
        objective=parts[0].objective,
        timed_out=any(part.timed_out for part in parts),
    )


def station_of(problem: Problem, sink: int) -> Problem:
    """One sink alone on its basic link, with its own variance and budgets scaled by 1/√n."""
    network, budgets = problem.network, problem.budgets
    link = network.basic_link[sink]
    source, root = network.link_source[link], math.sqrt(len(network.sinks))
    served = network.basic_source[source] * (problem.mean.sum(axis=0) + 1e-12)
    return Problem(
        Network.stations(
            network.purchase_cost[source],
            network.holding_cost[source],
            network.penalty_cost[sink],
            network.revenue[link],
        ),
        problem.mean[:, [sink]],
        np.linalg.norm(problem.loadings[:, [sink]], axis=2, keepdims=True),
        replace(budgets, total=budgets.total / root, per_period=budgets.per_period / root),
        subperiods=problem.subperiods,
        opening_stock=[problem.opening_stock[source] * served[sink] / served.sum()],
        opening_backlog=problem.opening_backlog[[sink]],
        carry_over=problem.carry_over,
    )
