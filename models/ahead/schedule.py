"""Units that fall due in coming periods, in many draws at once."""

from collections import defaultdict

import numpy as np

from stockwright.models.arrays import Floats, Ints


class Schedule:
    """Keeps `[draw, item]` quantities by their period, and only for the items that have any."""

    def __init__(self, draws: int, items: int) -> None:
        self.shape = draws, items
        self.entries: dict[int, list[tuple[Ints, Floats]]] = defaultdict(list)

    def add(self, units: Floats, periods: Ints) -> None:
        """Each item's `units[..., item]` fall due in its one of `periods`."""
        units = np.atleast_2d(units)
        has_any = units.any(axis=0)
        for period in np.unique(periods[has_any]).tolist():
            items = np.flatnonzero(has_any & (periods == period))
            self.entries[period].append((items, units[:, items].astype(np.float32)))

    def take(self, period: int) -> Floats:
        total = np.zeros(self.shape)
        for items, units in self.entries.pop(period, []):
            total[:, items] += units
        return total

    def before(self, ends: Ints) -> Floats:
        """All that falls due before each item's one of `ends`."""
        total = np.zeros(self.shape)
        for period, entries in self.entries.items():
            for items, units in entries:
                total[:, items] += units * (period < ends[items])
        return total
