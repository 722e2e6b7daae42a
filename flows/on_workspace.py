"""Flows that work on a workspace."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from prefect import State, flow
from prefect.states import Completed

from stockwright.data_contracts.settings import PolicyName
from stockwright.data_contracts.settings.what_if import USUAL_WEEKS, WhatIf
from stockwright.store import gates, runs
from stockwright.store.outputs import check_paths
from stockwright.store.workspace import open_workspace
from stockwright.tasks import nightly as tasks
from stockwright.tasks.alerts import backtest_failed, nightly_failed, notify
from stockwright.tasks.artifacts import post_artifacts
from stockwright.tasks.progress import Step, report
from stockwright.tasks.reading import without_the_present
from stockwright.tasks.solving import plan_orders, replay_policies, try_change, work_out_aids
from stockwright.tasks.time_limit import time_limit
from stockwright.tasks.writing import Results, keep_look, keep_what_if, write_results


@flow(
    name="stockwright-nightly",
    persist_result=False,
    on_failure=[nightly_failed],
    on_crashed=[nightly_failed],
)
def nightly(
    workspace: Path, as_of: date | None = None, force: bool = False, closed: bool = False
) -> State:
    """Take in the inbox, plan, and publish. `force` turns the gates that stop a run into flags.

    With `closed`, today's sales are whole, so the plan is for tomorrow.
    """
    shop = open_workspace(workspace)
    report(Step("Waiting for the workspace"))
    limits = shop.settings().nightly
    with shop.locked(limits.wait_minutes), time_limit(limits.max_minutes):
        settings = shop.settings()
        night = tasks.read_night(shop, settings, tasks.take_in(shop, settings), as_of, closed)
        alarms = gates.input_alarms(night)
        if gates.stops(alarms, force):
            raise gates.gate_error(night, alarms)
        plan = plan_orders(night.inputs)
        alarms += [
            alarm
            for alarm in gates.plan_alarms(night, plan)
            # What is left to order is bound to be small once today's orders are approved.
            if not (alarm.kind == "small-order" and night.books.approved_units)
        ]
        night, failures = tasks.with_own_suites(night, plan)
        alarms += failures
        published = tasks.save_run(night, plan, alarms, held=gates.stops(alarms, force))
        if published.outcome == "held":
            raise gates.gate_error(night, alarms, f"The plan is held in {published.run.folder}.")
        tasks.show_latest(shop)
        published = tasks.close_books(night, published)
    post_artifacts("nightly", published.results, published.headline)
    if published.flags:
        notify(settings, f"The nightly plan of {shop.root.name} is flagged", published.headline)
    name = "Flagged" if published.flags else "Completed"
    return Completed(name=name, message="\n".join(published.headline), data=published)


@flow(
    name="stockwright-history-backtest",
    persist_result=False,
    on_failure=[backtest_failed],
    on_crashed=[backtest_failed],
)
def backtest_history(
    workspace: Path,
    start: date | None = None,
    policies: list[PolicyName] | None = None,
    decision_aids: bool = False,
) -> Results:
    """Replay policies on the workspace's history, and publish to published/backtest."""
    shop = open_workspace(workspace)
    inputs = without_the_present(tasks.read_history(shop, shop.settings()))
    replay = replay_policies(inputs, policies or None, start)
    aids = work_out_aids(inputs, replay) if decision_aids else None
    results = Results(inputs, backtest=replay, aids=aids)
    tasks.publish_backtest(shop, results)
    post_artifacts("backtest", results)
    return results


@flow(name="stockwright-ahead", persist_result=False)
def ahead(workspace: Path, weeks: int = USUAL_WEEKS, change: WhatIf | None = None) -> None:
    """Look ahead from the current plan, or try a `change`, for the desk. Nothing is published."""
    shop = open_workspace(workspace)
    run = runs.find_run(shop, None)
    inputs = tasks.read_run(shop, run)
    if change is None:
        keep_look(shop, run, plan_orders(inputs, weeks=weeks))
    else:
        keep_what_if(shop, run, try_change(inputs, change, weeks))


@dataclass(frozen=True)
class Reproduced:
    """`differences` counts the orders that came out otherwise; `upgrades` may say why."""

    run: runs.Run
    differences: int
    upgrades: list[str]


@flow(name="stockwright-reproduce", persist_result=False)
def reproduce(workspace: Path, out: Path, run: str | None = None) -> Reproduced:
    """Make a past plan again from what its run kept, and compare the orders."""
    shop = open_workspace(workspace)
    past = runs.find_run(shop, run)
    check_paths([], out)
    shop.refuse_own_folder(out)
    inputs = tasks.read_run(shop, past)
    plan = plan_orders(inputs)
    write_results(Results(inputs, plan), out)
    return Reproduced(past, len(runs.differences(past.orders(), plan.orders)), past.upgrades())
