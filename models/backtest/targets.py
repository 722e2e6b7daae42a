"""Each service target beside what a policy reached."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.shop.study import Study
from stockwright.models.shop.terms import DUST, TARGETS

COLUMNS = ["target", "asked", "items", "reached", "fill_rate"]


def targets_reached(study: Study, first: int, parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """As `Backtest.targets`, from the parts of one policy's ledger from period `first` on."""
    if study.items[TARGETS].isna().all(axis=None):
        return pd.DataFrame([], columns=COLUMNS)
    demanded, short, cycles, lasted = service_given(study, first, parts)
    sells, rows = study.history.sales[first:].any(axis=0), []
    for target in TARGETS:
        asked = study.items[target].to_numpy()
        for value in np.unique(asked[~np.isnan(asked) & sells]):
            own = (asked == value) & sells
            filled = 1 - divide(short[own].sum(), demanded[own].sum(), np.nan)
            served = divide(lasted[own].sum(), cycles[own].sum(), np.nan)
            reached = filled if target == "fill_rate" else served
            rows.append((target, value, int(own.sum()), float(reached), float(filled)))
    return pd.DataFrame(rows, columns=COLUMNS)


def service_given(study: Study, first: int, parts: Iterable[pd.DataFrame]) -> Floats:
    """Per item: the units demanded and short, the order cycles, and those that lasted.

    A service level is reached in each order cycle that ends with nobody left unserved. Cycles
    before an item's first sale or after its last do not count, as none of those can fail.
    """
    calendar, home, items = study.shop.calendar, study.shop.network.home, len(study.items)
    ends, begins = cycle_ends(study, first), calendar.next_delivery(first)[home]
    totals, short_in_cycle = np.zeros((4, items)), np.zeros(items)
    periods = (
        period
        for part in parts
        for period in part[["demand", "short", "backlog"]].to_numpy().reshape(-1, items, 3)
    )
    for number, (ending, period) in enumerate(zip(ends, periods, strict=True), first):
        demand, short, backlog = period.T * (number >= begins)
        short_in_cycle += short
        totals += [demand, short, ending, ending & (short_in_cycle < DUST) & (backlog < DUST)]
        short_in_cycle[ending] = 0
    return totals


def cycle_ends(study: Study, first: int) -> Flags:
    """`[period, item]` from `first`, between the item's first sale and its last."""
    calendar, home = study.shop.calendar, study.shop.network.home
    selling = study.history.sales > 0
    ends = np.zeros(selling.shape, dtype=bool)
    for period in range(first, len(ends)):
        length = calendar.length(period)[home]
        last = calendar.arrival(period)[home] + length - 1
        item = np.flatnonzero((length > 0) & (last < len(ends)))
        ends[last[item], item] = True
    ends &= np.maximum.accumulate(selling)
    ends &= np.maximum.accumulate(selling[::-1])[::-1]
    return ends[first:]
