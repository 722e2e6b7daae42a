"""The order lines that the sites' own monthly reports show to have come."""

import pandas as pd

from stockwright.store.book.database import Book
from stockwright.store.book.frames import ITEM, query

LINES = """SELECT position, location, sku, order_date, arrival_date, ordered - cancelled AS quantity
    FROM balances WHERE ordered > cancelled ORDER BY order_date, position"""
MOST_OF_IT = 0.5


def reported_as_received(book: Book, reports: pd.DataFrame | None) -> frozenset[int]:
    """Their positions. A closing balance holds what came, so they must not count as on order too.

    A month's receipts go to the item's oldest lines. Any receipt settles the first line that was
    due, since stores that send too little keep no back orders. Others need most of their quantity.
    """
    if reports is None or (lines := query(book, LINES)).empty:
        return frozenset()
    receipts = reports[reports["received"] > 0].merge(lines[ITEM].drop_duplicates())
    waiting = {item: list(own.itertuples()) for item, own in lines.groupby(ITEM)}
    settled = set()
    for report in receipts.sort_values("date").itertuples():
        queue, left = waiting[report.location, report.sku], report.received
        month_end = report.date + pd.offsets.MonthEnd()
        while queue and queue[0].order_date <= month_end:
            is_expected = left == report.received and queue[0].arrival_date <= month_end
            if not is_expected and left < MOST_OF_IT * queue[0].quantity:
                break
            line = queue.pop(0)
            settled.add(line.position)
            left -= line.quantity
    return frozenset(settled)
