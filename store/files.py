"""Writes that survive a kill, a full disk or a power cut: whole, or not there at all."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stockwright.data_contracts.errors import StockwrightError

DRAFT_PREFIX = ".unfinished-"


def draft_beside(target: Path) -> Path:
    return target.with_name(f"{DRAFT_PREFIX}{uuid.uuid4().hex[:12]}")


@contextmanager
def whole(target: Path) -> Iterator[Path]:
    """A path at which to make a file or a folder. It becomes `target` if the block ends well."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = draft_beside(target)
    try:
        yield draft
        for path in (*draft.rglob("*"), draft):
            _flush(path)
        draft.replace(target)
        _flush(target.parent)
    finally:
        remove(draft)


def write_text(target: Path, text: str) -> None:
    with whole(target) as draft:
        draft.write_text(text, encoding="utf-8")


def move_all(moves: Iterable[tuple[Path, Path]]) -> None:
    """Move each source to a target where nothing is. If one move fails, undo the others."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def reading_stored(path: Path) -> Iterator[None]:
    """Name a file of ours that something else has damaged or deleted."""
    try:
        yield
    except (FileNotFoundError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise StockwrightError(f"{path} is damaged ({cause}). Restore it from a backup.") from error


def _flush(path: Path) -> None:
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
