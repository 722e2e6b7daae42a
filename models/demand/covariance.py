"""Correlation between items, as common factors plus each item's own variance."""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Floats

MOST_FACTORS = 8
LEAST_OWN_VARIANCE = 0.05


@dataclass(frozen=True)
class FactorModel:
    """Correlation = common · commonᵀ + diag(own²), which is positive definite for any history."""

    common: Floats
    own: Floats

    def correlation(self) -> Floats:
        return self.common @ self.common.T + np.diag(self.own**2)

    def loadings(self) -> Floats:
        """A[item, factor] with A · Aᵀ = correlation: the common factors, then one per item."""
        return np.hstack([self.common, np.diag(self.own)])


def fit_factors(errors: Floats, most: int = MOST_FACTORS) -> FactorModel:
    """Principal components of `errors[period, item]` (NaN: unknown) that stand out from noise.

    Noise alone gives eigenvalues up to (1 + √(items / periods))², the Marchenko-Pastur edge.
    """
    from statsmodels.multivariate.pca import PCA

    known = ~np.isnan(errors)
    centred = np.where(known, errors - np.nansum(errors, axis=0) / known.sum(axis=0).clip(1), 0.0)
    length = np.linalg.norm(centred, axis=0)
    varies = (length > 1e-9) & (known.sum(axis=0) > 2)
    periods, items = int(known.any(axis=1).sum()), int(varies.sum())
    common = np.zeros((errors.shape[1], 0))
    if (count := min(most, items - 1, periods - 2)) > 0:
        scores = centred[:, varies] / length[varies]
        # With more items than periods the transposed problem is the small one.
        wide = items > len(scores)
        options = {"standardize": False, "demean": False, "normalize": False, "method": "eig"}
        pca = PCA(scores.T if wide else scores, ncomp=count, **options)
        variance = np.asarray(pca.eigenvals)
        strong = variance > (1 + np.sqrt(items / periods)) ** 2
        scaled = (
            pca.factors[:, strong] if wide else pca.loadings[:, strong] * np.sqrt(variance[strong])
        )
        # Each component also holds its share of the items' own variance.
        rest = (items - variance[strong].sum()) / (items - strong.sum())
        common = np.zeros((errors.shape[1], int(strong.sum())))
        common[varies] = scaled * np.sqrt((1 - rest / variance[strong]).clip(0))
    shared = (common**2).sum(axis=1)
    capped = shared.clip(max=1 - LEAST_OWN_VARIANCE)
    common = common * np.sqrt(capped / shared.clip(1e-12))[:, None]
    return FactorModel(common, np.sqrt(1 - capped))
