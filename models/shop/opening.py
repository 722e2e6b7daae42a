"""The stock that a plan or a backtest starts from."""

from dataclasses import dataclass

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.models.shop.catalogue import KEY, flag, positions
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
    if (orders := tables.open_orders) is not None:
        findings += flag(orders[orders["quantity"] < 0], "over-delivered", OVER_DELIVERED)
        orders = orders[orders["quantity"] > 0]
        wait = timeline.periods(orders["arrival_date"]) - start
        findings += flag(orders[wait < 0], "overdue", OVERDUE)
        wait = wait.clip(0, reach)
        due = np.zeros((max(len(stock.due), wait.max(initial=0) + 1), len(study.items)))
        np.add.at(due, (wait, positions(study.items, orders[KEY])), orders["quantity"])
        stock = Stock(stock.on_hand, stock.backlog, due)
    return Opening(stock, tuple(findings))
