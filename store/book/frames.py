"""Between the book's rows and the plan's tables."""

from collections.abc import Sequence

import pandas as pd

from stockwright.store.book.database import Book

ITEM = ["location", "sku"]
TEXTS = {*ITEM, "name", "supplier", "supplied_by", "status", "who", "lot", "kind", "reason"}


def query(book: Book, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
    """Typed by its columns' names, so that a result with no rows has the same types."""
    cursor = book.execute(sql, parameters)
    cursor.row_factory = None
    names = [column[0] for column in cursor.description]
    rows = pd.DataFrame(cursor.fetchall(), columns=names)
    return pd.DataFrame({name: _typed(name, values) for name, values in rows.items()})


def stacked(*tables: pd.DataFrame | None) -> pd.DataFrame | None:
    """The rows of all; the first table itself if none has any."""
    filled = [table for table in tables if table is not None and len(table)]
    return pd.concat(filled, ignore_index=True) if filled else tables[0]


def among(rows: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> pd.Series:
    """Which of `rows` share their key with one of `others`."""
    if rows.empty or others.empty:
        return pd.Series(False, rows.index)
    found = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(others[key]))
    return pd.Series(found, rows.index)


def expired_before(stock: pd.DataFrame, day: pd.Timestamp) -> pd.Series:
    return stock.reindex(columns=["expires"])["expires"].astype("datetime64[us]") < day


def iso(day: pd.Timestamp) -> str:
    return day.date().isoformat()


def _typed(name: str, values: pd.Series) -> pd.Series:
    if name.endswith("date") or name in ("at", "expires"):
        return pd.to_datetime(values, format="ISO8601", utc=name == "at").dt.as_unit("us")
    return values.astype(str) if name in TEXTS else pd.to_numeric(values)
