"""What is on the shelf, owed to customers and on its way."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats


@dataclass(frozen=True)
class Stock:
    """At the start of a period, before its deliveries. `due[t, item]` arrives t periods on."""

    on_hand: Floats
    backlog: Floats
    due: Floats

    @classmethod
    def empty(cls, items: int, horizon: int) -> "Stock":
        return cls(np.zeros(items), np.zeros(items), np.zeros((horizon, items)))
