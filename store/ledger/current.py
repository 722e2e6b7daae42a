"""The stock as it is now, and the movements that explain it."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from stockwright.data_contracts.messages import amount
from stockwright.store.book.database import Book
from stockwright.store.book.entries import Kind
from stockwright.store.book.frames import ITEM, iso, query
from stockwright.store.book.orders import OPEN, number_of
from stockwright.store.ledger.carried import Carried
from stockwright.store.ledger.entries import is_taken_back, read_entries, unseen_by_export
from stockwright.store.ledger.findings import sold_beyond
from stockwright.store.ledger.holdings import date_of, dates_of, day_number
from stockwright.store.ledger.posting import Posting, post
from stockwright.store.ledger.tables import lots_of
from stockwright.store.ledger.till import Till

OUTSTANDING = f"""SELECT location, sku, name, outstanding AS quantity, listed FROM balances
    WHERE {OPEN} AND outstanding > 0"""
MOVEMENT = [
    "date",
    *ITEM,
    "kind",
    "quantity",
    "balance",
    "lot",
    "expires",
    "reason",
    "order",
    "who",
]
EXPLAINED = {
    Kind.ESTIMATE: "The day's export is missing",
    Kind.OWED: "Sold with no stock, and served later",
    Kind.BEYOND: "The books did not hold it",
}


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
    posting, _ = _since_the_night(
        replace(carried, rules=carried.rules.with_items(coming)), book, today
    )
    accounts, items = posting.accounts, posting.items[[*ITEM, "name", "unit_cost"]]
    paid = pd.Series(accounts.memory["price_paid"], items.index)
    cost = paid.fillna(paid.groupby(items["sku"]).transform("mean")).fillna(items["unit_cost"])
    on_hand = accounts.shelf.at().total.round(6)
    ordered_as = coming.dropna(subset="name").groupby("sku")["name"].last()
    items = items[ITEM].assign(
        name=items["name"]
        .mask(items["name"] == "", items["sku"].map(ordered_as).astype(str))
        .fillna(""),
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


def movements(carried: Carried, book: Book, today: date, sku: str | None = None) -> pd.DataFrame:
    """Of one product or of all, in the order in which they were posted.

    The columns of `MOVEMENT`, and `entry`: the id of one that was booked and still stands, else 0.
    The two rows of a correction cancel out, and have no balance.
    """
    if carried.is_export:
        posting, entries = _since_the_night(carried, book, today)
    else:
        family = None if sku is None else carried.rules.relatives({sku})
        posting, entries = carried.from_the_start(book, family, _end(carried, book, today))
    entries = _described(book, entries)
    booked = entries.set_index("id")[["kind", "reason", "order", "who", "expires", "lot"]]
    rows = posting.journal()
    own = booked.reindex(rows["entry"][rows["entry"] != 0])
    for name, values in own.set_axis(rows.index[rows["entry"] != 0]).items():
        rows[name] = values.reindex(rows.index).fillna(rows.get(name, ""))
    rows = _with_reasons(rows)
    rows["balance"] = rows.groupby(ITEM)["quantity"].cumsum().round(6)
    corrections = entries[is_taken_back(entries)].assign(entry=0)
    rows = pd.concat([corrections[corrections.columns.intersection(rows.columns)], rows])
    rows = rows if sku is None else rows[rows["sku"] == sku]
    rows = rows.sort_values("date", kind="stable", ignore_index=True)
    return rows[[*MOVEMENT, "entry"]].astype({"kind": str})


def _since_the_night(carried: Carried, book: Book, today: date) -> tuple[Posting, pd.DataFrame]:
    day = date_of(carried.balances.day)
    if carried.is_export:
        entries = pd.concat([carried.exported, unseen_by_export(book, day, carried.export_saved)])
    else:
        entries = read_entries(book, "date >= ?", iso(day))
        entries = pd.concat([carried.exported[carried.exported["date"] >= day], entries])
    entries = carried.rules.renamed(entries.reset_index(drop=True))
    till, end = Till.silent_from(carried.sales_end), _end(carried, book, today)
    return post(carried.rules, carried.balances, entries, till, end), entries


def _end(carried: Carried, book: Book, today: date) -> int:
    """The morning after all that is known."""
    days = query(book, "SELECT max(date) AS date FROM entries")["date"].dropna()
    return max(carried.balances.day, *map(day_number, [pd.Timestamp(today), *days])) + 1


def _described(book: Book, entries: pd.DataFrame) -> pd.DataFrame:
    who = query(book, "SELECT id, who FROM events").set_index("id")["who"]
    orders = book.execute("SELECT id, supplied_by FROM orders").fetchall()
    numbers = {order: number_of(order, warehouse) for order, warehouse in orders}
    reason = entries["reason"].mask(entries["takes_back"] > 0, "Takes back the row before")
    rows = entries.assign(
        who=entries["event_id"].map(who).astype(str).fillna(""),
        order=entries["order_id"].map(numbers).astype(str).fillna(""),
        reason=reason,
        pair=entries["takes_back"].mask(entries["takes_back"] == 0, entries["id"]),
    )
    return rows.sort_values(["pair", "id"])


def _with_reasons(rows: pd.DataFrame) -> pd.DataFrame:
    is_count, reason = rows["kind"] == Kind.COUNT, rows["reason"].astype(object)
    reason = reason.mask(rows["kind"].isin(EXPLAINED), rows["kind"].map(EXPLAINED))
    for at in np.flatnonzero(is_count | (rows["detail"] > 0)):
        units = amount(rows["detail"].iat[at])
        detail = f"Counted {units}" if is_count.iat[at] else f"{units} had expired"
        reason.iat[at] = ". ".join(filter(None, [reason.iat[at], detail]))
    whole_count = {"lot": rows["lot"].mask(is_count, ""), "expires": rows["expires"].mask(is_count)}
    return rows.assign(reason=reason, quantity=rows["quantity"].round(9), **whole_count)
