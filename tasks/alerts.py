"""Tells the operator and the planner that a run failed or was flagged.

The hooks take a run's workspace from its parameters, so that they also work in the worker that
saw the run's process die.
"""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from prefect import State
from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.client.schemas import FlowRun
from prefect.logging import get_logger

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.settings import Settings
from stockwright.store.gates import days
from stockwright.store.latest import mark_as_kept
from stockwright.store.runs import Run, current_run
from stockwright.store.workspace import Workspace, open_workspace
from stockwright.tasks.progress import Step, report
from stockwright.tasks.proxies import system_proxy
from stockwright.tasks.reading import shop_time

MOST_LINES = 8


def nightly_failed(flow: Any, flow_run: FlowRun, state: State) -> None:
    """Mark the plan that stays published, and notify."""
    workspace = open_workspace(Path(flow_run.parameters["workspace"]))
    settings, lines = _best_settings(workspace), _cause(state)
    # Another run that holds the lock will settle what is shown. A full disk must not stop the call.
    with suppress(StockwrightError, OSError), workspace.locked(wait_minutes=0):
        run, as_of = current_run(workspace), flow_run.parameters.get("as_of")
        if run and not (as_of and date.fromisoformat(str(as_of)) < run.as_of):
            lines = [*_kept_notice(run, settings), *lines]
            mark_as_kept(workspace, run, lines)
    notify(settings, f"The nightly plan of {workspace.root.name} failed", lines)


def backtest_failed(flow: Any, flow_run: FlowRun, state: State) -> None:
    workspace = open_workspace(Path(flow_run.parameters["workspace"]))
    subject = f"The backtest of {workspace.root.name} failed"
    notify(_best_settings(workspace), subject, _cause(state))


def notify(settings: Settings, subject: str, lines: Sequence[str]) -> None:
    """Send through the settings' block, if they name one. A failure to is shown, not raised."""
    if (name := settings.nightly.notify) is None:
        return
    try:
        block = Block.load(name)
        if not isinstance(block, NotificationBlock):
            raise TypeError("it is not a notification block")
        with system_proxy(), block.raise_on_failure():
            block.notify(body="\n".join(lines), subject=subject)  # type: ignore[unused-coroutine]
    except Exception as error:
        # The error's own text may hold the block's secret address.
        problem = (
            f"The notification was not sent ({type(error).__name__}). Check that the notification "
            f"block {name} is saved on this Prefect server, and that its address answers."
        )
        get_logger("stockwright").error(problem)
        report(Step(problem, lasting=True))


def _kept_notice(run: Run, settings: Settings) -> list[str]:
    record, now = run.record(), shop_time(settings)
    age = days((now.date() - record.today).days)
    return [
        f"This is the last good plan, not a new one. It is {age} old: "
        f"made on {record.made:%Y-%m-%d at %H:%M}, as of {record.as_of}.",
        f"The run of {now:%Y-%m-%d at %H:%M} stopped:",
    ]


def _cause(state: State) -> list[str]:
    text = state.message or "No reason was recorded."
    with suppress(Exception):
        error = state.result(raise_on_failure=False)
        if isinstance(error, StockwrightError | OSError):
            text = str(error)
    lines = text.splitlines()
    return (
        lines if len(lines) <= MOST_LINES else [*lines[:MOST_LINES], "The run's log has the rest."]
    )


def _best_settings(workspace: Workspace) -> Settings:
    """If the settings file is what failed, the last good run knows whom to tell."""
    try:
        return workspace.settings()
    except InputError:
        run = current_run(workspace)
        kept = run.record().settings if run else {}
        # What failed may be the database's address, which an earlier release had let pass.
        return Settings.model_validate({x: kept[x] for x in ("nightly", "reading") if x in kept})
