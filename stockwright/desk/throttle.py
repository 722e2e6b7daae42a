"""Slows down whoever tries one password after another, and says so in the desk's log."""

import asyncio
import logging
import time
from typing import NamedTuple

FIRST_PAUSE, LONGEST_PAUSE = 0.125, 2.0  # seconds
FORGOTTEN_AFTER = 15 * 60

log = logging.getLogger("stockwright.desk")


class _Failures(NamedTuple):
    number: int
    last: float

    @property
    def pause(self) -> float:
        return min(FIRST_PAUSE * 2 ** min(self.number - 1, 30), LONGEST_PAUSE)


class Throttle:
    """After a wrong password, the next login from that address waits, whether right or wrong.

    So guesses that are sent side by side gain nothing. Nobody is locked out, since a shop's buyers
    may all share one address.
    """

    def __init__(self) -> None:
        self._failures: dict[str, _Failures] = {}

    async def wait(self, address: str) -> None:
        while failed := self._failures.get(address):
            if (left := failed.last + failed.pause - time.monotonic()) <= 0:
                return
            await asyncio.sleep(left)

    def note_failure(self, address: str) -> None:
        """The name is not logged, in case a password was typed in its place."""
        now = time.monotonic()
        recent = {key: x for key, x in self._failures.items() if now - x.last < FORGOTTEN_AFTER}
        number = recent[address].number + 1 if address in recent else 1
        self._failures = recent | {address: _Failures(number, now)}
        log.warning("A wrong password was given from %s (number %d of late).", address, number)


def log_to_standard_error() -> None:
    """The commands silence Prefect's console handler, which would otherwise get these lines."""
    if not log.handlers:
        log.addHandler(handler := logging.StreamHandler())
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
