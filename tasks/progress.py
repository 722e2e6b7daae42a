"""Tells whoever is watching how far a run has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    """`total` counts the step's batches, if it has any. A `lasting` label must stay in view."""

    label: str
    done: int = 0
    total: int | None = None
    lasting: bool = False


_watcher: ContextVar[Callable[[Step], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Callable[[Step], None]) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report(step: Step) -> None:
    if watcher := _watcher.get():
        watcher(step)
