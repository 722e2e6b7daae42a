"""Generated shops that have a stock history."""

from dataclasses import replace

import numpy as np
import pandas as pd
from support.shops import shop

LOST = {"unmet_demand": "lost", "penalty_cost": 0}


def recorded(series, closes, settings=None, **given):
    """As `shop`, with lost sales. `closes` are like `series`, and NaN where there is no row."""
    inputs = shop(series, settings, **LOST | given)
    rows = shop(closes, settings).demand.rename(columns={"quantity": "on_hand"})
    history = rows.dropna(subset="on_hand").drop(columns="price")
    return replace(inputs, tables=replace(inputs.tables, stock_history=history))


def named(table):
    return {f"P{number:02}": column for number, column in enumerate(np.transpose(table))}


def cut_at(demand, level, settings=None, **given):
    """A shop that starts each period with `level` in stock."""
    sales = np.minimum(demand, level)
    return recorded(named(sales), named(level - sales), settings, **given)


def forecast(plan):
    """Each item's mean over the plan's first week."""
    week = plan.outlook[plan.outlook["date"] < plan.start + pd.Timedelta(weeks=1)]
    return week.groupby(["location", "sku"])["forecast"].mean().to_numpy()


def firm(plan, column="quantity"):
    return plan.orders.loc[plan.orders["firm"], column].to_numpy()
