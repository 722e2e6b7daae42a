"""Opens a workspace's ledger between nights."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd

from stockwright.store.book.counts import keeps_book_stock
from stockwright.store.book.database import Book, reading, snapshot
from stockwright.store.book.days import shop_day
from stockwright.store.book.drafts import require_run
from stockwright.store.ledger.carried import Carried, brought_up, kept, mark_of
from stockwright.store.ledger.current import StockNow, stock_now
from stockwright.store.ledger.movements import movements
from stockwright.store.night import carried_anew
from stockwright.store.runs import Run
from stockwright.store.workspace import Workspace


@dataclass(frozen=True)
class Ledger:
    """It has the sales that the current plan had, and every entry of the book."""

    carried: Carried
    book: Book
    run: Run
    today: date

    @cached_property
    def stock(self) -> StockNow:
        return stock_now(self.carried, self.book, self.today)

    @cached_property
    def products(self) -> dict[str, str]:
        """Each one's name, or "". With those of the products table that have never sold."""
        tables = [self.run.table("products")] if "products" in self.run.record().tables else []
        names: dict[str, str] = {}
        for table in (*tables, self.stock.items):
            rows = table[["sku", "name"]].dropna(subset="sku").astype(object).fillna("")
            for sku, name in rows.itertuples(index=False):
                names[sku] = name or names.get(sku, "")
        return names

    @cached_property
    def suppliers(self) -> list[str]:
        """Those of the tables, and of earlier orders."""
        rows = self.book.execute("SELECT DISTINCT supplier FROM orders WHERE supplied_by = ''")
        names = {name for (name,) in rows}
        for table in {"products", "suppliers"}.intersection(self.run.record().tables):
            names.update(self.run.table(table)["supplier"].dropna())
        return sorted(filter(None, names))

    @cached_property
    def items(self) -> dict[tuple[str, str], Any]:
        """The rows of `stock.items`, by location and sku."""
        return {(item.location, item.sku): item for item in self.stock.items.itertuples()}

    def day_for(self, location: str, sku: str) -> date:
        """Today, unless the item has a later count, which would overrule what is booked now."""
        if (item := self.items.get((location, sku))) is None or pd.isna(item.last_counted):
            return self.today
        return max(self.today, item.last_counted.date())

    def movements(self, sku: str | None = None) -> pd.DataFrame:
        sku = sku and self.carried.rules.aliases.get(sku, sku)
        return movements(self.carried, self.book, self.today, sku)


@contextmanager
def open_ledger(workspace: Workspace, *, at_leisure: bool = False) -> Iterator[Ledger]:
    """Nobody can book while the book is read, so long work is done on a copy."""
    run, settings = require_run(workspace), workspace.settings()
    is_export = not keeps_book_stock(settings) and _had_export(run)
    is_quick = not at_leisure and (workspace.carried / run.id).exists()
    with (reading if is_quick else snapshot)(workspace.book) as book:
        carried = _carried(workspace, book, run, is_export)
        yield Ledger(carried, book, run, shop_day(workspace, settings))


def _carried(workspace: Workspace, book: Book, run: Run, is_export: bool) -> Carried:
    folder = workspace.carried / run.id
    latest = _latest(run, (folder if folder.exists() else run.folder).stat().st_mtime_ns)

    def fits(carried: Carried | None) -> bool:
        if carried is None or carried.is_export != is_export:
            return False
        return mark_of(book, carried.mark.entry) == carried.mark

    carried = next(filter(fits, latest), None) or next(filter(fits, [kept(folder)]), None)
    carried = brought_up(carried or carried_anew(workspace, book, run, is_export), book)
    latest[:] = [carried]
    return carried


def _had_export(run: Run) -> bool:
    record = run.record()
    return "stock" in {*record.table_hashes, *record.table_rows}


@lru_cache(maxsize=1)
def _latest(_run: Run, _written: int) -> list[Carried]:
    """Holds the run's ledger as it was last brought up, so that this is done once for an entry."""
    return []
