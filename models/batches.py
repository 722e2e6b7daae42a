"""How the models hand independent work to whoever runs them."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, Protocol, TypeVar

Result = TypeVar("Result")
Thing = TypeVar("Thing")


class Runner(Protocol):
    """Calls picklable jobs, anywhere and in any order, and returns their results in order."""

    def __call__(self, label: str, jobs: Sequence[Callable[[], Any]]) -> list[Any]: ...


def run_here(label: str, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    return [job() for job in jobs]


Finish = Callable[[], list[Any]]


def begun(
    runner: Runner, label: str, jobs: Sequence[Callable[[], Any]]
) -> AbstractContextManager[Finish]:
    """Gives a function that finishes the jobs and returns their results.

    A runner with a `begin` method works on them until then, and any other only from then on.
    """
    if not jobs:
        return nullcontext(list)
    if hasattr(runner, "begin"):
        return runner.begin(label, jobs)
    return nullcontext(partial(runner, label, jobs))


def in_batches(things: Sequence[Thing], size: int) -> list[list[Thing]]:
    return [list(things[at : at + size]) for at in range(0, len(things), size)]
