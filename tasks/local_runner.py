"""Runs the models' batches on this machine's cores.

Building Pyomo models holds the interpreter's lock, so threads would not help. This process works
through the batches itself, and helper processes join in once they have loaded: a small run never
waits for one, and a helper that dies costs only its batch, which is run again here.
"""

import logging
import operator
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import copy_context
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from stockwright.models.batches import Finish
from stockwright.tasks.helper_process import Helper, HelperError
from stockwright.tasks.memory import release_freed_memory
from stockwright.tasks.progress import Step, report
from stockwright.tasks.stage import calling_task

# Seconds of work before helpers are worth their start-up.
PATIENCE = 0.5
HEAVY_MODULES = ("stockwright.models.", "pyomo.environ")

run_batch = calling_task("run_batch")


class _Round:
    """One call's jobs, taken one at a time by whichever process is free."""

    def __init__(self, label: str, jobs: Sequence[Callable[[], Any]]) -> None:
        self.label = label
        self.jobs = jobs
        self.results: dict[int, Any] = {}
        self._waiting: SimpleQueue[int] = SimpleQueue()
        self.all_taken = threading.Event()
        for index in range(len(jobs)):
            self._waiting.put(index)

    def work(self, call: Callable[[Callable[[], Any]], Any]) -> None:
        while (index := self._take()) is not None:
            try:
                run_batch(partial(self._run, call, index))
            except Exception:
                self._waiting.put(index)
                raise
            report(Step(self.label, len(self.results), len(self.jobs)))

    def abandon(self) -> None:
        while self._take() is not None:
            pass

    def _take(self) -> int | None:
        try:
            return self._waiting.get_nowait()
        except Empty:
            return None
        finally:
            if self._waiting.empty():
                self.all_taken.set()

    def _run(self, call: Callable[[Callable[[], Any]], Any], index: int) -> None:
        # Not returned, since Prefect would hold the result in memory until the flow ends.
        self.results[index] = call(self.jobs[index])


class LocalRunner:
    """A `Runner` on up to `processes` processes, this one included. Close it after use."""

    def __init__(self, processes: int) -> None:
        self._helpers = [Helper() for _ in range(processes - 1)]
        self._turns = {helper: threading.Lock() for helper in self._helpers}
        self._seconds_worked = 0.0

    def __call__(self, label: str, jobs: Sequence[Callable[[], Any]]) -> list[Any]:
        with self._round(label, jobs, self._helpers[: max(len(jobs) - 1, 0)]) as finish:
            return finish()

    def begin(
        self, label: str, jobs: Sequence[Callable[[], Any]]
    ) -> AbstractContextManager[Finish]:
        """The helpers start on the jobs, and this process joins in when it calls what is given."""
        return self._round(label, jobs, self._helpers[: len(jobs) * (len(jobs) > 1)])

    @contextmanager
    def _round(
        self, label: str, jobs: Sequence[Callable[[], Any]], helpers: list[Helper]
    ) -> Iterator[Finish]:
        report(Step(label, 0, len(jobs)))
        if len(jobs) > 1:
            release_freed_memory()  # to make room for the helpers
        began, batches = time.monotonic(), _Round(label, jobs)

        def finish() -> list[Any]:
            batches.work(operator.call)
            threads.shutdown()
            batches.work(operator.call)  # those that a failed helper gave back
            self._seconds_worked += time.monotonic() - began
            # Taken out, since Prefect leaves the round to the garbage collector, which may be slow.
            return [batches.results.pop(index) for index in range(len(jobs))]

        with ThreadPoolExecutor(len(helpers) or 1) as threads:
            for helper in helpers:
                threads.submit(copy_context().run, self._assist, helper, batches)
            try:
                yield finish
            except BaseException:
                batches.abandon()
                self.close()
                raise

    def close(self) -> None:
        for helper in self._helpers:
            helper.stop()

    def _assist(self, helper: Helper, batches: _Round) -> None:
        if batches.all_taken.wait(PATIENCE - self._seconds_worked):
            return
        # A round that was begun earlier may still have this helper.
        while not self._turns[helper].acquire(timeout=0.02):
            if batches.all_taken.is_set():
                return
        try:
            helper.start([name for name in list(sys.modules) if name.startswith(HEAVY_MODULES)])
            while not helper.ready.is_set():
                if batches.all_taken.wait(0.02):
                    return
            batches.work(helper.call)
        except HelperError as error:
            logging.getLogger(__name__).warning("A helper process failed: %s", error)
        finally:
            self._turns[helper].release()
