"""The demand of the periods that sold out, each judged by the forecast that preceded it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv, softmax

from stockwright.models.arrays import Floats, divide, sum_by
from stockwright.models.shelf.pace import Averages, Pace
from stockwright.models.shelf.tails import Demand
from stockwright.models.shop.history import History

# The factors by which demand may have jumped when a run of sell-outs began, and the odds of each.
JUMPS = np.array([[1.0], [1.25], [1.6], [2.2], [3.2], [5.0]])
JUMP_ODDS = np.array([[1.0], [1e-2], [3e-3], [7e-4], [1e-4], [2e-5]])
NEW_ITEM_ODDS = 30.0  # times as high at an item's launch; the excess halves with each period
LIKELY = 0.5
GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Observed:
    """`[period, item]`: what `sold` in an `exposure`, which is the season's factor where known.

    `sold_out` is the chance that it then ran out, and `traded` the share of the period's trade that
    had passed at its last sale, or NaN.
    """

    sold: Floats
    exposure: Floats
    sold_out: Floats
    traded: Floats


def with_unmet_demand(
    history: History, pace: Pace, sold_out: Floats, traded: Floats, *, jumps: bool
) -> History:
    """`sold_out` and `traded` are as in `Observed`.

    A period that is only partly in stock counts as that, and gets no more.
    """
    evidence = pace.evidence
    exposure = np.minimum(history.in_stock, evidence.exposure)
    sold_out = sold_out * (history.sales > 0) * (exposure == 1)
    if not sold_out.any():
        return history
    sold = np.minimum(history.sales, evidence.sold)  # outliers stay capped
    observed = Observed(sold, exposure * pace.factor, sold_out, traded)
    forecast, *moments = forecasts_before_runs(observed, pace)
    if jumps:
        moments = list(allowing_for_jumps(observed, forecast))
    unmet, variance = if_it_happens(sold_out, *moments)
    return replace(history, unmet=unmet, scatter=scatter_of(unmet, variance))


def forecasts_before_runs(observed: Observed, pace: Pace) -> tuple[Demand, Floats, Floats]:
    """Each period's forecast, and by that the mean and variance of its unmet demand.

    The averages take in each estimate before the next is made. But through a run of sell-outs the
    forecast stays as it was, so that no estimate feeds on itself.
    """
    sold, exposure, sold_out = observed.sold, observed.exposure, observed.sold_out
    unit, first = pace.unit, int(sold_out.any(axis=1).argmax())
    averages = Averages(pace, sold[:first], exposure[:first])
    level, dispersion = np.ones((2, *sold.shape))
    mean, variance = np.zeros((2, *sold.shape))
    in_run = np.zeros(len(unit), dtype=bool)
    for t in range(first, len(sold)):
        known = np.where(averages.level > 0, averages.level, divide(sold[t], exposure[t]))
        level[t] = np.where(in_run, level[t - 1], known)
        dispersion[t] = np.where(in_run, dispersion[t - 1], averages.dispersion)
        if len(at := np.flatnonzero(sold_out[t])):
            demand = Demand(level[t, at] * exposure[t, at], dispersion[t, at], unit[at])
            _, mean[t, at], variance[t, at] = demand.unmet(sold[t, at], observed.traded[t, at])
        unmet, doubt = if_it_happens(sold_out[t], mean[t], variance[t])
        averages.take_in(sold[t] + unmet, doubt, exposure[t])
        in_run = np.where(exposure[t] > 0, sold_out[t] > LIKELY, in_run)
    return Demand(level * exposure, dispersion, unit), mean, variance


def allowing_for_jumps(observed: Observed, forecast: Demand) -> tuple[Floats, Floats]:
    """`[period, item]`: the mean and variance of the unmet demand, if the period sold out.

    Each sell-out in a run raises the odds that demand had jumped when the run began, and the period
    that ends the run puts that to the test. Averages alone would take weeks to climb, since each
    estimate is only a little above the sales.
    """
    item, period = np.nonzero(observed.exposure.T)
    chance = observed.sold_out[period, item]
    follows = np.r_[False, (chance[:-1] > LIKELY) & (item[1:] == item[:-1])]
    used = follows | (chance > 0)
    cells, run = (period[used], item[used]), (~follows[used]).cumsum() - 1
    sold, unit = observed.sold[cells], forecast.unit[cells[1]]
    demand = Demand(JUMPS * forecast.mean[cells], forecast.dispersion[cells], unit)
    fit, mean, variance = demand.unmet(sold, observed.traded[cells])
    fit = np.where(chance[used] > LIKELY, fit, demand.log_density(sold))
    age = (np.arange(len(item)) - np.searchsorted(item, item))[used & ~follows]
    odds = JUMP_ODDS * (1 + NEW_ITEM_ODDS * 0.5**age * (JUMPS > 1))
    belief = softmax(np.log(odds) + sum_by(fit, run), axis=0)[:, run]
    means, variances = np.zeros((2, *observed.sold.shape))
    means[cells] = (belief * mean).sum(axis=0)
    variances[cells] = (belief * (variance + (mean - means[cells]) ** 2)).sum(axis=0)
    return means, variances


def if_it_happens(chance: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of a quantity that has those given with a `chance`, and is else 0."""
    return chance * mean, chance * (variance + (1 - chance) * mean**2)


def scatter_of(mean: Floats, variance: Floats) -> Floats:
    """A gamma's draw less its mean.

    An item's draws step through the quantiles by the golden ratio, so that any few in a row are a
    fair sample, and a rerun gives the same.
    """
    uncertain = (mean > 0) & (variance > 0)
    turn = uncertain.cumsum(axis=0) + np.arange(mean.shape[1])
    shape = (mean[uncertain] ** 2 / variance[uncertain]).clip(1e-3, 1e6)
    scatter = np.zeros(mean.shape)
    quantile = gammaincinv(shape, (0.5 + GOLDEN * turn[uncertain]) % 1)
    scatter[uncertain] = mean[uncertain] * (quantile / shape - 1)
    return scatter
