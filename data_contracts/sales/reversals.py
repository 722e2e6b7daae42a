"""Matching a return to the earlier day's sale that it takes back.

In order of likelihood, a return cancels a line of its own size on its own day; the latest such line
in the weeks before; part of its own day's sales; or part of the latest day that sold enough. Only
earlier days are looked at, so a later export never changes a match.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.data_contracts.sales.daily_totals import size_bits
from stockwright.data_contracts.sales.periods import Calendar

REACH_DAYS = 28
SLACK = 1e-9


@dataclass(frozen=True)
class Settled:
    """The totals with each reversal moved to its sale's day, and `Inputs.reversals`."""

    totals: pd.DataFrame
    reversals: pd.DataFrame


def settle_reversals(totals: pd.DataFrame, calendar: Calendar) -> Settled:
    """`totals` are daily, and in order of date. Returns after the as-of date are not known yet."""
    known = totals["date"] < calendar.end
    returned = totals["sku"][known & (totals["returned"] > 0)].unique()
    rows = totals[known & totals["sku"].isin(returned)]
    rows = rows.sort_values(["location", "sku", "date"])
    found = pd.DataFrame(_matches(rows), columns=["sale", "reversal", "quantity"], dtype=float)
    sale, reversal = (rows.iloc[found[end].astype(int)] for end in ("sale", "reversal"))
    quantity = found["quantity"].to_numpy()
    if len(found):
        moved = pd.Series([*quantity, *-quantity], [*sale.index, *reversal.index])
        moved = moved.groupby(level=0).sum()
        totals = totals.copy()
        for column, sign in (("quantity", -1), ("returned", 1)):
            totals.loc[moved.index, column] = (totals[column][moved.index] + sign * moved).round(9)
    reversals = sale[["location", "sku"]].assign(
        date=calendar.period_of(sale["date"]),
        quantity=quantity,
        known=calendar.period_of(reversal["date"]).to_numpy(),
    )
    later = (reversals["date"] >= calendar.first) & (reversals["date"] < reversals["known"])
    return Settled(totals, reversals[later].reset_index(drop=True))


def _matches(rows: pd.DataFrame) -> Iterator[tuple[int, int, float]]:
    """The positions of a sale and of its reversal, and the quantity."""
    day = rows["date"].to_numpy().astype("M8[D]").astype("int64")
    # Items lie so far apart on one line of time that none reaches into another.
    place = rows.groupby(["location", "sku"]).ngroup().to_numpy() * 10**6 + day
    reach = np.searchsorted(place, place - REACH_DAYS)
    returned, sizes = rows["returned"].to_numpy(), rows["sizes"].to_numpy()
    left = rows["quantity"].to_numpy() + returned
    largest = rows["largest_return"].to_numpy()
    amounts = np.column_stack([largest, (returned - largest).round(9)])
    bits = size_bits(amounts)
    for row, part in np.argwhere(amounts > 0).tolist():
        amount, days = amounts[row, part], slice(reach[row], row + 1)
        enough = left[days] >= amount - SLACK
        alike = enough & (sizes[days] & bits[row, part] != 0)
        candidates = np.flatnonzero(alike if alike.any() else enough)
        sale = reach[row] + candidates[-1] if len(candidates) else row
        left[sale] -= amount
        if sale != row:
            yield sale, row, amount
