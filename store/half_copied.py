"""Signs that a file in the inbox is not all there."""

import os
import time
from collections.abc import Sequence
from pathlib import Path

from stockwright.data_contracts.faults import is_transient
from stockwright.data_contracts.inputs import Export
from stockwright.data_contracts.sales.daily_totals import KEY
from stockwright.data_contracts.sales.export import merge_exports

PARTIAL_SUFFIXES = {".crdownload", ".download", ".filepart", ".part", ".partial", ".tmp"}
TEXT_SUFFIXES = {".csv", ".tsv", ".txt"}
SETTLE_SECONDS = 2
TAIL_BYTES = 16_384
SEPARATORS = (b",", b";", b"\t", b"|")


def stamp(path: Path) -> str:
    """Changes whenever the file does."""
    status = _status(path)
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}" if status else "gone"


def modified(path: Path) -> float:
    return status.st_mtime if (status := _status(path)) else 0


def _status(path: Path) -> os.stat_result | None:
    """A finished copy may be renamed at any time."""
    try:
        return path.stat()
    except FileNotFoundError as error:
        if is_transient(error):
            raise
        return None


def let_settle(paths: Sequence[Path]) -> None:
    """Give a copy that is under way the time to show itself by growing."""
    rest = time.time() - max(map(modified, paths), default=0)
    if rest < SETTLE_SECONDS:
        time.sleep(SETTLE_SECONDS - max(rest, 0))


def ends_in_newline(path: Path) -> bool | None:
    """None for the kinds of file whose readers notice by themselves that the end is missing."""
    if path.suffix.lower() not in TEXT_SUFFIXES:
        return None
    return _tail(path).endswith((b"\n", b"\r"))


def stops_in_mid_line(path: Path) -> bool:
    """Whether the last line begins like those before it, as a footer does not, but lacks values."""
    *before, last = _tail(path).splitlines()[-6:] or [b""]
    if not any(line.startswith(last[:2]) for line in before):
        return False
    if last.endswith(SEPARATORS) and not any(line.endswith(SEPARATORS) for line in before):
        return True
    return any(last.count(sign) < min(line.count(sign) for line in before) for sign in SEPARATORS)


def erases_sales(export: Export, earlier: Sequence[Export]) -> bool:
    """Whether taking the export in would remove an item's day from the history."""
    kept = merge_exports([*earlier, export])[KEY]
    had = merge_exports(earlier)[KEY]
    return len(had.merge(kept)) < len(had)


def _tail(path: Path) -> bytes:
    """Without zero bytes, so that UTF-16 reads like any other text."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - TAIL_BYTES, 0))
        return file.read().replace(b"\0", b"")
