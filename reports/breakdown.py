"""The terms of each order, rounded so that they still add up."""

import numpy as np
import pandas as pd

from stockwright.models.terms.registry import ADJUSTMENTS, BREAKDOWN
from stockwright.reports.csv_files import DECIMALS

BLOCK_ROWS = 20_000


def rounded_orders(orders: pd.DataFrame, decimals: int) -> pd.DataFrame:
    """`orders` with its quantities at `decimals` places, where the terms add up exactly.

    The running total is rounded, not each term. So a term moves by less than one last digit, and
    one that was already round, such as a count of stock, does not move at all.
    """
    columns = [*BREAKDOWN, "need", "suggested", "quantity"]
    figures = np.empty((len(columns), len(orders)))
    for first in range(0, len(orders), BLOCK_ROWS):
        block = _rounded(orders.iloc[first : first + BLOCK_ROWS], decimals)
        figures[:, first : first + BLOCK_ROWS] = [block[name] for name in columns]
    rounded = pd.DataFrame(figures.T, orders.index, columns, copy=False)
    return orders.assign(**dict(rounded.items()))


def _rounded(orders: pd.DataFrame, decimals: int) -> dict[str, np.ndarray]:
    signs = np.array(list(BREAKDOWN.values()))
    fine = np.rint(orders[list(BREAKDOWN)].to_numpy(float) * signs * 10**DECIMALS)
    quantity = np.rint(orders["quantity"].to_numpy(float) * 10**DECIMALS)
    dust = quantity - fine.sum(axis=1)
    if not np.all(np.abs(dust) <= 1e-6 * np.maximum(np.abs(fine).sum(axis=1), 10**DECIMALS)):
        raise ValueError("the terms of an order do not add up to its quantity")
    fine[:, list(BREAKDOWN).index("protection")] += dust
    running = np.floor(fine.cumsum(axis=1) / 10 ** (DECIMALS - decimals) + 0.5)
    terms = np.diff(running, axis=1, prepend=0) * signs
    after = dict(zip(BREAKDOWN, running.T / 10**decimals, strict=True))
    return dict(
        **dict(zip(BREAKDOWN, terms.T / 10**decimals + 0.0, strict=True)),
        need=after["surplus"],
        suggested=after[ADJUSTMENTS[-1]],
        quantity=after["override"],
    )
