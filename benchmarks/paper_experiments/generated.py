"""The experiments on generated instances."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from stockwright.data_contracts.settings import Solver
from stockwright.models.robust import Problem, sample_demand, simulate, solve

from .instances import correlated_products, nine_installations, random_station, two_products
from .measuring import print_table, timed

INSTANCES, AFF_APPROX_INSTANCES = 100, 20
DIRECT_INSTANCES = {10: 20, 15: 0, 20: 0}  # one cut generation over 15 periods can take minutes
SAMPLES = 1000


def tractability(solver: Solver) -> None:
    """The paper's Table 3. Each policy is compared with the upper bound on the affine one."""
    header = ["T", "policy", "instances", "seconds", "worst case", "against affine", "at worst"]
    print_table("Tractability", header, _tractability_rows(solver))


def _tractability_rows(solver: Solver) -> Iterator[list[object]]:
    for periods, direct_count in DIRECT_INSTANCES.items():
        problems = [random_station(periods, seed) for seed in range(INSTANCES)]
        cases = {
            "affine": (partial(solve, policy="affine"), INSTANCES),
            "affine, directly": (partial(solve, policy="affine", method="exact"), direct_count),
            "PA": (solve, INSTANCES),
            "Aff-approx": (partial(solve, policy="aff-approx"), AFF_APPROX_INSTANCES),
        }
        optimum = None
        for name, (run, count) in cases.items():
            if not count:
                continue
            runs = [timed(partial(run, problem, solver=solver)) for problem in problems[:count]]
            values = np.array([found.worst_case_profit for found, _ in runs])
            if optimum is None:
                optimum = np.array([found.upper_bound for found, _ in runs])
            loss, seconds = values / optimum[:count] - 1, np.mean([each for _, each in runs])
            late = sum(found.timed_out for found, _ in runs)
            figures = [f"{values.mean():,.0f}", f"{loss.mean():z.3%}", f"{loss.min():z.3%}"]
            yield [
                periods,
                name,
                f"{count}, {late} timed out" if late else count,
                f"{seconds:.2f}",
                *figures,
            ]


def growth(solver: Solver) -> None:
    """PA's time against the horizon, with its certified distance from the affine optimum."""
    header = ["T", "seconds", "ms a period", "mean gap", "Assumption 1 held"]
    print_table("PA as the horizon grows, 10 instances each", header, _growth_rows(solver))


def _growth_rows(solver: Solver) -> Iterator[list[object]]:
    for periods in (10, 20, 40, 70, 100):
        runs = [timed(partial(solve, random_station(periods, i), solver=solver)) for i in range(10)]
        seconds = np.mean([each for _, each in runs])
        gap = np.mean([found.gap for found, _ in runs])
        held = np.mean(
            [part.assumption_holds for found, _ in runs for part in found.subperiods[1:]]
        )
        times = [f"{seconds:.2f}", f"{1000 * seconds / periods:.1f}"]
        yield [periods, *times, f"{gap:.3%}", f"{held:.0%} of handovers"]


def sensitivity(solver: Solver) -> None:
    """The paper's Figure 6."""
    costs = [(holding, 20) for holding in (5, 20, 40, 80)]
    costs += [(20, penalty) for penalty in (50, 100, 200, 500)]
    rows = []
    for holding, penalty in costs:
        problems = [random_station(10, seed, holding, penalty) for seed in range(10)]
        pa, approximate = (
            np.mean([solve(each, policy, solver=solver).worst_case_profit for each in problems])
            for policy in ("pa-paper", "aff-approx")
        )
        rows.append(
            [holding, penalty, f"{pa:,.0f}", f"{approximate:,.0f}", f"{approximate / pa - 1:.1%}"]
        )
    header = ["holding", "penalty", "PA", "Aff-approx", "difference"]
    print_table("Worst case by cost, T = 10, 10 instances", header, rows)


def correlation(solver: Solver) -> None:
    """The paper's Figure 4."""
    cases = [(20, False), (200, False), (20, True)]
    header = ["ρ", "penalty 20", "penalty 200", "penalty 20, A as printed"]
    rows = (
        [rho, *(_relative_performance(two_products(rho, *case), solver) for case in cases)]
        for rho in (-0.9, -0.5, 0, 0.5, 0.9)
    )
    print_table("Median profit of PA-multi over PA-single", header, rows)


def _relative_performance(problem: Problem, solver: Solver) -> str:
    demand = sample_demand(problem, SAMPLES)
    multi, single = (
        simulate(problem, solve(problem, policy, solver=solver).rule, demand).profit
        for policy in ("pa-paper", "pa-single")
    )
    return f"{np.median(multi / single - 1):+.1%}"


def large(solver: Solver) -> None:
    """Groups too large to solve exactly, with each solver."""
    cases = {
        f"20 products, penalty {penalty}": [correlated_products(20, i, penalty) for i in range(3)]
        for penalty in (20, 200, 1000)
    }
    cases["nine installations"] = [nine_installations(seed) for seed in range(3)]
    rows = []
    for name, problems in cases.items():
        gaps, seconds = [], []
        for each in ("highs", "cbc"):
            run = partial(solve, solver=solver.model_copy(update={"name": each}), target_gap=0.02)
            runs = [timed(partial(run, problem)) for problem in problems]
            gaps += [found.gap for found, _ in runs]
            seconds.append(f"{np.mean([spent for _, spent in runs]):.1f}")
        rows.append([name, f"{np.mean(gaps):.1%}", f"{max(gaps):.1%}", *seconds])
    header = ["7 days of", "mean gap", "largest gap", "seconds, HiGHS", "seconds, CBC"]
    print_table("Large groups, 3 instances each", header, rows)
