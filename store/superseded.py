"""Notes which days of an export a later one has replaced, so that they need not be loaded again.

A till that exports its whole past every night would otherwise make each run slower and larger than
the last. Nothing is deleted: withdraw the later export, and the days count again.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import pandas as pd

from stockwright.data_contracts.sales.export import merge_exports
from stockwright.store.history import Entry, Part, load_part, parts
from stockwright.store.workspace import Workspace


def note_superseded(workspace: Workspace, entries: Sequence[Entry]) -> list[Entry]:
    """The entries, with a note on each one whose last days the latest intake has replaced."""
    noted = list(entries)
    latest = max((entry.taken for entry in entries), default=None)
    for position, newer in enumerate(entries):
        if newer.taken != latest:
            continue
        for older in parts(noted[: position + 1]):
            if older.entry.id != newer.id and _is_replaced(workspace, noted, older, newer):
                days = older.entry.superseded_from | {newer.id: newer.first}
                update = older.entry.model_copy(update={"superseded_from": days})
                noted[noted.index(older.entry)] = update
    return noted


def _is_replaced(workspace: Workspace, entries: Sequence[Entry], older: Part, newer: Entry) -> bool:
    """Whether the merge is the same without the older export's rows from the newer's first day."""
    if not newer.first <= older.last <= newer.last:
        return False
    near = [
        part
        for part in parts(entries[: entries.index(newer) + 1])
        if part.entry.first <= older.last and part.last >= older.entry.first
    ]
    cut = replace(older, last=newer.first - timedelta(1))
    shorter = [cut if part == older else part for part in near]
    return _merged(workspace, near).equals(_merged(workspace, shorter))


def _merged(workspace: Workspace, some: Sequence[Part]) -> pd.DataFrame:
    return merge_exports([load_part(workspace, part) for part in some])
