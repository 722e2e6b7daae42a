"""How much of a period's trade had passed when an item sold for the last time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.shelf.records import Records, numbered, table_of
from stockwright.models.shop.study import Study

MOST_SALES = 10  # that one period counts for
FIRST_SALES = 50  # the weight of a location's pattern in an item's, and the fewest that make one
EARLIEST = 0.02


@dataclass(frozen=True)
class Timing:
    """`rows`: period, item and `traded`, the share, for each period that closed with no stock."""

    rows: pd.DataFrame

    @classmethod
    def of(cls, study: Study, demand: pd.DataFrame, records: Records) -> "Timing":
        """An item's sales follow a beta distribution over the opening time.

        It is fitted on the periods that did not sell out, since the others lack their late sales.
        """
        if "last_sale" not in demand or not len(records.closes):
            return cls(pd.DataFrame({"period": [], "item": [], "traded": []}, dtype=int))
        recent = demand[demand["date"] >= study.shop.timeline.date(records.first)]
        rows = numbered(recent.dropna(subset=["last_sale", "mean_sale"]), study)
        close = records.closes[rows["period"] - records.first, rows["item"]]
        mean, variance = moments(rows[close > 0], study.history.location)
        rows = rows[close == 0]
        size = (divide(mean * (1 - mean), variance, np.nan) - 1).clip(1, 50)
        early, late = ((part * size)[rows["item"]] for part in (mean, 1 - mean))
        traded = betainc(early, late, rows["last_sale"].to_numpy(float)).clip(EARLIEST)
        return cls(rows[["period", "item"]].assign(traded=traded))

    def traded(self, items: Ints, periods: int) -> Floats:
        """`[period, j]` for `items[j]`; NaN where it is not known."""
        return table_of(self.rows, "traded", items, periods)


def moments(rows: pd.DataFrame, location: Ints) -> tuple[Floats, Floats]:
    """Per item, the mean and variance of the time of a sale; NaN where there are too few."""
    item, weight = rows["item"].to_numpy(int), rows["quantity"].to_numpy().clip(max=MOST_SALES)
    time, spread = (rows[name].to_numpy(float) for name in ("mean_sale", "sale_spread"))
    own = sum_by(weight * np.array([time**0, time, time**2 + spread**2]), item, len(location))
    shared = sum_by(own, location)[:, location]
    own += FIRST_SALES * divide(shared, shared[0] * (shared[0] >= FIRST_SALES), np.nan)
    mean, square = own[1:] / own[0]
    return mean, square - mean**2
