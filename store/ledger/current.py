"""The stock as it is now."""

from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from stockwright.store.book.database import Book
from stockwright.store.book.frames import ITEM, iso, query
from stockwright.store.book.orders import OPEN
from stockwright.store.ledger.carried import Carried
from stockwright.store.ledger.entries import read_entries, unseen_by_export
from stockwright.store.ledger.findings import sold_beyond
from stockwright.store.ledger.holdings import date_of, dates_of, day_number
from stockwright.store.ledger.posting import Posting, post
from stockwright.store.ledger.tables import lots_of
from stockwright.store.ledger.till import Till

OUTSTANDING = f"""SELECT location, sku, name, outstanding AS quantity, listed FROM balances
    WHERE {OPEN} AND outstanding > 0"""


@dataclass(frozen=True)
class StockNow:
    """items: location, sku, name, on_hand (without what has expired), on_order, value, unit_cost
        (the last price paid, or else the plan's), backlog, expired, last_counted and sold_beyond.
    lots: as `lots_of`.
    """

    day: date
    items: pd.DataFrame
    lots: pd.DataFrame


def stock_now(carried: Carried, book: Book, today: date) -> StockNow:
    coming = carried.rules.renamed(query(book, OUTSTANDING))
    if carried.listed is not None:  # the table speaks for the lines that it lists
        coming = pd.concat([coming[coming["listed"] == 0], carried.listed.query("quantity > 0")])
    carried = replace(carried, rules=carried.rules.with_items(coming))
    posting, _ = since_the_night(carried, book, today)
    accounts, items = posting.accounts, posting.items[[*ITEM, "name", "unit_cost"]]
    paid = pd.Series(accounts.memory["price_paid"], items.index)
    cost = paid.fillna(paid.groupby(items["sku"]).transform("mean")).fillna(items["unit_cost"])
    on_hand = accounts.shelf.at().total.round(6)
    ordered_as = items["sku"].map(coming.groupby("sku")["name"].last()).astype(str)
    items = items[ITEM].assign(
        name=items["name"].mask(items["name"] == "", ordered_as).fillna(""),
        on_hand=on_hand,
        on_order=items.join(coming.groupby(ITEM)["quantity"].sum(), on=ITEM)["quantity"].fillna(0),
        value=(on_hand * cost).round(6),
        unit_cost=cost,
        backlog=(accounts.memory["short"] * ~accounts.lost_sales).round(6),
        expired=accounts.expired.at().total.round(6),
        last_counted=pd.NaT if carried.is_export else dates_of(accounts.memory["count_day"]),
        sold_beyond=sold_beyond(accounts),
    )
    lots = lots_of(posting.balances).sort_values([*ITEM, "expires"], ignore_index=True)
    day = date_of(posting.balances.day - 1).date()
    return StockNow(day, items.sort_values(ITEM, ignore_index=True), lots)


def since_the_night(carried: Carried, book: Book, today: date) -> tuple[Posting, pd.DataFrame]:
    day = date_of(carried.balances.day)
    if carried.is_export:
        entries = pd.concat([carried.exported, unseen_by_export(book, day, carried.export_saved)])
    else:
        entries = read_entries(book, "date >= ?", iso(day))
        entries = pd.concat([carried.exported[carried.exported["date"] >= day], entries])
    entries = carried.rules.renamed(entries.reset_index(drop=True))
    till, end = Till.silent_from(carried.sales_end), end_of_ledger(carried, book, today)
    return post(carried.rules, carried.balances, entries, till, end), entries


def end_of_ledger(carried: Carried, book: Book, today: date) -> int:
    """The morning after all that is known."""
    days = query(book, "SELECT max(date) AS date FROM entries")["date"].dropna()
    return max(carried.balances.day, *map(day_number, [pd.Timestamp(today), *days])) + 1
