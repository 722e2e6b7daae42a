"""Many one-dimensional searches at once.

SciPy's elementwise solvers cost more for each call than these few steps do.
"""

from collections.abc import Callable

import numpy as np

from stockwright.models.arrays import Flags, Floats, divide


def bracket(
    too_low: Callable[[Floats], Flags], low: Floats, high: Floats, halvings: int = 30
) -> tuple[Floats, Floats]:
    """By bisection: the last value that is `too_low`, and the first that is not."""
    for _ in range(halvings):
        middle = (low + high) / 2
        below = too_low(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low, high


def falls_to_zero(falling: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    low, high = bracket(lambda value: falling(value) > 0, low, high, halvings=16)
    return (low + high) / 2


def lowest_point(points: Floats, costs: Floats) -> Floats:
    """Of the parabola through the cheapest of the rising `points[k, ...]` and its neighbours."""
    best = costs.argmin(axis=0)[None]
    around = (best + np.array([-1, 0, 1]).reshape(3, *[1] * (costs.ndim - 1))).clip(
        0, len(costs) - 1
    )
    x, y = (np.take_along_axis(each, around, axis=0) for each in (points, costs))
    left, right = (x[1] - x[0]) * (y[2] - y[1]), (x[2] - x[1]) * (y[0] - y[1])
    return x[1] + divide((x[2] - x[1]) * right - (x[1] - x[0]) * left, 2 * (left + right))


def minimise(cost: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """On ever finer grids, and between the points of the last."""
    for _ in range(4):
        grid = np.linspace(low, high, 7)
        costs = cost(grid)
        best, step = grid[costs.argmin(axis=0), np.arange(len(low))], grid[1] - grid[0]
        low, high = np.maximum(best - step, low), np.minimum(best + step, high)
    return lowest_point(grid, costs)
