"""The gamma distribution's loss functions."""

from scipy.special import gammaincc

from stockwright.models.arrays import Floats


def gamma_excess(mean: Floats, variance: Floats, level: Floats) -> tuple[Floats, Floats]:
    """E(D − level)⁺ and the mean of its square, for gamma demand D."""
    shape, scaled = mean**2 / variance, level * mean / variance
    tail = [gammaincc(shape + order, scaled) for order in range(3)]
    squared = (variance + mean**2) * tail[2] - 2 * level * mean * tail[1] + level**2 * tail[0]
    return mean * tail[1] - level * tail[0], squared
