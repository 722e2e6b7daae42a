"""The periods in which, by the books, a customer could have found no stock."""

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, sum_by
from stockwright.models.shelf.records import Records, table_of
from stockwright.models.shelf.stretches import next_known, total_since
from stockwright.models.shop.history import History
from stockwright.models.shop.network import Network

IMPROBABLE = 0.01


def closed_empty(records: Records, network: Network, items: Ints, selling: Flags) -> Flags:
    """`[period, j]`: every stock that can serve `items[j]` closed at 0."""
    links = np.flatnonzero(np.isin(network.sink, items))
    sink = np.searchsorted(items, network.sink[links])
    empty = sum_by(records.closes_of(network.source[links]) != 0, sink, len(items)) == 0
    # Sales beyond the books show that the shelf had stock in the quiet periods before them too.
    own = np.nan_to_num(records.closes_of(items))
    return empty & ~(next_known(np.where(empty & ~selling, np.nan, own)) < 0)


def share_in_stock(
    history: History, records: Records, items: Ints, idle: Flags, lost: Flags
) -> Floats:
    """`history.in_stock`, less the `idle` periods, which had neither stock nor sales.

    Unless an item's unmet demand is `lost`, its silence must also be too long for chance. The
    availability table's own word stands.
    """
    idle = idle & (lost | too_long_for_chance(idle, history.sales > 0))
    gaps = np.nan_to_num(table_of(records.gaps, "share", items, len(history))) * lost
    return np.where(history.in_stock < 1, history.in_stock, (1 - gaps) * ~idle)


def too_long_for_chance(idle: Flags, selling: Flags) -> Flags:
    """Whether the item, had it been in stock, would hardly have gone so long without a sale."""
    on_offer = np.maximum.accumulate(selling) & ~idle
    quiet = 1 - (selling.sum(axis=0) + 1) / (on_offer.sum(axis=0) + 2)
    spell = total_since(~idle, 1.0) + total_since(~idle[::-1], 1.0)[::-1] - 1
    return quiet ** spell.clip(0) < IMPROBABLE
