"""How far demand reaches above and below its forecast, from the errors of past forecasts."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaincinv

from stockwright.models.arrays import Floats, Ints, divide
from stockwright.models.demand.forecast import Forecast

# Evidence is counted in independent errors seen beyond the quantile. The next resort counts as:
PEER_EVIDENCE = 20.0
GAMMA_EVIDENCE = 3.0
# Peers are items of like spread over mean, since the slower an item, the more skewed its errors.
BANDS = np.array([0.2, 0.35, 0.6, 0.9, 1.3, 2.0, 3.0])


def window_errors(forecast: Forecast, items: Ints, span: int) -> Floats:
    """`[origin, item]`: the standardised error in the total of `span` periods, NaN if unknown."""
    errors = np.pad(forecast.errors[:, items], ((span - 1, 0), (0, 0)), constant_values=np.nan)
    weights = 1 + forecast.outlook.echo[:span, items].cumsum(axis=0)[::-1]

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


def calibrated_quantile(
    errors: Floats, column: Ints, variation: Floats, chance: Floats, span: int
) -> Floats:
    """The item's own quantile, shrunk toward its peers', and theirs toward a gamma's.

    Order j has the errors in `column[j]`, and its spread over its mean is `variation[j]`.
    """

    def shrink(sample: Floats, columns: Ints, at: Floats, prior: Floats, weight: float) -> Floats:
        evidence = np.isfinite(sample).sum(axis=0)[columns] * np.minimum(at, 1 - at) / span
        seen = np.nan_to_num(sample_quantile(sample, columns, at))
        return (evidence * seen + weight * prior) / (evidence + weight)

    shape = variation.clip(1e-3) ** -2
    score = (gammaincinv(shape, chance) - shape) / np.sqrt(shape)
    band = np.digitize(variation, BANDS)
    for number in np.unique(band):
        peers = band == number
        pool = errors[:, np.unique(column[peers])].reshape(-1, 1)
        score[..., peers] = shrink(
            pool, 0 * column[peers], chance[..., peers], score[..., peers], GAMMA_EVIDENCE
        )
    return shrink(errors, column, chance, score, PEER_EVIDENCE)
