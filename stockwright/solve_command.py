"""`stockwright solve`: one of the paper's problems in, a policy out, both as JSON."""

import json
import math
from itertools import accumulate, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import PolicyName, Solver, SolverName
from stockwright.options import policy_option

if TYPE_CHECKING:
    from stockwright.models.robust import AffineRule, BaseStockRule, Problem, Solution


def _option(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)


def solve_command(
    problem: Annotated[Path, typer.Argument(help="A network problem, as JSON.")],
    policy: Annotated[str, policy_option("")] = "pa-paper",
    solver: Annotated[str, _option("NAME", "cbc or highs.")] = "cbc",
    method: Annotated[
        str, _option("NAME", "auto (by size), exact, full-memory, short-memory or basic-links.")
    ] = "auto",
    objective: Annotated[
        str | None, _option("NAME", "profit or regret. Default: regret for pa, else profit.")
    ] = None,
    search_subperiods: Annotated[
        bool,
        typer.Option("--search-subperiods", help="Join subperiods where Assumption 1 fails."),
    ] = False,
    discount: Annotated[
        float | None, _option("BETA", "Repeat the problem for ever, discounted by this a period.")
    ] = None,
    target_gap: Annotated[
        float, _option("SHARE", "On a problem too large to solve exactly, work towards this gap.")
    ] = 0.02,
    days_of_cover: Annotated[
        float, _option("PERIODS", "The mean demand that days-of-cover orders up to.")
    ] = 2,
    time_limit: Annotated[
        float, _option("SECONDS", "After this, print the best certified policy so far.")
    ] = Solver().time_limit,
) -> None:
    """Solve a robust network problem, and print the policy and its guarantee as JSON."""
    from stockwright.models.robust.problem_file import read_problem

    if solver not in ("cbc", "highs"):
        raise InputError(f"solver: {solver!r} is unknown. Choose from cbc, highs.")
    if not 0 < time_limit < math.inf:
        raise InputError(f"time limit: give a number of seconds above 0, not {time_limit}.")
    read = read_problem(problem)

    from stockwright.models.robust import solve

    solution = solve(
        read,
        cast(PolicyName, policy),
        solver=Solver(name=cast(SolverName, solver), time_limit=time_limit),
        method=cast(Any, method),
        objective=cast(Any, objective),
        search_subperiods=search_subperiods,
        discount=discount,
        target_gap=target_gap,
        days_of_cover=days_of_cover,
    )
    if solution.timed_out:
        typer.echo("The time limit was reached: this is the best policy found by then.", err=True)
    # One key a line keeps the figures readable above the long arrays.
    lines = [
        f"  {json.dumps(key)}: {json.dumps(value, default=_listed, allow_nan=False)}"
        for key, value in _report(read, solution).items()
    ]
    typer.echo("{\n" + ",\n".join(lines) + "\n}")


def _report(problem: "Problem", solution: "Solution") -> dict[str, Any]:
    return {
        "policy": solution.policy,
        "method": solution.method,
        "objective": solution.objective,
        "worst_case_profit": solution.worst_case_profit,
        "upper_bound": solution.upper_bound,
        "worst_case_regret": solution.worst_case_regret,
        "regret_lower_bound": solution.regret_lower_bound,
        "gap": solution.gap,
        "assumption_holds": solution.assumption_holds,
        "timed_out": solution.timed_out,
        "sources": problem.network.sources,
        "sinks": problem.network.sinks,
        "basic_matrix": problem.network.basic_matrix,
        "subperiods": [vars(each) for each in solution.subperiods],
        "worst_case_demand": solution.worst_case_demand,
        "rule": _rule(solution.rule),
    }


def _rule(rule: "AffineRule | BaseStockRule") -> dict[str, Any]:
    from stockwright.models.robust import BaseStockRule

    if isinstance(rule, BaseStockRule):
        return {"kind": "base-stock", "levels": rule.levels}
    spans = pairwise(accumulate(rule.subperiods, initial=0))
    return {
        "kind": "periodic-affine",
        "subperiods": rule.subperiods,
        "intercepts": rule.intercepts,
        "weights": [rule.weights[t, start:t] for start, stop in spans for t in range(start, stop)],
    }


def _listed(array: Any) -> list[Any]:
    return (array + 0.0).tolist()  # adding zero turns −0.0 into 0.0
