"""The sales, availability and events tables, turned into a `History`."""

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Tables
from stockwright.models.arrays import Floats
from stockwright.models.shop.catalogue import KEY, expand_links, positions, spread_over_items
from stockwright.models.shop.history import History, Reversals
from stockwright.models.shop.sold_out import mark_sold_out
from stockwright.models.shop.timeline import Timeline


def build_history(
    sales: pd.DataFrame,
    tables: Tables,
    keys: pd.DataFrame,
    timeline: Timeline,
    periods: int,
    horizon: int,
    start: int | None = None,
    reversals: pd.DataFrame | None = None,
) -> History:
    """`start` is the first period to be planned, and so the one that the stock table describes."""
    start = periods if start is None else start
    sold = np.zeros((periods, len(keys)))
    np.add.at(sold, (timeline.periods(sales["date"]), sales["item"]), sales["quantity"])
    in_stock, events = np.ones(sold.shape), {}
    if tables.availability is not None:
        rows = dated_rows(tables.availability, keys, timeline, periods)
        shares = rows.groupby(["period", "item"])["in_stock"].mean().astype(float).reset_index()
        in_stock[shares["period"], shares["item"]] = shares["in_stock"]
    if tables.shop_events is not None:
        for name, table in tables.shop_events.groupby("event"):
            rows = dated_rows(table, keys, timeline, periods + horizon)
            flags = np.zeros((periods + horizon, len(keys)), dtype=bool)
            flags[rows["period"], rows["item"]] = True
            # One closed day does not close a week: its effect is learnt like any event's.
            events[str(name) if timeline.per_week > 1 else f"week with {name}"] = flags
    location, product = (np.asarray(pd.factorize(keys[key])[0], dtype=int) for key in KEY)
    taken_back = number_reversals(reversals, keys, timeline, sales["item"])
    history = History(timeline, sold, in_stock, location, product, events, taken_back, periods)
    history = history.settled_at(start)
    if tables.stock is None:
        return history
    return mark_sold_out(history, start, empty=within_reach(tables.stock, tables, keys) == 0)


def within_reach(stock: pd.DataFrame, tables: Tables, keys: pd.DataFrame) -> Floats:
    """The stock that each item's customers could have had: its own, and that of its sources."""
    own = np.zeros(len(keys))
    np.add.at(own, positions(keys, stock[KEY]), stock["on_hand"].clip(lower=0))
    if tables.network is None:
        return own
    links = expand_links(tables.network, keys[KEY])
    source, sink = (
        positions(keys, links[end]) for end in (["source", "sku"], ["sink", "sink_sku"])
    )
    return own + np.bincount(sink, own[source], len(keys))


def number_reversals(
    rows: pd.DataFrame | None, keys: pd.DataFrame, timeline: Timeline, selling: pd.Series
) -> Reversals | None:
    if rows is None or rows.empty:
        return None
    item, quantity = positions(keys, rows[KEY]), rows["quantity"].to_numpy(dtype=float)
    period, known = timeline.periods(rows["date"]), timeline.periods(rows["known"])
    return Reversals(period, item, quantity, known).where(np.isin(item, selling.unique()))


def dated_rows(
    table: pd.DataFrame, keys: pd.DataFrame, timeline: Timeline, periods: int
) -> pd.DataFrame:
    table = table.assign(period=timeline.periods(table["date"]))
    rows = spread_over_items(keys, table[table["period"].between(0, periods - 1)])
    return rows.drop_duplicates(["date", "item"], keep="last")
