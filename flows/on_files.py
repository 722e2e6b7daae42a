"""Flows from sales files to a folder of results."""

from datetime import date
from pathlib import Path

from prefect import flow

from stockwright.data_contracts.settings import PolicyName
from stockwright.data_contracts.settings.file import load_settings
from stockwright.data_contracts.settings.what_if import USUAL_WEEKS, WhatIf
from stockwright.models.results import Comparison
from stockwright.store.outputs import require_sales
from stockwright.tasks.artifacts import post_artifacts
from stockwright.tasks.reading import (
    check_request,
    input_files,
    read_inputs,
    with_own_suites,
    without_the_present,
)
from stockwright.tasks.solving import plan_orders, replay_policies, try_change, work_out_aids
from stockwright.tasks.writing import Results, write_results


@flow(name="stockwright-validate", persist_result=False)
def validate(sales: list[Path], out: Path, config: Path | None = None) -> Results:
    """Read and check sales files, and write the demand table and the findings."""
    settings = check_request(sales, out, config)
    results = with_own_suites(Results(read_inputs(sales, settings)))
    write_results(results, out, protect=input_files(sales, settings))
    post_artifacts("validate", results)
    return results


@flow(name="stockwright-plan", persist_result=False)
def plan(
    sales: list[Path],
    out: Path,
    config: Path | None = None,
    as_of: date | None = None,
    policy: PolicyName | None = None,
    weeks: int | None = None,
) -> Results:
    """Plan the orders of the week after `as_of`, and look so many `weeks` ahead."""
    settings = check_request(sales, out, config)
    inputs = read_inputs(sales, settings, as_of)
    results = with_own_suites(Results(inputs, plan=plan_orders(inputs, policy, weeks)))
    write_results(results, out, protect=input_files(sales, settings))
    post_artifacts("plan", results)
    return results


@flow(name="stockwright-what-if", persist_result=False)
def what_if(
    sales: list[Path], change: WhatIf, config: Path | None = None, weeks: int = USUAL_WEEKS
) -> Comparison:
    """Set the weeks ahead under a `change` beside those as they stand. Nothing is written."""
    require_sales(sales)
    return try_change(read_inputs(sales, load_settings(config)), change, weeks)


@flow(name="stockwright-backtest", persist_result=False)
def backtest(
    sales: list[Path],
    out: Path,
    config: Path | None = None,
    start: date | None = None,
    policies: list[PolicyName] | None = None,
    decision_aids: bool = False,
) -> Results:
    """Replay policies on past sales, from `start` to the end of the data."""
    settings = check_request(sales, out, config)
    inputs = read_inputs(sales, settings)
    replay = replay_policies(inputs, policies or None, start)
    aids = work_out_aids(inputs, replay) if decision_aids else None
    results = Results(inputs, backtest=replay, aids=aids)
    write_results(results, out, protect=input_files(sales, settings))
    post_artifacts("backtest", results)
    return results


@flow(name="stockwright-demo", persist_result=False)
def plan_and_backtest(
    sales: list[Path], out: Path, config: Path | None = None, start: date | None = None
) -> Results:
    """Plan, look ahead, and replay the past from `start` as if it had begun with nothing."""
    settings = check_request(sales, out, config)
    inputs = read_inputs(sales, settings)
    planned = plan_orders(inputs, weeks=USUAL_WEEKS)
    results = Results(inputs, planned, replay_policies(without_the_present(inputs), start=start))
    write_results(results, out, protect=input_files(sales, settings))
    post_artifacts("demo", results)
    return results
