"""Runs `stockwright nightly` for the desk. In a process of its own, it cannot slow the pages."""

import os
import subprocess
import sys
import threading
from dataclasses import dataclass, field
from typing import Literal

from stockwright.store.book.database import Refused
from stockwright.store.workspace import Workspace

ERROR = "Error: "
FORCE = "If all is as it should be, run again with --force."


@dataclass
class Progress:
    """`can_force`: a gate stopped the run, and a buyer may overrule it."""

    state: Literal["idle", "running", "done", "failed"] = "idle"
    steps: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    can_force: bool = False


class Planner:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.progress = workspace, Progress()
        self._starting = threading.Lock()
        self._process: subprocess.Popen[str] | None = None

    def start(self, force: bool) -> None:
        command = [sys.executable, "-P", "-m", "stockwright", "nightly", str(self.workspace.root)]
        with self._starting:
            if self.progress.state == "running":
                raise Refused("A plan is being made already. Plan again when it is ready.")
            self._process = subprocess.Popen(
                [*command, *["--force"] * force],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            )
            self.progress = Progress("running", ["Starting"])
        threading.Thread(target=_follow, args=(self._process, self.progress), daemon=True).start()

    def stop(self) -> None:
        if self._process:
            self._process.terminate()


def _follow(process: "subprocess.Popen[str]", progress: Progress) -> None:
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
    progress.state = "failed" if process.returncode else "done"
