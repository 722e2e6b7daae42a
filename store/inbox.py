"""Listing the inbox, which may lie on a share that has dropped."""

import os
from collections.abc import Iterator
from pathlib import Path

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.faults import is_transient
from stockwright.store.half_copied import modified
from stockwright.store.workspace import Workspace

LITTER = {"desktop.ini", "thumbs.db", "lost+found", "$recycle.bin", "system volume information"}


def inbox_files(workspace: Workspace) -> list[Path]:
    """Oldest first, without hidden files and those that Windows and Excel leave about."""
    inbox = workspace.inbox
    try:
        files = list(_files_in(inbox))
    except PermissionError as error:
        raise InputError(f"{inbox} cannot be opened: {error.strerror}.") from None
    except FileNotFoundError as error:
        if is_transient(error):
            raise
        if inbox.is_symlink():
            raise StockwrightError(f"{inbox} leads nowhere. Connect its share again.") from None
        return []
    return sorted(files, key=lambda path: (modified(path), path))


def _files_in(folder: Path) -> Iterator[Path]:
    """`Path.rglob` takes a folder that it cannot read for an empty one."""
    with os.scandir(folder) as found:
        entries = list(found)
    for entry in entries:
        path = folder / entry.name
        if entry.name.startswith((".", "~$")) or entry.name.lower() in LITTER:
            continue
        if entry.is_file():
            yield path
        elif entry.is_dir(follow_symlinks=False):
            try:
                yield from _files_in(path)
            except (FileNotFoundError, PermissionError) as error:
                if is_transient(error):
                    raise
                yield path  # to be refused by name
