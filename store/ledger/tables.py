"""Postings as the tables that a plan reads."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stockwright.models.shop.catalogue import positions
from stockwright.store.book.entries import Kind
from stockwright.store.book.frames import ITEM, among
from stockwright.store.ledger.accounts import Balances
from stockwright.store.ledger.entries import is_taken_back
from stockwright.store.ledger.holdings import date_of, dates_of
from stockwright.store.ledger.posting import Posting
from stockwright.store.ledger.till import Till

WHOLE_HISTORY = pd.Timedelta(weeks=26)  # before this, only the empty shelves are of use
COUNTS_KEPT = pd.Timedelta(weeks=104)


def lots_of(balances: Balances) -> pd.DataFrame:
    """location, sku, lot, expires (from the box or the shelf life), on_hand, expired, and
    dated (whether that date was entered).
    """
    lots = balances.lots[balances.lots["place"] != "road"]
    return lots[[*ITEM, "lot"]].assign(
        expires=dates_of(lots["last"]),
        on_hand=lots["units"].round(6),
        expired=lots["place"] == "expired",
        dated=lots["expires"].notna(),
    )


def stock(morning: Posting, till: Till, first: int) -> pd.DataFrame:
    """With what has expired, for the plan to list. Every item has a row.

    A count within the plan's first period gets back what that period had sold before it.
    """
    items, memory = morning.items[ITEM], morning.accounts.memory
    sales = till.rows[till.rows["day"] >= first]
    item = morning.items.index.get_indexer(sales["item"])
    net = (sales["sold"] + sales["estimated"] - sales["returned"]).to_numpy()
    sold = np.bincount(item, net * (sales["day"] < memory["count_day"][item]), len(items))
    lots = lots_of(morning.balances).drop(columns=["expired", "dated"])
    loose = items.assign(lot="", on_hand=sold.clip(0))[(sold > 0) | ~among(items, lots, ITEM)]
    rows = pd.concat([lots, loose]).astype({"on_hand": float})
    rows = rows.groupby([*ITEM, "expires", "lot"], dropna=False, as_index=False)["on_hand"].sum()
    owed = (memory["short"] * ~morning.accounts.lost_sales)[positions(items, rows[ITEM])]
    rows = rows.assign(
        backlog=owed.round(6) * ~rows.duplicated(ITEM), lot=rows["lot"].mask(rows["lot"] == "")
    )
    return rows[[*ITEM, "on_hand", "backlog", "lot", "expires"]]


def stock_history(posting: Posting) -> pd.DataFrame | None:
    """Without the periods in which estimated sales took any of a location's stock."""
    if not posting.closes:
        return None
    timeline, items = posting.accounts.rules.timeline, posting.items
    periods = timeline.periods(dates_of(np.array(list(posting.closes))).to_series())
    dates, closes = timeline.dates(periods).as_unit("us"), np.array(list(posting.closes.values()))
    location = pd.factorize(items["location"])[0]
    estimates = posting.journal(Kind.ESTIMATE)
    at = timeline.periods(estimates["date"]) - periods[0]
    for period, place in set(zip(at, location[estimates["item"]], strict=True)):
        closes[period, location == place] = np.nan
    recent = np.asarray(dates > dates[-1] - WHOLE_HISTORY)[:, None]
    period, item = np.nonzero((closes <= 0) | (recent & ~np.isnan(closes)))
    rows = items[ITEM].iloc[item].assign(date=dates[period], on_hand=closes[period, item].round(6))
    return rows[["date", *ITEM, "on_hand"]].reset_index(drop=True)


def counts(postings: Sequence[Posting], till: Till, first: int) -> pd.DataFrame | None:
    """Where the sales before a count are not known yet, neither is what it found missing."""
    rows = [
        posting.items[ITEM]
        .iloc[items]
        .assign(date=date_of(day), book=book if day <= till.end else counted, counted=counted)
        for posting in postings
        for day, items, book, counted in posting.counts
        if date_of(day) > date_of(first) - COUNTS_KEPT
    ]
    return _by_day(pd.concat(rows), date_of(first)) if rows else None


def desk_counts(entries: pd.DataFrame, start: pd.Timestamp, end: int) -> pd.DataFrame | None:
    """Beside a stock system, each count has that system's figure with it."""
    rows = entries[~is_taken_back(entries) & (entries["date"] < date_of(end))]
    rows = rows[rows["date"] > start - COUNTS_KEPT].rename(columns={"quantity": "counted"})
    return _by_day(rows.sort_values(["date", "id"]), start) if len(rows) else None


def _by_day(rows: pd.DataFrame, start: pd.Timestamp) -> pd.DataFrame:
    """A recount on the same day corrects the count, and the differences add up."""
    rows = rows.assign(date=rows["date"].clip(upper=start), found=rows["counted"] - rows["book"])
    days = rows.groupby(["date", *ITEM], as_index=False).agg({"counted": "last", "found": "sum"})
    days = days.assign(book=days["counted"] - days["found"]).round({"book": 6, "counted": 6})
    return days[["date", *ITEM, "book", "counted"]]
