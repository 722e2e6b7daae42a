"""Rules and simulators that share no code with Stockwright. Arrays are `[period, item]`."""

import numpy as np
import pandas as pd
from scipy.stats import norm


def backlog_cost(
    orders: np.ndarray, demand: np.ndarray, lead: int, holding: float, penalty: float
) -> float:
    """From no stock, counted from the first delivery on."""
    arrivals = np.pad(orders, ((lead, 0), (0, 0)))[: len(orders)]
    balance = (arrivals - demand).cumsum(axis=0)[lead:]
    return float(np.where(balance > 0, holding * balance, -penalty * balance).sum())


def lost_sales_cost(
    orders: np.ndarray, demand: np.ndarray, lead: int, holding: float, penalty: float
) -> np.ndarray:
    """The cost of each period and item, from no stock."""
    stock, costs = np.zeros(demand.shape[1]), []
    for arrived, wanted in zip(np.pad(orders, ((lead, 0), (0, 0))), demand, strict=False):
        lost = (wanted - stock - arrived).clip(0)
        stock = stock + arrived - wanted + lost
        costs.append(holding * stock + penalty * lost)
    return np.array(costs)


def orders_up_to(levels: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """Under backlog, from no stock."""
    total = np.maximum.accumulate((levels + demand.cumsum(axis=0) - demand).clip(0))
    return np.diff(total, axis=0, prepend=0)


def textbook_orders(demand: np.ndarray, scored: int, lead: int, ratio: float) -> list[np.ndarray]:
    """Base-stock on a 28-day mean with weekday factors: with normal, then empirical, safety stock.

    Errors are scaled by the root of the forecast. The normal rule uses a quarter's, and the
    empirical one a year's.
    """
    sold = pd.DataFrame(demand)
    same_weekday = sold.groupby(sold.index % 7).transform(lambda day: day.rolling(52, 1).mean())
    level = sold.rolling(28).mean().shift(1) / sold.rolling(364, 1).mean().shift(1).clip(lower=1e-9)
    mean = sum((level * same_weekday.shift(7 - day)).clip(lower=0.02) for day in range(lead + 1))
    errors = ((sold.rolling(lead + 1).sum().shift(-lead) - mean) / mean**0.5).shift(lead + 1)
    normal = norm.ppf(ratio) * errors.rolling(91).std(ddof=0)
    rules = []
    for safety in (normal, errors.rolling(364 - lead).quantile(ratio)):
        levels = (mean + safety * mean**0.5).to_numpy()[-scored:]
        rules.append(orders_up_to(levels, demand[-scored:]))
    return rules


def vn2_orders(sales: pd.DataFrame, in_stock: pd.DataFrame, scored: int) -> np.ndarray:
    """VN2's benchmark, refitted each week: up to four weeks of a seasonal 13-week mean."""
    stock, orders = np.zeros(sales.shape[1]), [np.zeros(sales.shape[1])] * 2
    for week in range(len(sales) - scored, len(sales)):
        past = sales.where(in_stock).iloc[:week]
        iso_week = past.index.isocalendar().week
        season = past.mean(axis=1).groupby(iso_week).mean()
        base = past.div(season[iso_week].to_numpy(), axis=0).iloc[-13:].mean().fillna(0)
        coming = pd.date_range(sales.index[week], periods=4, freq="7D").isocalendar().week
        level = base.to_numpy() * season.reindex(coming).fillna(season.mean()).sum()
        orders.append((level - stock - orders[-1] - orders[-2]).clip(0).round())
        stock = (stock + orders[-3] - sales.iloc[week].to_numpy()).clip(0)
    return np.array(orders[2:])
