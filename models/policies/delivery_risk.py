"""The stock that late and short deliveries take."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.shop.deliveries import Reliability
from stockwright.models.shop.stock import Overdue


@dataclass(frozen=True)
class DeliveryRisk:
    """What is to be added to an order's level, for the `mean` shortfall and for `safety`; and the
    `spread` of its window with both risks in it."""

    mean: Floats
    safety: Floats
    spread: Floats


def assess_deliveries(
    reliability: Reliability, rate: Floats, spread: Floats, chance: Floats, span: Ints, length: Ints
) -> DeliveryRisk:
    """A delay L adds μ · E L to the demand in the window, and σ² · E L + μ² · V to its variance.

    V is Var L where orders are far apart. Frequent ones overtake each other and partly cancel,
    which leaves n · Σ_k P(L > k) · P(L ≤ k) for a cycle of n (Robinson, Bradley and Thomas, 2001).
    The level allows for the skew of the delays (Cornish and Fisher). Short deliveries lose their
    missing share of all that is on order.
    """
    kind, delay = reliability.kind, reliability.moment(1)
    late = 1 - reliability.chance.cumsum(axis=0).clip(max=1)
    apart = [reliability.moment(power, delay)[kind] for power in (2, 3)]
    crossing = [
        (late * (1 - late) * skew).sum(axis=0)[kind] * length**k
        for k, skew in ((1, 1), (2, 1 - 2 * late))
    ]
    variance, third = np.where(crossing[0] < apart[0], crossing, apart)
    delay, share = np.maximum(delay[kind], length - span), reliability.share[kind].clip(0.2)
    on_order = rate * (span + delay) / share
    missing_variance = (
        (reliability.share_square - reliability.share**2).clip(0)[kind]
        * on_order
        * rate
        * length
        / share
    )
    total = np.sqrt(spread**2 * (1 + delay / span) + rate**2 * variance + missing_variance)
    score = ndtri(chance)
    skewed = (divide(rate**3 * third, total**2) * (score**2 - 1) / 6).clip(-total, total)
    safety = score * (total - spread) + skewed
    # Exactly nothing for a supplier that keeps its word, whatever rounding leaves of the sums.
    mean, safety = (
        (each.round(9) + 0.0) for each in (rate * delay + on_order * (1 - share), safety)
    )
    return DeliveryRisk(mean, safety, np.where((mean == 0) & (safety == 0), spread, total))


def unlikely_in_time(overdue: Overdue, reliability: Reliability, span: Ints) -> Floats:
    """Per item, its overdue units times the chance that they miss its window, with the mean delay.

    Past the longest delay on record, that chance grows with the time already lost.
    """
    item, kind = overdue.item, reliability.kind[overdue.item]
    window = (span[item] + np.ceil(reliability.moment(1)[kind] - 1e-9).astype(int)).clip(1)
    still, too_late = (
        reliability.later_than(overdue.periods - 1 + more, item) for more in (0, window)
    )
    missed = divide(too_late, still, overdue.periods / (overdue.periods + window))
    return sum_by(overdue.quantity * missed * (reliability.orders[kind] > 0), item, len(span))
