"""published/latest: a link that moves from one whole plan to the next in a single step."""

import html
import os
import re
import shutil
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from stockwright.store.files import draft_beside, move_all, remove, whole
from stockwright.store.runs import Record, Run, current_run, runs_in
from stockwright.store.workspace import Workspace

NOTICE = "LAST-GOOD-PLAN.txt"
BANNER = '<p class="banner" role="alert">{}</p>'


def update_latest(workspace: Workspace) -> None:
    """Point at the current run, which also completes a run that was killed just before it could."""
    run = current_run(workspace)
    if run is None or _shown(workspace) == run.id:
        return
    point(workspace.latest, run.folder)
    for earlier in runs_in(workspace.runs):
        if earlier != run:
            # It repeats the whole history, and `reproduce` writes it again.
            with suppress(OSError):
                (earlier.folder / "demand.csv").unlink()


def mark_as_kept(workspace: Workspace, run: Run, notice: Sequence[str]) -> None:
    """Show a copy of the run that says it is not tonight's. The run itself stays as published."""
    copy = beside(workspace.latest)
    with whole(copy) as draft:
        shutil.copytree(run.folder, draft)
        (draft / NOTICE).write_text("\n".join(notice) + "\n", encoding="utf-8")
        page = draft / "plan.html"
        page.write_text(_with_banner(page.read_text(encoding="utf-8"), notice), encoding="utf-8")
    point(workspace.latest, copy)


def beside(link: Path) -> Path:
    """A new name for a folder that exists only for `link` to point at."""
    return link.with_name(f".{link.name}-{uuid.uuid4().hex[:12]}")


def point(link: Path, folder: Path) -> None:
    """Make `link` show `folder`, and delete what was made for it to show before."""
    draft = draft_beside(link)
    try:
        _link_or_copy(draft, folder)
        _put_in_place(draft, link)
    finally:
        remove(draft)
    for outdated in link.parent.glob(f".{link.name}-*"):
        if outdated != folder:
            remove(outdated)


def _put_in_place(draft: Path, link: Path) -> None:
    try:
        draft.replace(link)
    except OSError:  # only a link can replace a link in one step, and on Windows not even that
        if not os.path.lexists(link):
            raise
        move_all([(link, beside(link)), (draft, link)])


def _link_or_copy(path: Path, folder: Path) -> None:
    try:
        path.symlink_to(folder.relative_to(path.parent), target_is_directory=True)
    except OSError:  # Windows without the privilege, and some network shares
        shutil.copytree(folder, path)


def _shown(workspace: Workspace) -> str | None:
    with suppress(OSError, ValueError):
        return Record.model_validate_json((workspace.latest / "run.json").read_bytes()).id
    return None


def _with_banner(page: str, notice: Sequence[str]) -> str:
    banner = BANNER.format("<br>".join(map(html.escape, notice)))
    body = re.search(r"<body[^>]*>", page)
    at = body.end() if body else 0
    return page[:at] + banner + page[at:]
