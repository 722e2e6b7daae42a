"""What is lost by fixing the affine weights of linked stocks' later orders.

    python benchmarks/affine_weights.py

A ring of four stores faces generated weeks. The paper's rule is free to weigh any earlier day's
sales at any store, and a linear program fits it to a sample of weeks. The model's rule fixes the
weights: each order replaces what has left its own stock. Both are costed on other weeks.
"""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

STORES, DAYS, MEAN, SPREAD = 4, 7, 40.0, 8.0
HOLDING, PENALTY = 0.1, 5.0
FITTED, TESTED = 300, 20_000
LINKS = [(a, (a + step) % STORES) for step in (1, -1) for a in range(STORES)]


def weeks(count: int, correlation: float, seed: int) -> np.ndarray:
    """Demand above its mean: `[week, day, store]`."""
    shocks = np.random.default_rng(seed).standard_normal((count, DAYS, STORES + 1))
    return SPREAD * (
        np.sqrt(1 - correlation) * shocks[..., 1:] + np.sqrt(correlation) * shocks[..., :1]
    )


def features(surprise: np.ndarray) -> np.ndarray:
    """`[week, day, store, weight]`: an intercept for each day, and each earlier surprise by its age
    and its distance round the ring. The stores are alike, so nothing else can matter."""
    ages = [np.pad(surprise, ((0, 0), (age, 0), (0, 0)))[:, :DAYS] for age in range(1, DAYS)]
    seen = [np.roll(past, far, 2) + np.roll(past, -far, 2) for past, far in product(ages, range(3))]
    days = [np.broadcast_to(day[:, None], surprise.shape) for day in np.eye(DAYS)]
    return np.stack([*days, *seen], axis=-1)


def fit_free_weights(surprise: np.ndarray, link_cost: float) -> np.ndarray:
    """Minimises the mean cost, with a day's moves, stock and backlog as variables."""
    terms = features(surprise).reshape(surprise.size, -1)
    source, sink = np.transpose(LINKS)
    moves = sparse.kron(
        sparse.eye(len(surprise) * DAYS), (np.eye(STORES)[sink] - np.eye(STORES)[source]).T
    )
    change = sparse.kron(
        sparse.eye(len(surprise)), np.kron(np.eye(DAYS) - np.eye(DAYS, k=-1), np.eye(STORES))
    )
    rates = [
        [0] * terms.shape[1],
        [link_cost] * moves.shape[1],
        [HOLDING] * surprise.size,
        [PENALTY] * surprise.size,
    ]
    return linprog(
        np.concatenate(rates),
        A_eq=sparse.hstack([terms, moves, -change, change]),
        b_eq=surprise.ravel(),
        bounds=[(None, None)] * terms.shape[1] + [(0, None)] * (moves.shape[1] + 2 * surprise.size),
        method="highs-ipm",
    ).x[: terms.shape[1]]


def cost(surprise: np.ndarray, link_cost: float, order) -> float:
    """`order(day, net stock)` is above the mean demand. No order is below zero."""
    net, total = np.zeros((len(surprise), STORES)), 0.0
    for day in range(DAYS):
        net = net + np.maximum(order(day, net), -MEAN) - surprise[:, day]
        for source, sink in LINKS:
            moved = np.minimum(net[:, source], -net[:, sink]).clip(0)
            net[:, source] -= moved
            net[:, sink] += moved
            total += link_cost * moved.sum()
        total += np.maximum(HOLDING * net, -PENALTY * net).sum()
    return total / len(surprise)


def compare(correlation: float, link_cost: float) -> float:
    sample, others = weeks(FITTED, correlation, 0), weeks(TESTED, correlation, 1)
    orders = features(others) @ fit_free_weights(sample, link_cost)
    levels = SPREAD * np.arange(0.5, 2.5, 0.05)
    level = min(levels, key=lambda y: cost(sample, link_cost, lambda _, net: y - net))
    fixed = cost(others, link_cost, lambda _, net: level - net)
    return fixed / cost(others, link_cost, lambda day, _: orders[:, day])


if __name__ == "__main__":
    for correlation, link_cost in product((0, 0.5), (0.2, 2)):
        ratio = compare(correlation, link_cost)
        print(
            f"correlation {correlation}, link cost {link_cost}: fixed over free {ratio:.3f}",
            flush=True,
        )
