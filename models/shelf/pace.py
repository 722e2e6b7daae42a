"""How fast each item sells: the forecast's own level and seasons, as they stood in each period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Floats, divide
from stockwright.models.demand.averages import decay, faded_total
from stockwright.models.demand.cleaning import Evidence, weigh_evidence
from stockwright.models.demand.level import Level, after_gap, fit_level
from stockwright.models.demand.seasons import dispersion, fit_seasons
from stockwright.models.demand.spread import HALF_LIFE
from stockwright.models.shop.history import History

FIRST_PERIODS = 5  # the weight of the whole past's dispersion, against that of recent errors
FINEST_UNIT = 0.001
LARGEST_ERROR = 4.0  # in spreads


@dataclass(frozen=True)
class Pace:
    """`factor[period, item]` is on the level. `dispersion` is each item's variance over mean."""

    history: History
    evidence: Evidence
    factor: Floats
    level: Level
    dispersion: Floats

    @classmethod
    def of(cls, history: History) -> "Pace":
        evidence, timeline = weigh_evidence(history, 1), history.timeline
        noise = dispersion(evidence, timeline)
        factor = fit_seasons(history, evidence, noise).factor[:-1]
        exposure = evidence.exposure * factor
        level = fit_level(evidence.sold, exposure, evidence.typical_sale, timeline)
        return cls(history, evidence, factor, level, noise)

    @cached_property
    def unit(self) -> Floats:
        """The largest quantity of which all an item's sales are multiples."""
        return np.gcd.reduce(np.rint(self.history.sales / FINEST_UNIT).astype(int)) * FINEST_UNIT

    @cached_property
    def rate(self) -> Floats:
        """`[period, item]`: the level before the latest sale, which no later silence lowers."""
        periods = np.arange(len(self.history))[:, None]
        latest = np.maximum.accumulate(periods * (self.history.sales > 0))
        averages = np.take_along_axis(self.level.trail, latest[None], axis=1)
        averages = after_gap(averages, self.level.decays[..., None], periods - latest)
        return np.einsum("ki,kti->ti", self.level.weights, averages)


class Averages:
    """A pace's moving averages, and the size of their errors, taken forward a period at a time."""

    def __init__(self, pace: Pace, sold: Floats, exposure: Floats) -> None:
        """After the first periods, in which this much `sold`."""
        self.pace, self.half_life = pace, HALF_LIFE[pace.history.timeline.unit]
        fading = pace.level.decays ** np.arange(len(sold))[::-1]
        self.demand, self.exposure = fading @ sold, fading @ exposure
        expected = pace.level.known[: len(sold)] * exposure
        self.squares = faded_total(self._squared(sold, expected, pace.dispersion), self.half_life)
        self.volume = faded_total(expected, self.half_life)
        self._read()

    def take_in(self, demand: Floats, variance: Floats, exposure: Floats) -> None:
        """Demand that is only an estimate adds its own `variance` to the squared error."""
        expected, kept = self.level * exposure, decay(self.half_life)
        squares = self._squared(demand, expected, self.dispersion) + variance * (expected > 0)
        self.squares, self.volume = kept * self.squares + squares, kept * self.volume + expected
        self.demand = self.pace.level.decays * self.demand + demand
        self.exposure = self.pace.level.decays * self.exposure + exposure
        self._read()

    def _read(self) -> None:
        pace, weight = self.pace, FIRST_PERIODS * self.pace.evidence.typical_sale
        self.level: Floats = (pace.level.weights * divide(self.demand, self.exposure)).sum(axis=0)
        self.dispersion: Floats = (self.squares + weight * pace.dispersion) / (self.volume + weight)

    def _squared(self, demand: Floats, expected: Floats, dispersion: Floats) -> Floats:
        """A freak period must not widen every later estimate."""
        usual = dispersion * np.maximum(expected, self.pace.evidence.typical_sale)
        return np.minimum((demand - expected) ** 2, LARGEST_ERROR**2 * usual) * (expected > 0)
