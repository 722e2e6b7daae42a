"""The ledger as a night leaves it, so that the stock can be brought up to date in a moment.

It follows from the history and the order book alone. If its files are gone, it is worked out again.
"""

from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from stockwright.models.shop.timeline import Timeline
from stockwright.store.book.database import Book
from stockwright.store.book.frames import iso, query
from stockwright.store.files import remove, whole
from stockwright.store.history import Stored
from stockwright.store.ledger.accounts import Balances
from stockwright.store.ledger.entries import of_products, read_entries
from stockwright.store.ledger.holdings import date_of, day_number
from stockwright.store.ledger.posting import Posting, post
from stockwright.store.ledger.rules import Rules
from stockwright.store.ledger.till import Till

AS_THEY_ARE = ("sales_end", "export_saved", "is_export", "opened", "mark")
NIGHTS_KEPT = 2  # a page may still be reading the one before
FIRST_DAYS = "SELECT date FROM opening UNION ALL SELECT min(date) FROM entries"


class Mark(Stored):
    """How far the book went. The time tells a book that was restored from a backup."""

    entry: int = 0
    booked: str = ""


@dataclass(frozen=True)
class Carried:
    """sales: the rows of a `Till` that ends at `sales_end`.
    exported: a stock export as entries. Book stock may have started from one.
    export_saved: when it was saved, if that says what it has seen.
    is_export: whether that export is the stock, and the balances are not used.
    opened: the ledger's first day, if it has one.
    listed: the open_orders table, if there is one.
    """

    rules: Rules
    sales: ds.Dataset
    sales_end: int
    exported: pd.DataFrame
    export_saved: datetime | None
    is_export: bool
    opened: int | None
    balances: Balances
    mark: Mark
    listed: pd.DataFrame | None = None

    def from_the_start(
        self, book: Book, skus: set[str] | None, end: int
    ) -> tuple[Posting, pd.DataFrame]:
        """Posts whole families, or with None all, and gives their entries too."""
        rules, chosen = self.rules, None
        entries = pd.concat([self.exported, of_products(book, skus, rules.aliases)])
        entries = rules.renamed(entries.reset_index(drop=True))
        if skus is not None:
            rules, entries = rules.of(skus), entries[entries["sku"].isin(skus)]
            chosen = ds.field("item").isin(rules.items.index.to_numpy())
        till = Till(self.sales.to_table(filter=chosen).to_pandas(), self.sales_end)
        opening = Balances.empty(end if self.opened is None else self.opened)
        return post(rules, opening, entries, till, end), entries


class _Facts(Stored):
    version: Literal[1] = 1
    origin: date
    period: str
    aliases: dict[str, str]
    sales_end: int
    export_saved: datetime | None
    is_export: bool
    opened: int | None
    day: int
    mark: Mark


def mark_of(book: Book, entry: int | None = None) -> Mark:
    """Of that entry, or else of the last."""
    row = book.execute(
        """SELECT entries.id, at FROM entries JOIN events ON events.id = event_id
        WHERE entries.id = coalesce(?, (SELECT max(id) FROM entries))""",
        (entry,),
    ).fetchone()
    return Mark(entry=row[0], booked=row[1]) if row else Mark()


def opening_day(book: Book, timeline: Timeline, exported: pd.DataFrame) -> int | None:
    """The first day of the period in which the books were opened."""
    if (days := query(book, FIRST_DAYS)["date"].dropna()).empty:
        return None
    return day_number(timeline.date(timeline.period(min([*days, *exported["date"][:1]]))))


def backdated(book: Book, carried: Carried) -> pd.DataFrame:
    """The entries that were booked after the balances were struck, for a day before that."""
    day = iso(date_of(carried.balances.day))
    return read_entries(book, "id > ? AND +date < ?", carried.mark.entry, day)


def brought_up(carried: Carried, book: Book, also: frozenset[str] = frozenset()) -> Carried:
    """With the balances of what is `backdated`, and of the products `also`, struck anew."""
    if carried.is_export:
        return carried
    opened = opening_day(book, carried.rules.timeline, carried.exported)
    changed = carried.rules.relatives({*backdated(book, carried)["sku"], *also})
    was, carried = carried, replace(carried, opened=opened, mark=mark_of(book))
    if opened != was.opened:
        posting, _ = carried.from_the_start(book, None, carried.sales_end)
        return replace(carried, balances=posting.balances)
    if not changed:
        return carried
    old, new = was.balances, carried.from_the_start(book, changed, was.balances.day)[0].balances
    lots, items = (
        pd.concat([rows[~rows["sku"].isin(changed)], anew], ignore_index=True)
        for rows, anew in ((old.lots, new.lots), (old.items, new.items))
    )
    return replace(carried, balances=Balances(old.day, lots, items))


def keep(carried: Carried, folder: Path) -> None:
    """In a folder that is named for the night's run."""
    rules, balances = carried.rules, carried.balances
    facts = _Facts(
        origin=rules.timeline.origin.date(),
        period=rules.timeline.unit,
        aliases=rules.aliases,
        day=balances.day,
        **{name: getattr(carried, name) for name in AS_THEY_ARE},
    )
    tables = {
        **{"rules": rules.items, "links": rules.links, "exported": carried.exported},
        **{"lots": balances.lots, "items": balances.items, "listed": carried.listed},
    }
    remove(folder)
    with whole(folder) as draft:
        draft.mkdir()
        (draft / "facts.json").write_text(facts.text(), encoding="utf-8")
        pq.write_table(carried.sales.to_table(), draft / "sales.parquet", compression="zstd")
        for name, table in tables.items():
            if table is not None:
                table.to_parquet(draft / f"{name}.parquet", index=False)
    nights = sorted(folder.parent.glob("[0-9]*"), key=lambda each: each.stat().st_mtime_ns)
    for earlier in nights[:-NIGHTS_KEPT]:
        remove(earlier)


def kept(folder: Path) -> Carried | None:
    """None if it is gone, damaged or of another version."""
    try:
        facts = _Facts.model_validate_json((folder / "facts.json").read_bytes())
        tables = {file.stem: file for file in folder.glob("*.parquet")}
        sales = ds.dataset(tables.pop("sales"))
        read = {name: pd.read_parquet(file) for name, file in tables.items()}
        timeline = Timeline(pd.Timestamp(facts.origin).as_unit("us"), facts.period)
        return Carried(
            rules=Rules(timeline, read["rules"], read["links"], facts.aliases),
            sales=sales,
            exported=read["exported"],
            balances=Balances(facts.day, read["lots"], read["items"]),
            listed=read.get("listed"),
            **{name: getattr(facts, name) for name in AS_THEY_ARE},
        )
    except (FileNotFoundError, KeyError, ValueError):
        return None
