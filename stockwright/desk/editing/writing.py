"""Replaces a file that others may be writing too."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from stockwright.store.book.database import Refused
from stockwright.store.files import whole
from stockwright.store.workspace import Workspace

WAIT_SECONDS = 60


@contextmanager
def one_at_a_time(workspace: Workspace) -> Iterator[None]:
    """Among all desks of a workspace. A nightly run is not held up: it reads a file whole, and
    again if that changed meanwhile."""
    workspace.desk.mkdir(exist_ok=True)
    try:
        lock = FileLock(workspace.desk / ".lock").acquire(timeout=WAIT_SECONDS)
    except Timeout:
        raise Refused("Somebody else's changes are still being saved. Save again.") from None
    with lock:
        yield


def replace_file(path: Path, was: bytes | None, data: bytes) -> None:
    """A text editor takes no lock, so the file is looked at once more at the last moment."""
    try:
        with whole(path) as draft:
            draft.write_bytes(data)
            if (path.read_bytes() if path.exists() else None) != was:
                raise Refused(f"Another program has just saved {path.name}. Save again.")
            if was is not None:
                shutil.copymode(path, draft)
    except PermissionError:
        raise Refused(
            f"{path.name} cannot be written. If it is open in a spreadsheet, close it there. Then "
            "save again."
        ) from None
