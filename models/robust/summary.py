"""Turns a chain of solved subproblems into one Solution."""

from dataclasses import replace

import numpy as np

from stockwright.data_contracts.settings import PolicyName
from stockwright.models.robust import adversary
from stockwright.models.robust.bounds import foresight_bound
from stockwright.models.robust.exact import QUICK_PATTERN_BITS
from stockwright.models.robust.periodic import Subproblem, chain_bound, chain_value
from stockwright.models.robust.problem import Problem
from stockwright.models.robust.rules import AffineRule
from stockwright.models.robust.solution import Solution, Subperiod
from stockwright.models.robust.stage import Objective


def summarise(
    problem: Problem,
    policy: PolicyName,
    chain: list[Subproblem],
    objective: Objective,
    discount: float | None,
) -> Solution:
    """With a discount, the chain is one cycle that repeats for ever."""
    cycles = 1 if discount is None else 1 / (1 - discount**problem.periods)
    opening = problem.opening_value * (discount or 1)
    profit, bound = chain_value(chain), max(chain_bound(chain), chain_value(chain))
    regret = least_regret = None
    if objective == "regret":
        regret, least_regret = max(-profit, 0) * cycles, max(-bound, 0) * cycles
        profit, bound = np.sum([_profit_range(part, discount or 1) for part in chain], axis=0)
    return Solution(
        policy=policy,
        method=" + ".join(dict.fromkeys(part.found.best.method for part in chain)),
        rule=_rule(problem, chain),
        objective=objective,
        worst_case_profit=float(opening + cycles * profit),
        upper_bound=float(opening + cycles * bound),
        worst_case_regret=regret,
        regret_lower_bound=least_regret,
        worst_case_demand=np.concatenate([part.found.worst_path for part in chain]),
        subperiods=tuple(map(_subperiod, chain)),
        timed_out=any(part.found.timed_out or part.free.timed_out for part in chain),
    )


def _subperiod(part: Subproblem) -> Subperiod:
    best = part.found.best
    return Subperiod(
        length=part.stage.periods,
        method=best.method,
        value=best.value,
        bound=part.free.bound,
        max_leftover=best.leftover,
        assumption_holds=not part.floor_binds,
    )


def _rule(problem: Problem, chain: list[Subproblem]) -> AffineRule:
    """From cumulative supply on deviations to the paper's orders on demand."""
    basic = problem.network.basic_source
    intercepts = np.zeros((problem.periods, len(basic)))
    weights = np.zeros((problem.periods, problem.periods, *basic.shape))
    start = 0
    for part in chain:
        supply, within = part.found.best.supply, slice(start, start + part.stage.periods)
        at_zero = supply.at(-part.stage.demand.mean[None])[0]
        intercepts[within] = np.diff(at_zero, axis=0, prepend=0)
        intercepts[start] = part.stage.level(supply)
        weights[within, within] = np.diff(supply.weights, axis=0, prepend=0)
        start = within.stop
    return AffineRule(intercepts, weights, tuple(part.stage.periods for part in chain), basic)


def _profit_range(part: Subproblem, discount: float) -> tuple[float, float]:
    """The profit that a rule chosen for its regret guarantees, and a bound on the best profit."""
    stage, best = part.stage, part.found.best
    margin = np.outer(discount ** np.arange(1, stage.periods + 1), stage.network.margin)
    stage = replace(stage, rates=replace(stage.rates, margin=margin))
    bound = foresight_bound(stage, stage.demand.furthest(-margin[None]))
    if adversary.pattern_bits(stage) <= QUICK_PATTERN_BITS:
        return float(adversary.try_every_pattern(stage, best.supply).values[0]), bound
    return best.value - float(stage.demand.ceiling(-margin[None])[0]), bound
