"""How the models hand independent work to whoever runs them."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

Result = TypeVar("Result")


class Runner(Protocol):
    """Calls picklable jobs, anywhere and in any order, and returns their results in order."""

    def __call__(self, label: str, jobs: Sequence[Callable[[], Any]]) -> list[Any]: ...


def run_here(label: str, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
    return [job() for job in jobs]
