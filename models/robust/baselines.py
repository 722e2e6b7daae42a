"""Base-stock rules. Each source covers the pooled demand of its basic sinks."""

import numpy as np
from scipy.special import ndtri

from stockwright.models.robust.problem import Problem
from stockwright.models.robust.rules import BaseStockRule
from stockwright.models.robust.simulation import sample_demand
from stockwright.models.robust.stage import modified_rates

_SAMPLES = 2000
_GRID = 400
_RAREST = 1e-6


def myopic(problem: Problem) -> BaseStockRule:
    """Each period's newsvendor level for normal demand."""
    basic = problem.network.basic_source
    holding, penalty = _source_rates(problem)
    ratio = np.divide(penalty, holding + penalty, out=0 * penalty, where=penalty > 0)
    spread = np.linalg.norm(basic @ problem.loadings, axis=2)
    levels = problem.mean @ basic.T + spread * ndtri(ratio.clip(_RAREST, 1 - _RAREST))
    return BaseStockRule(levels.clip(0), basic)


def sample_average(problem: Problem) -> BaseStockRule:
    """The levels of least cost over the whole horizon on sampled demand."""
    basic = problem.network.basic_source
    random = np.random.default_rng(_SAMPLES)  # a stream of its own, apart from any user's seed
    demand = sample_demand(problem, _SAMPLES, random) @ basic.T
    holding, penalty = _source_rates(problem)
    levels = [_best_levels(demand[..., v], holding[:, v], penalty[:, v]) for v in range(len(basic))]
    return BaseStockRule(np.transpose(levels), basic)


def days_of_cover(problem: Problem, days: float) -> BaseStockRule:
    """The mean demand of the next `days` periods. None is counted past a final write-off."""
    mean = problem.mean @ problem.network.basic_source.T
    ahead = np.arange(problem.periods) - np.arange(problem.periods)[:, None]
    levels = (np.clip(days - ahead, 0, 1) * (ahead >= 0)) @ mean
    if problem.carry_over:
        levels += np.outer((days - 1 - ahead[:, -1]).clip(0), mean.mean(axis=0))
    return BaseStockRule(levels, problem.network.basic_source)


def _source_rates(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The cost of a unit over and of a unit short [period, source], with any final write-off."""
    rates = modified_rates(problem.network, problem.periods, problem.carry_over)
    return rates.holding, rates.source_penalty(problem.network)


def _best_levels(demand: np.ndarray, holding: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """Backward induction on samples [path, period]: stock left over may exceed the next level."""
    levels = np.zeros(demand.shape[1])
    grid = np.linspace(0, demand.max(), _GRID)
    later = np.zeros(_GRID)
    for t in reversed(range(len(levels))):
        left = grid[:, None] - np.sort(demand[:, t])  # sorted points interpolate much faster
        cost = np.maximum(holding[t] * left, -penalty[t] * left) + np.interp(left, grid, later)
        mean_cost = cost.mean(axis=1)
        best = mean_cost.argmin()
        levels[t], later = grid[best], mean_cost[np.maximum(np.arange(_GRID), best)]
    return levels
