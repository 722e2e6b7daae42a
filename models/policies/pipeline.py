"""What becomes of the stock, and of the orders on their way, until the next order arrives."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies.losses import gamma_loss_moments


@dataclass(frozen=True)
class Wait:
    """The sales that are expected to be `lost` in a wait, and the `variance` of the stock left."""

    lost: Floats
    variance: Floats


def wait_for_delivery(
    outlook: Outlook, shelf: Floats, changes: Floats, periods: Ints, doubt: Floats | None = None
) -> Wait:
    """Follows the stock's mean and variance through the first `periods`, under lost sales.

    `changes[period, item]` are what arrives less what expires, and `doubt` is their variance.
    """
    lost, variance, left = np.zeros(len(shelf)), np.zeros(len(shelf)), shelf.clip(0)
    for period in range(periods.max()):
        left = (left + changes[period]).clip(0)
        if doubt is not None:
            variance += doubt[period] * (period < periods)
        at = np.flatnonzero((period < periods) & (outlook.mean[period] > 0))
        mean, supply = outlook.mean[period, at], left[at]
        total = (outlook.spread[period, at] ** 2 + variance[at]).clip(1e-9)
        short, short_squared = gamma_loss_moments(mean, total, supply)
        lost[at] += short
        left[at] = (supply - mean + short).clip(0)
        variance[at] = (total + (supply - mean) ** 2 - short_squared - left[at] ** 2).clip(0)
    return Wait(lost, variance)
