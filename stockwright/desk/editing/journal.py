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

from stockwright.desk.editing.table_file import Key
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
    """One with no rows says that the earlier ones need not be watched any more."""

    at: datetime
    who: str
    rows: list[RowChange]


@dataclass(frozen=True)
class Undone:
    """A cell that is back at a value which it had before the desk changed it."""

    key: Key
    name: str
    value: str
    now: str
    who: str


def record(workspace: Workspace, kind: str, who: str, rows: Sequence[RowChange]) -> None:
    save = Save(at=datetime.now(UTC), who=who, rows=list(rows))
    with _path(workspace, kind).open("a", encoding="utf-8", newline="\n") as file:
        file.write(f"\n{save.model_dump_json()}")  # so that a line cut short spoils no other


def recent_saves(workspace: Workspace, kind: str) -> list[Save]:
    """Oldest first."""
    path = _path(workspace, kind)
    return _saves(path, path.stat().st_size) if path.exists() else []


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


@lru_cache(maxsize=12)
def _saves(path: Path, _size: int) -> list[Save]:
    saves = []
    with path.open("rb") as file:
        for line in deque(file, RECENT_SAVES):
            with suppress(ValidationError):
                saves.append(Save.model_validate_json(line))
    return saves
