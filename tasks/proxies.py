"""Keeps our loopback traffic away from a proxy, and lets alerts go through it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.request import getproxies_environment

LOOPBACK = "127.0.0.1"


def exempt_loopback() -> None:
    """For this process and those that it starts. Prefect's clients heed only the environment."""
    hosts = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or LOOPBACK
    if hosts != "*":
        exempt = hosts if LOOPBACK in hosts.split(",") else f"{hosts},{LOOPBACK}"
        os.environ.update(no_proxy=exempt, NO_PROXY=exempt)


@contextmanager
def system_proxy() -> Iterator[None]:
    """Lift the exemption where it is the only proxy variable.

    On Windows and macOS, Python reads the system's proxy settings only if there is none.
    """
    if getproxies_environment() != {"no": LOOPBACK}:
        yield
        return
    for name in ("no_proxy", "NO_PROXY"):
        os.environ.pop(name, None)
    try:
        yield
    finally:
        exempt_loopback()
