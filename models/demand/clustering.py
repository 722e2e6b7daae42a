"""Groups of correlated items, small enough to be solved together."""

import numpy as np
from scipy.cluster.hierarchy import linkage

from stockwright.models.arrays import Ints, divide, sum_by
from stockwright.models.demand.covariance import FactorModel

WEAKEST_CORRELATION = 0.1


def cluster_items(factors: FactorModel, largest: int, together: Ints | None = None) -> list[Ints]:
    """Average-linkage clusters of at most `largest` items, by strength of correlation.

    Items with the same label in `together` are never parted, however many they are.
    """
    labels = np.arange(len(factors.own)) if together is None else together
    labels = np.unique(labels, return_inverse=True)[1]
    sizes = np.bincount(labels)
    members = np.split(np.argsort(labels, kind="stable"), sizes.cumsum()[:-1])
    if len(members) < 2 or not factors.common.size:
        return [group for group in members if len(group)]
    loadings = divide(sum_by(factors.common.T, labels), sizes).T
    distance = 1 - np.abs(loadings @ loadings.T)[np.triu_indices(len(members), 1)]
    # Each node of the tree keeps one group that may still grow; the other is finished.
    finished, growing = [], dict(enumerate(members))
    for node, (left, right, apart, _) in enumerate(linkage(distance, "average"), len(members)):
        small, large = sorted((growing.pop(int(left)), growing.pop(int(right))), key=len)
        if len(small) + len(large) <= largest and apart <= 1 - WEAKEST_CORRELATION:
            growing[node] = np.union1d(small, large)
        else:
            growing[node] = small
            finished.append(large)
    return sorted([*finished, *growing.values()], key=min)
