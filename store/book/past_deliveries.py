"""The book's purchases as rows of the deliveries table, from which a plan learns its suppliers."""

import pandas as pd

from stockwright.store.book.database import Book
from stockwright.store.book.frames import among, iso, query, stacked

# A line that never came, of an order that did, is a delivery of nothing on that order's first day.
DELIVERED = """
    WITH seen AS (
        SELECT order_id, sku, min(date) AS first, total(quantity) AS came FROM receipts
        WHERE date < ? AND NOT assumed GROUP BY order_id, sku
    ), begun AS (SELECT order_id, min(first) AS first FROM seen GROUP BY order_id)
    SELECT order_date, coalesce(seen.first, begun.first) AS arrival_date, supplier, sku, location,
        ordered, iif(outstanding = 0 AND received = coalesce(came, 0), received, NULL) AS received
    FROM balances JOIN begun USING (order_id) LEFT JOIN seen USING (order_id, sku)
    WHERE supplied_by = '' AND (came > 0 OR outstanding + balances.received = 0)
    ORDER BY id, position"""
NAMES = ["supplier", "sku", "location"]


def with_past_deliveries(
    book: Book, given: pd.DataFrame | None, start: pd.Timestamp
) -> pd.DataFrame | None:
    """Those before `start`. An order that the user's own table has is left to that table."""
    ours = query(book, DELIVERED, [iso(start)]).astype({"received": float})
    ours["supplier"] = ours["supplier"].mask(ours["supplier"] == "")
    if given is not None:
        for filled, rows in given.groupby([given[name].notna() for name in NAMES]):
            named = [name for name, is_named in zip(NAMES, filled, strict=True) if is_named]
            ours = ours[~among(ours, rows, ["order_date", *named])]
    return stacked(given, ours)
