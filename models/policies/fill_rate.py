"""The safety stock that leaves no more than an allowed number of units short in a cycle."""

from typing import NamedTuple

import numpy as np

from stockwright.models.arrays import Flags, Floats
from stockwright.models.policies.losses import gamma_loss
from stockwright.models.search import falls_to_zero
from stockwright.models.shop.terms import ItemTerms

# On real sales, shortages run a tenth above those expected: past errors leave out the outliers.
UNFORESEEN = 1.1
UNFORESEEN_IF_LOST = 1.04  # an outlier then leaves no backlog to spoil the days after it
FAR_TAIL = 12  # in spreads


class Demand(NamedTuple):
    """Gamma distributed."""

    mean: Floats
    variance: Floats

    def beyond(self, safety: Floats) -> Floats:
        """E(D − E D − safety)⁺"""
        return gamma_loss(self.mean, self.variance, self.mean + safety)


def allowed_share(terms: ItemTerms) -> Floats:
    """Of demand, what may be planned to go short. NaN where no fill rate is set."""
    return (1 - terms.fill_rate) / np.where(terms.lost_sales, UNFORESEEN_IF_LOST, UNFORESEEN)


def cycle_shortage(window: Demand, lead_time: Demand, cycle: Floats, safety: Floats) -> Floats:
    """E(D_window − S)⁺ − E(D_lead time − S)⁺, where S is the window's mean demand plus `safety`.

    The second term is the backlog that the order finds when it arrives, which counts against an
    earlier cycle. `cycle` is the mean demand from then to the next delivery.
    """
    return window.beyond(safety) - lead_time.beyond(safety + cycle)


def safety_stock(
    window: Demand, lead_time: Demand, cycle: Floats, allowed: Floats, where: Flags | bool = True
) -> Floats:
    """That at which `cycle_shortage` is what is `allowed`. It is slow to find, so it is left at 0
    other than `where` it is wanted."""
    *tables, wanted = np.broadcast_arrays(*window, *lead_time, cycle, allowed, where)
    *moments, cycle, allowed = (table[wanted] for table in tables)
    window, lead_time, safety = Demand(*moments[:2]), Demand(*moments[2:]), np.zeros(wanted.shape)
    if wanted.any():
        spread = np.sqrt(window.variance)
        safety[wanted] = falls_to_zero(
            lambda safety: cycle_shortage(window, lead_time, cycle, safety) - allowed,
            -np.minimum(cycle + window.mean, allowed + FAR_TAIL * spread),
            FAR_TAIL * spread,
        )
    return safety
