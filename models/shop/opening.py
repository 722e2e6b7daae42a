"""The stock that a plan or a backtest starts from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.models.shop.catalogue import KEY, flag, positions
from stockwright.models.shop.sold_out import is_discontinued, last_sale
from stockwright.models.shop.stock import Stock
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
PATIENCE_WEEKS = 2  # or the item's lead time, if that is longer


@dataclass(frozen=True)
class Opening:
    stock: Stock
    findings: tuple[Finding, ...]


def opening_stock(study: Study, tables: Tables, start: int, periods: int) -> Opening:
    """The books at the start of period `start`, for a run of `periods` periods."""
    timeline, reach = study.shop.timeline, periods + study.shop.horizon
    stock, findings = Stock.empty(len(study.items), study.shop.horizon), []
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
        patience = np.maximum(study.shop.terms.lead_time[item], PATIENCE_WEEKS * timeline.per_week)
        coming = -wait <= patience
        findings += overdue(orders[~coming], LONG_OVERDUE)
        findings += overdue(orders[coming & (wait < 0)], OVERDUE)
        wait = wait[coming].clip(0, reach)
        due = np.zeros((max(len(stock.due), wait.max(initial=0) + 1), len(study.items)))
        np.add.at(due, (wait, item[coming]), orders["quantity"][coming])
        stock = Stock(stock.on_hand, stock.backlog, due)
    return Opening(stock, tuple(findings))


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
