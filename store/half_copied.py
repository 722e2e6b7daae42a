"""Signs that a file in the inbox is not all there."""

import time
from collections.abc import Sequence
from pathlib import Path

from stockwright.data_contracts.inputs import Export

PARTIAL_SUFFIXES = {".crdownload", ".download", ".filepart", ".part", ".partial", ".tmp"}
TEXT_SUFFIXES = {".csv", ".tsv", ".txt"}
SETTLE_SECONDS = 2
TAIL_BYTES = 16_384
KEY = ["date", "location", "sku"]


def stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def let_settle(paths: Sequence[Path]) -> None:
    """Give a copy that is under way the time to show itself by growing."""
    rest = time.time() - max((path.stat().st_mtime for path in paths), default=0)
    if rest < SETTLE_SECONDS:
        time.sleep(SETTLE_SECONDS - max(rest, 0))


def ends_in_newline(path: Path) -> bool | None:
    """None for the kinds of file whose readers notice by themselves that the end is missing."""
    if path.suffix.lower() not in TEXT_SUFFIXES:
        return None
    return _tail(path).endswith((b"\n", b"\r"))


def cut_short(path: Path, export: Export, earlier: Sequence[Export]) -> str | None:
    """Why a text file seems to stop in mid-line, if it does.

    Plenty of whole files lack a last line break, so that alone proves nothing.
    """
    if ends_in_newline(path) is not False:
        return None
    *before, last = _tail(path).splitlines()[-6:] or [b""]
    for separator in (b",", b";", b"\t", b"|"):
        usual = min((line.count(separator) for line in before), default=0)
        if last.count(separator) < usual:
            return "its last line is incomplete"
        if usual and last.endswith(separator) and not any(map(_ends_blank, before)):
            return "its last line lacks its last value"
    if _drops_sales(export, earlier):
        return "it stops in mid-line, and lacks sales that an earlier export has for its days"
    return None


def _ends_blank(line: bytes) -> bool:
    return line.endswith((b",", b";", b"\t", b"|"))


def _drops_sales(export: Export, earlier: Sequence[Export]) -> bool:
    new = export.totals
    for old in (each.totals for each in earlier):
        overlap = old["date"].between(new["date"].min(), new["date"].max())
        covered = old[overlap & old["location"].isin(new["location"]) & (old["quantity"] != 0)]
        if len(covered) > len(covered[KEY].merge(new[KEY])):
            return True
    return False


def _tail(path: Path) -> bytes:
    """Without zero bytes, so that UTF-16 reads like any other text."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - TAIL_BYTES, 0))
        return file.read().replace(b"\0", b"")
