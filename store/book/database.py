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

Book = sqlite3.Connection

WAIT_SECONDS = 30
# Step n takes the file from version n to n + 1. Add steps; never change one that was released.
MIGRATIONS = (
    """
    CREATE TABLE orders (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        order_date TEXT NOT NULL, supplier TEXT NOT NULL, location TEXT NOT NULL,
        supplied_by TEXT NOT NULL,  -- the warehouse of a transfer, else ''
        email TEXT NOT NULL, charge REAL NOT NULL, run TEXT NOT NULL,
        sent INTEGER NOT NULL DEFAULT 0,
        status TEXT NOT NULL DEFAULT 'approved'
    );
    CREATE UNIQUE INDEX one_order_a_day ON orders (order_date, supplier, location, supplied_by)
        WHERE status != 'cancelled';
    CREATE INDEX orders_by_status ON orders (status);
    CREATE TABLE lines (
        order_id INTEGER NOT NULL REFERENCES orders, sku TEXT NOT NULL, name TEXT NOT NULL,
        ordered REAL NOT NULL CHECK (ordered > 0), suggested REAL NOT NULL, unit_cost REAL NOT NULL,
        promised_date TEXT NOT NULL,  -- stays when a delay moves arrival_date
        arrival_date TEXT NOT NULL,
        cancelled REAL NOT NULL DEFAULT 0,
        listed INTEGER NOT NULL DEFAULT 0,  -- it has been seen in the open_orders table
        UNIQUE (order_id, sku)
    );
    CREATE TABLE events (
        id INTEGER PRIMARY KEY AUTOINCREMENT, at TEXT NOT NULL, who TEXT NOT NULL,
        order_id INTEGER REFERENCES orders, kind TEXT NOT NULL, what TEXT NOT NULL
    );
    CREATE INDEX events_by_order ON events (order_id);
    CREATE TABLE receipts (
        id INTEGER PRIMARY KEY AUTOINCREMENT, event_id INTEGER NOT NULL REFERENCES events,
        order_id INTEGER NOT NULL, sku TEXT NOT NULL, date TEXT NOT NULL,
        quantity REAL NOT NULL CHECK (quantity > 0),
        lot TEXT NOT NULL, expires TEXT,  -- its last day of sale
        assumed INTEGER NOT NULL,  -- nobody saw it come, so its date says nothing of lead times
        FOREIGN KEY (order_id, sku) REFERENCES lines (order_id, sku)
    );
    CREATE INDEX receipts_by_line ON receipts (order_id, sku);
    CREATE VIEW balances AS
        SELECT *, max(round(ordered - received - cancelled, 9), 0.0) AS outstanding FROM (
            SELECT orders.*, lines.*, lines.rowid AS position, (
                SELECT total(quantity) FROM receipts
                WHERE receipts.order_id = lines.order_id AND receipts.sku = lines.sku
            ) AS received
            FROM orders JOIN lines ON lines.order_id = orders.id
        );
    CREATE TABLE edits (
        id INTEGER PRIMARY KEY AUTOINCREMENT, at TEXT NOT NULL, who TEXT NOT NULL,
        order_date TEXT NOT NULL, supplier TEXT NOT NULL, location TEXT NOT NULL,
        supplied_by TEXT NOT NULL, sku TEXT NOT NULL, quantity REAL NOT NULL CHECK (quantity >= 0)
    );
    CREATE INDEX edits_by_date ON edits (order_date);
    CREATE TABLE counts (
        id INTEGER PRIMARY KEY AUTOINCREMENT, event_id INTEGER NOT NULL REFERENCES events,
        date TEXT NOT NULL,  -- the count stands before this day's sales
        location TEXT NOT NULL, sku TEXT NOT NULL, on_hand REAL NOT NULL, backlog REAL NOT NULL,
        lot TEXT NOT NULL, expires TEXT,
        last_receipt INTEGER NOT NULL  -- that day's receipts up to this one were on the shelf
    );
    CREATE TABLE opening (id INTEGER PRIMARY KEY CHECK (id = 1), date TEXT NOT NULL);
    CREATE TABLE sightings (  -- the rows of last night's open_orders table
        location TEXT NOT NULL, sku TEXT NOT NULL, arrival_date TEXT NOT NULL,
        quantity REAL NOT NULL,
        last_order INTEGER NOT NULL  -- the newest of our orders when the row first appeared
    )
    """,
)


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
