"""Where each side table comes from, and whether the desk may change it."""

import os
from dataclasses import dataclass
from pathlib import Path

from stockwright.data_contracts.readers.source import explain_failures
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.schemas import SCHEMAS
from stockwright.desk.editing.table_file import TableFile, key_columns
from stockwright.store.book.database import Refused
from stockwright.store.workspace import Workspace, is_example

TEXT_SUFFIXES = {".csv", ".tsv", ".txt"}

_last_parsed: dict[str, TableFile] = {}  # by kind, since a large file takes a while to split


@dataclass(frozen=True)
class Editable:
    """`on_disk` is what was at `path`, if anything. It is `in_use` if the settings name it."""

    file: TableFile
    path: Path
    on_disk: bytes | None
    in_use: bool


class ReadOnly(Refused):
    """A table that the desk must leave alone, and why."""


def usual_place(kind: str) -> Path:
    """The only path that the desk ever writes into the settings. No request has a say in it."""
    return Path("tables", f"{kind}.csv")


def open_table(workspace: Workspace, settings: Settings, kind: str) -> Editable:
    """A table that is not in use starts empty, unless somebody has filled in its example."""
    if reason := _foreign(workspace, settings, kind):
        raise ReadOnly(f"{reason}, so it cannot be changed here.")
    named = getattr(settings.files, kind)
    path = named or workspace.root / usual_place(kind)
    with explain_failures(path.name, path):
        on_disk = path.read_bytes() if named or path.exists() else None
        is_ours = named or (on_disk and not is_example(workspace, usual_place(kind)))
        data = on_disk if is_ours and on_disk and on_disk.strip() else _header(kind)
        file = _parsed(kind, path.name, data, settings)
        if not file.is_plain:
            raise ReadOnly(
                f"{path.name} is laid out as another system's export, so it cannot be changed here."
            )
    return Editable(file, path, on_disk, in_use=bool(named))


def _foreign(workspace: Workspace, settings: Settings, kind: str) -> str | None:
    if (path := getattr(settings.files, kind)) is None:
        return "This table is read from another system" if settings.gives(kind) else None
    if kind in settings.purchasing.read_only:
        return f"Another system writes {path.name}"
    if not path.is_relative_to(workspace.root):
        return f"{path.name} lies outside the shop's folder, where another system may write it"
    if sum(other == path for _, other in settings.files) > 1:
        return f"{path.name} holds other tables too"
    if path.suffix.lower() not in TEXT_SUFFIXES:
        return f"{path.name} is kept in another program's format"
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        return f"{path.name} is write-protected"
    return None


def _header(kind: str) -> bytes:
    needed = [c.name for c in SCHEMAS[kind].columns if c.required]
    names = dict.fromkeys([*needed, *key_columns(kind)[::-1]])
    return f"{','.join(names)}\n".encode()


def _parsed(kind: str, name: str, data: bytes, settings: Settings) -> TableFile:
    file = _last_parsed.get(kind)
    if file is None or (file.name, file.data, file.settings) != (name, data, settings):
        file = _last_parsed[kind] = TableFile(kind, name, data, settings)
    return file
