"""A shop's folder: its settings, inbox, sales history, order book and published plans."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.settings import Settings
from stockwright.store.book.database import create_book
from stockwright.store.files import DRAFT_PREFIX, reading_stored, remove, whole, write_text

FORMAT = 3
FOLDER_LITTER = {".ds_store", "desktop.ini", "thumbs.db"}
TEMPLATES = Path(__file__).parent / "templates"


class Busy(StockwrightError):
    """Another run holds the workspace."""


@dataclass(frozen=True)
class Workspace:
    """Get one from `open_workspace`, which checks its format."""

    root: Path

    @property
    def settings_file(self) -> Path:
        return self.root / "stockwright.toml"

    @property
    def format_file(self) -> Path:
        return self.root / "workspace.json"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def history(self) -> Path:
        return self.root / "history"

    @property
    def shelves(self) -> Path:
        return self.history / "stock"

    @property
    def carried(self) -> Path:
        return self.history / "carried"

    @property
    def book(self) -> Path:
        return self.root / "book.sqlite"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def runs(self) -> Path:
        return self.published / "runs"

    @property
    def latest(self) -> Path:
        return self.published / "latest"

    @property
    def held(self) -> Path:
        return self.root / "held"

    @property
    def withdrawn(self) -> Path:
        return self.root / "withdrawn"

    @property
    def desk(self) -> Path:
        """What the desk remembers, none of which bears on a plan."""
        return self.root / "desk"

    def settings(self) -> Settings:
        from stockwright.data_contracts.settings.file import load_settings  # loads pandas

        return load_settings(self.settings_file)

    def format(self) -> int:
        with reading_stored(self.format_file):
            content = json.loads(self.format_file.read_bytes())
            if not isinstance(content, dict) or not isinstance(content.get("format"), int):
                raise ValueError("it names no format")
        return content["format"]

    def upgraded(self) -> "Workspace":
        """Format 2 adds the order book, and 3 its ledger. Older releases then keep out."""
        if not self.format_file.exists() or self.format() < FORMAT:
            create_book(self.book)
            write_text(self.format_file, json.dumps({"format": FORMAT}) + "\n")
        return self

    def refuse_own_folder(self, out: Path) -> None:
        for folder in (self.inbox, self.history, self.published, self.held):
            if out.resolve().is_relative_to(folder):
                raise InputError(f"--out {out} belongs to the workspace. Name another folder.")

    @contextmanager
    def locked(self, wait_minutes: float) -> Iterator[None]:
        """Keep other runs out. The operating system frees the lock when its holder dies."""
        try:
            lock = FileLock(self.root / ".lock").acquire(timeout=60 * wait_minutes)
        except Timeout:
            raise Busy(
                f"Another run is still using {self.root}. Try again when it has ended, or raise "
                "nightly.wait_minutes."
            ) from None
        with lock:
            self._remove_drafts()
            self.upgraded()
            yield

    def _remove_drafts(self) -> None:
        for folder in (
            self.history,
            self.history / "exports",
            self.shelves,
            self.carried,
            self.published,
            self.runs,
            self.held,
        ):
            for draft in folder.glob(f"{DRAFT_PREFIX}*"):
                remove(draft)


def open_workspace(folder: Path) -> Workspace:
    workspace = Workspace(folder.resolve())
    if not workspace.format_file.is_file():
        raise InputError(f"{folder} is not a workspace. Make it one: stockwright init {folder}")
    if (found := workspace.format()) > FORMAT:
        raise InputError(
            f"{folder} has format version {found}, from a newer Stockwright. This one "
            f"reads up to version {FORMAT}, and has changed nothing. Upgrade Stockwright."
        )
    return workspace


def is_unused(folder: Path) -> bool:
    """Whether it is absent, or empty but for what a file manager leaves there."""
    if not folder.is_dir():
        return not folder.exists()
    return all(path.name.lower() in FOLDER_LITTER for path in folder.iterdir())


def create_workspace(folder: Path) -> list[Path]:
    """Add what the folder lacks, overwriting nothing, and return the files that were added."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the workspace.")
    workspace = Workspace(folder)
    if workspace.format_file.exists():
        open_workspace(folder)
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    added = []
    for template in sorted(path for path in TEMPLATES.rglob("*") if path.is_file()):
        target = folder / template.relative_to(TEMPLATES)
        if not target.exists():
            with whole(target) as draft:
                draft.write_bytes(template.read_bytes())
            added.append(target)
    added += [] if workspace.book.exists() else [workspace.book]
    create_book(workspace.book)
    workspace.upgraded()
    return added


def ignored_tables(workspace: Workspace, settings: Settings) -> list[Path]:
    """Example tables that someone has filled in, but that the settings do not name."""
    tables = (Path("tables", f"{name}.csv") for name, path in settings.files if path is None)
    return [
        table
        for table in tables
        if (workspace.root / table).is_file()
        and (TEMPLATES / table).is_file()
        and not is_example(workspace, table)
    ]


def is_example(workspace: Workspace, table: Path) -> bool:
    """Whether a file of the workspace still holds just the rows that it was made with."""
    example, own = TEMPLATES / table, workspace.root / table
    return example.is_file() and own.read_bytes().split() == example.read_bytes().split()
