"""Runs a night, or a buyer's action, in a process of its own, and makes it meet a fault there."""

import errno
import itertools
import multiprocessing
import os
import signal
import sqlite3
import sys
from dataclasses import dataclass
from fnmatch import fnmatch
from functools import partial

import pytest
from operations.shops import skip_contracts

# Forked from a process that has loaded these, a night costs a second rather than ten.
LOADED = [
    "stockwright.flows.on_workspace",
    "stockwright.models.plan.planning",
    "great_expectations",
    "pytest",
]


@dataclass(frozen=True)
class KilledAt:
    """SIGKILL as the stage with this label begins."""

    label: str

    def on_step(self, step):
        if step.label == self.label:
            os.kill(os.getpid(), signal.SIGKILL)


@dataclass(frozen=True)
class KilledWriting:
    """SIGKILL just before a path that matches is written."""

    pattern: str

    def install(self):
        _before_writes(self.pattern, lambda: os.kill(os.getpid(), signal.SIGKILL))


@dataclass(frozen=True)
class DiskFullFrom:
    """From the first write of a path that matches, every write to the workspace fails."""

    pattern: str

    def install(self):
        full = []

        def refuse():
            if full:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        _before_writes(self.pattern, lambda: full.append(True))
        _before_writes("*/shop/*", refuse)


@dataclass(frozen=True)
class FilesLimitedTo:
    """The operating system cuts every file off at this size, whichever library writes it."""

    size: int

    def install(self):
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (self.size, self.size))


@dataclass(frozen=True)
class KilledAtStatement:
    """SIGKILL as the order book's nth SQL statement begins, with earlier ones spilt to the file."""

    number: int

    def install(self):
        connect, statements = sqlite3.connect, itertools.count(1)

        def trace(_):
            if next(statements) == self.number:
                os.kill(os.getpid(), signal.SIGKILL)

        def traced(*arguments, **options):
            book = connect(*arguments, **options)
            book.execute("PRAGMA cache_size = 1")
            book.set_trace_callback(trace)
            return book

        sqlite3.connect = traced


def start_night(shop, as_of, fault=None):
    return start(partial(shop.night, as_of), fault)


def start(work, fault=None):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LOADED)
    process = context.Process(target=_meet, args=(work, fault, os.environ.get("PREFECT_API_URL")))
    process.start()
    return process


def exit_status(process):
    process.join(240)
    process.kill()
    return process.exitcode


def _meet(work, fault, api):
    """The fork server may be older than `api`, and without it each night would leave a server."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from stockwright.running import explaining_failures
    from stockwright.tasks.progress import watched_by

    skip_contracts(pytest.MonkeyPatch())
    getattr(fault, "install", lambda: None)()
    watching = watched_by(getattr(fault, "on_step", lambda step: None))
    with temporary_settings({PREFECT_API_URL: api}), explaining_failures(), watching:
        work()


def _before_writes(pattern, action):
    def hook(event, arguments):
        if event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR):
            path = arguments[0]
        elif event in ("os.rename", "os.symlink"):
            path = arguments[1]
        elif event == "os.mkdir":
            path = arguments[0]
        else:
            return
        if fnmatch(str(path), pattern):
            action()

    sys.addaudithook(hook)
