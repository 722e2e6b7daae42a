"""The book's purchases as rows of the deliveries table, from which a plan learns its suppliers."""

import pandas as pd

from stockwright.data_contracts.tables.receipts import BULK
from stockwright.store.book.database import Book
from stockwright.store.book.frames import among, query, stacked

# The ERP tells of the orders that it was given.
LINES = """SELECT order_id, sku, order_date, supplier, location, ordered, cancelled
    FROM orders JOIN lines ON lines.order_id = orders.id
    WHERE supplied_by = '' AND ordered > 0
        AND orders.id NOT IN (SELECT order_id FROM handovers WHERE key IS NOT NULL)
    ORDER BY order_id, position"""
RECEIPTS = "SELECT order_id, sku, date, quantity, assumed FROM receipts ORDER BY date"
LINE = ["order_id", "sku"]
NAMES = ["supplier", "sku", "location"]


def with_past_deliveries(
    book: Book, given: pd.DataFrame | None, start: pd.Timestamp
) -> pd.DataFrame | None:
    """Those before `start`. An order that the user's own table has is left to that table."""
    ours = _delivered(book, start)
    ours["supplier"] = ours["supplier"].mask(ours["supplier"] == "")
    if given is not None:
        for filled, rows in given.groupby([given[name].notna() for name in NAMES]):
            named = [name for name, is_named in zip(NAMES, filled, strict=True) if is_named]
            ours = ours[~among(ours, rows, ["order_date", *named])]
    return stacked(given, ours)


def _delivered(book: Book, start: pd.Timestamp) -> pd.DataFrame:
    """A line that never came, of an order that did, is a delivery of nothing on its first day."""
    lines, receipts = query(book, LINES), query(book, RECEIPTS).astype({"quantity": float})
    seen = receipts[(receipts["date"] < start) & (receipts["assumed"] == 0)]
    for name, rows in (("booked", receipts), ("came", seen)):
        total = rows.groupby(LINE)["quantity"].sum().rename(name)
        lines[name] = lines.join(total, on=LINE)[name].fillna(0)
    coming = (lines["ordered"] - lines["cancelled"]).astype(float).clip(lower=lines["booked"])
    seen = seen.merge(lines[LINE].assign(bulk=BULK * coming.clip(upper=lines["ordered"])))
    arrived = seen[seen.groupby(LINE)["quantity"].cumsum() >= seen["bulk"]].groupby(LINE)["date"]
    begun = lines.join(seen.groupby("order_id")["date"].min(), on="order_id")["date"]
    rows = lines.assign(
        arrival_date=lines.join(arrived.min(), on=LINE)["date"].fillna(begun.where(coming <= 0)),
        received=lines["came"].where(lines["came"] > coming - 1e-9),
    )
    rows = rows.dropna(subset="arrival_date").reset_index(drop=True)
    return rows[["order_date", "arrival_date", *NAMES, "ordered", "received"]]
