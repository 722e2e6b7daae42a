"""The sales exports that the history holds or the inbox offers, and withdrawing a wrong one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fastapi import APIRouter, Response
from pydantic import BaseModel

from stockwright.data_contracts.messages import quoted
from stockwright.desk import doubts
from stockwright.desk.paging import page_of
from stockwright.desk.uploads import claim_name
from stockwright.desk.visit import Visit
from stockwright.store import history
from stockwright.store.book.database import Refused
from stockwright.store.files import sha256
from stockwright.store.half_copied import stamp
from stockwright.store.inbox import inbox_files
from stockwright.store.workspace import Busy, Workspace

PAGE_ROWS = 50
WAIT_MINUTES = 0.05

router = APIRouter(prefix="/exports")


class Withdrawal(BaseModel):
    """Of the export with this `id`."""

    id: str
    confirmed: bool = False


class Removal(BaseModel):
    """Of the file with this `name` in the inbox."""

    name: str


@router.get("")
def page(visit: Visit, page: int = 1) -> Response:
    index = history.read_index(visit.workspace)
    taken = {entry.sha256 for entry in index.exports}
    files = _digests(visit.workspace, index)
    return visit.page(
        "exports.html",
        part=page_of(index.exports[::-1], page, PAGE_ROWS),
        counting={part.entry.id for part in history.parts(index.exports)},
        waiting=[_name(visit.workspace, path) for path in files if files[path] not in taken],
    )


@router.post("/withdraw")
def withdraw(visit: Visit, asked: Withdrawal) -> dict[str, str]:
    workspace = visit.workspace
    with _between_runs(workspace):
        index = history.read_index(workspace)
        entry = next((each for each in index.exports if each.id == asked.id), None)
        if entry is None:
            raise Refused("This export is no longer in the history. Reload the page.")
        question = (
            f"The sales of {entry.name}, from {entry.first} to {entry.last}, will be left out of "
            "the next plan. If its file is still in the inbox, it moves to the folder withdrawn."
        )
        doubts.ask([question], asked.confirmed)
        for path, digest in _digests(workspace, index).items():
            if digest == entry.sha256:
                _set_aside(workspace, path)
        history.drop_export(workspace, entry.sha256)
    return {"go": "/plan-again", "saved": f"Withdrew {entry.name}. Plan again to leave it out."}


@router.post("/remove")
def remove(visit: Visit, asked: Removal) -> dict[str, str]:
    with _between_runs(visit.workspace):
        _set_aside(visit.workspace, inbox_file(visit.workspace, asked.name))
    return {"saved": f"Moved {asked.name} from the inbox to the folder withdrawn."}


def inbox_file(workspace: Workspace, name: str) -> Path:
    """It is looked for among the inbox's files, so no name can lead anywhere else."""
    for path in inbox_files(workspace):
        if _name(workspace, path) == name:
            return path
    raise Refused(f"The inbox has no file {quoted(name)}. Go back, and reload the page.")


def _name(workspace: Workspace, path: Path) -> str:
    return os.fsencode(path.relative_to(workspace.inbox).as_posix()).decode(errors="replace")


def _digests(workspace: Workspace, index: history.Index) -> dict[Path, str]:
    def digest(path: Path) -> str:
        seen = index.inbox.get(_name(workspace, path))
        return seen.sha256 if seen and seen.stamp == stamp(path) else sha256(path)

    return {path: digest(path) for path in inbox_files(workspace) if path.is_file()}


def _set_aside(workspace: Workspace, path: Path) -> None:
    workspace.withdrawn.mkdir(exist_ok=True)
    shutil.move(path, claim_name(workspace.withdrawn, path.name))


@contextmanager
def _between_runs(workspace: Workspace) -> Iterator[None]:
    try:
        with workspace.locked(WAIT_MINUTES):
            yield
    except Busy:
        raise Refused("A plan is being made, so nothing was changed. Try again after it.") from None
