"""The stock history and the counts, as far as they were known when the plan starts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Tables
from stockwright.models.arrays import Floats, Ints, sum_by
from stockwright.models.shop.catalogue import KEY, positions
from stockwright.models.shop.study import Study

NO_ROWS = pd.DataFrame(columns=[*KEY, "date", "on_hand", "book", "counted"], dtype=float).astype(
    {"date": "datetime64[us]"}
)


@dataclass(frozen=True)
class Records:
    """`closes[period, item]` are the books at each close from period `first` on, NaN where unknown.

    gaps: item, period and the `share` of it spent out of stock, where it has a row for each day.
    counts: item, period, date, book and loss, with one row for each item and period, in that order.
    stock: the books that the plan starts from, which may be negative. NaN with no stock table.
    """

    first: int
    closes: Floats
    gaps: pd.DataFrame
    counts: pd.DataFrame
    stock: Floats

    @classmethod
    def of(cls, study: Study, tables: Tables) -> "Records":
        now, items = len(study.history), len(study.items)
        rows = numbered(tables.stock_history, study)
        # A product and the one that it replaces are one stock.
        days = rows[rows["period"] < now].groupby(["item", "period", "date"], as_index=False)
        rows = days[["on_hand"]].sum()
        first, closing = rows["period"].to_numpy().min(initial=now), rows[is_last(rows)]
        closes = np.full((now - first, items), np.nan, np.float32)
        closes[closing["period"] - first, closing["item"]] = closing["on_hand"]
        stock = np.full(items, np.nan)
        if (table := tables.stock) is not None:
            stock = sum_by(table["on_hand"].to_numpy(), positions(study.items, table[KEY]), items)
        return cls(first, closes, gaps_in(rows, study), past_counts(tables.counts, study), stock)

    @property
    def now(self) -> int:
        return self.first + len(self.closes)

    @property
    def given(self) -> bool:
        return len(self.closes) + len(self.counts) > 0

    def closes_of(self, items: Ints) -> Floats:
        """`[period, j]` for `items[j]`, from the first period with sales."""
        closes = self.closes[:, items].astype(float).round(4)
        return np.pad(closes, ((self.first, 0), (0, 0)), constant_values=np.nan)

    def counts_of(self, items: Ints, column: str) -> Floats:
        """As `closes_of`, with one more row for the plan's own first period."""
        return table_of(self.counts, column, items, self.now + 1)

    def last_count(self, column: str) -> pd.Series:
        """Per item; missing for one that was never counted."""
        return self.counts.groupby("item")[column].last().reindex(range(len(self.stock)))


def numbered(table: pd.DataFrame | None, study: Study) -> pd.DataFrame:
    """The rows that speak of the shop's items since its first sale, with `item` and `period`."""
    table = NO_ROWS if table is None else table
    item, period = positions(study.items, table[KEY]), study.shop.timeline.periods(table["date"])
    return table.drop(columns=KEY).assign(item=item, period=period)[(item >= 0) & (period >= 0)]


def table_of(rows: pd.DataFrame, column: str, items: Ints, periods: int) -> Floats:
    """`[period, j]` for `items[j]`, and NaN where there is no row."""
    at = pd.Index(items).get_indexer(pd.Index(rows["item"]))
    table, own = np.full((periods, len(items)), np.nan), rows[at >= 0]
    table[own["period"], at[at >= 0]] = own[column]
    return table


def is_last(rows: pd.DataFrame) -> pd.Series:
    """Of each item's rows in a period."""
    return (rows["item"].diff(-1) != 0) | (rows["period"].diff(-1) != 0)


def past_counts(table: pd.DataFrame | None, study: Study) -> pd.DataFrame:
    rows = numbered(table, study).sort_values("date", kind="stable")
    rows = rows[rows["date"] <= study.shop.timeline.date(len(study.history))]
    counts = rows.assign(loss=rows["book"] - rows["counted"]).groupby(["item", "period"])
    return counts.agg({"date": "last", "book": "first", "loss": "sum"}).reset_index()


def gaps_in(rows: pd.DataFrame, study: Study) -> pd.DataFrame:
    """Days that began and ended with no stock, in longer periods that closed with some."""
    empty = rows["on_hand"] == 0
    all_day = empty & empty.shift(fill_value=False) & ~is_last(rows)
    if all_day.any():
        all_day &= (rows["item"].diff() == 0) & (rows["date"].diff().dt.days == 1)
        all_day &= ~empty.groupby([rows["item"], rows["period"]]).transform("last")
    days = rows[all_day].groupby(["item", "period"]).size()
    lengths = study.shop.timeline.lengths(days.index.get_level_values("period").to_numpy(int))
    return (days / lengths).rename("share").reset_index()
