"""The book's purchases as rows of the deliveries table, from which a plan learns its suppliers."""

import pandas as pd

from stockwright.store.book.database import Book
from stockwright.store.book.frames import among, iso, query, stacked

BULK = 0.9  # a line has arrived once this share of it has, so a token on time counts for nothing
# A line that never came, of an order that did, is a delivery of nothing on that order's first day.
DELIVERED = f"""
    WITH seen AS (
        SELECT order_id, sku, date,
            sum(quantity) OVER (PARTITION BY order_id, sku ORDER BY date) AS so_far
        FROM receipts WHERE date < ? AND NOT assumed
    ), begun AS (SELECT order_id, min(date) AS first FROM seen GROUP BY order_id),
    delivered AS (
        SELECT balances.*, first, coalesce(max(so_far), 0) AS came,
            min(iif(so_far >= {BULK} * min(received + outstanding, ordered), date, NULL)) AS bulk
        FROM balances JOIN begun USING (order_id) LEFT JOIN seen USING (order_id, sku)
        WHERE supplied_by = '' GROUP BY position
    )
    SELECT order_date, coalesce(bulk, first) AS arrival_date, supplier, sku, location, ordered,
        iif(outstanding = 0 AND abs(received - came) < 1e-9, received, NULL) AS received
    FROM delivered WHERE bulk IS NOT NULL OR outstanding + delivered.received = 0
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
