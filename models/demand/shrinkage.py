"""How far to believe an estimate, as learnt from all the shop's items (empirical Bayes)."""

import numpy as np
from scipy.optimize import lsq_linear

from stockwright.models.arrays import Floats, divide

# Among a handful of estimates, close agreement may be luck.
FEWEST_TO_AGREE = 3


def fit_trust(
    signals: Floats, surprise: Floats, precision: Floats, prior: Floats | float, evidence: float
) -> Floats:
    """How much of each signal came true, from 0 to 1, by weighted least squares.

    A signal foretells `surprise / precision`. The `prior` trust has the weight `evidence`.
    """
    flat = signals.reshape(len(signals), -1)
    gram = (flat * precision.ravel()) @ flat.T + evidence * np.eye(len(flat))
    moment = flat @ surprise.ravel() + evidence * prior
    root = np.linalg.cholesky(gram)
    return lsq_linear(root.T, np.linalg.solve(root, moment), bounds=(0, 1), method="bvls").x


def beyond_chance(deviations: Floats, precision: Floats) -> Floats:
    """The part of each deviation that is likely to be real, given how they all scatter.

    The variance between their true values is DerSimonian and Laird's estimate.
    """
    excess = (precision * deviations**2).sum() - (precision > 0).sum()
    between = divide(max(excess, 0) + FEWEST_TO_AGREE, precision.sum())
    return deviations * between * precision / (between * precision + 1)
