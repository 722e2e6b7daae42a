"""The process in which the desk's flows run. It stays, so its libraries and server stay warm.

    python -m stockwright.desk.worker WORKSPACE

It reads one `Job` a line and writes one `Report` a line, as JSON. It ends with its parent.
"""

import gc
import importlib
import os
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from stockwright.data_contracts.errors import StockwrightError
from stockwright.data_contracts.settings.what_if import USUAL_WEEKS, WhatIf
from stockwright.tasks.parent_pipe import take_parent_pipe
from stockwright.tasks.progress import Step, watched_by

LIBRARIES = (
    "stockwright.flows.on_workspace",
    "stockwright.models.plan.planning",
    "stockwright.models.backtest.replay",
    "pyomo.environ",
    "sklearn.ensemble",
    "statsmodels.multivariate.pca",
    "statsmodels.tsa.filters.filtertools",
)


class Job(BaseModel):
    """`force` and `closed` are those of the nightly flow, and the rest those of `ahead`."""

    flow: Literal["nightly", "backtest", "ahead", "what_if"] = "nightly"
    force: bool = False
    closed: bool = False
    weeks: int = USUAL_WEEKS
    change: WhatIf | None = None


class Report(BaseModel):
    """A job's next step, or its end. `can_force`: a gate stopped it, which a buyer may overrule."""

    step: str = ""
    ended: bool = False
    problems: list[str] = []
    can_force: bool = False


def load_contracts() -> None:
    """Great Expectations takes seconds to load, and to run its first suite."""
    import pandas as pd

    from stockwright.data_contracts.suites.expectations import breaches, filled

    breaches(pd.DataFrame({"value": [1.0]}), [filled("value")])
    gc.freeze()  # or each full collection would walk through all the libraries again


def work(workspace: Path) -> None:
    reports = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)  # a solver that prints must not corrupt the reports
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(take_parent_pipe(), jobs), daemon=True).start()

    def tell(report: Report) -> None:
        print(report.model_dump_json(), file=reports, flush=True)

    try:
        _serve(workspace, jobs, tell)
    except StockwrightError as error:  # Prefect's server did not start, or does not answer
        if not jobs.empty():  # else the next job starts another worker, which tries again
            tell(Report(ended=True, problems=[str(error)]))
    finally:
        os._exit(0)  # without waiting for the thread that reads the jobs


def _serve(workspace: Path, jobs: queue.SimpleQueue[Job], tell: Callable[[Report], None]) -> None:
    from stockwright.flows.server import prefect_api

    def show(step: Step) -> None:
        tell(Report(step=step.label + (f" ({step.done} of {step.total})" if step.total else "")))

    with prefect_api(saved_blocks=True, meanwhile=_load_libraries), watched_by(show):
        _load_libraries()
        while True:
            tell(_run(workspace, jobs.get()))


def _load_libraries() -> None:
    for module in LIBRARIES:
        importlib.import_module(module)
    load_contracts()


def _run(workspace: Path, job: Job) -> Report:
    from stockwright.flows.on_workspace import ahead, backtest_history, nightly
    from stockwright.store.gates import GateError
    from stockwright.tasks.memory import release_freed_memory

    try:
        if job.flow == "nightly":
            nightly(workspace, None, job.force, job.closed)
        elif job.flow == "backtest":
            backtest_history(workspace)
        else:
            ahead(workspace, job.weeks, job.change)
    except GateError as error:  # its last line says how to overrule it in a terminal
        return Report(ended=True, problems=list(error.problems[:-1]), can_force=True)
    except (StockwrightError, OSError) as error:
        return Report(ended=True, problems=str(error).splitlines())
    except Exception:
        return Report(ended=True, problems=traceback.format_exc().splitlines())
    finally:
        release_freed_memory()
    return Report(ended=True)


def _receive(parent: Iterable[bytes], jobs: queue.SimpleQueue[Job]) -> None:
    for line in parent:
        jobs.put(Job.model_validate_json(line))
    os._exit(0)  # every write to a workspace is whole or absent, so this is safe at any time


if __name__ == "__main__":
    work(Path(sys.argv[1]))
