"""Algorithm 1: chains the stages into a periodic-affine policy."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from stockwright.models.robust.clock import Clock
from stockwright.models.robust.methods import Effort, solve_stage
from stockwright.models.robust.problem import Problem
from stockwright.models.robust.progress import TOLERANCE, Progress
from stockwright.models.robust.stage import (
    Objective,
    Stage,
    modified_rates,
    without_margin,
)


@dataclass(frozen=True, eq=False)
class Subproblem:
    """One solved subproblem P_j of the chain, beside P̃_j, which has no floor on w_1."""

    stage: Stage
    found: Progress
    free: Progress

    @property
    def floor_binds(self) -> bool:
        """Whether w_1 ≥ θ cost anything, against Assumption 1."""
        return self.found.best.value < self.free.best.value - 5 * TOLERANCE * self.stage.size


def chain_value(chain: list[Subproblem]) -> float:
    """V_PA: by Proposition 4 the worst cases of the subproblems add up."""
    return sum(part.found.best.value for part in chain)


def chain_bound(chain: list[Subproblem]) -> float:
    """Ṽ_PA = Σ f̃_j, the bound of Theorems 2 and 3."""
    return sum(part.free.bound for part in chain)


class Chains:
    """Runs Algorithm 1 on groupings of a problem's subperiods, and solves no stage twice."""

    def __init__(
        self, problem: Problem, objective: Objective, effort: Effort, clock: Clock
    ) -> None:
        self._problem, self._objective = problem, objective
        self._effort, self._clock = effort, clock
        self._stage = cache(lambda group: Stage.of(problem, group, objective))
        self._solve = cache(self._solve_anew)

    def run(self, groups: list[range]) -> list[Subproblem]:
        """Solve each subproblem in turn, with w_1 held above the last one's leftover θ."""
        chain: list[Subproblem] = []
        for position, group in enumerate(groups):
            part = self._after(chain, group)
            if part.floor_binds:
                # Another optimum of the last subproblem may leave less behind.
                leaner = self._after(chain[:-1], groups[position - 1], lean=True)
                following = self._after([leaner], group)
                if chain_value([leaner, following]) > chain_value([chain[-1], part]):
                    chain[-1], part = leaner, following
            chain.append(part)
        return chain

    def search(self, groups: list[range]) -> list[Subproblem]:
        """Join the neighbours between which Assumption 1 fails, unless that loses value."""
        chain, position = self.run(groups), 1
        while position < len(groups):
            if chain[position].floor_binds:
                joined = range(groups[position - 1].start, groups[position].stop)
                fewer = [*groups[: position - 1], joined, *groups[position + 1 :]]
                trial = self.run(fewer)
                if (
                    chain_value(trial)
                    >= chain_value(chain) - TOLERANCE * chain[position].stage.size
                ):
                    chain, groups, position = trial, fewer, max(position - 1, 1)
                    continue
            position += 1
        return chain

    def _after(self, chain: list[Subproblem], group: range, lean: bool = False) -> Subproblem:
        stage, free = self._stage(group), self._solve(group, None, False)
        found = self._solve(group, None, lean)
        if chain:
            leftover = chain[-1].found.best.leftover
            assert leftover is not None
            if not _covers(stage, found, leftover):
                found = self._solve(group, tuple(leftover), lean)
        return Subproblem(stage, found, free)

    def _solve_anew(self, group: range, floor: tuple[float, ...] | None, lean: bool) -> Progress:
        stage = replace(self._stage(group), lean=lean)
        if floor is not None:
            stage = replace(stage, opening_stock=np.array(floor))
        # Later stages keep their share of the time, and this one may have to be solved again.
        to_come = len(self._problem.subperiods) - group.stop
        share = 1 if len(group) == len(self._problem.subperiods) else 1 / (to_come + 2)
        return solve_stage(stage, self._effort, self._clock.share(share))


def solve_cycle(
    problem: Problem, objective: Objective, discount: float, effort: Effort, clock: Clock
) -> Subproblem:
    """The infinite horizon: one discounted cycle, whose rule must be able to follow itself."""
    network = problem.network
    rates = modified_rates(network, problem.periods, carry_over=True, discount=discount)
    stage = replace(
        Stage.of(problem, range(1), objective),
        rates=without_margin(rates) if objective == "regret" else rates,
        opening_stock=np.zeros_like(problem.opening_stock),
        opening_backlog=np.zeros_like(problem.opening_backlog),
        hands_over=True,
    )
    surplus = (problem.opening_stock - network.basic_source @ problem.opening_backlog).clip(0)
    found = free = solve_stage(stage, effort, clock.share(0.5))
    assert free.best.leftover is not None
    if not _covers(stage, free, np.maximum(free.best.leftover, surplus)):
        found = solve_stage(replace(stage, opening_stock=surplus, repeats=True), effort, clock)
    return Subproblem(stage, found, free)


def _covers(stage: Stage, found: Progress, leftover: np.ndarray) -> bool:
    """w_1 ≥ θ, up to rounding."""
    return bool((stage.level(found.best.supply) >= leftover * (1 - 1e-9)).all())
