"""Each service target beside what a policy reached."""

import numpy as np
import pandas as pd

from stockwright.models.arrays import divide
from stockwright.models.shop.study import Study
from stockwright.models.shop.terms import DUST, TARGETS

COLUMNS = ["target", "asked", "items", "reached", "fill_rate"]


def targets_reached(study: Study, first: int, ledger: pd.DataFrame) -> pd.DataFrame:
    """As `Backtest.targets`, from one policy's ledger that starts in period `first`.

    A service level is reached in each order cycle that ends with nobody left unserved. Cycles
    before an item's first sale or after its last do not count, as none of those can fail.
    """
    shop = study.shop
    demand, short, backlog = (
        ledger[column].to_numpy().reshape(-1, len(study.items))
        for column in ("demand", "short", "backlog")
    )
    home, periods = shop.network.home, first + np.arange(len(demand))[:, None]
    arrivals = shop.calendar.arrival(periods)[:, home]
    counted = periods >= shop.calendar.next_delivery(first)[home]
    placed, item = np.nonzero(shop.calendar.length(periods)[:, home])
    last = arrivals[placed, item] + shop.calendar.length(periods)[placed, home[item]] - 1 - first
    ends = np.zeros(demand.shape, dtype=bool)
    ends[last[last < len(ends)], item[last < len(ends)]] = True
    selling = study.history.sales > 0
    ends &= np.maximum.accumulate(selling)[first:]
    ends &= np.maximum.accumulate(selling[::-1])[::-1][first:]
    shortfall = (short * counted).cumsum(axis=0)
    before = np.maximum.accumulate(np.vstack([0 * short[0], (shortfall * ends)[:-1]]))
    lasted = ends & (shortfall - before < DUST) & (backlog < DUST)
    rows = []
    for target in TARGETS:
        asked = study.items[target].to_numpy()
        for value in np.unique(asked[~np.isnan(asked) & demand.any(axis=0)]):
            own = (asked == value) & demand.any(axis=0)
            filled = 1 - divide(shortfall[-1, own].sum(), (demand * counted)[:, own].sum(), np.nan)
            cycles = divide(lasted[:, own].sum(), ends[:, own].sum(), np.nan)
            reached = filled if target == "fill_rate" else cycles
            rows.append((target, value, int(own.sum()), float(reached), float(filled)))
    return pd.DataFrame(rows, columns=COLUMNS)
