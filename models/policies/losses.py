"""Loss functions: the demand that is expected beyond a level."""

import numpy as np
from scipy.special import gammainc, ndtr

from stockwright.models.arrays import Floats


def normal_loss(score: Floats) -> Floats:
    """E(Z − score)⁺ for a standard normal Z."""
    return np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) - score * ndtr(-score)


def gamma_loss(mean: Floats, variance: Floats, level: Floats) -> Floats:
    """E(D − level)⁺ for gamma demand D."""
    tail = [gamma_tail(mean, variance, level, order) for order in range(2)]
    return mean * tail[1] - level * tail[0]


def gamma_loss_moments(mean: Floats, variance: Floats, level: Floats) -> tuple[Floats, Floats]:
    """E(D − level)⁺ and the mean of its square."""
    tail = [gamma_tail(mean, variance, level, order) for order in range(3)]
    squared = (variance + mean**2) * tail[2] - 2 * level * mean * tail[1] + level**2 * tail[0]
    return mean * tail[1] - level * tail[0], squared


def gamma_tail(mean: Floats, variance: Floats, level: Floats, order: int = 0) -> Floats:
    """The share of E Dᵏ that lies above the level, for k = `order`. So 0 gives P(D > level)."""
    mean, variance = np.maximum(mean, 1e-9), np.maximum(variance, 1e-12)
    # SciPy's complement of this function is several times slower for lumpy demand.
    return 1 - gammainc(mean**2 / variance + order, np.maximum(level, 0) * mean / variance)
