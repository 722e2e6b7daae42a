"""The distribution of a window's demand, in spreads above its mean."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, nbdtrik

from stockwright.models.arrays import Flags, Floats, Ints, divide

# The slower an item, the more skewed its errors. So peers are windows of like spread over mean.
BANDS = np.array([0.2, 0.35, 0.6, 0.9, 1.3, 2.0, 3.0])
# The textbook distribution counts as this many independent errors seen beyond the quantile.
TEXTBOOK_EVIDENCE = 20.0
LOWEST_SCORE, STEP, STEPS = -10.0, 0.02, 2000
LARGEST_VARIATION, VARIATION_STEP = 50.0, 0.004
FEW_UNITS = 50  # above this mean, counts are as good as continuous


def gamma_score(variation: Floats, chance: Floats | float) -> Floats:
    """The inverse is slow for lumpy demand, so variations that are all but equal share one."""
    steps = np.rint(np.log(variation.clip(1e-3, LARGEST_VARIATION)) / VARIATION_STEP)
    pairs = steps + 1j * chance
    which, distinct = pd.factorize(pairs.ravel())
    shape = np.exp(-2 * VARIATION_STEP * distinct.real)
    scores = (gammaincinv(shape, distinct.imag) - shape) / np.sqrt(shape)
    return scores[which].reshape(pairs.shape)


def textbook_score(
    mean: Floats, spread: Floats, counted: Flags, chance: Floats, gamma: Floats | None = None
) -> Floats:
    """Gamma, or negative binomial for a few `counted` units that vary as much as a Poisson's.

    The latter is made continuous, so that the nearest whole number is the true quantile.
    `gamma` is the former's score, if that is known already.
    """
    score = gamma_score(spread / mean, chance) if gamma is None else gamma.copy()
    few = counted & (mean < FEW_UNITS) & (spread**2 > 0.7 * mean)
    mean, spread = mean[few], spread[few]
    success = (mean / spread**2).clip(max=0.99)
    size, chance = mean * success / (1 - success), chance[..., few]
    # Where no sale at all is likely enough, the quantile falls from a half toward zero.
    none = success**size
    units, some = chance / none.clip(1e-9) / 2, chance > none
    order = np.nonzero(some)[-1]
    units[some] = nbdtrik(chance[some], size[order], success[order]) + 0.5
    score[..., few] = (units - mean) / spread
    return score


@dataclass(frozen=True)
class Peers:
    """Past errors by band: the `share[band, step]` below each score, and how many there were."""

    share: Floats
    variation: Floats
    count: Floats

    @classmethod
    def of(cls, errors: Floats, variation: Floats, weight: Floats, overlap: float) -> "Peers":
        """An error costs in proportion to the spread that it was measured in: that is `weight`.

        Each period is in `overlap` of the windows.
        """
        known = np.isfinite(errors) & (weight > 0)
        errors, variation, weight = errors[known], variation[known], weight[known]
        band, bands = np.digitize(variation, BANDS), len(BANDS) + 1
        step = np.ceil((errors - LOWEST_SCORE) / STEP).clip(1, STEPS - 1).astype(int)
        mass = np.bincount(band * STEPS + step, weight, bands * STEPS).reshape(bands, STEPS)
        total = mass.sum(axis=1)
        return cls(
            share=divide(mass.cumsum(axis=1), total[:, None]),
            variation=divide(
                np.bincount(band, weight * variation.clip(max=LARGEST_VARIATION), bands), total
            ),
            count=np.bincount(band, minlength=bands) / overlap,
        )

    def score(self, mean: Floats, spread: Floats, counted: Flags, chance: Floats) -> Floats:
        """The peers' `chance[..., j]` quantile, shrunk toward the textbook's."""
        gamma = gamma_score(spread / mean, chance)
        textbook = textbook_score(mean, spread, counted, chance, gamma)
        return self.shrunk_to(textbook, gamma, spread / mean, chance)

    def shrunk_to(
        self, textbook: Floats, gamma: Floats, variation: Floats, chance: Floats
    ) -> Floats:
        """As `score`, given the textbook's score and the gamma's."""
        band, seen = np.digitize(variation, BANDS), gamma.copy()
        for number in np.unique(band):
            chances, which = np.unique(chance[..., band == number], return_inverse=True)
            # Within a band, the gamma says how the quantile changes with the variation.
            shift = self._quantile(number, chances) - gamma_score(self.variation[number], chances)
            seen[..., band == number] += shift[which].reshape(*chance.shape[:-1], -1)
        evidence = self.count[band] * np.minimum(chance, 1 - chance)
        trust = evidence / (evidence + TEXTBOOK_EVIDENCE)
        return trust * seen + (1 - trust) * textbook

    def _quantile(self, band: Ints, chance: Floats) -> Floats:
        return LOWEST_SCORE + STEP * np.interp(chance, self.share[band], np.arange(STEPS))
