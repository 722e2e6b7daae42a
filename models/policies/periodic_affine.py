"""The default policy: protection calibrated to past errors and costs, for the week's model."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.demand.quantiles import FEW_UNITS, Peers, gamma_score, textbook_score
from stockwright.models.demand.record import ERROR_WEEKS
from stockwright.models.policies.cycles import Cycles
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.policies.losses import normal_loss
from stockwright.models.policies.pools import Pool, find_pools
from stockwright.models.policies.risk import LARGEST_SCORE
from stockwright.models.policies.slices import SLICES, loss_of
from stockwright.models.search import falls_to_zero

METHOD = "periodic-affine"
LOW_CHANCE = 0.05
LARGEST_FALL = 0.25  # in spreads
# Among lumpy peers, a few huge orders make most of the shortage, and a fill rate would have every
# slow item stocked for one. So a level far out stops at this multiple of the item's own record.
BEYOND_RECORD = 1.5
SHAPE_STEP, MANY_STEPS = 0.04, 200  # in the logarithm of an order's mean, and of its variation
SLICE_CHANCES = (SLICES[1:] + SLICES[:-1])[:, None] / 2


def periodic_affine(situation: Situation) -> Rule:
    return replace(each_item_alone(situation), by_model=True, pools=pools_of(situation))


def each_item_alone(situation: Situation) -> Rule:
    protection, low = calibrate(situation)
    protection = allow_for_a_fall(situation, protection)
    rule = situation.base_stock(protection, METHOD)
    return replace(rule, reach_down=-np.minimum(low, protection), reach_up=rule.protection)


def calibrate(situation: Situation) -> tuple[Floats, Floats]:
    """`[period, item]`, in units above the forecast: the cheapest protection, and low demand."""
    risk = situation.risk
    scores = [calibrated_scores(situation, cycles) for cycles in situation.cycles]
    protection, low = (
        np.maximum(situation.tabulate(score[row] for score in scores) * risk.spread, -risk.mean)
        for row in (0, 1)
    )
    return protection, low


def calibrated_scores(situation: Situation, cycles: Cycles) -> Floats:
    """`[2, order]`: as `calibrate`, in spreads."""
    forecast, costs, risk = situation.forecast, situation.costs, situation.risk.of(cycles)
    peers = forecast.record.peers(cycles.item, cycles.span)
    selling, scores = (risk.mean > 0) & (risk.spread > 0), np.zeros((2, len(cycles.item)))
    item, chance = cycles.item[selling], risk.chance[selling]
    mean, spread, counted = risk.mean[selling], risk.spread[selling], forecast.counted[item]

    def quantiles(*chances: Floats | float) -> Floats:
        table = np.array([np.broadcast_to(each, len(item)) for each in chances])
        return peers.score(mean, spread, counted, table)

    high, low = quantiles(chance, np.minimum(chance / 2, LOW_CHANCE)) + risk.beyond_tail[selling]
    if (to_fill := ~np.isnan(costs.fill_rate[item])).any():
        shapes, shape_of = demand_shapes(peers, mean * risk.at_risk[selling], spread, counted)
        filling = as_short_as_normal(shapes[:, shape_of], risk.score[selling])
        far = np.flatnonzero(to_fill & (filling > LARGEST_SCORE))
        most = BEYOND_RECORD * largest_demand(situation, item[far], cycles.span)
        filling[far] = filling[far].clip(
            max=np.maximum((most - mean[far]) / spread[far], LARGEST_SCORE)
        )
        both = ~np.isnan(costs.service_level[item])
        high = np.where(to_fill, np.where(both, np.maximum(high, filling), filling), high)
    if forecast.learnt:
        (usual,) = quantiles(forecast.learnt.trees.chance)
        high += forecast.tail.weight[item] * (forecast.tail.score[item] - usual)
    scores[:, selling] = high, low
    return scores


def largest_demand(situation: Situation, items: Ints, span: int) -> Floats:
    """The most that each item has sold in `span` periods; infinite if it serves others too."""
    shop, past = situation.shop, situation.past
    distinct, which = np.unique(items, return_inverse=True)
    recent = past.sales[-past.timeline.periods_in(weeks=ERROR_WEEKS) :, distinct]
    totals = np.pad(recent, ((span, 0), (0, 0))).cumsum(axis=0)
    largest = (totals[span:] - totals[:-span]).max(axis=0, initial=0)[which]
    serves = np.bincount(shop.network.home, minlength=len(shop.network.home)) > 1
    return np.where((serves | shop.chain.is_warehouse)[items] | (largest == 0), np.inf, largest)


def demand_shapes(
    peers: Peers, mean: Floats, spread: Floats, counted: Flags
) -> tuple[Floats, Ints]:
    """`[slice, shape]`, in spreads, and each order's shape.

    The quantiles are slow to find, so orders that are all but alike share them.
    """
    few = counted & (mean < FEW_UNITS)
    size, variation = (np.rint(np.log(each) / SHAPE_STEP) for each in (mean, spread / mean))
    shape_of, keys = pd.factorize(np.where(few, size, MANY_STEPS) + 1j * variation)
    textbook, gamma = np.empty((2, len(SLICE_CHANCES), len(keys)))
    variation = np.empty(len(keys))
    for k, key in enumerate(keys.tolist()):
        textbook[:, k], gamma[:, k], variation[k] = textbook_shape(key.real, key.imag)
    return peers.shrunk_to(textbook, gamma, variation, np.tile(SLICE_CHANCES, len(keys))), shape_of


@cache
def textbook_shape(size: float, variation: float) -> tuple[Floats, Floats, float]:
    """Each slice's textbook score and gamma score, and the spread over the mean.

    The arguments count steps of `SHAPE_STEP`, so a backtest meets the same ones every night.
    """
    mean = np.exp([size * SHAPE_STEP])
    spread, few = mean * np.exp([variation * SHAPE_STEP]), np.array([size < MANY_STEPS])
    gamma = gamma_score(spread / mean, SLICE_CHANCES)
    textbook = textbook_score(mean, spread, few, SLICE_CHANCES, gamma)
    return textbook[:, 0], gamma[:, 0], (spread / mean).item()


def as_short_as_normal(slices: Floats, score: Floats) -> Floats:
    """The score that leaves as many units short as `score` does of normal demand."""
    allowed = normal_loss(score)

    def too_short(level: Floats) -> Floats:
        return loss_of(slices, level) - allowed

    return falls_to_zero(too_short, slices.min(axis=0) - allowed, slices.max(axis=0))


def allow_for_a_fall(situation: Situation, protection: Floats) -> Floats:
    """Lowers the level where the forecast may fall faster than sales can clear the shelf.

    Stock cannot be sent back, so what is then held is above the level. That is the likelier, the
    more one sale moves the forecast and the less the item sells. A slow mover's forecast also peaks
    just after a sale, which is when it reorders; that matters less the longer the window.
    """
    costs, risk, forecast = situation.costs, situation.risk, situation.forecast
    lead_times = situation.tabulate(np.full(len(c.item), c.lead_time) for c in situation.cycles)
    applies = (risk.mean > 0) & np.isnan(costs.service_level) & np.isnan(costs.fill_rate)
    swing = (forecast.outlook.persistence[1] * (lead_times + situation.lengths)).clip(max=1)
    slowness = divide(risk.spread * applies, risk.mean).clip(max=1)
    level = risk.mean + protection - LARGEST_FALL * swing * slowness * risk.spread
    periods = situation.lengths + lead_times * ~costs.lost_sales
    return level * forecast.lasting ** divide(applies, 2 * periods) - risk.mean


def pools_of(situation: Situation) -> tuple[Pool, ...]:
    if not situation.shop.network.has_links:
        return ()
    risk, errors = situation.risk, np.full(situation.forecast.errors.shape, np.nan)
    for cycles in situation.cycles:
        items = np.unique(cycles.item)
        errors[:, items] = situation.forecast.record.window_errors(items, cycles.span)
    # An order that arrives on a closed day says little about the others.
    riskiest = risk.spread.argmax(axis=0), np.arange(len(situation.own_rate))
    spread, chance = risk.spread[riskiest], risk.chance[riskiest]
    return find_pools(situation.shop, errors, spread, chance, situation.forecast.dead)
