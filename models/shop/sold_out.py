"""Telling an item that has sold out from one that nobody wants any more."""

from dataclasses import replace

import numpy as np

from stockwright.data_contracts.sales.gaps import Trading, classify_periods
from stockwright.models.arrays import Flags, Ints
from stockwright.models.shop.history import CLOSED, History

STEADY_WEEKS = 13  # before the last sale, over which the item's habit is measured
STEADY_SALES = 5  # periods with a sale, below which it has no habit
BY_CHANCE = 0.001
DISCONTINUED_WEEKS = 26


def mark_sold_out(history: History, start: int, empty: Flags) -> History:
    """Takes the silence of each `empty` item as a stock-out, where chance cannot explain it.

    An item that sold in a share f of its periods is silent for n more with chance (1 - f)^n.
    """
    past, timeline = history.before(start), history.timeline
    if not empty.any() or not len(past):
        return history
    selling = past.sales > 0
    trading = classify_periods(past.items_sold, timeline.subperiod)
    could_sell = (trading <= Trading.QUIET)[:, past.location] & ~past.event(CLOSED, len(past))
    could_sell &= np.maximum.accumulate(selling) & (past.in_stock > 0)
    last, periods = last_sale(past), np.arange(len(past))[:, None]
    silent = periods > last
    habit = could_sell & ~silent & (periods > last - timeline.periods_in(weeks=STEADY_WEEKS))
    sales = (selling & habit).sum(axis=0)
    share = sales / (habit.sum(axis=0) + timeline.subperiod + 1)
    silence = (could_sell & silent).sum(axis=0)
    sold_out = empty & (sales >= STEADY_SALES) & ((1 - share) ** silence < BY_CHANCE)
    in_stock = history.in_stock.copy()
    in_stock[: len(past)][silent & sold_out & ~is_discontinued(past)] = 0
    return replace(history, in_stock=in_stock, sold_out=sold_out)


def last_sale(past: History) -> Ints:
    return len(past) - 1 - (past.sales[::-1] > 0).argmax(axis=0)


def is_discontinued(past: History) -> Flags:
    return len(past) - 1 - last_sale(past) > past.timeline.periods_in(weeks=DISCONTINUED_WEEKS)
