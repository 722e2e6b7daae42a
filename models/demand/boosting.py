"""Gradient-boosted trees across all items: where the base's mean and quantile have been off."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.demand.base import Base, Windows
from stockwright.models.demand.features import describe
from stockwright.models.demand.quantiles import Peers

TREES = {
    "max_iter": 60,
    "learning_rate": 0.1,
    "max_leaf_nodes": 15,
    "min_samples_leaf": 100,
    "max_features": 0.3,
    "max_bins": 63,
    "early_stopping": False,
    "random_state": 0,
}
FEWEST_WINDOWS, MOST_WINDOWS = 4_000, 25_000
CHANCES = (0.5, 0.98)  # further out, a leaf holds too few errors to find the quantile
HALF_LIFE_WEEKS = 52
LARGEST_MISS = 5.0  # in scales
MEAN_FACTORS = (0.2, 5.0)


@dataclass(frozen=True)
class Aim:
    """Per item, the periods that its orders cover, and the chance with which they should last."""

    span: Ints
    chance: Floats

    def of(self, items: Ints) -> "Aim":
        return Aim(self.span[items], self.chance[items])


@dataclass(frozen=True)
class Cases:
    """Windows in which the base expects sales. Its misses are measured in `scale`."""

    windows: Windows
    mean: Floats
    spread: Floats
    scale: Floats

    @classmethod
    def at(cls, base: Base, aim: Aim, origin: Ints, item: Ints) -> "Cases":
        mean, spread = base.expected_in(Windows(origin, item, aim.span[item]))
        selling = (mean > 1e-6) & (spread > 0)
        origin, item, mean, spread = origin[selling], item[selling], mean[selling], spread[selling]
        # The spread alone would make a return to ordinary sales look enormous after a lull.
        scale = (spread + base.usual_spread[item] * np.sqrt(aim.span[item])) / 2 + 0.15 * mean
        return cls(Windows(origin, item, aim.span[item]), mean, spread, scale)

    def level(self, score: Floats | float) -> Floats:
        return self.mean + score * self.spread

    def factor(self, learnt_mean: Floats, weight: float) -> Floats:
        """On the mean, once the trees' has this `weight`. The spread grows as its root."""
        return (1 + weight * (learnt_mean / self.mean - 1)).clip(*MEAN_FACTORS)


@dataclass(frozen=True)
class Trees:
    """Two sets of trees, for the mean and the `chance` quantile, and the errors they came from."""

    for_mean: Any
    for_quantile: Any
    chance: float
    peers: Peers

    def predict(self, base: Base, cases: Cases) -> tuple[Floats, Floats]:
        """Each window's mean and quantile, in units."""
        features = describe(base, cases.windows, cases.mean, cases.spread)
        with one_thread():
            mean, quantile = (t.predict(features) for t in (self.for_mean, self.for_quantile))
        normal = cases.level(ndtri(self.chance))
        return cases.mean + mean * cases.scale, (normal + quantile * cases.scale).clip(0)


def grow_trees(base: Base, aim: Aim) -> Trees | None:
    """None if there is too little to learn from."""
    cases = Cases.at(base, aim, *draw_windows(base, aim))
    if len(cases.mean) < FEWEST_WINDOWS:
        return None
    from sklearn.ensemble import HistGradientBoostingRegressor

    chance = float(np.median(aim.chance).clip(*CHANCES))
    sold = cases.windows.total(base.evidence.outcome)
    features = describe(base, cases.windows, cases.mean, cases.spread)
    misses = ((sold - cases.mean) / cases.scale).clip(-LARGEST_MISS, LARGEST_MISS)
    with one_thread():
        for_mean = HistGradientBoostingRegressor(**TREES).fit(features, misses)
        for_quantile = HistGradientBoostingRegressor("quantile", quantile=chance, **TREES).fit(
            features, (sold - cases.level(ndtri(chance))) / cases.scale
        )
    errors, variation = (sold - cases.mean) / cases.spread, cases.spread / cases.mean
    peers = Peers.of(errors, variation, cases.spread / cases.scale, float(np.median(aim.span)))
    return Trees(for_mean, for_quantile, chance, peers)


def draw_windows(base: Base, aim: Aim) -> tuple[Ints, Ints]:
    """Origins and items, evenly by what is at stake in each: recent and large ones more often.

    Fitting with weights would do the same, and take three times as long.
    """
    periods, usual = len(base.history), base.usual_spread
    left = periods - np.arange(periods)[:, None]
    size = (base.plain_spread[:-1] + usual) * np.isfinite(base.spread.errors)
    # The largest items count for more, though not for so much that they alone are learnt.
    stake = divide(size, np.sqrt(usual * (1 + divide(usual, np.quantile(usual, 0.95)))))
    fading = 0.5 ** (base.history.timeline.weeks_in(left / HALF_LIFE_WEEKS))
    stake *= fading * (left >= aim.span)
    count, running = min(int(np.count_nonzero(stake)), MOST_WINDOWS), stake.cumsum()
    drawn = np.searchsorted(running, (np.arange(count) + 0.5) * running[-1] / max(count, 1))
    return np.divmod(drawn, len(usual))


def one_thread() -> Any:
    """Nights already run side by side, and OpenMP's threads crawl when the cores are busy."""
    return _thread_pools().limit(limits=1, user_api="openmp")


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
