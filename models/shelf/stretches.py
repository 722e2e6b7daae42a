"""Running totals and look-ups down the time axis, for all items at once."""

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints


def total_since(events: Flags, values: Floats | float) -> Floats:
    """Of `values`, which are not negative, after the latest event and up to each period."""
    totals = np.cumsum(np.broadcast_to(values, events.shape), axis=0)
    return totals - np.maximum.accumulate(totals * events)


def next_known(values: Floats) -> Floats:
    """Each NaN takes the next value that is known, if there is one."""
    periods = np.where(np.isnan(values), len(values) - 1, np.arange(len(values))[:, None])
    return np.take_along_axis(values, np.minimum.accumulate(periods[::-1])[::-1], axis=0)


def change_in(values: Floats | Ints) -> Floats:
    """Since the period before; NaN for the first."""
    return np.diff(values, axis=0, prepend=np.nan)
