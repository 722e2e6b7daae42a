"""Which past sales say something about demand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d

from stockwright.data_contracts.sales.gaps import Trading, classify_periods
from stockwright.models.arrays import Flags, Floats, divide, sum_by
from stockwright.models.shop.history import CLOSED, History

OUTLIER_FACTOR = 4.0
SILENT_WEEKS = 4
FORGOTTEN_WEEKS = 48
MISSED_SALES = 15


@dataclass(frozen=True)
class Evidence:
    """`sold[t, item]` in the share `exposure[t, item]` of a period; both are 0 where unknown.

    `shut` covers the future too. A `dead` item has stopped selling although it could have sold.
    """

    sold: Floats
    exposure: Floats
    shut: Flags
    dead: Flags

    @cached_property
    def typical_sale(self) -> Floats:
        """The mean of an item's periods with a sale: the unit in which it sells."""
        return divide(self.sold.sum(axis=0), (self.sold > 0).sum(axis=0), 1.0)


def weigh_evidence(history: History, horizon: int) -> Evidence:
    """Leaves out the time before launch, stock-outs, closed days and missing exports."""
    selling = history.sales > 0
    per_week = history.timeline.per_week
    trading = classify_periods(sum_by(selling.astype(float), history.location), per_week)
    trading = trading[:, history.location]
    shut = history.event(CLOSED, len(history) + horizon)
    if len(history) >= per_week:
        closed_weekdays = trading[-per_week:] == Trading.CLOSED
        shut[len(history) :] |= closed_weekdays[np.arange(horizon) % per_week]
    on_offer = np.maximum.accumulate(selling) * history.in_stock * ~shut[: len(history)]
    exposure = on_offer * (trading <= Trading.QUIET)
    # A location that is silent while others trade has shut down, whereas a silent shop is a gap.
    could_sell = np.where(selling.any(axis=1, keepdims=True), on_offer, exposure)
    return Evidence(
        sold=cap_outliers(history.sales, per_week) * (exposure > 0),
        exposure=exposure,
        shut=shut,
        dead=has_stopped(selling, could_sell, per_week),
    )


def cap_outliers(sales: Floats, per_week: int) -> Floats:
    """Brings a lone sale far above both the item's busy periods and its neighbours down to them."""
    positive = (sales > 0).sum(axis=0)
    rank = len(sales) - positive + (0.9 * (positive - 1)).astype(int)
    busy = np.sort(sales, axis=0)[rank.clip(max=len(sales) - 1), np.arange(sales.shape[1])]
    # An only sale has no others to be judged by, so the shop's busiest item stands in.
    if (positive > 1).any():
        only = positive == 1
        busy[only] = busy[positive > 1].max()
    reach = max(per_week, 2)
    padded = np.pad(sales, ((reach, reach), (0, 0)))
    ahead = maximum_filter1d(padded, reach, axis=0, origin=-(reach // 2))
    usual = np.maximum(busy, np.maximum(ahead[: len(sales)], ahead[reach + 1 :][: len(sales)]))
    return np.where(sales > OUTLIER_FACTOR * usual, usual, sales)


def has_stopped(selling: Flags, could_sell: Floats, per_week: int) -> Flags:
    """Silent for nearly a year, or for weeks in which its old rate would have sold many times."""
    since_last_sale = ~np.maximum.accumulate(selling[::-1])[::-1]
    silence = (could_sell * since_last_sale).sum(axis=0)
    frequency = divide(selling.sum(axis=0), could_sell.sum(axis=0) - silence + per_week)
    improbable = (silence >= SILENT_WEEKS * per_week) & (frequency * silence >= MISSED_SALES)
    return improbable | (silence >= FORGOTTEN_WEEKS * per_week)
