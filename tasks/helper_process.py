"""A Python process that runs pickled jobs for its parent, and ends when the parent does.

Unlike a multiprocessing pool it does not import the parent's main script, and it can be stopped
in the middle of a job. loky does both too, but is no faster, its workers outlive a killed parent,
and it restarts a worker, imports and all, whenever jobs have grown it by 300 MB.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, BinaryIO

from stockwright.tasks.libraries import load_libraries
from stockwright.tasks.memory import reuse_freed_memory
from stockwright.tasks.parent_pipe import take_parent_pipe


class HelperError(Exception):
    """The helper gave no result. The job may be sound: only running it elsewhere will tell."""


class Helper:
    """The parent's end. It is `ready` once loaded, and until a job fails in it."""

    def __init__(self) -> None:
        self.ready = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None

    def start(self, modules: Sequence[str]) -> None:
        """Begin to load, unless that has been done before."""
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            threading.Thread(target=self._load, args=(modules,), daemon=True).start()

    def call(self, job: Callable[[], Any]) -> Any:
        assert self._process and self._process.stdin and self._process.stdout
        try:
            pickle.dump(job, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except Exception as error:
            self.ready.clear()
            raise HelperError(repr(error)) from error

    def stop(self) -> None:
        if self._process is not None:
            with suppress(OSError), self._process:
                self._process.kill()

    def _load(self, modules: Sequence[str]) -> None:
        with suppress(HelperError):
            self.call(partial(load_libraries, *modules))
            self.ready.set()


def _work() -> None:
    reuse_freed_memory()
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a solver that prints must not corrupt the results
    jobs: queue.SimpleQueue[Callable[[], Any]] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(take_parent_pipe(), jobs), daemon=True).start()
    try:
        while True:
            pickle.dump(jobs.get()(), results, pickle.HIGHEST_PROTOCOL)
            results.flush()
    finally:
        os._exit(1)


def _receive(parent: BinaryIO, jobs: queue.SimpleQueue[Callable[[], Any]]) -> None:
    try:
        while True:
            jobs.put(pickle.load(parent))
    finally:
        os._exit(0)


if __name__ == "__main__":
    _work()
