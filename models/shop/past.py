"""The sales, availability and events tables, turned into a `History`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.tables.reported import MARK
from stockwright.models.arrays import Flags, Floats
from stockwright.models.shop.catalogue import KEY, expand_links, positions, spread_over_items
from stockwright.models.shop.history import WEEK_WITH, History, Reversals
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
    in_stock = np.broadcast_to(1.0, sold.shape)  # which takes no memory
    unreported = None
    if tables.availability is not None:
        in_stock = in_stock.copy()
        rows = dated_rows(tables.availability, keys, timeline, periods)
        shares = rows.groupby(["period", "item"])["in_stock"].mean().astype(float).reset_index()
        in_stock[shares["period"], shares["item"]] = shares["in_stock"]
        if "unreported" in rows:
            unreported, missing = np.zeros(sold.shape, dtype=bool), rows[rows["unreported"]]
            unreported[missing["period"], missing["item"]] = True
    events, lifts = number_events(tables.shop_events, keys, timeline, periods + horizon)
    location, product = (np.asarray(pd.factorize(keys[key])[0], dtype=int) for key in KEY)
    taken_back = number_reversals(reversals, keys, timeline, sales["item"])
    history = History(timeline, sold, in_stock, location, product, events, taken_back, periods)
    history = replace(history, prices=price_table(sales, timeline, sold.shape), lifts=lifts)
    history = replace(history, unreported=unreported).settled_at(start)
    if tables.stock is None:
        return history
    stock = tables.stock
    if "expires" in stock:
        stock = stock[~(pd.to_datetime(stock["expires"]) < timeline.date(start))]
    return mark_sold_out(history, start, empty=within_reach(stock, tables, keys) == 0)


def number_events(
    table: pd.DataFrame | None, keys: pd.DataFrame, timeline: Timeline, periods: int
) -> tuple[dict[str, Flags], dict[str, Floats]]:
    """As `History.events` and `History.lifts`."""
    events, lifts = {}, {}
    for event, own in [] if table is None else table.groupby("event"):
        # One closed day does not close a week: its effect is learnt like any event's.
        name = WEEK_WITH * (not timeline.has_weekdays) + str(event)
        rows = dated_rows(own, keys, timeline, periods)
        events[name] = np.zeros((periods, len(keys)), dtype=bool)
        events[name][rows["period"], rows["item"]] = True
        if "lift" in rows and rows["lift"].notna().any():
            lifts[name] = mean_by_cell(rows, "lift", np.full(events[name].shape, np.nan))
    return events, lifts


def price_table(sales: pd.DataFrame, timeline: Timeline, shape: tuple[int, ...]) -> Floats | None:
    """None where no item's price ever changes."""
    priced = sales.loc[sales["price"] > 0, ["date", "item", "price"]]
    by_item = priced.groupby("item")["price"]
    if not (by_item.max() > by_item.min()).any():
        return None
    rows = priced.assign(period=timeline.periods(priced["date"]))
    return mean_by_cell(rows, "price", np.full(shape, np.nan, np.float32))


def mean_by_cell(rows: pd.DataFrame, column: str, table: Floats) -> Floats:
    """`table[period, item]`, filled in where a row has a value."""
    means = rows.astype({column: float}).groupby(["period", "item"], as_index=False)[column].mean()
    table[means["period"], means["item"]] = means[column]
    return table


def listed_items(tables: Tables, keys: pd.DataFrame) -> Flags:
    """Those with their own row in the products table, or with goods in stock or on order."""
    listed = np.zeros(len(keys), dtype=bool)
    if tables.products is not None:
        listed[positions(keys, tables.products[KEY].dropna())] = True
    for table, units in ((tables.stock, "on_hand"), (tables.open_orders, "quantity")):
        if table is not None:
            # A site that reports stock and nothing dispensed has shown what its demand is.
            held = (table[units] > 0) & ~table.get(MARK, pd.Series(False, table.index)).eq(True)
            listed[positions(keys, table.loc[held, KEY])] = True
    return listed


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
