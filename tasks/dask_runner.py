"""Runs the models' batches on an existing Dask cluster."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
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
    """Dask itself reruns the batches of a lost worker, but would wait for ever with none left."""
    from distributed import wait

    results: dict[int, Any] = {}
    staffed = time.monotonic()
    while waiting := {index: each for index, each in enumerate(futures) if index not in results}:
        report(Step(label, len(results), len(futures)))
        try:
            done = wait(list(waiting.values()), timeout=1, return_when="FIRST_COMPLETED").done
            results |= {index: each.result() for index, each in waiting.items() if each in done}
        except TimeoutError:
            if client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKERLESS_SECONDS:
                raise ClusterError(
                    f"The Dask scheduler at {client.scheduler.address} has no workers. Start one."
                ) from None
    report(Step(label, len(futures), len(futures)))
    return [results[index] for index in range(len(futures))]
