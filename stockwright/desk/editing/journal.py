"""Who changed what at the desk.

A text editor that had a file open before such a change undoes it when it saves. The journal is how
the desk notices that, and can make the change again.
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from pydantic import BaseModel, ValidationError

from stockwright.desk.editing.table_file import Key, TableFile
from stockwright.store.workspace import Workspace

RECENT_SAVES = 200


class RowChange(BaseModel):
    """The changed cells of the row that had the key `was`, and now has `key`.

    A new row had none, and a removed one has none. The settings are one row with an empty key.
    """

    was: Key | None
    key: Key | None
    before: dict[str, str]
    after: dict[str, str]


class Save(BaseModel):
    """One with no rows says that the earlier ones need not be watched any more.

    `intact` is the revision in which it left a table's file, if that then held every change.
    """

    at: datetime
    who: str
    rows: list[RowChange]
    intact: str = ""


@dataclass(frozen=True)
class Undone:
    """A cell that is back at a value which it had before the desk changed it."""

    key: Key
    name: str
    value: str
    now: str
    who: str


def record(
    workspace: Workspace,
    kind: str,
    who: str,
    rows: Sequence[RowChange],
    intact: str = "",
) -> None:
    save = Save(at=datetime.now(UTC), who=who, rows=list(rows), intact=intact)
    with _path(workspace, kind).open("a", encoding="utf-8", newline="\n") as file:
        file.write(f"\n{save.model_dump_json()}")  # so that a line cut short spoils no other


def recent_saves(workspace: Workspace, kind: str) -> list[Save]:
    """Oldest first."""
    path = _path(workspace, kind)
    if not path.exists():
        return []
    with path.open("rb") as file:
        return [save for line in deque(file, RECENT_SAVES) if (save := _parsed(line.strip()))]


def undone_in(workspace: Workspace, file: TableFile) -> list[Undone]:
    saves = recent_saves(workspace, file.kind)
    if not saves or saves[-1].intact == file.revision:
        return []
    return _compared(workspace, file, saves[-1].at)


@lru_cache(maxsize=4)
def _compared(workspace: Workspace, file: TableFile, _last_saved: datetime) -> list[Undone]:
    """After a large import this takes seconds."""
    return undone(recent_saves(workspace, file.kind), file.values)


def undone(saves: Sequence[Save], values_of: Callable[[Key], Mapping[str, str]]) -> list[Undone]:
    rows: dict[Key, dict[str, tuple[set[str], str, str]]] = {}
    for save in saves:
        rows = rows if save.rows else {}
        for row in save.rows:
            cells = rows.pop(row.was, {}) if row.was is not None else {}
            for name, value in row.after.items():
                earlier = cells[name][0] if name in cells else set()
                cells[name] = (earlier | {row.before.get(name, "")}, value, save.who)
            if row.key is not None:
                rows[row.key] = cells
    return [
        Undone(key, name, value, now, who)
        for key, cells in rows.items()
        for values in [values_of(key)]
        for name, (earlier, value, who) in cells.items()
        if (now := values.get(name, "")) != value and now in earlier
    ]


def _path(workspace: Workspace, kind: str) -> Path:
    return workspace.desk / f"{kind}.jsonl"


@lru_cache(maxsize=2 * RECENT_SAVES)
def _parsed(line: bytes) -> Save | None:
    with suppress(ValidationError):
        return Save.model_validate_json(line)
    return None
