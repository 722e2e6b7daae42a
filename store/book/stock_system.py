"""Finds our orders among the rows of a stock system's open_orders table, so none counts twice.

The table has no order numbers. A row is one of our lines if it is for the same item, appeared
after the line was approved, and has its date or its quantity. From then on the table speaks for
the line, whatever it changes, until the row is gone.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from stockwright.store.book.database import Book
from stockwright.store.book.frames import ITEM, among, query
from stockwright.store.book.orders import last_id

ROW = [*ITEM, "arrival_date", "quantity"]


@dataclass
class _Row:
    arrival_date: pd.Timestamp
    unclaimed: float
    last_order: int


def _same_date(line: Any, row: _Row) -> bool:
    return row.arrival_date in (line.arrival_date, line.promised_date)


def _same_quantity(line: Any, row: _Row) -> bool:
    return min(abs(row.unclaimed - line.quantity), abs(row.unclaimed - line.ordered)) < 1e-6


SIGNS: tuple[Callable[[Any, _Row], bool], ...] = (  # the surest first
    lambda line, row: _same_date(line, row) and _same_quantity(line, row),
    _same_date,
    _same_quantity,
    lambda line, row: bool(line.listed),
)


def sightings(book: Book, table: pd.DataFrame) -> pd.DataFrame:
    """The table's rows, each with the newest of our orders when it first appeared."""
    rows = table.loc[table["quantity"] > 0, ROW].astype({"quantity": float})
    known = query(book, "SELECT * FROM sightings").astype({"quantity": float})
    known = known.sort_values("last_order", kind="stable")
    # Of two rows that are alike, one may be old and the other new.
    rows, known = (each.assign(twin=each.groupby(ROW).cumcount()) for each in (rows, known))
    rows = rows.merge(known, how="left").drop(columns="twin")
    return rows.fillna({"last_order": last_id(book, "orders")}).astype({"last_order": int})


def in_table(lines: pd.DataFrame, seen: pd.DataFrame) -> pd.Series:
    """Which of `lines` the table lists. Their `quantity` is what is not yet in stock."""
    rows = defaultdict(list)
    for each in seen.sort_values("arrival_date", kind="stable").itertuples():
        rows[each.location, each.sku].append(
            _Row(each.arrival_date, each.quantity, each.last_order)
        )
    unfound = {line.Index: line for line in lines.itertuples()}
    for sign in SIGNS:
        for index, line in list(unfound.items()):
            for row in rows[line.location, line.sku]:
                if row.unclaimed > 1e-6 and row.last_order >= line.id and sign(line, row):
                    row.unclaimed -= min(row.unclaimed, line.quantity)
                    del unfound[index]
                    break
    return pd.Series(~lines.index.isin(list(unfound)), lines.index)


def less_what_came(
    book: Book, table: pd.DataFrame, before: str, counted: Iterable[int]
) -> pd.DataFrame:
    """The table, less deliveries that are in our stock while it still lists them in full.

    Those are the receipts `before` that day, and the ones that have been `counted`.
    """
    came = query(
        book,
        """SELECT location, sku, promised_date AS arrival_date, ordered AS quantity,
            total(receipts.quantity) AS came
        FROM receipts JOIN lines USING (order_id, sku) JOIN orders ON orders.id = order_id
        WHERE (date < ? OR receipts.id IN (SELECT value FROM json_each(?))) AND NOT assumed
        GROUP BY order_id, sku""",
        [before, json.dumps(list(counted))],
    )
    came = came[among(came, table, ROW)].drop_duplicates(ROW, keep="last")
    if came.empty:
        return table
    rows = table.merge(came, how="left", on=ROW)
    left = (rows["quantity"] - rows["came"]).clip(lower=0)
    return rows.assign(quantity=left.fillna(rows["quantity"])).drop(columns="came")
