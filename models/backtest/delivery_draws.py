"""Late, short and lost deliveries in a backtest: alike for all policies, and hidden from each."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, divide
from stockwright.models.shop.deliveries import Deliveries
from stockwright.models.week.simulator import Slips


@dataclass(frozen=True)
class DeliveryDraws:
    """Draws each period's slips from what the record says by then. One order is late as a whole."""

    deliveries: Deliveries
    order_keys: np.ndarray
    line_keys: np.ndarray

    @classmethod
    def of(cls, deliveries: Deliveries, items: pd.DataFrame) -> "DeliveryDraws":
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
        coming, draw = 1 - record.lost, uniform(self.line_keys, period)
        when_short = divide(record.share - record.in_full, coming - record.in_full, 1.0)
        lost, short = draw > coming[kind], draw > record.in_full[kind]
        # Nobody is told that an order is lost: it stays on the books until it is past all hope.
        delay = np.where(lost, record.longest_delay.clip(0) + 1, record.delays[passed])
        return Slips(delay, np.select([lost, short], [0.0, when_short[kind]], 1.0))


def uniform(keys: np.ndarray, period: int) -> Floats:
    """A number between 0 and 1 for each key and period: their SplitMix64 hash."""
    mixed = (keys << np.uint64(32)) + np.uint64(period)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return ((mixed >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52
