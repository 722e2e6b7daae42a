"""Which past sales say something about demand."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d

from stockwright.data_contracts.sales.gaps import DROPPED_MONTHS, Trading, classify_periods
from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.demand.averages import highest_so_far
from stockwright.models.shop.history import CLOSED, History
from stockwright.models.shop.timeline import Timeline

OUTLIER_FACTOR = 4.0
SILENT_WEEKS = 4
FORGOTTEN_WEEKS = 48
MISSED_SALES = 15
FIRST_DOUBT = 0.5


@dataclass(frozen=True)
class Evidence:
    """`sold[t, item]` in the share `exposure[t, item]` of a period; both are 0 where unknown.

    `shut` covers the future too. A `dead` item has stopped selling although it could have sold.
    `busy` is what it sells in a good period, and a `counted` one sells in whole units.

    In a period that sold out, `sold` is the demand to be expected, which suits an average. That
    would make errors look too small, so they are measured on the `outcome`, which is a draw.
    """

    sold: Floats
    outcome: Floats
    exposure: Floats
    shut: Flags
    dead: Flags
    busy: Floats
    counted: Flags

    @cached_property
    def typical_sale(self) -> Floats:
        """The mean of an item's periods with a sale: the unit in which it sells."""
        return divide(self.sold.sum(axis=0), (self.sold > 0).sum(axis=0), 1.0)

    def first_doubt(self, timeline: Timeline) -> float:
        """The share of its typical sale by which an item is taken to err, before it has erred.

        A few weeks or months cannot outweigh a guess that is far too high, so the shop's own
        changes from one to the next may lower it. Days soon outweigh it by themselves.
        """
        if timeline.has_weekdays:
            return FIRST_DOUBT
        both = (self.exposure[1:] > 0) & (self.exposure[:-1] > 0)
        changes = np.abs(np.diff(self.outcome, axis=0)) * both / self.typical_sale
        return min(float(changes.sum() + FIRST_DOUBT) / (both.sum() + 1), FIRST_DOUBT)

    @property
    def age_and_sales(self) -> tuple[Floats, Floats]:
        """The periods on offer, and those with a sale."""
        return self.exposure.sum(axis=0), (self.sold > 0).sum(axis=0, dtype=float)

    def carried(self, history: History, horizon: int) -> "Evidence":
        """With the further periods of a longer `history`."""
        first, timeline = len(self.sold), history.timeline
        trading, shut = opening_times(history, horizon)
        exposure = history.in_stock[first:] * ~shut[first : len(history)]
        exposure *= (trading[first:] <= Trading.QUIET)[:, history.location]
        neighbours = min(timeline.subperiod, first)
        recent = history.last(len(history) - first + neighbours)
        sold, outcome = (
            demand[neighbours:] * (exposure > 0) for demand in capped_demand(recent, self.busy)
        )
        return replace(
            self,
            sold=np.vstack([self.sold, sold]),
            outcome=np.vstack([self.outcome, outcome]),
            exposure=np.vstack([self.exposure, exposure]),
            shut=shut,
        )


def weigh_evidence(history: History, horizon: int) -> Evidence:
    """Leaves out the time before launch, stock-outs, closed days and missing exports."""
    sales, timeline = history.sales, history.timeline
    selling, busy = sales > 0, busy_sales(history.demand)
    trading, shut = opening_times(history, horizon)
    on_offer = highest_so_far(selling) * history.in_stock * ~shut[: len(history)]
    exposure = on_offer * (trading <= Trading.QUIET)[:, history.location]
    # A location that is silent while others trade has shut down, whereas a silent shop is a gap.
    could_sell = np.where(history.items_sold.any(axis=1, keepdims=True), on_offer, exposure)
    sold, outcome = (demand * (exposure > 0) for demand in capped_demand(history, busy))
    return Evidence(
        sold=sold,
        outcome=outcome,
        exposure=exposure,
        shut=shut,
        dead=has_stopped(selling, could_sell, timeline) | is_dropped(history),
        busy=busy,
        counted=(sales == np.rint(sales)).all(axis=0),
    )


def opening_times(history: History, horizon: int) -> tuple[Ints, Flags]:
    """Each location's `Trading` state so far, and when each item is shut, the horizon included."""
    timeline = history.timeline
    trading = classify_periods(history.items_sold, timeline.subperiod)
    shut = history.event(CLOSED, len(history) + horizon)
    if len(history) >= timeline.subperiod:
        closed_weekdays = trading[-timeline.subperiod :, history.location] == Trading.CLOSED
        shut[len(history) :] |= closed_weekdays[np.arange(horizon) % timeline.subperiod]
    return trading, shut


def busy_sales(sales: Floats) -> Floats:
    """The 90th percentile of each item's periods with a sale."""
    positive = (sales > 0).sum(axis=0)
    rank = len(sales) - positive + (0.9 * (positive - 1)).astype(int)
    busy = np.sort(sales, axis=0)[rank.clip(max=len(sales) - 1), np.arange(sales.shape[1])]
    # An only sale has no others to be judged by, so the shop's busiest item stands in.
    if (positive > 1).any():
        only = positive == 1
        busy[only] = busy[positive > 1].max()
    return busy


def capped_demand(history: History, busy: Floats) -> tuple[Floats, Floats]:
    """As `Evidence.sold` and `Evidence.outcome`."""
    demand = cap_outliers(history.demand, busy, history.timeline)
    return demand, demand if history.scatter is None else (demand + history.scatter).clip(0)


def cap_outliers(sales: Floats, busy: Floats, timeline: Timeline) -> Floats:
    """Brings a lone sale far above both the item's busy periods and its neighbours down to them."""
    reach = max(timeline.subperiod, 2)
    padded = np.pad(sales, ((reach, reach), (0, 0)))
    ahead = maximum_filter1d(padded, reach, axis=0, origin=-(reach // 2))
    usual = np.maximum(busy, np.maximum(ahead[: len(sales)], ahead[reach + 1 :][: len(sales)]))
    return np.where(sales > OUTLIER_FACTOR * usual, usual, sales)


def has_stopped(selling: Flags, could_sell: Floats, timeline: Timeline) -> Flags:
    """Silent for nearly a year, or for weeks in which its old rate would have sold many times."""
    since_last_sale = ~highest_so_far(selling[::-1])[::-1]
    silence = (could_sell * since_last_sale).sum(axis=0)
    frequency = divide(selling.sum(axis=0), could_sell.sum(axis=0) - silence + timeline.subperiod)
    improbable = (silence >= timeline.periods_in(weeks=SILENT_WEEKS)) & (
        frequency * silence >= MISSED_SALES
    )
    return improbable | (silence >= timeline.periods_in(weeks=FORGOTTEN_WEEKS))


def is_dropped(history: History) -> Flags:
    """By a site that sends reports: it has left the item out of them, or gone a year without."""
    if history.unreported is None:
        return history.has_lapsed
    return history.has_lapsed | ~history.sales[-DROPPED_MONTHS:].any(axis=0)
