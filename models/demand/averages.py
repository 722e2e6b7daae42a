"""Moving averages down the time axis, for all items at once."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from stockwright.models.arrays import Flags, Floats

WIDE = 300  # from this many items, a loop over periods beats the libraries, which go by item


def moving_sum(values: Floats, window: int) -> Floats:
    """The sum of each period and the `window - 1` before it."""
    from statsmodels.tsa.filters.filtertools import convolution_filter

    padded = np.pad(values, ((window - 1, 0), (0, 0)))
    sums = convolution_filter(padded, np.ones((window, 1)), nsides=1)
    # The filter may work by Fourier transform, which leaves dust where the sum is zero.
    return np.asarray(sums).reshape(padded.shape)[window - 1 :].round(6)


def decay(half_life: float) -> float:
    return 0.5 ** (1 / half_life)


def fading_sum(values: Floats, half_life: float) -> Floats:
    """Row t sums the rows before t, each fading with age; so there is one row more than given."""
    sums, kept = np.empty((len(values) + 1, *values.shape[1:])), decay(half_life)
    sums[0] = 0
    if sums[0].size >= WIDE:
        for before, row, after in zip(sums, values, sums[1:], strict=False):
            np.add(before * kept if kept < 1 else before, row, out=after)
    elif kept < 1:
        sums[1:] = lfilter([1.0], [1.0, -kept], values, axis=0)
    else:
        np.cumsum(values, axis=0, out=sums[1:])
    return sums


def highest_so_far(values: NDArray[Any]) -> NDArray[Any]:
    """Row t is the maximum of the rows up to t. Of flags, whether any has been set."""
    if values.shape[1] < WIDE:
        return np.maximum.accumulate(values)
    highest = values.copy()
    for before, row in pairwise(highest):
        np.maximum(before, row, out=row)
    return highest


def faded_total(values: Floats | Flags, half_life: float) -> Floats:
    """The last row of `fading_sum`."""
    return decay(half_life) ** np.arange(len(values))[::-1] @ values
