"""Customers who do not wait: what they leave before a delivery is not ordered for."""

from typing import ClassVar

import numpy as np

from stockwright.models.arrays import Floats, Ints
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies.losses import gamma_loss_moments
from stockwright.models.policies.needs import Needs
from stockwright.models.terms.term import Term, Word
from stockwright.models.week.review import Review


class LostSales(Term):
    words: ClassVar = {"lost_before_arrival": Word("Sales lost before delivery", "stock", -1)}

    def adjust_need(self, review: Review) -> Needs:
        needs = review.needs
        shelf, periods = (
            review.stock.on_hand + needs.ahead,
            needs.delay * review.rule.costs.lost_sales,
        )
        lost = lost_before_arrival(needs.outlook, shelf, needs.changes, periods)
        return needs.raised("lost_before_arrival", -lost, sign=-1)


def lost_before_arrival(outlook: Outlook, shelf: Floats, changes: Floats, periods: Ints) -> Floats:
    """Expected lost sales in the first `periods`, from the stock's mean and variance."""
    lost, variance, left = np.zeros(len(shelf)), np.zeros(len(shelf)), shelf.clip(0)
    for period in range(periods.max()):
        left = (left + changes[period]).clip(0)
        at = np.flatnonzero((period < periods) & (outlook.mean[period] > 0))
        mean, supply = outlook.mean[period, at], left[at]
        total = (outlook.spread[period, at] ** 2 + variance[at]).clip(1e-9)
        short, short_squared = gamma_loss_moments(mean, total, supply)
        lost[at] += short
        left[at] = (supply - mean + short).clip(0)
        variance[at] = (total + (supply - mean) ** 2 - short_squared - left[at] ** 2).clip(0)
    return lost
