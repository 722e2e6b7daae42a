"""The order book's SQLite file. Every change is one transaction, so it is whole or absent.

It keeps SQLite's rollback journal: a write-ahead log fails on network shares, and would be left
behind by whoever copies the file.
"""

import getpass
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.store.book.migrations import MIGRATIONS

Book = sqlite3.Connection

WAIT_SECONDS = 30
OLDEST_SQLITE = (3, 35)  # for RETURNING


class Refused(InputError):
    """A change that the book did not make, and why."""


@dataclass(frozen=True)
class Change:
    """An open transaction, and who makes it when."""

    book: Book
    who: str
    at: datetime = field(default_factory=lambda: datetime.now(UTC))

    def note(self, order_id: int | None, kind: str, what: str) -> int:
        """Add an event to the book's history, and give its id."""
        return self.book.execute(
            "INSERT INTO events (at, who, order_id, kind, what) VALUES (?, ?, ?, ?, ?) "
            "RETURNING id",
            (self.at.isoformat(), self.who, order_id, kind, what),
        ).fetchone()[0]


def system_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def create_book(path: Path) -> None:
    """Make an empty book, unless there is one."""
    with _connected(path, create=True):
        pass


@contextmanager
def reading(path: Path) -> Iterator[Book]:
    with _connected(path) as book:
        book.execute("BEGIN")
        yield book


@contextmanager
def changing(path: Path, who: str) -> Iterator[Change]:
    """Other writers wait, so what is read in the block still holds when it is committed."""
    with _connected(path) as book, book:
        book.execute("BEGIN IMMEDIATE")
        yield Change(book, who)


@contextmanager
def snapshot(path: Path) -> Iterator[Book]:
    """A copy in memory, to work on at leisure while buyers carry on."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
        with _connected(path) as book:
            book.backup(copy)
        copy.row_factory = sqlite3.Row
        yield copy


@contextmanager
def _connected(path: Path, *, create: bool = False) -> Iterator[Book]:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise StockwrightError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and the order book needs 3.35 or "
            "later. Install a newer Python, or a newer SQLite library for it."
        )
    if not create and not (path.is_file() and path.stat().st_size):
        raise StockwrightError(
            f"{path} is missing or empty, so the orders on their way are unknown. Restore it from "
            f"a backup, or start a new book with: stockwright init {path.parent}"
        )
    try:
        with closing(sqlite3.connect(path, timeout=WAIT_SECONDS, isolation_level=None)) as book:
            book.row_factory = sqlite3.Row
            book.execute("PRAGMA foreign_keys = ON")
            _migrate(book, path)
            yield book
    except sqlite3.OperationalError as error:
        raise StockwrightError(f"{path} could not be used ({error}). It is unchanged.") from error
    except sqlite3.DatabaseError as error:
        raise StockwrightError(f"{path} is damaged ({error}). Restore it from a backup.") from error


def _migrate(book: Book, path: Path) -> None:
    def version() -> int:
        return book.execute("PRAGMA user_version").fetchone()[0]

    if version() > len(MIGRATIONS):
        raise InputError(f"{path} is from a newer Stockwright. Upgrade Stockwright.")
    if version() < len(MIGRATIONS):
        with book:
            book.execute("BEGIN IMMEDIATE")
            for step in MIGRATIONS[version() :]:  # another process may have been quicker
                for statement in step.split(";"):
                    book.execute(statement)
            book.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
