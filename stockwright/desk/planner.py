"""Runs `stockwright nightly` for the desk. In a process of its own, it cannot slow the pages."""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from stockwright.data_contracts.errors import StockwrightError
from stockwright.store.book.database import Refused
from stockwright.store.runs import current_run
from stockwright.store.workspace import Workspace

ERROR = "Error: "
FORCE = "If all is as it should be, run again with --force."


@dataclass
class Progress:
    """`can_force`: a gate stopped the run, and a buyer may overrule it.

    `warnings` are about what a new plan was made from, such as an export that it left out.
    """

    state: Literal["idle", "running", "done", "failed"] = "idle"
    steps: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    can_force: bool = False


class Planner:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.progress = workspace, Progress()
        self._starting = threading.Lock()
        self._process: subprocess.Popen[str] | None = None

    def require_idle(self) -> None:
        if self.progress.state == "running":
            raise Refused("A plan is being made already. Plan again when it is ready.")

    def start(self, force: bool = False, closed: bool = False) -> None:
        command = [sys.executable, "-P", "-m", "stockwright", "nightly", str(self.workspace.root)]
        with self._starting:
            self.require_idle()
            self._process = subprocess.Popen(
                [*command, *["--force"] * force, *["--closed"] * closed],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            )
            self.progress = Progress("running", ["Starting"])
        threading.Thread(
            target=_follow, args=(self._process, self.progress, self.workspace), daemon=True
        ).start()

    def stop(self) -> None:
        if self._process:
            self._process.terminate()


def _follow(process: "subprocess.Popen[str]", progress: Progress, workspace: Workspace) -> None:
    with process:
        for line in filter(None, map(str.strip, process.stderr or ())):
            if line == FORCE:
                progress.can_force = True
            elif progress.problems or line.startswith((ERROR, "Traceback")):
                progress.problems.append(line.removeprefix(ERROR))
            else:
                progress.steps.append(line)
    if process.returncode and not progress.problems:
        progress.problems.append("The run was stopped before it had finished. Plan again.")
    with suppress(StockwrightError, OSError):
        if not process.returncode and (run := current_run(workspace)):
            findings = run.record().findings
            progress.warnings = [each.message for each in findings if each.level == "warning"]
    progress.state = "failed" if process.returncode else "done"
