"""What the last price in the log says about the next sales."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.averages import fading_sum
from stockwright.models.demand.shrinkage import beyond_chance
from stockwright.models.shop.history import History

USUAL_WEEKS = 8  # the half-life of the usual price, and of the sales that go with it
SMALLEST_CHANGE, LARGEST_CHANGE = 0.01, 0.7  # in logs
LARGEST_ELASTICITY = 4.0
ELASTICITY_EVIDENCE = 1.0  # for no effect at all
NOISE = 0.5  # however much an item sells, one period's sales stray by about this share


@dataclass(frozen=True)
class PriceEffect:
    """`[period, item]`: a factor on the level, and the log of the last price over the usual one."""

    factor: Floats
    change: Floats


def fit_price_effect(history: History, sold: Floats, exposure: Floats, periods: int) -> PriceEffect:
    """`sold` is in units of dispersion.

    A period is paired with the price before it. Its own would not be known the night before, and
    a large sale often gets a discount, which is not its cause.
    """
    shape, past = (periods, sold.shape[1]), slice(len(sold))
    if history.prices is None:
        return PriceEffect(np.ones(shape), np.zeros(shape))
    half_life = USUAL_WEEKS * history.timeline.per_week
    last = last_prices(history.prices)
    known, last = np.isfinite(last), np.nan_to_num(last)
    usual = divide(fading_sum(last, half_life), fading_sum(known * 1.0, half_life))[1:]
    change = (last - usual).clip(-LARGEST_CHANGE, LARGEST_CHANGE)
    change *= np.abs(change) >= SMALLEST_CHANGE
    rate = divide(fading_sum(sold, half_life), fading_sum(exposure, half_life))[past]
    elasticity = fit_elasticity(change[past], sold, rate * exposure, history.product)
    undone = -divide((change[past] * np.diff(last, axis=0)).sum(), (change[past] ** 2).sum())
    coming = change[-1] * (1 - undone.clip(0, 1)) ** np.arange(periods - len(sold))[:, None]
    above_usual = ((last - usual[-1]) * known)[past].clip(-LARGEST_CHANGE, LARGEST_CHANGE)
    return PriceEffect(
        np.exp(-elasticity * np.vstack([above_usual, coming])), np.vstack([change[past], coming])
    )


def last_prices(prices: Floats) -> Floats:
    """Row t is the log of the last price before period t, or NaN."""
    prices = np.pad(prices, ((1, 0), (0, 0)), constant_values=np.nan)
    latest = np.maximum.accumulate(np.arange(len(prices))[:, None] * np.isfinite(prices))
    return np.log(np.take_along_axis(prices, latest, axis=0))


def fit_elasticity(change: Floats, sold: Floats, expected: Floats, product: Ints) -> Floats:
    """Per item: the shop's, by Poisson regression, and its product's as far as that differs."""
    period, item = np.nonzero(change * expected)
    cut, sold, expected = -change[period, item], sold[period, item], expected[period, item]
    say, shop = 1 / (1 + expected * NOISE**2), 0.0
    for _ in range(6):
        fitted = expected * np.exp(shop * cut)
        slope, precision = say * cut * (sold - fitted), say * cut**2 * fitted
        step = (slope.sum() - ELASTICITY_EVIDENCE * shop) / (precision.sum() + ELASTICITY_EVIDENCE)
        shop = float(np.clip(shop + step, 0, LARGEST_ELASTICITY))
    # An effect within two standard errors is none.
    shop *= max(1 - float(divide(4, shop**2 * precision.sum(), 1.0)), 0)
    slope, precision = (sum_by(x, product[item], product.max() + 1) for x in (slope, precision))
    own = beyond_chance(divide(slope, precision), precision).clip(-shop, shop)
    return (shop + own[product]).clip(max=LARGEST_ELASTICITY)
