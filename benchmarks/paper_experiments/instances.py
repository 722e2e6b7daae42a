"""Generated problems. The paper's costs are used wherever it gives them."""

import numpy as np

from stockwright.models.robust import Network, Problem

PURCHASE, PRICE = 20, 120
NINE_LINKS = [(0, 0), (1, 0), (1, 1), (2, 1), (2, 2), (2, 3), (3, 2), (4, 3), (4, 0)]


def random_station(periods: int, seed: int, holding: float = 20, penalty: float = 20) -> Problem:
    """AR(1) means, coefficients of variation from 0.3 to 0.5, and subperiods of five.

    The paper does not give its AR(1) process. This one has mean 20, autocorrelation 0.5 and
    shocks of standard deviation 3.
    """
    random = np.random.default_rng([periods, seed])
    mean, swing = np.empty((periods, 1)), 0.0
    for t in range(periods):
        swing = 0.5 * swing + random.normal(0, 3)
        mean[t] = max(20 + swing, 1)
    spread = mean * random.uniform(0.3, 0.5, mean.shape)
    network = Network.stations(PURCHASE, holding, penalty, PRICE)
    return Problem(network, mean, spread[..., None], subperiods=[5] * (periods // 5))


def correlated_products(count: int, seed: int, penalty: float = 200) -> Problem:
    """A week of separately stocked products, with a dense root of their covariance."""
    network = Network.stations([PURCHASE] * count, 20, penalty, PRICE)
    return Problem(network, *_correlated_week(count, seed))


def nine_installations(seed: int) -> Problem:
    """A week on the paper's Figure 1, with the costs of the reference problems."""
    network = Network(
        purchase_cost=[20, 22, 24, 19, 21],
        holding_cost=[4, 5, 6, 4, 5],
        penalty_cost=[100, 150, 120, 200],
        links=NINE_LINKS,
        revenue=[120, 112, 120, 110, 120, 111, 116, 120, 109],
    )
    return Problem(network, *_correlated_week(4, seed))


def two_products(correlation: float, penalty: float, as_printed: bool) -> Problem:
    """The correlation study: 15 periods, and the paper's matrix A times a deviation of 6."""
    root = np.array([[correlation, np.sqrt(1 - correlation**2)], [0, 1]])
    # The paper's A gives the correlation √(1 − ρ²). With its first row swapped, it gives ρ.
    if not as_printed:
        root[0] = root[0, ::-1].copy()
    network = Network.stations([PURCHASE] * 2, 20, penalty, PRICE)
    return Problem(network, np.full((15, 2), 20), [6 * root] * 15, subperiods=[5] * 3)


def _correlated_week(sinks: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng([sinks, seed])
    common = np.c_[random.uniform(0.4, 0.8, sinks), random.uniform(-0.4, 0.4, sinks)]
    correlation = common @ common.T
    np.fill_diagonal(correlation, 1)
    variances, axes = np.linalg.eigh(correlation)
    root = axes * np.sqrt(variances) @ axes.T
    return random.uniform(18, 25, (7, sinks)), np.array([4 * root] * 7)
