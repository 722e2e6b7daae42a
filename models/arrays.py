"""Array types. Time runs along the first axis and items along the last."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Ints = NDArray[np.int_]
Flags = NDArray[np.bool_]

FEW_CELLS = 50_000  # for fewer, a sparse matrix takes longer to build than to use


def divide(top: ArrayLike, bottom: ArrayLike, otherwise: ArrayLike = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` wherever `bottom` is not positive."""
    bottom = np.asarray(bottom)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bottom > 0, np.divide(top, bottom), otherwise)


def sum_by(values: Floats | Flags, labels: Ints, size: int | None = None) -> Floats:
    """Sums over the last axis within each label: `out[..., k]` adds the items labelled k."""
    shape = (int(labels.max(initial=-1)) + 1 if size is None else size, len(labels))
    if np.ndim(values) == 1:
        return np.bincount(labels, values, shape[0]).astype(float)
    if not len(labels):
        return np.zeros((len(values), shape[0]))
    if np.array_equal(labels, np.arange(shape[0])):
        return np.array(values, dtype=float)
    if np.ndim(values) == 2 and np.size(values) < FEW_CELLS:
        cells = (labels + shape[0] * np.arange(len(values))[:, None]).ravel()
        sums = np.bincount(cells, np.ravel(values), len(values) * shape[0])
        return sums.reshape(len(values), shape[0]).astype(float)
    members = csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))), shape=shape)
    return (members @ np.asarray(values, dtype=float).T).T


def total_within(
    values: Floats, periods: Ints, items: Ints | None = None, later: Floats | float = 0.0
) -> Floats:
    """The sum of the first `periods[..., j]` rows of `values[period, item]`, in column `items[j]`.

    Each period past the last row adds `later`.
    """
    rows = values[: periods.max(initial=0)]
    totals = np.zeros((len(rows) + 1, values.shape[1]))
    np.cumsum(rows, axis=0, out=totals[1:])
    known = periods.clip(max=len(totals) - 1)
    columns = np.arange(values.shape[1]) if items is None else items
    return totals[known, columns] + (periods - known) * later


def lengthened(values: Floats, periods: int) -> Floats:
    """A copy of `values[period, item]`, with zeros added to make at least `periods` rows."""
    return np.vstack([values, np.zeros((max(periods - len(values), 0), values.shape[1]))])


def grouped(members: Ints, labels: Ints) -> list[tuple[int, list[int]]]:
    """Each label among `labels[members]`, with its members."""
    groups: dict[int, list[int]] = {}
    for member, label in zip(members.tolist(), labels[members].tolist(), strict=True):
        groups.setdefault(label, []).append(member)
    return list(groups.items())
