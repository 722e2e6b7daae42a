"""The stock that late, short and lost deliveries take."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.policies.fill_rate import Demand, allowed_share, safety_stock
from stockwright.models.policies.interface import Rule
from stockwright.models.policies.lost_orders import outlasting_losses
from stockwright.models.policies.risk import LARGEST_SCORE
from stockwright.models.shop.deliveries import Reliability


@dataclass(frozen=True)
class DeliveryRisk:
    """What is to be added to an order's level, for the `mean` shortfall and for `safety`.

    spread, chance: of its window with both risks in it, and of the stock then lasting.
    overtaken: the variance that is left out because orders overtake each other.
    """

    mean: Floats
    safety: Floats
    spread: Floats
    chance: Floats
    overtaken: Floats


def assess_deliveries(
    reliability: Reliability,
    rule: Rule,
    day: Ints,
    span: Ints,
    length: Ints,
    doubt: Floats | None = None,
) -> DeliveryRisk:
    """For each item's order on its `day` of the rule's week.

    `doubt` is the variance that its open orders add, as they may be lost; by default, usual ones.

    A delay L adds μ · E L to the demand in the window, and σ² · E L + μ² · V to its variance.
    V is Var L where orders are far apart. Frequent ones overtake each other and partly cancel,
    which leaves n · Σ_k P(L > k) · P(L ≤ k) for a cycle of n (Robinson, Bradley and Thomas, 2001).
    Short deliveries lose their missing share of all that is on order.

    The level keeps its chance of lasting, with the skew of the delays (Cornish and Fisher). Under
    a fill rate it keeps its expected shortage instead.
    """
    order, rate, kind = (day, np.arange(len(day))), rule.rate, reliability.kind
    spread, chance, delay = rule.risk.spread[order], rule.risk.chance[order], reliability.moment(1)
    late = 1 - reliability.chance.cumsum(axis=0).clip(max=1)
    apart = [reliability.moment(power, delay)[kind] for power in (2, 3)]
    crossing = [
        (late * (1 - late) * skew).sum(axis=0)[kind] * length**k
        for k, skew in ((1, 1), (2, 1 - 2 * late))
    ]
    variance, third = np.where(crossing[0] < apart[0], crossing, apart)
    delay, lost = np.maximum(delay[kind], length - span), reliability.lost[kind]
    share, square = (x[kind] / (1 - lost) for x in (reliability.share, reliability.share_square))
    share_variance, share = (square - share**2).clip(0), share.clip(0.2)
    on_order = rate * (span + delay) / share
    missing_variance = share_variance * on_order * rate * length / share
    usual_doubt = lost / (1 - lost) * rate**2 * length * (span - length)
    missing_variance += usual_doubt if doubt is None else doubt
    total = np.sqrt(spread**2 * (1 + delay / span) + rate**2 * variance + missing_variance)
    mean, score = rate * delay + on_order * (1 - share), ndtri(chance)
    skewed = (divide(rate**3 * third, total**2) * (score**2 - 1) / 6).clip(-total, total)
    safety = score * (total - spread) + skewed
    filling = ~np.isnan(rule.costs.fill_rate) & (np.abs(total - spread) > 1e-9)
    cycle, cycle_variance = rate * length, spread**2 * length / span

    def for_fill_rate(window: Demand) -> Floats:
        lead_time = Demand(
            (window.mean - cycle).clip(0), (window.variance - cycle_variance).clip(0)
        )
        return safety_stock(window, lead_time, cycle, allowed_share(rule.costs) * cycle, filling)

    more = for_fill_rate(Demand(rate * span + mean, total**2))
    more -= for_fill_rate(Demand(rate * span, spread**2))
    more = np.where(np.isnan(rule.costs.service_level), more, np.maximum(safety, more))
    safety = np.where(filling, more, safety)
    score = divide(score * spread + safety, total).clip(-LARGEST_SCORE, LARGEST_SCORE)
    chance, fills = np.where(filling, ndtr(score), chance), ~np.isnan(rule.costs.fill_rate)
    safety += outlasting_losses(lost, score * total, total, cycle, cycle_variance, fills)
    # Exactly nothing for a supplier that keeps its word, whatever rounding leaves of the sums.
    mean, safety = mean.round(9) + 0.0, safety.round(9) + 0.0
    total = np.where((mean == 0) & (safety == 0), spread, total)
    return DeliveryRisk(mean, safety, total, chance, (rate**2 * (apart[0] - variance)).round(9))
