"""The weight that the trees earn on the shop's own past, by the cost of the orders."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from stockwright.models.arrays import Floats
from stockwright.models.demand.base import Base
from stockwright.models.demand.boosting import Aim, Cases, Trees

WEIGHTS = np.array(list(product((0.0, 0.2, 0.4), repeat=2)))  # of the mean, of the quantile
MOST_TRIED = 30_000  # windows in one trial
DOUBT = 1.0  # standard errors, taken off a saving before it counts
SMALLEST_SAVING = 0.001


@dataclass(frozen=True)
class Earned:
    """The weights of the trees' mean and quantile, and the share of the cost that they saved."""

    mean: float = 0.0
    quantile: float = 0.0
    saving: float = 0.0


@dataclass(frozen=True)
class WeightCosts:
    """For each of `WEIGHTS`, the cost of the orders, and the variance of its saving."""

    cost: Floats
    variance: Floats


def try_trees(base: Base, aim: Aim, trees: Trees, periods: range) -> WeightCosts:
    """Orders through `periods` with `trees` that were grown before them."""
    every = -(-len(periods) * len(aim.span) // MOST_TRIED)
    origin, item = np.meshgrid(periods, np.arange(len(aim.span))[::every], indexing="ij")
    over = origin + aim.span[item] <= len(base.history)
    cases = Cases.at(base, aim, origin[over], item[over])
    if not len(cases.mean):
        return WeightCosts(*np.zeros((2, len(WEIGHTS))))
    row, item = cases.windows.origin - periods.start, cases.windows.item
    chance, sold = aim.chance[item], cases.windows.total(base.evidence.outcome)
    chances = np.array([chance, np.full(len(chance), trees.chance)])
    own, common = trees.peers.score(cases.mean, cases.spread, np.zeros(len(item), bool), chances)
    mean, quantile = trees.predict(base, cases)
    sales = base.evidence.outcome[periods.start : periods.stop, ::every]
    levels, costs = np.zeros(sales.shape), np.zeros((len(WEIGHTS), *sales.shape))
    for cost, (mean_weight, weight) in zip(costs, WEIGHTS, strict=True):
        factor = cases.factor(mean, mean_weight)
        centre, spread = cases.mean * factor, cases.spread * np.sqrt(factor)
        level = centre + own * spread + weight * (quantile - centre - common * spread)
        levels[row, item // every] = level.clip(0)
        left = positions(levels, sales)[row, item // every] - sold
        cost[row, item // every] = np.maximum((1 - chance) * left, -chance * left)
    # Luck comes by the week, to all items at once, and by the item, for weeks on end.
    savings = (costs[0] - costs).reshape(
        len(WEIGHTS), -1, base.history.timeline.subperiod, sales.shape[1]
    )
    totals = savings.sum(axis=(2, 3)), savings.sum(axis=(1, 2))
    variance = np.max([each.var(axis=1) * each.shape[1] for each in totals], axis=0)
    return WeightCosts(costs.sum(axis=(1, 2)), variance)


def positions(levels: Floats, sales: Floats) -> Floats:
    """The inventory positions of ordering up to `levels`, given that no stock is sent back."""
    sold_before = sales.cumsum(axis=0) - sales
    return np.maximum.accumulate(levels + sold_before) - sold_before


def best_weights(trials: list[WeightCosts]) -> Earned:
    """Those with the largest saving that chance does not explain; else none."""
    cost = np.sum([trial.cost for trial in trials], axis=0)
    sure = cost[0] - cost - DOUBT * np.sqrt(np.sum([trial.variance for trial in trials], axis=0))
    best = sure.argmax()
    if sure[best] <= SMALLEST_SAVING * cost[0]:
        return Earned()
    mean, quantile = WEIGHTS[best].tolist()
    return Earned(mean, quantile, float(1 - cost[best] / cost[0]))
