"""The base forecast: moving averages and seasons, for the coming periods and for past ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.demand.averages import faded_total, fading_sum
from stockwright.models.demand.cleaning import Evidence, weigh_evidence
from stockwright.models.demand.drift import drift_factors
from stockwright.models.demand.level import Level, fit_level
from stockwright.models.demand.outlook import Outlook
from stockwright.models.demand.seasons import Seasons, dispersion, fit_seasons
from stockwright.models.demand.spread import Spread, fit_spread, usual_size
from stockwright.models.demand.yearly import Yearly, fit_yearly
from stockwright.models.shop.history import History
from stockwright.models.shop.timeline import Timeline

MEMORY_WEEKS = 264
FREQUENCY_HALF_LIFE = 28


@dataclass(frozen=True)
class Windows:
    """Window k is the `span[k]` periods of `item[k]` from `origin[k]` on."""

    origin: Ints
    item: Ints
    span: Ints

    def total(self, values: Floats) -> Floats:
        """Of `values[period, item]` in each window."""
        sums = fading_sum(values, np.inf)
        return sums[self.origin + self.span, self.item] - sums[self.origin, self.item]


@dataclass(frozen=True)
class Base:
    """Every item of `history` has sold. `exposure[period, item]` covers past and horizon.

    `drift[t, item]` is a factor on the level that is known before period t.
    """

    history: History
    evidence: Evidence
    exposure: Floats
    seasons: Seasons
    level: Level
    drift: Floats
    yearly: Yearly
    spread: Spread
    outlook: Outlook

    @property
    def lasting(self) -> Floats:
        """The share of the forecast that holds, on average, until the item next sells."""
        selling, known = (
            faded_total(values > 0, FREQUENCY_HALF_LIFE)
            for values in (self.evidence.sold, self.evidence.exposure)
        )
        return self.level.lasting(divide(selling, known, 1.0))

    @cached_property
    def plain_spread(self) -> Floats:
        """Row t is the spread of an ordinary period, as expected before period t."""
        level = self.level.known * self.drift
        return usual_size(level, self.spread.sale) * self.spread.volatility * (level > 0)

    @cached_property
    def usual_spread(self) -> Floats:
        return divide(self.plain_spread.sum(axis=0), (self.plain_spread > 0).sum(axis=0))

    def expected_in(self, windows: Windows) -> tuple[Floats, Floats]:
        """The mean and spread of each window's demand, as they stood at its origin."""
        origin, item, span = windows.origin, windows.item, windows.span
        seasons, evidence = self.seasons, self.evidence
        factor = self.exposure * seasons.weekday * seasons.annual * seasons.events
        factor *= self.yearly.lift
        carried = 1 + self.level.persistence(span.max(initial=1)).cumsum(axis=0)
        level = self.level.known[origin, item] * seasons.price.factor[origin, item]
        so_far = (fading_sum(x, np.inf) for x in (evidence.exposure, np.sign(evidence.sold)))
        age, sales = (totals[origin, item] for totals in so_far)
        level *= confidence(age, sales, self.history.timeline) * self.drift[origin, item]
        mean, variance = np.zeros((2, len(item)))
        for ahead in range(span.max(initial=0)):
            period = np.minimum(origin + ahead, len(factor) - 1)
            expected = level * factor[period, item] * (ahead < span)
            size = self.spread.size(expected, period, item)
            mean += expected
            variance += (size * carried[(span - 1 - ahead).clip(0), item]) ** 2
        return mean, np.sqrt(variance) * self.spread.volatility[origin, item]


def remembered(history: History) -> tuple[History, Flags]:
    """The recent history, and the items that sold in it.

    Only those are fitted: items that have not launched yet must leave no trace in what is pooled.
    """
    recent = history.last(history.timeline.periods_in(weeks=MEMORY_WEEKS))
    return recent, np.asarray(recent.sales.any(axis=0))


def fit_base(history: History, horizon: int) -> Base:
    past, future = slice(len(history)), slice(len(history), None)
    timeline = history.timeline
    evidence = weigh_evidence(history, horizon)
    noise = dispersion(evidence, timeline)
    seasons = fit_seasons(history, evidence, noise)
    exposure = exposure_of(evidence)
    season = exposure * seasons.factor
    level = fit_level(evidence.sold, season[past], evidence.typical_sale, timeline)
    drift = drift_factors(history, evidence.sold, level.known, season[past], noise)
    expected = level.known[:-1] * drift[:-1] * season[past]
    yearly = fit_yearly(history, evidence.sold / noise, expected / noise, len(season))
    mean = level.project(season[future], yearly.lift[future], history.unseen)
    mean *= confidence(*evidence.age_and_sales, timeline) * drift[-1]
    forecasts = np.vstack([expected * yearly.lift[past], mean])
    spread = fit_spread(evidence, forecasts, yearly.oddness, timeline)
    outlook = Outlook(mean, spread.coming, season[future], level.persistence(horizon))
    return Base(history, evidence, exposure, seasons, level, drift, yearly, spread, outlook)


def exposure_of(evidence: Evidence) -> Floats:
    """The past's, then the horizon's."""
    return np.vstack([evidence.exposure, ~evidence.shut[len(evidence.sold) :] * ~evidence.dead])


def confidence(age: Floats, sales: Floats, timeline: Timeline) -> Floats:
    """History starts with a sale, so the first few overstate the rate: one counts as a week's."""
    return divide(age, age + timeline.subperiod * 0.25 ** (sales - 1).clip(0, 50))
