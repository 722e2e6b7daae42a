"""All that a backtest's page says of its ledger, summed a part at a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats
from stockwright.models.backtest.comparison import COSTS, forecast_misses, range_counts
from stockwright.models.results import Backtest
from stockwright.models.shop.catalogue import KEY
from stockwright.models.shop.timeline import Timeline

BY_DATE = ["profit", "demand", "short", "stock_value", "forecast", *COSTS]
BY_ITEM = ["profit", "demand"]


@dataclass(frozen=True)
class Totals:
    """The ledger summed over the items, and over the dates.

    `misses` and `ranges` are the first policy's. If `shares_stock`, one location buys what another
    sells, and only their sum means anything.
    """

    by_date: pd.DataFrame
    by_item: pd.DataFrame
    misses: Floats
    ranges: Floats
    shares_stock: bool


def add_up(backtest: Backtest) -> Totals:
    items, tested = len(backtest.items), backtest.summary["policy"].iloc[0]
    subperiod = Timeline(backtest.start, backtest.settings.period).subperiod
    dated, misses, ranges, shares_stock = [], [], [], False
    by_item: dict[str, Floats] = {}
    for part in backtest.ledger_parts():
        policy = part["policy"].iloc[0]
        tables = {name: part[name].to_numpy().reshape(-1, items) for name in BY_DATE}
        sums = {name: np.nansum(table, axis=1) for name, table in tables.items()}
        dated.append(part[["policy", "date"]].iloc[::items].assign(**sums))
        own = np.array([tables[name].sum(axis=0) for name in BY_ITEM])
        by_item[policy] = by_item.get(policy, 0) + own
        shares_stock |= bool(((part["shipped"] - part["served"]).abs() > 1e-6).any())
        if policy == tested:
            misses.append(forecast_misses(tables["forecast"], tables["demand"], subperiod))
            ranges.append(range_counts(part))
    named = (
        backtest.items[KEY].assign(policy=policy, **dict(zip(BY_ITEM, own, strict=True)))
        for policy, own in by_item.items()
    )
    return Totals(
        pd.concat(dated), pd.concat(named), np.sum(misses, 0), np.sum(ranges, 0), shares_stock
    )
