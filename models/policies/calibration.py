"""How far demand reaches above and below its forecast, from the errors of past forecasts."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.demand.forecast import Forecast
from stockwright.models.demand.quantiles import Peers


def carried(forecast: Forecast, items: Ints, span: int) -> Floats:
    """`[period, item]`: what a unit of surprise in each period adds to the window's total."""
    return 1 + forecast.outlook.echo[:span, items].cumsum(axis=0)[::-1]


def window_errors(forecast: Forecast, items: Ints, span: int) -> Floats:
    """`[last period, item]`: the standardised error in a total of `span` periods, or NaN."""
    errors = np.pad(forecast.errors[:, items], ((span - 1, 0), (0, 0)), constant_values=np.nan)
    weights = carried(forecast, items, span)

    def weighted(values: Floats, by: Floats) -> Floats:
        return np.einsum("oiw,wi->oi", sliding_window_view(values, span, axis=0), by)

    known = weighted(~np.isnan(errors) * 1.0, weights**2)
    enough = known >= (weights**2).sum(axis=0) / 2
    return divide(weighted(np.nan_to_num(errors), weights), np.sqrt(known) * enough, np.nan)


def sample_quantile(errors: Floats, column: Ints, chance: Floats) -> Floats:
    """The `chance[..., j]` quantile of what is known in `column[j]`, or NaN if nothing is."""
    ordered = np.sort(errors, axis=0)
    count = np.isfinite(errors).sum(axis=0)[column]
    last = (count - 1).clip(0)
    rank = (chance * (count + 1) - 1).clip(0, last)
    below = rank.astype(int)
    low, high = ordered[below, column], ordered[np.minimum(below + 1, last), column]
    return low + (rank - below) * (high - low)


def peers_of(forecast: Forecast, items: Ints, span: int, errors: Floats) -> Peers:
    """The `window_errors`, each filed under the forecast as it stood when its window began.

    Filed under today's, the large errors of an item's slow times would be applied to its busy ones.
    """
    began = (np.arange(len(errors)) - span + 1).clip(0)[:, None]
    level, spread = forecast.past_level[began, items], forecast.past_spread[began, items]
    growth = np.linalg.norm(carried(forecast, items, span), axis=0) / span
    usual = divide(spread.sum(axis=0), (spread > 0).sum(axis=0))
    return Peers.of(errors, divide(spread * growth, level), divide(spread, usual), span)
