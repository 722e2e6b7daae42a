"""Weekday, seasonal and event effects, each estimated without the period that it is for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.annual import annual_factors
from stockwright.models.demand.averages import fading_sum, highest_so_far, moving_sum
from stockwright.models.demand.cleaning import Evidence
from stockwright.models.demand.prices import PriceEffect, fit_price_effect
from stockwright.models.demand.shrinkage import fit_trust
from stockwright.models.shop.history import CLOSED, History
from stockwright.models.shop.timeline import Timeline

WEEKDAY_HALF_LIFE_WEEKS = 26
# How far an effect is believed to stray, before any data: a group's from 1, an item's from that.
WEEKDAY_SPREADS = (0.3, 0.18)
EVENT_SPREADS = (0.7, 0.3)
SMALLEST_EFFECT = 0.02
FEWEST_ORDINARY = 4  # periods up to an event, whose ordinary sales it is set against
HINDSIGHT = 1.25  # the latest estimates rest on more weeks than those that were put to the test
WEEKDAY_EVIDENCE = 4.0  # for trusting weekday effects in full, until they fail to come true


@dataclass(frozen=True)
class Seasons:
    """Factors on the level, as `[period, item]` for the past and the horizon."""

    weekday: Floats
    annual: Floats
    events: Floats
    price: PriceEffect

    @cached_property
    def factor(self) -> Floats:
        return self.factor_in(slice(None))

    def factor_in(self, periods: slice) -> Floats:
        calendar = self.weekday[periods] * self.annual[periods]
        return calendar * self.events[periods] * self.price.factor[periods]

    def carried(self, prices: Floats | None, periods: int) -> "Seasons":
        """For the first `periods`, once further `prices` have been logged."""
        return Seasons(
            self.weekday[:periods],
            self.annual[:periods],
            self.events[:periods],
            self.price.carried(prices, periods),
        )


def dispersion(evidence: Evidence, timeline: Timeline) -> Floats:
    """Variance over mean, from changes between the same weekdays, so that patterns cancel."""
    now, then = slice(timeline.subperiod, None), slice(None, -timeline.subperiod)
    both = (evidence.exposure[now] > 0) & (evidence.exposure[then] > 0)
    squares = (both * (evidence.outcome[now] - evidence.outcome[then]) ** 2).sum(axis=0)
    volume = (both * (evidence.sold[now] + evidence.sold[then])).sum(axis=0)
    first_change = 2 * evidence.first_doubt(timeline) * evidence.typical_sale
    return (squares + first_change**2) / (volume + evidence.typical_sale)


def shrunk_ratio(
    sold: Floats, expected: Floats, group: Ints, spreads: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Sold over expected: the group's, shrunk toward 1, and the item's, shrunk toward that.

    Both are given in units of the item's dispersion, which makes `expected` the ratio's precision.
    """
    group_prior, item_prior = spreads[0] ** -2, spreads[1] ** -2
    precision = expected + item_prior
    say = item_prior / precision  # no one item may speak for its whole group
    group_sold, group_expected = (sum_by(x * say, group) + group_prior for x in (sold, expected))
    pooled = (group_sold / group_expected).take(group, axis=1)
    return pooled, (sold + item_prior * pooled) / precision


def fit_seasons(history: History, evidence: Evidence, noise: Floats) -> Seasons:
    periods, timeline = len(evidence.shut), history.timeline
    names = sorted(name for name in history.events if name != CLOSED)
    events = [history.event(name, periods) for name in names]
    ordinary = ~np.any([np.zeros_like(evidence.shut), *events], axis=0)[: len(history)]
    sold, exposure = evidence.sold / noise, evidence.exposure
    weekday, factors = np.ones((2, *evidence.shut.shape))
    if timeline.has_weekdays:
        weekday = weekday_factors(sold * ordinary, exposure * ordinary, history.location, periods)
    annual = np.broadcast_to(1.0, weekday.shape)  # which takes no memory
    if not timeline.has_weekdays:
        annual = annual_factors(history, sold * ordinary, exposure * ordinary, periods)
    for name, falls in zip(names, events, strict=True):
        exposed = exposure * (weekday * annual * factors)[: len(history)]
        window = max(timeline.periods_in(weeks=4), FEWEST_ORDINARY)
        rate = divide(moving_sum(sold * ordinary, window), moving_sum(exposed * ordinary, window))
        counted = falls[: len(history)] & (rate > 0)
        so_far = np.minimum(np.arange(periods), len(history))
        totals = [fading_sum(x * counted, np.inf)[so_far] for x in (sold, rate * exposed)]
        _, lift = shrunk_ratio(totals[0], totals[1], np.zeros_like(history.location), EVENT_SPREADS)
        stated = history.lift(name, periods)
        lift = np.where(np.isnan(stated), lift, 1 + stated)
        factors *= np.where(falls, lift.clip(SMALLEST_EFFECT), 1.0)
    exposed = exposure * (weekday * annual * factors)[: len(history)]
    return Seasons(weekday, annual, factors, fit_price_effect(history, sold, exposed, periods))


def weekday_factors(sold: Floats, exposure: Floats, location: Ints, periods: int) -> Floats:
    """Each weekday's sales against the seven-day moving average, over the weeks before."""
    days_known = moving_sum(exposure, 7)
    whole_week = np.pad(highest_so_far(exposure > 0), ((6, 0), (0, 0)))[: len(sold)]
    expected = divide(moving_sum(sold, 7), days_known) * exposure

    def earlier_weeks(values: Floats) -> Floats:
        weeks = np.pad(values * whole_week, ((0, -len(values) % 7), (0, 0)))
        sums = fading_sum(weeks.reshape(-1, 7, len(location)), WEEKDAY_HALF_LIFE_WEEKS)
        return sums.reshape(-1, len(location))[: len(values) + 7]

    shared, own = shrunk_ratio(
        earlier_weeks(sold), earlier_weeks(expected), location, WEEKDAY_SPREADS
    )
    signals = np.array([shared - 1, own - shared])
    say = whole_week / (1 + expected * WEEKDAY_SPREADS[1] ** 2)
    trust = fit_trust(
        signals[:, : len(sold)], (sold - expected) * say, expected * say, 1.0, WEEKDAY_EVIDENCE
    )
    factors = (1 + np.tensordot((HINDSIGHT * trust).clip(max=1), signals, 1)).clip(SMALLEST_EFFECT)
    rows = np.arange(periods)
    return factors[np.where(rows < len(sold), rows, len(sold) + (rows - len(sold)) % 7)]
