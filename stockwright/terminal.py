"""What the commands show: progress on standard error, and a summary on standard output."""

import re
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from stockwright.tasks.progress import Step, watched_by

SECONDS_BETWEEN_LINES = 5


def say(lines: Iterable[str], file: TextIO | None = None) -> None:
    """Print plain text. Control characters in a user's data must not drive their terminal."""
    file = file or sys.stdout
    encoding = file.encoding or "utf-8"
    for line in lines:
        text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", line)
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=file, flush=True)


@contextmanager
def showing_progress() -> Iterator[None]:
    """A live line on a terminal; in a log, a line for each stage and a few more for long work."""
    console = Console(stderr=True)
    if not console.is_interactive:
        with watched_by(_Log()):
            yield
        return
    text = TextColumn("{task.description}", markup=False)
    columns = SpinnerColumn(), text, BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        line = progress.add_task("Starting", total=None)

        def show(step: Step) -> None:
            if step.lasting:
                console.out(step.label, highlight=False)
            progress.tasks[0].total, progress.tasks[0].finished_time = step.total, None
            progress.update(line, description=_describe(step), completed=step.done)

        with watched_by(show):
            yield


class _Log:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, step: Step) -> None:
        if step.total is None or time.monotonic() - self._last > SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            say([_describe(step)], sys.stderr)


def _describe(step: Step) -> str:
    return f"{step.label} ({step.done} of {step.total})" if step.total else step.label
