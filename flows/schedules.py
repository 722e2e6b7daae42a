"""Serves a workspace's schedules from one process, with no work pool or worker."""

import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from filelock import FileLock
from prefect import Flow, serve
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowFilter, FlowFilterName
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import EntrypointType, RunnerDeployment
from prefect.settings import get_current_settings
from tzlocal import get_localzone_name

from stockwright.data_contracts.errors import InputError
from stockwright.flows.on_book import approve, receive
from stockwright.flows.on_workspace import backtest_history, nightly
from stockwright.store.workspace import Workspace


def deployments(workspace: Workspace) -> list[RunnerDeployment]:
    settings = workspace.settings()
    zone = settings.nightly.timezone or settings.reading.timezone or get_localzone_name()
    return [
        _scheduled(workspace, nightly, settings.nightly.cron, zone),
        _scheduled(workspace, backtest_history, settings.nightly.backtest_cron, zone),
        *(_deployment(workspace, flow, description="Runs by hand.") for flow in (approve, receive)),
    ]


def register(workspace: Workspace, served: list[RunnerDeployment]) -> list[RunnerDeployment]:
    """Put the deployments on the server, under a name that no other shop has."""
    # Shops that start together, as at boot, must not both find one name free.
    with FileLock(get_current_settings().home / "stockwright" / "names.lock"):
        name = _own_name(workspace, _nightly_deployments())
        for each in served:
            each.name = name
            each.apply()
    return served


def serve_until_stopped(served: list[RunnerDeployment]) -> None:
    # The runs are processes of their own, which find the server through the environment.
    os.environ["PREFECT_API_URL"] = str(get_current_settings().api.url)
    serve(*served, print_starting_message=False)


def _own_name(workspace: Workspace, existing: Sequence[DeploymentResponse]) -> str:
    """The name that the shop has; else its folder's; else that with a mark of its whole path.

    A shop never changes its name, since its old deployment would then run it a second time, and
    scripts would miss it.
    """
    plain, root = _folder_name(workspace), str(workspace.root)
    marked = f"{plain}-{hashlib.sha256(os.fsencode(root)).hexdigest()[:6]}"
    by_name = {each.name: each for each in existing}
    if marked in by_name:
        return marked
    if (holder := by_name.get(plain)) is None:
        return plain
    theirs = holder.parameters.get("workspace", "")
    moved = holder.paused and not Workspace(Path(theirs)).format_file.exists()
    return plain if holder.work_pool_name is None and (theirs == root or moved) else marked


def _nightly_deployments() -> list[DeploymentResponse]:
    ours = FlowFilter(name=FlowFilterName(any_=[nightly.name]))
    found: list[DeploymentResponse] = []
    with get_client(sync_client=True) as client:
        while page := client.read_deployments(flow_filter=ours, offset=len(found)):
            found += page
    return found


def _folder_name(workspace: Workspace) -> str:
    return re.sub(r"[^\w-]+", "-", workspace.root.name)


def _scheduled(
    workspace: Workspace, flow: Flow[..., Any], cron: str, zone: str
) -> RunnerDeployment:
    try:
        schedule = CronSchedule(cron=cron, timezone=zone)
    except ValueError:
        raise InputError(
            f'{workspace.settings_file}: "{cron}" under [nightly] is not a schedule. Write the '
            'minute, hour, day, month and weekday, such as "0 2 * * *" for 02:00 every day.'
        ) from None
    description = f'Runs at "{cron}", {zone} time.'
    return _deployment(workspace, flow, description=description, schedules=[schedule])


def _deployment(workspace: Workspace, flow: Flow[..., Any], **options: Any) -> RunnerDeployment:
    return RunnerDeployment.from_flow(
        flow,
        name=_folder_name(workspace),
        parameters={"workspace": str(workspace.root)},
        entrypoint_type=EntrypointType.MODULE_PATH,
        **options,
    )
