"""Times Stockwright beside RSOME on the same generated instances.

    pip install -r benchmarks/requirements.txt
    python benchmarks/against_rsome.py

Times are CPU seconds and include building the models. Ours also include the upper bound and the
tie-break, which RSOME does not compute. RSOME solves with SciPy's HiGHS.
"""

import argparse
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise

import numpy as np
import rsome
from paper_experiments.instances import correlated_products, random_station
from paper_experiments.measuring import print_table, timed
from rsome import ro

from stockwright.data_contracts.settings import Solver
from stockwright.models.robust import Problem, solve


def rsome_affine(problem: Problem) -> float:
    """The worst-case profit of orders and shortfalls that are affine in all factors so far.

    This is Aff-approx without its rows for x_t ≥ 0, which separate stations do not need. That
    makes RSOME's model smaller and its value no lower.
    """
    network, (periods, sinks, factors) = problem.network, problem.loadings.shape
    model = ro.Model()
    z = model.rvar((periods, factors))
    orders, short = model.ldr((periods, sinks)), model.ldr((periods, sinks))
    for t in range(periods):
        short[t].adapt(z[: t + 1])
        if t:
            orders[t].adapt(z[:t])
    by_period = np.einsum("tkf,ts->tksf", problem.loadings, np.eye(periods))
    moves = by_period.reshape(periods * sinks, -1) @ z.reshape(periods * factors)
    demand = problem.mean + moves.reshape((periods, sinks))
    stock = np.tri(periods) @ orders - np.tri(periods) @ demand + short
    profit = (
        (demand.sum(axis=0) - short[-1]) @ network.revenue
        - orders.sum(axis=0) @ network.purchase_cost
        - stock.sum(axis=0) @ network.holding_cost
        - short.sum(axis=0) @ network.penalty_cost
    )
    model.maxmin(profit, [demand >= 0, *_budgets(problem, z)])
    model.st(orders >= 0, short >= 0, stock >= 0)
    model.solve(display=False)
    return float(model.get())


def _budgets(problem: Problem, z: rsome.lp.Vars) -> Iterator[object]:
    budgets, factors = problem.budgets, problem.loadings.shape[2]
    yield z <= budgets.per_factor
    yield z >= -budgets.per_factor
    if factors * budgets.per_factor > budgets.per_period:
        yield from (rsome.norm(z[t], 1) <= budgets.per_period for t in range(problem.periods))
    for start, stop in pairwise(accumulate(problem.subperiods, initial=0)):
        yield rsome.norm(z[start:stop].reshape((stop - start) * factors), 1) <= budgets.total


def compare(title: str, problems: Sequence[Problem]) -> None:
    ours = {
        f"Stockwright, {name}": partial(_our_value, solver=Solver(name=name))
        for name in ("highs", "cbc")
    }
    programs = {"RSOME, affine": rsome_affine, **ours}
    for program in programs.values():
        program(random_station(5, seed=0))  # loads what each imports late
    results = np.array(
        [[timed(partial(run, problem)) for run in programs.values()] for problem in problems]
    )
    values, seconds = results[..., 0], results[..., 1]
    print_table(
        f"{title}, mean of {len(problems)}",
        ["program", "worst-case profit", "least gain on RSOME", "seconds", "RSOME's time ÷ this"],
        (
            [
                name,
                f"{values[:, i].mean():,.0f}",
                f"{(values[:, i] / values[:, 0] - 1).min():.1%}",
                f"{seconds[:, i].mean():.3f}",
                f"{seconds[:, 0].sum() / seconds[:, i].sum():.1f}",
            ]
            for i, name in enumerate(programs)
        ),
    )


def _our_value(problem: Problem, solver: Solver) -> float | None:
    return solve(problem, solver=solver).worst_case_profit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stations", type=int, default=30, help="one-station instances")
    parser.add_argument("--groups", type=int, default=3, help="eight-product instances")
    counts = parser.parse_args()
    if counts.stations:
        compare("One station, T = 20", [random_station(20, i) for i in range(counts.stations)])
    if counts.groups:
        compare("8 products, 7 days", [correlated_products(8, i) for i in range(counts.groups)])


if __name__ == "__main__":
    main()
