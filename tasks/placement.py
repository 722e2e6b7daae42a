"""Chooses where the models' batches run."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from prefect.settings import get_current_settings

from stockwright.data_contracts.settings.running import Compute
from stockwright.models.batches import Runner
from stockwright.tasks.dask_runner import dask_runner
from stockwright.tasks.local_runner import LocalRunner

# Holds the address of a Prefect server that we started, which other machines cannot reach.
LOCAL_API = "STOCKWRIGHT__LOCAL_API"
# Each process holds its own copy of the libraries, so more than this must be asked for.
MOST_PROCESSES = 8


@contextmanager
def runner_for(compute: Compute) -> Iterator[Runner]:
    if compute.dask_scheduler:
        shared_api = get_current_settings().api.url != os.environ.get(LOCAL_API)
        with dask_runner(compute.dask_scheduler, tasks_on_workers=shared_api) as runner:
            yield runner
    else:
        with closing(LocalRunner(compute.processes or min(_cores(), MOST_PROCESSES))) as runner:
            yield runner


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
