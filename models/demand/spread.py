"""How large a forecast's errors tend to be."""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.demand.averages import decay, fading_sum
from stockwright.models.demand.cleaning import Evidence
from stockwright.models.demand.shrinkage import beyond_chance, fit_trust
from stockwright.models.shop.timeline import Timeline

HALF_LIFE = {"day": 42.0, "week": 13.0, "month": 9.0}  # of an item's volatility, in periods
# Weights, in periods, of what each estimate is shrunk toward.
LONG_RUN_PERIODS, NORMAL_PERIODS = 50, 5
VOLATILITY_EVIDENCE = 4.0  # for trusting recent errors in full, until they fail to come true
# A near-zero forecast must not turn one ordinary sale into an enormous error.
FLOOR_IN_SALES = 0.3
# Days that earlier years mark as special are also less certain.
SPECIAL_DAY_RISK = 2.5
FIRST_RISK_TRUST, RISK_EVIDENCE = 0.5, 20.0  # that the same holds of weeks
LARGEST_ERROR = 8.0  # in mean absolute errors
NORMAL_SPREAD = np.sqrt(np.pi / 2)  # in mean absolute errors


@dataclass(frozen=True)
class Misses:
    """The sums of an item's relative errors, and their counts: in all, and fading with age."""

    total: Floats
    count: Floats
    recent: Floats
    recent_count: Floats

    @property
    def long_run(self) -> Floats:
        return self.total / self.count

    @property
    def change(self) -> Floats:
        """The recent mean error, shrunk toward the long-run one, over the latter, less 1."""
        long_run = self.long_run
        recent = self.recent + LONG_RUN_PERIODS * long_run
        return recent / (self.recent_count + LONG_RUN_PERIODS) / long_run - 1

    def after(self, miss: Floats, known: Flags, half_life: float) -> "Misses":
        kept = decay(half_life)
        return Misses(
            self.total + miss,
            self.count + known,
            self.recent * kept + miss,
            self.recent_count * kept + known,
        )


@dataclass(frozen=True)
class Spread:
    """The first four are `[period, item]`. `errors` are past ones over the spread then expected.

    A period's spread is its `size` times the `volatility` that was known before it: for the
    horizon, that is `coming`. volatility = unit · long-run error · (1 + trust · its change).
    """

    errors: Floats
    coming: Floats
    volatility: Floats
    risk: Floats
    sale: Floats
    unit: Floats
    trust: float
    misses: Misses

    def size(self, mean: Floats, period: Ints | slice, item: Ints | slice) -> Floats:
        return usual_size(mean, self.sale[item]) * self.risk[period, item] * (mean > 0)

    def carried(self, sold: Floats, expected: Floats, mean: Floats, timeline: Timeline) -> "Spread":
        """After further periods that `sold` against `expected`, for a horizon with this `mean`."""
        first, misses, rows, every = len(self.errors), self.misses, [], slice(None)
        now = first + len(sold)
        sizes = self.size(expected, slice(first, now), every)
        for miss, size in zip(np.abs(sold - expected), sizes, strict=True):
            misses = misses.after(divide(miss, size), size > 0, HALF_LIFE[timeline.unit])
            rows.append(self.unit * misses.long_run * (1 + self.trust * misses.change))
        volatility = np.vstack([self.volatility, *rows])
        coming = self.size(mean, slice(now, now + len(mean)), every) * volatility[-1]
        return replace(self, coming=coming, volatility=volatility, misses=misses)


def usual_size(mean: Floats, sale: Floats) -> Floats:
    """Errors grow as the root of the forecast. `sale` is the item's typical one."""
    return np.sqrt(mean + FLOOR_IN_SALES * sale)


def fit_spread(evidence: Evidence, expected: Floats, oddness: Floats, timeline: Timeline) -> Spread:
    """`expected` and `oddness` cover past and horizon."""
    past, periods = slice(len(evidence.sold)), np.arange(len(expected))
    known, sale = expected[past] > 0, evidence.typical_sale
    error = (evidence.outcome - expected[past]) * known
    root = usual_size(expected, sale)
    risk = 1 + SPECIAL_DAY_RISK * oddness
    if not timeline.has_weekdays:
        risk = odd_period_risk((error / root[past]) ** 2, known, oddness)
    weekdays = weekday_risk(np.abs(error) / (root * risk)[past], known, timeline)
    risk = risk * weekdays[periods % timeline.subperiod]
    relative = divide(error, (root * risk)[past])
    doubt = evidence.first_doubt(timeline)
    volatility, trust, misses = moving_volatility(
        np.abs(relative), known, doubt * np.sqrt(sale), HALF_LIFE[timeline.unit]
    )
    errors = divide(relative, volatility[:-1] * known, np.nan).clip(-LARGEST_ERROR, LARGEST_ERROR)
    unit = root_mean_square(errors, NORMAL_SPREAD)
    unit *= toward_the_shop(error, expected[past], sale, doubt, errors / unit)
    volatility *= unit
    future = slice(len(known), None)
    coming = root[future] * risk[future] * volatility[-1] * (expected[future] > 0)
    return Spread(errors / unit, coming, volatility, risk, sale, unit, trust, misses)


def odd_period_risk(squares: Floats, known: Flags, oddness: Floats) -> Floats:
    """`[period, item]`: a factor on the spread of odd weeks, as far as they have erred more.

    An odd day is mostly a holiday, but in a lumpy shop an odd week was mostly chance.
    """
    signal = SPECIAL_DAY_RISK * oddness
    tested = known & oddness[: len(known)].any(axis=1, keepdims=True)
    usual_square, usual_signal = (
        divide((values * tested).sum(axis=0), tested.sum(axis=0))
        for values in (squares, signal[: len(known)])
    )
    surprise = (divide(squares, usual_square, 1.0).clip(max=LARGEST_ERROR**2) - 1) * tested
    apart = (signal[: len(known)] - usual_signal)[None]
    (trust,) = fit_trust(apart, surprise, tested.astype(float), FIRST_RISK_TRUST, RISK_EVIDENCE)
    return 1 + signal * trust


def weekday_risk(misses: Floats, known: Flags, timeline: Timeline) -> Floats:
    """`[weekday, item]`: the mean error over the item's overall one, shrunk to the shop's."""
    shares = divide(misses, divide(misses.sum(axis=0), known.sum(axis=0)), known).clip(
        0, LARGEST_ERROR
    )
    total, count = (
        np.array(
            [values[day :: timeline.subperiod].sum(axis=0) for day in range(timeline.subperiod)]
        )
        for values in (shares, known)
    )
    precision = count / max(float(shares[known].var()) if known.any() else 1.0, 0.1)
    shop = 1 + beyond_chance(
        divide(total.sum(axis=1), count.sum(axis=1), 1.0) - 1, precision.sum(axis=1)
    )
    return shop[:, None] + beyond_chance(divide(total, count) - shop[:, None], precision)


def toward_the_shop(
    error: Floats, expected: Floats, sale: Floats, doubt: float, scores: Floats
) -> Floats:
    """A factor on each item's spread. Items that differ only by chance get one dispersion."""
    count = np.isfinite(scores).sum(axis=0)
    dispersion = np.log(
        ((error**2).sum(axis=0) + (2 * doubt * sale) ** 2) / (expected.sum(axis=0) + sale)
    )
    # The log of a sample's variance varies by (kurtosis - 1) / count.
    kurtosis = (np.nansum(np.square(scores**2), axis=0) + 3 * NORMAL_PERIODS) / (
        count + NORMAL_PERIODS
    )
    precision = count / (kurtosis - 1).clip(2)
    apart = dispersion - divide(dispersion @ precision, precision.sum())
    return np.exp((beyond_chance(apart, precision) - apart) * (count > NORMAL_PERIODS) / 2)


def moving_volatility(
    misses: Floats, known: Flags, first_guess: Floats, half_life: float
) -> tuple[Floats, float, Misses]:
    """Row t is the mean error before period t; then the trust in its change, and the last sums."""
    counted = known.astype(float)
    sums = Misses(
        fading_sum(misses, np.inf) + first_guess,
        fading_sum(counted, np.inf) + 1,
        fading_sum(misses, half_life),
        fading_sum(counted, half_life),
    )
    long_run, change = sums.long_run, sums.change
    surprise = (misses / long_run[:-1]).clip(max=LARGEST_ERROR) - counted
    (trust,) = fit_trust(change[None, :-1], surprise, counted, 1.0, VOLATILITY_EVIDENCE)
    last = Misses(*(rows[-1].copy() for rows in vars(sums).values()))
    return long_run * (1 + trust * change), float(trust), last


def root_mean_square(errors: Floats, prior: float) -> Floats:
    """Per item, as if a few errors of size `prior` had been seen as well."""
    squares, count = np.nansum(errors**2, axis=0), np.isfinite(errors).sum(axis=0)
    return np.sqrt((squares + NORMAL_PERIODS * prior**2) / (count + NORMAL_PERIODS))
