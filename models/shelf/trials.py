"""An item that is never stocked can never show that it would sell, so one unit is tried."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags
from stockwright.models.demand.newcomers import awaited
from stockwright.models.shelf.records import Records
from stockwright.models.shop.catalogue import KEY, positions
from stockwright.models.shop.sold_out import is_discontinued
from stockwright.models.shop.study import Study

UNSEEN_WEEKS = 4


def untried(study: Study, records: Records, demand: pd.DataFrame, dead: Flags) -> Flags:
    """The items that have had neither stock nor sales for weeks, and would lose any customer.

    One that has never sold counts only if it has never had stock, and is among a few such that the
    sales log lists. Many would be a catalogue, and not the shop's range.
    """
    shop, history, closes = study.shop, study.history, records.closes
    # A clinic that has gone without a product says so in its report, and asks for what it needs.
    if not len(closes) or history.unreported is not None:
        return np.zeros(len(dead), dtype=bool)
    recent, has_sold = -shop.timeline.periods_in(weeks=UNSEEN_WEEKS), history.sales.sum(axis=0) > 0
    unseen = ~(closes[recent:] > 0).any(axis=0) & ~history.sales[recent:].any(axis=0)
    unseen &= (closes[-1] == 0) & (records.stock == 0)
    logged = np.zeros(len(dead), dtype=bool)
    logged[positions(study.items, demand.loc[demand["quantity"] == 0, KEY])] = True
    new = awaited(replace(history, listed=logged), has_sold) & ~(closes > 0).any(axis=0)
    live = has_sold & ~dead & ~is_discontinued(history)
    alone = np.bincount(shop.network.sink) == 1
    ordered_for = shop.terms.stocked & shop.terms.lost_sales & alone & ~shop.chain.is_warehouse
    return unseen & (new | live) & ordered_for
