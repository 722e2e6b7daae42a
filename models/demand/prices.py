"""What the last price in the log says about the next sales."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats, Ints, divide, sum_by
from stockwright.models.demand.averages import fading_sum, highest_so_far
from stockwright.models.demand.shrinkage import beyond_chance
from stockwright.models.shop.history import History

USUAL_WEEKS = 8  # the half-life of the usual price, and of the sales that go with it
SMALLEST_CHANGE, LARGEST_CHANGE = 0.01, 0.7  # in logs
LARGEST_ELASTICITY = 4.0
ELASTICITY_EVIDENCE = 1.0  # for no effect at all
NOISE = 0.5  # however much an item sells, one period's sales stray by about this share


@dataclass(frozen=True)
class Pricing:
    """Per item, the log of the `last` price, or NaN, and of the `usual` one, after `periods`.

    The share `kept` of a price change is still there a period later.
    """

    periods: int
    last: Floats
    usual: Floats
    elasticity: Floats
    kept: float


@dataclass(frozen=True)
class PriceEffect:
    """`[period, item]`: a factor on the level, and the log of the last price over the usual one."""

    factor: Floats
    change: Floats
    pricing: Pricing | None = None

    def carried(self, prices: Floats | None, periods: int) -> "PriceEffect":
        """For the first `periods`, once further `prices` have been logged."""
        if (pricing := self.pricing) is None or prices is None:
            return PriceEffect(self.factor[:periods], self.change[:periods])
        last = last_prices(prices)
        last = np.where(np.isnan(last), pricing.last, last)
        # An item's first price is its usual one.
        above_usual = np.nan_to_num(last - pricing.usual) * np.isfinite(pricing.last)
        later = periods - pricing.periods
        factor, change = effects(above_usual, noticed(above_usual), pricing, later)
        past = slice(pricing.periods)
        return PriceEffect(
            np.vstack([self.factor[past], factor]), np.vstack([self.change[past], change])
        )


def fit_price_effect(history: History, sold: Floats, exposure: Floats, periods: int) -> PriceEffect:
    """`sold` is in units of dispersion.

    A period is paired with the price before it. Its own would not be known the night before, and
    a large sale often gets a discount, which is not its cause.
    """
    shape, past = (periods, sold.shape[1]), slice(len(sold))
    if history.prices is None:
        return PriceEffect(np.ones(shape), np.zeros(shape))
    half_life = history.timeline.periods_in(weeks=USUAL_WEEKS)
    logged = last_prices(history.prices)
    known = np.isfinite(logged)
    last = np.where(known, logged, 0.0)
    usual = divide(fading_sum(last, half_life), fading_sum(known * 1.0, half_life))[1:]
    change = noticed(last - usual)
    rate = divide(fading_sum(sold, half_life), fading_sum(exposure, half_life))[past]
    elasticity = fit_elasticity(change[past], sold, rate * exposure, history.product)
    undone = -divide((change[past] * np.diff(last, axis=0)).sum(), (change[past] ** 2).sum())
    pricing = Pricing(len(sold), logged[-1], usual[-1], elasticity, float(1 - undone.clip(0, 1)))
    return PriceEffect(*effects((last - usual[-1]) * known, change, pricing, periods), pricing)


def noticed(change: Floats) -> Floats:
    return change.clip(-LARGEST_CHANGE, LARGEST_CHANGE) * (np.abs(change) >= SMALLEST_CHANGE)


def effects(
    above_usual: Floats, change: Floats, pricing: Pricing, periods: int
) -> tuple[Floats, Floats]:
    """As in `PriceEffect`. The last row given is now, and from there the change fades."""
    coming = change[-1] * pricing.kept ** np.arange(periods - len(change) + 1)[:, None]
    above = np.vstack([above_usual[:-1].clip(-LARGEST_CHANGE, LARGEST_CHANGE), coming])
    return np.exp(-pricing.elasticity * above), np.vstack([change[:-1], coming])


def last_prices(prices: Floats) -> Floats:
    """Row t is the log of the last price before period t, or NaN."""
    logged = np.flatnonzero(np.isfinite(prices))
    latest = np.zeros((len(prices) + 1, prices.shape[1]), int)  # numbers the logged ones, from 1
    latest[1:].flat[logged] = np.arange(len(logged)) + 1
    logs = np.log(prices.take(logged).astype(float))
    return np.append(np.nan, logs).take(highest_so_far(latest))


def fit_elasticity(change: Floats, sold: Floats, expected: Floats, product: Ints) -> Floats:
    """Per item: the shop's, by Poisson regression, and its product's as far as that differs."""
    cells = np.flatnonzero(change * expected != 0)
    cut, sold, expected = -change.take(cells), sold.take(cells), expected.take(cells)
    item = cells % len(product)
    say, shop = 1 / (1 + expected * NOISE**2), 0.0
    say_cut, say_square = say * cut, say * cut**2
    for _ in range(6):
        fitted = expected * np.exp(shop * cut)
        slope, precision = say_cut * (sold - fitted), say_square * fitted
        step = (slope.sum() - ELASTICITY_EVIDENCE * shop) / (precision.sum() + ELASTICITY_EVIDENCE)
        shop = float(np.clip(shop + step, 0, LARGEST_ELASTICITY))
    # An effect within two standard errors is none.
    shop *= max(1 - float(divide(4, shop**2 * precision.sum(), 1.0)), 0)
    slope, precision = (sum_by(x, product[item], product.max() + 1) for x in (slope, precision))
    own = beyond_chance(divide(slope, precision), precision).clip(-shop, shop)
    return (shop + own[product]).clip(max=LARGEST_ELASTICITY)
