"""An export that comes again, after a later one has taken its place."""

from collections.abc import Iterable
from datetime import datetime, timedelta

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import listed
from stockwright.store.history import Entry

REPLACED_SHARE = 0.5
TICK = timedelta(microseconds=1)


def outranking(entry: Entry, entries: Iterable[Entry]) -> list[Entry]:
    """The later exports that speak of its days."""
    later = (other for other in entries if other.written > entry.written)
    return [other for other in later if other.first <= entry.last and entry.first <= other.last]


def was_replaced(entry: Entry, later: list[Entry]) -> bool:
    """Rather than corrected in a few of its days, which sending it again must not undo."""
    days = pd.date_range(entry.first, entry.last).date
    spoken = sum(any(other.first <= day <= other.last for other in later) for day in days)
    return spoken >= REPLACED_SHARE * len(days)


def as_newest(entry: Entry, later: list[Entry], written: datetime, now: datetime) -> Entry:
    written = max(written, *(other.written + TICK for other in later))
    return entry.model_copy(update={"written": written, "taken": now, "superseded_from": {}})


def taken_again(name: str, entry: Entry, later: list[Entry]) -> Finding:
    message = f"{name} is {entry.name} again, and now counts in place of {_names(later)}."
    return Finding("repeated-export", message, "note")


def skipped(name: str, entry: Entry, later: list[Entry]) -> Finding:
    message = f"{name} repeats {entry.name}, taken in on {entry.taken:%Y-%m-%d}: skipped."
    if not later:
        return Finding("repeated-export", message, "note")
    return Finding(
        "repeated-export",
        f"{message} So {_names(later)} still counts where they overlap. If that is wrong, "
        "withdraw it: at the desk under Reports, or with `stockwright withdraw`.",
    )


def _names(entries: list[Entry]) -> str:
    return listed(entry.name for entry in entries)
