"""The ledger as people read it: every movement, with its reason."""

from datetime import date

import numpy as np
import pandas as pd

from stockwright.data_contracts.messages import amount
from stockwright.store.book.database import Book
from stockwright.store.book.entries import Kind
from stockwright.store.book.frames import ITEM, query
from stockwright.store.book.orders import number_of
from stockwright.store.ledger.carried import Carried
from stockwright.store.ledger.current import end_of_ledger, since_the_night
from stockwright.store.ledger.entries import is_taken_back

AS_BOOKED = ["lot", "expires", "reason", "order", "who"]
MOVEMENT = ["date", *ITEM, "kind", "quantity", "balance", *AS_BOOKED]
EXPLAINED = {
    Kind.ESTIMATE: "The day's export is missing",
    Kind.OWED: "Sold with no stock, and served later",
    Kind.BEYOND: "The books did not hold it",
}


def movements(carried: Carried, book: Book, today: date, sku: str | None = None) -> pd.DataFrame:
    """Of one product or of all, in the order in which they were posted.

    The columns of `MOVEMENT`, and `entry`: the id of one that was booked and still stands, else 0.
    The two rows of a correction cancel out, and have no balance.
    """
    if carried.is_export:
        posting, entries = since_the_night(carried, book, today)
    else:
        family = None if sku is None else carried.rules.relatives({sku})
        posting, entries = carried.from_the_start(book, family, end_of_ledger(carried, book, today))
    entries = _described(book, entries)
    rows = _with_reasons(_as_booked(posting.journal(), entries))
    rows["balance"] = rows.groupby(ITEM)["quantity"].cumsum().round(6)
    corrections = entries[is_taken_back(entries)].assign(entry=0)
    rows = pd.concat([corrections[corrections.columns.intersection(rows.columns)], rows])
    rows = rows if sku is None else rows[rows["sku"] == sku]
    rows = rows.sort_values("date", kind="stable", ignore_index=True)
    return rows[[*MOVEMENT, "entry"]].astype({"kind": str})


def _as_booked(journal: pd.DataFrame, entries: pd.DataFrame) -> pd.DataFrame:
    """A movement that comes from an entry has that entry's kind and words."""
    rows = journal.assign(reason="", order="", who="")
    numbers = rows["entry"][rows["entry"] != 0]
    booked = entries.set_index("id").reindex(numbers).set_axis(numbers.index)
    for name in ("kind", *AS_BOOKED):
        rows.loc[numbers.index, name] = booked[name]
    return rows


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
