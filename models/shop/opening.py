"""The stock that a plan or a backtest starts from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.messages import counted
from stockwright.models.arrays import sum_by
from stockwright.models.shop.catalogue import KEY, flag, positions
from stockwright.models.shop.lots import Lots
from stockwright.models.shop.offer_table import offers_named
from stockwright.models.shop.offers import NO_OFFER
from stockwright.models.shop.sold_out import is_discontinued, last_sale
from stockwright.models.shop.stock import Overdue, Stock
from stockwright.models.shop.study import Study

NEGATIVE_STOCK = (
    "The books show {on_hand:g} of {sku} at {location}. It is taken as 0: count the shelf."
)
OVER_DELIVERED = (
    "The open order for {sku} at {location} is {quantity:g}, so more arrived than was ordered. "
    "It is taken as 0."
)
OVERDUE = (
    "{quantity:g} of {sku} for {location} was due on {arrival_date:%Y-%m-%d}. It is counted as "
    "arriving now and is not ordered again: chase it, or remove it from the open orders."
)
PARTLY_OVERDUE = (
    "{quantity:g} of {sku} for {location} was due on {arrival_date:%Y-%m-%d}. It counts as far as "
    "its supplier's record says that it will come in time: chase it, or remove it."
)
OVERDUE_WITH_OTHERS = (
    "{quantity:g} of {sku} for {location} was due on {arrival_date:%Y-%m-%d}. Until it comes, "
    "another supplier is asked for what would be short: chase it, or give it a new date."
)
LONG_OVERDUE = (
    "{quantity:g} of {sku} for {location} was due on {arrival_date:%Y-%m-%d}, so long ago that it "
    "no longer counts as on its way. Cancel it with the supplier, or give it a new date."
)
SOLD_OUT = (
    "{sku} at {location} sold steadily until {last_sale:%Y-%m-%d} and has no stock, so it has "
    "probably sold out. It is planned at its earlier rate. If it is discontinued, set stocked to "
    "no in the products table."
)
DISCONTINUED = (
    "{sku} at {location} has no stock and last sold on {last_sale:%Y-%m-%d}, so it is taken as "
    "discontinued. To sell it again, order it in the overrides table."
)
UNDATED = "The stock of {} has a shelf life and no expiry date: it is taken as fresh."
PATIENCE_WEEKS = 2  # or the item's lead time, or its longest delay on record, if that is longer


@dataclass(frozen=True)
class Opening:
    """`lots` is the dated stock, expired or not: item, lot, expires, last (its period), on_hand."""

    stock: Stock
    findings: tuple[Finding, ...]
    lots: pd.DataFrame
    assumptions: tuple[str, ...]


def opening_stock(study: Study, tables: Tables, start: int, periods: int) -> Opening:
    """The books at the start of period `start`, for a run of `periods` periods."""
    timeline, reach = study.shop.timeline, periods + study.shop.horizon
    stock, findings = Stock.empty(len(study.items), study.shop.horizon), []
    lots = dated_stock(study, tables.stock, start)
    if (books := tables.stock) is not None:
        item = positions(study.items, books[KEY])
        np.add.at(stock.on_hand, item, books["on_hand"].clip(lower=0))
        np.add.at(stock.backlog, item, books["backlog"].clip(lower=0))
        findings += flag(books[books["on_hand"] < 0], "negative-stock", NEGATIVE_STOCK)
        findings += empty_shelves(study, start)
    if (orders := tables.open_orders) is not None:
        findings += flag(orders[orders["quantity"] < 0], "over-delivered", OVER_DELIVERED)
        orders = orders[orders["quantity"] > 0]
        wait = timeline.periods(orders["arrival_date"]) - start
        item = positions(study.items, orders[KEY])
        named = offers_named(study.offers, orders, item)
        unnamed = orders.reindex(columns=["supplier"])["supplier"].isna().to_numpy()
        offer = np.where(named == NO_OFFER, item, named)
        patience = np.maximum(
            study.shop.offers.terms.lead_time[offer], timeline.periods_in(weeks=PATIENCE_WEEKS)
        )
        recorded = np.zeros(len(item), dtype=bool)
        if study.deliveries:
            record = study.deliveries.known_before(start)
            patience = np.maximum(patience, record.longest_delay[offer])
            recorded = record.orders[record.kind[offer]] > 0
        coming = -wait <= patience
        findings += overdue(orders[~coming], LONG_OVERDUE)
        late = coming & (wait < 0)
        has_others = study.offers.groupby("item")["supplier"].nunique().to_numpy()[item] > 1
        findings += overdue(orders[late & has_others], OVERDUE_WITH_OTHERS)
        findings += overdue(orders[late & ~has_others & ~recorded], OVERDUE)
        findings += overdue(orders[late & ~has_others & recorded], PARTLY_OVERDUE)
        quantity, placed_on = orders["quantity"].to_numpy(float), np.where(unnamed, item, named)
        missing = Overdue(item[late], -wait[late], quantity[late], placed_on[late])
        wait = wait[coming].clip(0, reach)
        due = np.zeros((max(len(stock.due), wait.max(initial=0) + 1), len(study.items)))
        np.add.at(due, (wait, item[coming]), orders["quantity"][coming])
        stock = replace(stock, due=due, overdue=missing)
    if len(lots) or np.isfinite(study.shop.terms.shelf_life).any():
        stock = with_lots(stock, lots, start)
    undated = lots["item"][lots["assumed"]].nunique()
    return Opening(
        stock, tuple(findings), lots, (UNDATED.format(counted(undated, "item")),) * (undated > 0)
    )


def dated_stock(study: Study, books: pd.DataFrame | None, start: int) -> pd.DataFrame:
    """A week's stock must last to its end to count for that week."""
    timeline, columns = study.shop.timeline, [*KEY, "on_hand", "lot", "expires"]
    rows = (pd.DataFrame() if books is None else books).reindex(columns=columns)
    rows = rows[rows["on_hand"] > 0].astype({"expires": "datetime64[us]", "lot": object})
    item, given = positions(study.items, rows[KEY]), rows["expires"].notna()
    # A date inside the plan's first week still leaves some of that week to sell in.
    last = np.maximum(
        timeline.periods_or_nan(rows["expires"] + pd.Timedelta(days=1)) - 1,
        np.minimum(timeline.periods_or_nan(rows["expires"]), start),
    )
    last = np.where(given, last, start + study.shop.terms.shelf_life[item] - 1)
    rows = rows.assign(item=item, last=last, assumed=~given, lot=rows["lot"].fillna(""))[
        np.isfinite(last)
    ]
    rows = rows.astype({"last": int, "on_hand": float})
    ends = timeline.dates(rows["last"].to_numpy() + 1) - pd.Timedelta(days=1)
    return rows.assign(expires=rows["expires"].where(~rows["assumed"], ends)).drop(columns=KEY)


def with_lots(stock: Stock, lots: pd.DataFrame, start: int) -> Stock:
    """What has expired is no stock."""
    expired = lots["last"] < start
    gone = sum_by(
        lots["on_hand"][expired].to_numpy(), lots["item"][expired].to_numpy(), len(stock.on_hand)
    )
    good = lots[~expired].groupby(["item", "last"], as_index=False)["on_hand"].sum()
    cells = good.groupby("item").cumcount().to_numpy(int), good["item"].to_numpy()
    units, expires = np.zeros((2, cells[0].max(initial=-1) + 1, len(gone)))
    units[cells], expires[cells] = good["on_hand"], good["last"]
    return replace(
        stock,
        on_hand=(stock.on_hand - gone).clip(0),
        lots=Lots(units, 0 * units + start - 1, expires),
    )


def overdue(orders: pd.DataFrame, message: str) -> list[Finding]:
    found = zip(flag(orders, "overdue", message), orders["quantity"].tolist(), strict=True)
    return [replace(finding, units=quantity) for finding, quantity in found]


def empty_shelves(study: Study, start: int) -> list[Finding]:
    past = study.history.before(start)
    if past.sold_out is None:
        return []
    items = study.items[KEY].assign(last_sale=past.timeline.dates(last_sale(past)))
    gone = is_discontinued(past)
    notes = flag(items[past.sold_out & gone], "discontinued", DISCONTINUED)
    return [
        *flag(items[past.sold_out & ~gone], "sold-out", SOLD_OUT),
        *(replace(finding, level="note", old=True) for finding in notes),
    ]
