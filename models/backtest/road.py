"""Late and short deliveries in a backtest: the same for every policy, and hidden from each."""

from dataclasses import dataclass, replace
from zlib import crc32

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, divide
from stockwright.models.shop.deliveries import Deliveries
from stockwright.models.shop.simulator import Outcome, Slips
from stockwright.models.shop.stock import Overdue, Stock


@dataclass(frozen=True)
class Luck:
    """Draws each period's slips from what the record says by then. One order is late as a whole."""

    deliveries: Deliveries
    order_keys: np.ndarray
    line_keys: np.ndarray

    @classmethod
    def of(cls, deliveries: Deliveries, items: pd.DataFrame) -> "Luck":
        """Keyed by name, so that adding an item changes no other's draws."""
        order, line = (
            np.array(
                [
                    crc32(f"{name}|{place}".encode())
                    for name, place in zip(items[column], items["location"], strict=True)
                ],
                np.uint64,
            )
            for column in ("supplier", "sku")
        )
        return cls(deliveries, order, line)

    def in_period(self, period: int) -> Slips:
        record = self.deliveries.known_before(period)
        kind = record.kind
        passed = (record.chance.cumsum(axis=0)[:-1, kind] < uniform(self.order_keys, period)).sum(
            axis=0
        )
        when_short = divide(record.share - record.in_full, 1 - record.in_full, 1.0)
        short = uniform(self.line_keys, period) > record.in_full[kind]
        return Slips(record.delays[passed], np.where(short, when_short[kind], 1.0))


def uniform(keys: np.ndarray, period: int) -> Floats:
    """A number between 0 and 1 for each key and period: their SplitMix64 hash."""
    mixed = (keys << np.uint64(32)) + np.uint64(period)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return ((mixed >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52


class Road:
    """One policy's orders that will not come as promised."""

    def __init__(self) -> None:
        self.item, self.promised, self.arrives = np.zeros((3, 0), dtype=int)
        self.ordered, self.coming = np.zeros((2, 0))

    def note(self, period: int, promised: np.ndarray, outcome: Outcome) -> None:
        """After `period`, whose orders were `promised` for these periods."""
        arrives = period + outcome.waits
        new = np.flatnonzero(
            (outcome.ordered > 0) & ((arrives != promised) | (outcome.coming < outcome.ordered))
        )
        added = new, promised[new], arrives[new], outcome.ordered[new], outcome.coming[new]
        both = [np.r_[old, more] for old, more in zip(vars(self).values(), added, strict=True)]
        self.item, self.promised, self.arrives, self.ordered, self.coming = (
            each[both[2] > period] for each in both
        )

    def as_promised(self, stock: Stock, period: int) -> Stock:
        """The stock as the books show it."""
        if not len(self.item):
            return stock
        wait = (self.promised - period).clip(0)
        due = np.pad(stock.due, ((0, max(wait.max() + 1 - len(stock.due), 0)), (0, 0)))
        np.subtract.at(due, (self.arrives - period, self.item), self.coming)
        np.add.at(due, (wait, self.item), self.ordered)
        late = self.promised < period
        overdue = Overdue(self.item[late], period - self.promised[late], self.ordered[late])
        return replace(stock, due=due.round(9), overdue=overdue)
