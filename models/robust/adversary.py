"""Finds the demand paths that hurt a given rule most.

By LP duality, a path's value is the least over prices α ≥ 0 on supply and γ ≥ 0 on demand of

    margin·d + (α − holding)·S + (γ − penalty)·D.

For fixed prices this is linear in d, so the worst path is found by sorting. A station has two
prices a period, according to whether it ends short or not.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pyomo.core as pyo

from stockwright.models.robust.clock import Clock
from stockwright.models.robust.stage import Stage, Supply, suffix_sums
from stockwright.models.solver.expressions import dot
from stockwright.models.solver.program import Program

MOST_PATTERN_BITS = 22
_CHUNK = 4096
_KEPT = 32
_SEARCH_STEPS = 3


@dataclass(frozen=True, eq=False)
class Paths:
    """Demand paths [path, period, sink], worst first, and the values found for them."""

    demand: np.ndarray
    values: np.ndarray

    @classmethod
    def ranked(cls, demand: np.ndarray, values: np.ndarray) -> Self:
        """The worst few different paths."""
        kept: dict[bytes, int] = {}
        for index in np.argsort(values, kind="stable")[: 4 * _KEPT].tolist():
            kept.setdefault(demand[index].round(9).tobytes(), index)
        order = list(kept.values())[:_KEPT]
        return cls(demand[order], values[order])

    def below(self, value: float, most: int) -> np.ndarray:
        return self.demand[self.values < value][:most]


def pattern_bits(stage: Stage) -> float:
    """log₂ of the number of shortage patterns, or infinity if trying them proves nothing."""
    exact = stage.network.is_separable and stage.demand.sorts_exactly
    return stage.demand.mean.size if exact else np.inf


def try_every_pattern(stage: Stage, supply: Supply, clock: Clock | None = None) -> Paths:
    """The exact worst case of separate stations, over all 2^(nT) patterns of shortage."""
    shape, bits = stage.rates.gain.shape, stage.rates.gain.size
    found = []
    for start in range(0, 2**bits, _CHUNK):
        if clock:
            clock.left()
        codes = np.arange(start, min(start + _CHUNK, 2**bits))
        short = (codes[:, None] >> np.arange(bits) & 1).reshape(-1, *shape)
        prices = _station_prices(stage, short)
        demand = _worst_for(stage, supply, prices)
        found.append(Paths.ranked(demand, _values(stage, supply, prices, demand)))
    if len(found) == 1:
        return found[0]
    demand = np.concatenate([each.demand for each in found])
    return Paths.ranked(demand, np.concatenate([each.values for each in found]))


class LocalSearch:
    """Bad paths, with no proof that they are the worst: prices and paths improve in turn."""

    def __init__(self, stage: Stage, clock: Clock, starts: int) -> None:
        self._stage, self._clock, self._starts = stage, clock, starts
        self._random = np.random.default_rng(0)
        self._last = opening_paths(stage)

    def __call__(self, supply: Supply) -> Paths:
        stage = self._stage
        kept = self._last[: self._starts // 3 + 1]
        shape = (self._starts - len(kept), *stage.demand.mean.shape)
        # One shock for all sinks in a period, and one for each, weighted by what is at stake.
        shocks = self._random.normal(size=shape) + self._random.normal(size=(*shape[:2], 1))
        stakes = stage.rates.gain[:, stage.network.basic_link].mean(axis=0)
        demand = np.concatenate([kept, stage.demand.furthest(shocks * stakes)])
        for _ in range(_SEARCH_STEPS):
            prices = self._prices(supply, demand)
            demand = _worst_for(stage, supply, prices)
        paths = Paths.ranked(demand, _values(stage, supply, prices, demand))
        self._last = paths.demand
        return paths

    def _prices(self, supply: Supply, demand: np.ndarray) -> np.ndarray:
        stage, network = self._stage, self._stage.network
        supplied, owed = supply.at(demand - stage.demand.mean), stage.owed(demand)
        if network.is_separable:
            short = supplied[..., network.link_source] < owed[..., network.link_sink]
            return _station_prices(stage, short)
        # A rule that is only valid on known paths may supply less than nothing elsewhere.
        amounts = np.concatenate([supplied, owed], axis=2).clip(0)
        model, program = self._pricing
        model.worth.set_value(dot(amounts.ravel().tolist(), model.price.values()))
        program.solve(self._clock.left())
        return np.array([each.value or 0.0 for each in model.price.values()]).reshape(amounts.shape)

    @cached_property
    def _pricing(self) -> tuple[pyo.ConcreteModel, Program]:
        """min α·S + γ·D, where Σ_{τ≥t} (α_τ,v + γ_τ,k − gain_τ,ℓ) ≥ 0: once for each start."""
        stage, network = self._stage, self._stage.network
        nodes = len(network.sources) + len(network.sinks)
        model = pyo.ConcreteModel()
        model.price = pyo.Var(
            range(self._starts), range(stage.periods), range(nodes), bounds=(0, None)
        )
        model.covers_gain = pyo.ConstraintList()
        model.worth = pyo.Objective(expr=0)
        to_come = suffix_sums(stage.rates.gain)
        ends = np.c_[network.link_source, len(network.sources) + network.link_sink].tolist()
        for start, t, link in np.ndindex(self._starts, *to_come.shape):
            later = range(t, stage.periods)
            prices = [model.price[start, then, node] for then in later for node in ends[link]]
            model.covers_gain.add((float(to_come[t, link]), dot([1.0] * len(prices), prices), None))
        return model, Program(model, self._clock.solver)


def opening_paths(stage: Stage) -> np.ndarray:
    """The lowest and the highest demand, by value: where every search begins."""
    worth = np.abs(stage.rates.margin) + stage.rates.gain[:, stage.network.basic_link]
    return stage.demand.furthest(np.stack([-worth, worth]))


def station_leftover(stage: Stage, supply: Supply) -> np.ndarray:
    """θ = max (S_T − D_T)⁺ for each of some separate stations."""
    basic, mean = stage.network.basic_source, stage.demand.mean
    direction = supply.weights[-1].swapaxes(0, 1) - basic[:, None, :]
    at_mean = supply.nominal[-1] - basic @ stage.owed(mean)[-1]
    return np.maximum(at_mean + stage.demand.ceiling(direction) - (direction * mean).sum((1, 2)), 0)


def _station_prices(stage: Stage, short: np.ndarray) -> np.ndarray:
    """(α, γ) [path, period, node]: the link's gain falls on whichever end is scarce."""
    network, gain = stage.network, stage.rates.gain
    sources = len(network.sources)
    prices = np.empty((*short.shape[:2], 2 * sources))
    prices[..., network.link_source] = gain * short
    prices[..., sources + network.link_sink] = gain * (1 - short)
    return prices


def _net_prices(stage: Stage, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sources = len(stage.network.sources)
    return prices[..., :sources] - stage.rates.holding, prices[..., sources:] - stage.rates.penalty


def _worst_for(stage: Stage, supply: Supply, prices: np.ndarray) -> np.ndarray:
    on_supply, on_demand = _net_prices(stage, prices)
    slope = stage.rates.margin + supply.slope(on_supply) + suffix_sums(on_demand)
    return stage.demand.furthest(-slope)


def _values(stage: Stage, supply: Supply, prices: np.ndarray, demand: np.ndarray) -> np.ndarray:
    on_supply, on_demand = _net_prices(stage, prices)
    from_supply = on_supply * supply.at(demand - stage.demand.mean)
    from_demand = stage.rates.margin * demand + on_demand * stage.owed(demand)
    return from_supply.sum((1, 2)) + from_demand.sum((1, 2))
