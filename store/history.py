"""The sales history: the daily totals of every export taken in, and an index that orders them.

A stored export never changes, and the index is replaced in one step. So a reader needs no lock,
and a past run can name exactly the exports that it used.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import pandas as pd
from pydantic import AwareDatetime, BaseModel, ConfigDict

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Export, Label
from stockwright.data_contracts.settings import Settings
from stockwright.store.files import reading_stored, whole, write_text
from stockwright.store.workspace import Workspace


class Stored(BaseModel):
    """A JSON file of the workspace."""

    model_config = ConfigDict(frozen=True)

    def text(self) -> str:
        return self.model_dump_json(indent=1) + "\n"


class Entry(Stored):
    """One export, whose folder is named by `id`.

    reading: the last `reading_key` that was tried on the file.
    first, last: the days of its sales.
    superseded_from: for the id of a later export, the day from which that one replaces it.
    query: for sales fetched from a database, the key of the query and its settings.
    matched: as in `Export`. It outlasts the sales, which a later export may replace.
    """

    id: str
    name: str
    sha256: str
    reading: str
    written: AwareDatetime
    taken: AwareDatetime
    ends_in_newline: bool | None
    first: date
    last: date
    superseded_from: dict[str, date] = {}
    query: str | None = None
    matched: tuple[str, ...] = ()


@dataclass(frozen=True)
class Part:
    """An export's sales up to `last`."""

    entry: Entry
    last: date


class Sighting(Stored):
    """A file in the inbox. While its size and times stay the same, it need not be hashed again."""

    stamp: str
    sha256: str


class Index(Stored):
    """`exports` are oldest first, so that a later one corrects an earlier."""

    exports: tuple[Entry, ...] = ()
    inbox: dict[str, Sighting] = {}


class _Description(Stored):
    name: str
    lines: int
    columns: dict[str, str]
    findings: tuple[Finding, ...]
    labels: dict[str, Label] = {}
    units: dict[str, str] = {}
    matched: tuple[str, ...] = ()


def reading_key(settings: Settings) -> str:
    """Changes with any setting that can change what a file reads as."""
    sections = {"period", "columns", "reading", "lines", "units"}
    text = settings.model_dump_json(include=sections, exclude_defaults=True)
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def entry_for(
    export: Export, name: str, digest: str, reading: str, written: datetime, taken: datetime
) -> Entry:
    return Entry(
        id=f"{digest[:20]}-{reading}",
        name=name,
        sha256=digest,
        reading=reading,
        written=written,
        taken=taken,
        ends_in_newline=None,
        first=export.totals["date"].min().date(),
        last=export.totals["date"].max().date(),
        matched=export.matched,
    )


def read_index(workspace: Workspace) -> Index:
    path = workspace.history / "index.json"
    if not path.exists() and not any(workspace.runs.glob("[0-9]*")):
        return Index()
    with reading_stored(path):
        return Index.model_validate_json(path.read_bytes())


def write_index(workspace: Workspace, index: Index) -> None:
    write_text(workspace.history / "index.json", index.text())


def drop_export(workspace: Workspace, digest: str) -> None:
    """From the index only, since past runs name it. Call with the workspace locked."""
    index = read_index(workspace)
    kept = tuple(entry for entry in index.exports if entry.sha256 != digest)
    write_index(workspace, Index(exports=kept, inbox=index.inbox))


def save_export(workspace: Workspace, export_id: str, export: Export) -> None:
    folder = workspace.history / "exports" / export_id
    if folder.exists():
        return
    description = _Description(**{key: getattr(export, key) for key in _Description.model_fields})
    with whole(folder) as draft:
        draft.mkdir()
        (draft / "export.json").write_text(description.text(), encoding="utf-8")
        export.totals.to_parquet(draft / "totals.parquet", index=False, compression="zstd")
        export.set_aside.to_parquet(draft / "set_aside.parquet", index=False)
        if export.reports is not None:
            export.reports.to_parquet(draft / "reports.parquet", index=False, compression="zstd")


def parts(entries: Sequence[Entry]) -> list[Part]:
    """What still counts of each export. One that is replaced in full is left out."""
    present = {entry.id for entry in entries}
    found = []
    for entry in entries:
        cuts = [day - timedelta(1) for by, day in entry.superseded_from.items() if by in present]
        found.append(Part(entry, min([entry.last, *cuts])))
    return [part for part in found if part.entry.first <= part.last]


def load_part(workspace: Workspace, part: Part) -> Export:
    folder = workspace.history / "exports" / part.entry.id
    with reading_stored(folder):
        description = _Description.model_validate_json((folder / "export.json").read_bytes())
        totals = pd.read_parquet(folder / "totals.parquet")
        set_aside = pd.read_parquet(folder / "set_aside.parquet")
        kept = folder / "reports.parquet"
        reports = pd.read_parquet(kept) if kept.exists() else None
    if part.last < part.entry.last:
        totals = totals[totals["date"] <= pd.Timestamp(part.last)]
    return Export(**dict(description), totals=totals, set_aside=set_aside, reports=reports)


def load_exports(workspace: Workspace, entries: Sequence[Entry]) -> list[Export]:
    """The exports, with the remarks of the latest intake only: the rest were heard in their day."""
    latest = max((entry.taken for entry in entries), default=None)
    exports = [(part.entry, load_part(workspace, part)) for part in parts(entries)]
    return [
        export if entry.taken == latest else replace(export, findings=())
        for entry, export in exports
    ]


def require_sales(workspace: Workspace, entries: Sequence[Entry], *problems: str) -> None:
    if not entries:
        raise InputError(
            *problems, f"There are no sales yet. Put a sales export into {workspace.inbox}."
        )
