"""Takes the inbox, and the sales query if there is one, into the history.

Files are only ever read: they stay in the inbox until the operator deletes them. So nothing can be
lost or moved while half copied, a refused file is tried again each night, and a file that is still
there is read again when the reading settings change.
"""

import os
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.faults import is_transient
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.idle_settings import idle_line_values
from stockwright.data_contracts.inputs import Export, Tables
from stockwright.data_contracts.loading import assemble_inputs
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings
from stockwright.store import half_copied, history, resent
from stockwright.store.fetching import Fetched, fetch_sales, title
from stockwright.store.files import sha256
from stockwright.store.history import Entry, Index, Sighting
from stockwright.store.inbox import inbox_files
from stockwright.store.superseded import note_superseded
from stockwright.store.workspace import Workspace

REFUSALS = (InputError, FileNotFoundError, PermissionError)


@dataclass(frozen=True)
class Intake:
    """The history after an intake, and what the operator should know of it."""

    entries: tuple[Entry, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class _Read:
    entry: Entry
    export: Export


def take_inbox(workspace: Workspace, settings: Settings, now: datetime) -> Intake:
    """Call with the workspace locked."""
    return _Clerk(workspace, settings, now).take_all()


def withdraw(workspace: Workspace, name: str) -> Entry:
    """Drop the newest export of that name from the history. Past runs can still be reproduced."""
    index = history.read_index(workspace)
    named = [entry for entry in index.exports if name in (entry.name, Path(entry.name).name)]
    if not named:
        recent = ", ".join(entry.name for entry in index.exports[-5:]) or "none"
        raise InputError(f"The history has no export named {name}. Its newest are: {recent}.")
    entry = named[-1]
    for path in inbox_files(workspace):
        if path.is_file() and sha256(path) == entry.sha256:
            raise InputError(f"{path} would be taken in again. Move it out of the inbox first.")
    history.drop_export(workspace, entry.sha256)
    return entry


def _written(path: Path) -> datetime:
    """A clock that runs ahead must not let a file outrank its own later correction."""
    return min(datetime.fromtimestamp(half_copied.modified(path), UTC), datetime.now(UTC))


class _Clerk:
    """The state of one intake."""

    def __init__(self, workspace: Workspace, settings: Settings, now: datetime) -> None:
        self.workspace, self.settings, self.now = workspace, settings, now
        self.reading = history.reading_key(settings)
        self.index = history.read_index(workspace)
        self.entries = {entry.sha256: entry for entry in self.index.exports}
        self.sightings: dict[str, Sighting] = {}
        self.new: dict[str, _Read] = {}
        self.repeats: dict[str, str] = {}
        self.fetched: Fetched | None = None
        self.findings: list[Finding] = []

    def take_all(self) -> Intake:
        stamps = {path: half_copied.stamp(path) for path in inbox_files(self.workspace)}
        half_copied.let_settle(list(stamps))
        for path, stamp in stamps.items():
            name = os.fsencode(path.relative_to(self.workspace.inbox).as_posix()).decode(
                errors="replace"
            )
            try:
                self._consider(path, name, stamp)
            except (InputError, OSError) as error:
                half_copied.stamp(path)  # on Windows, only this says that the share has dropped
                if is_transient(error) or not isinstance(error, REFUSALS):
                    raise
                self._refuse(f"inbox/{name}", str(error))
        for name, digest in self.repeats.items():
            self._settle_repeat(name, digest)
        if self.settings.fetches("sales"):
            self._fetch()
        if self.new:
            # An intake late, so that each night's report still tells of its own overlaps.
            noted = note_superseded(self.workspace, list(self.entries.values()))
            self.entries = {entry.sha256: entry for entry in noted}
            self._refuse_misfits()
        for read in self.new.values():
            history.save_export(self.workspace, read.entry.id, read.export)
        index = Index(exports=self._ordered(self.new), inbox=self.sightings)
        if index != self.index:
            history.write_index(self.workspace, index)
        self._note_outdated(index)
        self._refuse_idle_settings(index)
        return Intake(index.exports, tuple(self.findings))

    def _consider(self, path: Path, name: str, stamp: str) -> None:
        if path.suffix.lower() in half_copied.PARTIAL_SUFFIXES:
            raise InputError("Its name is that of an unfinished copy.")
        if "\N{REPLACEMENT CHARACTER}" in name:
            raise InputError("Its name is in an unknown encoding. Rename it.")
        seen = self.index.inbox.get(name)
        digest = seen.sha256 if seen and seen.stamp == stamp else sha256(path)
        self.sightings[name] = Sighting(stamp=stamp, sha256=digest)
        known = self.new[digest].entry if digest in self.new else self.entries.get(digest)
        if known is None:
            self._take(path, stamp, digest)
        elif known.reading != self.reading:
            self._read_again(path, stamp, known)
        elif seen is None or seen.sha256 != digest or self._is_saved_again(path, seen, known):
            self.repeats[name] = digest

    def _is_saved_again(self, path: Path, seen: Sighting, known: Entry) -> bool:
        """Under its old name, after a later export."""
        if seen.stamp == half_copied.stamp(path):
            return False
        later = resent.outranking(known, self._ordered(self.new))
        return bool(later) and _written(path) > later[-1].written

    def _settle_repeat(self, name: str, digest: str) -> None:
        """A replaced export counts again if it was saved anew, or put back after it had left."""
        entry = self.new[digest].entry if digest in self.new else self.entries[digest]
        later = resent.outranking(entry, self._ordered(self.new))
        written = _written(self.workspace.inbox / name)
        names = {old for old, seen in self.index.inbox.items() if seen.sha256 == digest}
        is_saved = all(written > other.written for other in later)
        is_put_back = not names and not any(other.sha256 in self.new for other in later)
        is_moved = bool(names) and names.isdisjoint(self.sightings) and not is_saved
        if is_moved or digest in self.new or any(map(self._is_copied, later)):
            later = []
        if later and (is_saved or is_put_back) and resent.was_replaced(entry, later):
            del self.entries[digest]
            self.entries[digest] = resent.as_newest(entry, later, written, self.now)
            self.findings.append(resent.taken_again(name, entry, later))
        else:
            self.findings.append(resent.skipped(name, entry, later))

    def _is_copied(self, entry: Entry) -> bool:
        """An export that we know has a new file, as when the whole inbox is copied."""
        return entry.sha256 not in self.new and any(
            seen.sha256 == entry.sha256 and self.index.inbox.get(name) != seen
            for name, seen in self.sightings.items()
        )

    def _take(self, path: Path, stamp: str, digest: str) -> None:
        export = self._read(path, stamp)
        if half_copied.ends_in_newline(path) is False:
            self._check_ending(path, export)
        self._add(path, digest, export, _written(path))

    def _read_again(self, path: Path, stamp: str, known: Entry) -> None:
        """New settings may be meant for a new till, so a file they do not fit stays as read."""
        self.entries[known.sha256] = known.model_copy(update={"reading": self.reading})
        with suppress(InputError):
            self._add(path, known.sha256, self._read(path, stamp), known.written)

    def _add(self, path: Path, digest: str, export: Export, written: datetime) -> None:
        if export.totals.empty:  # a closed day's export, or a copy that has only just begun
            self.findings.append(Finding("empty", f"{path.name} holds no sales.", "note"))
            return
        name = path.relative_to(self.workspace.inbox).as_posix()
        entry = history.entry_for(export, name, digest, self.reading, written, self.now)
        ending = {"ends_in_newline": half_copied.ends_in_newline(path)}
        self.new[digest] = _Read(entry.model_copy(update=ending), export)

    def _fetch(self) -> None:
        try:
            self.fetched = fetch_sales(self.workspace, self.settings, self._ordered({}), self.now)
        except InputError as error:
            self._refuse(title(self.settings), str(error))
        if self.fetched:
            # It is the newest word, whatever the clock says.
            written = max([self.now, *(entry.written for entry in self._ordered(self.new))])
            entry = self.fetched.entry.model_copy(update={"written": written})
            self.new[entry.sha256] = _Read(entry, self.fetched.export)

    def _read(self, path: Path, stamp: str) -> Export:
        try:
            return read_export(path, self.settings)
        except (InputError, OSError):
            raise
        except Exception as error:  # one odd file must not stop every night
            raise InputError(f"Reading it failed unexpectedly ({type(error).__name__}).") from error
        finally:
            if half_copied.stamp(path) != stamp:
                raise InputError("It was still being written.")

    def _check_ending(self, path: Path, export: Export) -> None:
        """Plenty of whole files lack a last line break, so that alone proves nothing."""
        earlier = self._ordered(self.new)
        unusual = bool(earlier and earlier[-1].ends_in_newline)
        if half_copied.stops_in_mid_line(path) or (
            unusual and half_copied.erases_sales(export, self._exports(self.new))
        ):
            raise InputError(
                "It seems half copied, as it stops in the middle of a line. Copy it again or, if "
                "it is whole, end it with a line break."
            )
        if unusual:
            message = (
                f"{path.name} does not end with a line break, as the export before it did. It was "
                "taken in; if it was cut short, copy it again."
            )
            self.findings.append(Finding("export-ending", message))

    def _refuse_misfits(self) -> None:
        """A file may be sound alone, yet break the history that it joins, for every later night."""
        if self._problem(self.new) is None:
            return
        if self.entries and self._problem({}) is not None:
            return  # not tonight's doing: the run will say what it is
        fitting: dict[str, _Read] = {}
        for digest, read in self.new.items():
            if problem := self._problem(fitting | {digest: read}):
                source = title(self.settings) if read.entry.query else f"inbox/{read.entry.name}"
                self._refuse(source, problem)
            else:
                fitting[digest] = read
        self.new = fitting

    def _problem(self, new: dict[str, _Read]) -> str | None:
        try:
            assemble_inputs(self._exports(new), Tables(), self.settings, today=self.now.date())
        except InputError as error:
            return str(error)
        return None

    def _ordered(self, new: dict[str, _Read]) -> tuple[Entry, ...]:
        entries = self.entries | {digest: read.entry for digest, read in new.items()}
        if self.fetched and self.fetched.entry.sha256 in new:
            entries = {digest: self.fetched.replacing(entry) for digest, entry in entries.items()}
        return tuple(sorted(entries.values(), key=lambda entry: entry.written))

    def _exports(self, new: dict[str, _Read]) -> list[Export]:
        fresh = {read.entry.id: read.export for read in new.values()}
        return [
            fresh.get(part.entry.id) or history.load_part(self.workspace, part)
            for part in history.parts(self._ordered(new))
        ]

    def _refuse(self, source: str, reason: str) -> None:
        stays = ", and stays in the inbox" * source.startswith("inbox/")
        message = f"{source} was not taken in{stays}. {reason}"
        self.findings.append(Finding("refused-export", message))

    def _refuse_idle_settings(self, index: Index) -> None:
        """Any export may have had the value, since tonight's need not hold a refund."""
        matched = {value for entry in index.exports for value in entry.matched}
        is_tried = any(entry.id.endswith(self.reading) for entry in index.exports)
        if is_tried and (problems := idle_line_values(self.settings, matched)):
            warnings = (each.message for each in self.findings if each.level == "warning")
            raise InputError(*problems, *warnings)

    def _note_outdated(self, index: Index) -> None:
        files = [entry for entry in index.exports if entry.query is None]
        if names := [entry.name for entry in files if not entry.id.endswith(self.reading)]:
            message = (
                f"{len(names)} of the exports, the newest being {names[-1]}, stay as they were "
                "read under earlier settings: their files have left the inbox, or do not fit the "
                "present ones. Put a file back into the inbox to have it read again."
            )
            self.findings.append(Finding("earlier-settings", message, "note"))
