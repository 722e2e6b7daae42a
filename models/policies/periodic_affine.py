"""The default policy: protection calibrated to past errors and costs, for the week's model."""

from dataclasses import replace

import numpy as np

from stockwright.models.arrays import Floats, divide
from stockwright.models.policies.calibration import calibrated_quantile
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.policies.pools import Pool, find_pools

METHOD = "periodic-affine"
LOW_CHANCE = 0.05


def periodic_affine(situation: Situation) -> Rule:
    return replace(each_item_alone(situation), by_model=True, pools=pools_of(situation))


def each_item_alone(situation: Situation) -> Rule:
    protection, low = calibrate(situation)
    protection = allow_for_the_wait(situation, protection)
    rule = situation.base_stock(protection, METHOD)
    return replace(rule, reach_down=-np.minimum(low, protection), reach_up=rule.protection)


def calibrate(situation: Situation) -> tuple[Floats, Floats]:
    """`[period, item]`, in units above the forecast: the cheapest protection, and low demand."""
    risk, scores = situation.risk, []
    for cycles, errors in zip(situation.cycles, situation.errors, strict=True):
        own = risk.of(cycles)
        chances = np.array([own.chance, np.minimum(own.chance / 2, LOW_CHANCE)])
        score, selling = np.zeros(chances.shape), own.mean > 0
        variation = own.spread[selling] / own.mean[selling]
        score[:, selling] = calibrated_quantile(
            errors, cycles.column[selling], variation, chances[:, selling], cycles.span
        )
        scores.append(score + own.beyond_tail)
    protection, low = (
        np.maximum(situation.tabulate(score[row] for score in scores) * risk.spread, -risk.mean)
        for row in (0, 1)
    )
    return protection, low


def allow_for_the_wait(situation: Situation, protection: Floats) -> Floats:
    """Lowers a slow mover's level to what will still be right while it waits for its next sale.

    Its forecast peaks just after a sale, which is when it reorders, and stock cannot be sent back.
    The effect fades with the length of the window, in which a sale becomes likely anyway.
    """
    costs, mean = situation.costs, situation.risk.mean
    lead_times = situation.tabulate(np.full(len(c.item), c.lead_time) for c in situation.cycles)
    periods = situation.lengths + lead_times * ~costs.lost_sales
    applies = (mean > 0) & np.isnan(costs.service_level)
    share = situation.forecast.lasting ** divide(applies, periods)
    return (mean + protection) * share - mean


def pools_of(situation: Situation) -> tuple[Pool, ...]:
    if not any(map(len, situation.shop.network.rounds_away)):
        return ()
    risk, errors = situation.risk, np.full(situation.forecast.errors.shape, np.nan)
    for cycles, own in zip(situation.cycles, situation.errors, strict=True):
        errors[:, np.unique(cycles.item)] = own
    # An order that arrives on a closed day says little about the others.
    riskiest = risk.spread.argmax(axis=0), np.arange(len(situation.own_rate))
    spread, chance = risk.spread[riskiest], risk.chance[riskiest]
    return find_pools(situation.shop, errors, spread, chance, situation.forecast.dead)
