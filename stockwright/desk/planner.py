"""Runs flows for the desk, one at a time. In a process of their own, they cannot slow the pages."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from stockwright.data_contracts.errors import StockwrightError
from stockwright.desk.worker import Job, Report
from stockwright.store.book.database import Refused
from stockwright.store.runs import current_run
from stockwright.store.workspace import Workspace

PLAN, BACKTEST = Job(), Job(flow="backtest")
STOPPED = Report(ended=True, problems=["The run was stopped before it had finished. Try again."])
RUNNING = {"nightly": "A plan is being made", "backtest": "A backtest runs"}
SECONDS_TO_STOP = 5


@dataclass
class Progress:
    """Of the `flow` that runs, or that ran last. Those before it in the same request went well.

    `can_force`: a gate stopped the run, and a buyer may overrule it.
    `warnings` are about what a new plan was made from, such as an export that it left out.
    `planned`: the request has given a new plan.
    """

    state: Literal["idle", "running", "done", "failed"] = "idle"
    steps: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    can_force: bool = False
    flow: str = "nightly"
    planned: bool = False


class Planner:
    """`api` is a Prefect server that the same command has started, to record the runs on."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.progress = workspace, Progress()
        self.api: str | None = None
        self._starting = threading.RLock()
        self._process: subprocess.Popen[str] | None = None

    def require_idle(self) -> None:
        if self.progress.state == "running":
            what = RUNNING.get(self.progress.flow, "The desk is looking ahead")
            raise Refused(f"{what} already. Try again when it is ready.")

    def warm_up(self) -> "subprocess.Popen[str]":
        """Start the worker, unless it is there."""
        with self._starting:
            if self._process is None or self._process.poll() is not None:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "stockwright.desk.worker", self.workspace.root],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    encoding="utf-8",
                    env=os.environ | ({"PREFECT_API_URL": self.api} if self.api else {}),
                )
            return self._process

    def start(self, job: Job = PLAN, *then: Job) -> None:
        jobs = (job, *then)
        with self._starting:
            self.require_idle()
            worker = self.warm_up()
            self.progress = Progress("running", ["Starting"], flow=job.flow)
        threading.Thread(target=self._follow, args=(worker, jobs), daemon=True).start()

    def stop(self) -> None:
        """An interrupted flow is given a moment to record its end."""
        if worker := self._process:
            worker.terminate()
            with suppress(subprocess.TimeoutExpired):
                worker.wait(SECONDS_TO_STOP)
            worker.kill()

    def _follow(self, worker: "subprocess.Popen[str]", jobs: tuple[Job, ...]) -> None:
        progress = self.progress
        for job in jobs:
            progress.flow = job.flow
            for report in _reports(worker, job):
                progress.steps += [report.step] * bool(report.step)
            if report.problems:
                progress.problems, progress.can_force = report.problems, report.can_force
                break
            if job.flow == "nightly":
                progress.warnings, progress.planned = _warnings(self.workspace), True
        progress.state = "failed" if progress.problems else "done"


def _reports(worker: "subprocess.Popen[str]", job: Job) -> Iterator[Report]:
    """The last of them has always ended."""
    assert worker.stdin and worker.stdout
    with suppress(OSError, ValueError):
        print(job.model_dump_json(), file=worker.stdin, flush=True)
        for line in worker.stdout:
            yield (report := Report.model_validate_json(line))
            if report.ended:
                return
    worker.kill()
    worker.wait()
    yield STOPPED


def _warnings(workspace: Workspace) -> list[str]:
    with suppress(StockwrightError, OSError):
        if run := current_run(workspace):
            return [each.message for each in run.record().findings if each.level == "warning"]
    return []
