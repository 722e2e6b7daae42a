"""Runs the models' batches on an existing Dask cluster."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.models.batches import Runner
from stockwright.tasks.local_runner import run_batch
from stockwright.tasks.progress import Step, report

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60


class ClusterError(StockwrightError, ConnectionError):
    """The cluster cannot take work now. As a connection error, it is retried."""


@contextmanager
def dask_runner(address: str, *, tasks_on_workers: bool) -> Iterator[Runner]:
    """With `tasks_on_workers` each batch is a Prefect task, whose worker must reach the API."""
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError(
            "compute.dask_scheduler is set, but the Dask extra is not installed. Install "
            "stockwright[dask], or remove the setting."
        ) from None

    with DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_SECONDS}) as cluster:
        try:
            client = cluster.client
        except OSError:
            raise ClusterError(
                f"The Dask scheduler at {address} does not answer. Start it, or remove "
                "compute.dask_scheduler to work on this machine."
            ) from None
        call = run_batch if tasks_on_workers else run_batch.fn

        def run(label: str, jobs: Sequence[Callable[[], Any]]) -> list[Any]:
            futures = [client.submit(call, job, pure=False) for job in jobs]
            with client.as_current():
                return _gather(client, label, futures)

        yield run


def _gather(client: Any, label: str, futures: Sequence[Any]) -> list[Any]:
    """Dask itself reruns the batches of a lost worker."""
    from distributed import KilledWorker

    results: dict[Any, Any] = {}
    try:
        while waiting := [future for future in futures if future not in results]:
            report(Step(label, len(results), len(futures)))
            results |= {future: future.result() for future in _next_done(client, waiting)}
    except (CancelledError, KilledWorker) as error:
        raise ClusterError(f"The Dask cluster lost the work: {error}") from None
    return [results[future] for future in futures]


def _next_done(client: Any, futures: Sequence[Any]) -> set[Any]:
    """With no worker left, Dask would wait for ever."""
    from distributed import wait

    staffed = time.monotonic()
    while True:
        with suppress(TimeoutError):
            return wait(futures, timeout=1, return_when="FIRST_COMPLETED").done
        if client.nthreads():
            staffed = time.monotonic()
        elif time.monotonic() - staffed > WORKERLESS_SECONDS:
            raise ClusterError(
                f"The Dask scheduler at {client.scheduler.address} has no workers. Start one."
            )
