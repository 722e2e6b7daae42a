"""Serves a workspace's schedules from one process, with no work pool or worker."""

import os
import re
from typing import Any

from prefect import Flow, serve
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import EntrypointType, RunnerDeployment
from prefect.settings import get_current_settings
from tzlocal import get_localzone_name

from stockwright.data_contracts.errors import InputError
from stockwright.flows.on_workspace import backtest_history, nightly
from stockwright.store.workspace import Workspace


def deployments(workspace: Workspace) -> list[RunnerDeployment]:
    settings = workspace.settings()
    zone = settings.nightly.timezone or settings.reading.timezone or get_localzone_name()
    return [
        _deployment(workspace, nightly, settings.nightly.cron, zone),
        _deployment(workspace, backtest_history, settings.nightly.backtest_cron, zone),
    ]


def serve_until_stopped(served: list[RunnerDeployment]) -> None:
    # The runs are processes of their own, which find the server through the environment.
    os.environ["PREFECT_API_URL"] = str(get_current_settings().api.url)
    serve(*served, print_starting_message=False)


def _deployment(
    workspace: Workspace, flow: Flow[..., Any], cron: str, zone: str
) -> RunnerDeployment:
    """Named for the workspace's folder, so that one server can carry several shops."""
    try:
        schedule = CronSchedule(cron=cron, timezone=zone)
    except ValueError:
        raise InputError(
            f'{workspace.settings_file}: "{cron}" under [nightly] is not a schedule. Write the '
            'minute, hour, day, month and weekday, such as "0 2 * * *" for 02:00 every day.'
        ) from None
    return RunnerDeployment.from_flow(
        flow,
        name=re.sub(r"[^\w-]+", "-", workspace.root.name),
        description=f'Runs at "{cron}", {zone} time.',
        schedules=[schedule],
        parameters={"workspace": str(workspace.root)},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
