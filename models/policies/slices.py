"""A distribution as slices of known chance, each with its demand in spreads above the mean."""

import numpy as np
from scipy.special import ndtr, ndtri

from stockwright.models.arrays import Floats

# The chances between which the slices lie. They are thinner in the tails.
SLICES = np.r_[0, ndtr(np.linspace(-2.5, 3.75, 26)), 1]
NORMAL_SLICES = ndtri((SLICES[1:] + SLICES[:-1]) / 2)[:, None]


def quantile_of(slices: Floats, chance: Floats) -> Floats:
    """Per item, from its `slices[slice, item]`."""
    place = np.interp(ndtri(chance), NORMAL_SLICES[:, 0], np.arange(len(slices)))
    below, items = place.astype(int).clip(max=len(slices) - 2), np.arange(len(chance))
    return slices[below, items] + (place - below) * np.diff(slices, axis=0)[below, items]


def loss_of(slices: Floats, level: Floats) -> Floats:
    """E(D − level)⁺, for `level[..., item]`."""
    return np.diff(SLICES) @ (slices - level[..., None, :]).clip(0)


def chance_above(slices: Floats, level: Floats) -> Floats:
    """P(D > level), for `level[..., item]`."""
    return np.diff(SLICES) @ (slices > level[..., None, :])
