"""What a plan says day after day, which a buyer can dismiss until its words change."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass

from fastapi import APIRouter
from pydantic import BaseModel

from stockwright.data_contracts.errors import InputError
from stockwright.desk.editing import journal
from stockwright.desk.editing.sources import open_table
from stockwright.desk.editing.wording import TABLES
from stockwright.desk.memory import recall, remembering
from stockwright.desk.settings import undone_settings
from stockwright.desk.visit import Visit
from stockwright.store.book.drafts import require_run
from stockwright.store.files import sha256
from stockwright.store.history import read_index
from stockwright.store.runs import Record, portable_settings

# Orders from a plan with one of these may be placed twice or not at all, so they always show.
GRAVE = ("missing-sales", "unapproved")

router = APIRouter(prefix="/notices")


@dataclass(frozen=True)
class Notice:
    """A `minor` one is folded away with others of its kind."""

    message: str
    minor: bool = False

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.message.encode()).hexdigest()[:16]


class Dismissal(BaseModel):
    """Of the notices with these fingerprints, parted by spaces."""

    notices: str


@router.post("/dismiss")
def dismiss(visit: Visit, asked: Dismissal) -> None:
    """One that the plan no longer has is forgotten, so that it shows if it comes back."""
    current = {each.fingerprint for each in _standing(require_run(visit.workspace).record())}
    with remembering(visit.workspace) as memory:
        memory.dismissed = (memory.dismissed | set(asked.notices.split())) & current


@router.post("/restore")
def restore(visit: Visit) -> None:
    with remembering(visit.workspace) as memory:
        memory.dismissed = set()


def standing_notices(visit: Visit, record: Record) -> tuple[list[Notice], list[Notice]]:
    """Those to show, and those that are dismissed."""
    every, dismissed = _standing(record), recall(visit.workspace).dismissed
    return (
        [each for each in every if each.fingerprint not in dismissed],
        [each for each in every if each.fingerprint in dismissed],
    )


def changed_inputs(visit: Visit, record: Record) -> list[str]:
    """What has been changed since the plan was made, in the desk's words."""
    now, changed = portable_settings(visit.settings), []
    for kind, about in TABLES.items():
        path = getattr(visit.settings.files, kind)
        if path and path.is_file() and sha256(path) != record.table_hashes.get(kind):
            changed.append(about.title.lower())
    for section in ("defaults", "planning"):
        then = record.settings[section]
        if any(now[section][key] != then[key] for key in then.keys() & now[section].keys()):
            changed.append("settings")
    held = {entry.sha256 for entry in read_index(visit.workspace).exports}
    changed += ["sales"] * any(entry.sha256 not in held for entry in record.exports)
    return list(dict.fromkeys(changed))


def saved_over(visit: Visit) -> dict[str, str]:
    """The title and address of each page whose changes another program has undone."""
    pages = {"Settings": "/settings"} if undone_settings(visit) else {}
    for kind, about in TABLES.items():
        if journal.recent_saves(visit.workspace, kind):
            with suppress(InputError):
                file = open_table(visit.workspace, visit.settings, kind).file
                if journal.undone_in(visit.workspace, file):
                    pages[about.title] = f"/tables/{kind}"
    return pages


def _standing(record: Record) -> list[Notice]:
    warnings = [x for x in record.findings if x.level == "warning" and x.kind not in GRAVE]
    notices = [
        *(Notice(finding.message) for finding in warnings),
        *(Notice(f"Check before you order. {sentence}") for sentence in record.assumptions),
        *(Notice(message, minor=True) for message in record.cautions),
    ]
    return list(dict.fromkeys(notices))
