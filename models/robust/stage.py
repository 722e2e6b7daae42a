"""One subproblem: a run of periods ruled by a single affine policy.

Everything is cumulative, as in the paper's affine formulation. S is the stock supplied so far,
D the demand so far and X the flow so far, the first two with their opening amounts. Then

    value = Σ_t  margin_t·d_t − holding_t·S_t − penalty_t·D_t + gain_t·X_t,

which is the profit less the worth of the opening stock and backlog. The paper's objectives
differ only in these four arrays.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from stockwright.models.robust.demand_set import DemandSet
from stockwright.models.robust.problem import Network, Problem

Objective = Literal["profit", "regret"]


@dataclass(frozen=True, eq=False)
class Rates:
    """Money per unit, by period: of demand, of stock, of backlog, and of cumulative flow."""

    margin: np.ndarray
    holding: np.ndarray
    penalty: np.ndarray
    gain: np.ndarray

    def source_penalty(self, network: Network) -> np.ndarray:
        """[period, source]: the mean penalty of the source's basic sinks."""
        basic = network.basic_source
        return self.penalty.clip(0) @ basic.T / basic.sum(axis=1).clip(1)


def modified_rates(network: Network, periods: int, carry_over: bool, discount: float = 1) -> Rates:
    """The objectives P^PA_j, for j < N with `carry_over` and j = N without, and P^PA_∞.

    Each unit of demand is credited with its best margin at once. What remains is the cost of
    stock, of backlog and of using a link other than the basic one.
    """
    weight = discount ** np.arange(1, periods + 2, dtype=float)[:, None]
    if not carry_over:
        weight[-1] = 0
    now, decay = weight[:-1], weight[:-1] - weight[1:]
    holding = now * network.holding_cost + decay * network.purchase_cost
    penalty = now * network.penalty_cost + decay * network.margin
    detour = network.margin[network.link_sink] - network.link_margin
    charged = np.vstack([decay[:-1], now[-1:]])
    gain = holding[:, network.link_source] + penalty[:, network.link_sink] - charged * detour
    return Rates(now * network.margin, holding, penalty, gain)


@dataclass(frozen=True, eq=False)
class Supply:
    """An affine rule in cumulative form: S_t = nominal[t] + Σ_τ weights[t, τ]·(d_τ − mean_τ)."""

    nominal: np.ndarray
    weights: np.ndarray

    def at(self, deviations: np.ndarray) -> np.ndarray:
        """S [path, period, source] for deviations from the mean [path, period, sink]."""
        return self.nominal + np.tensordot(deviations, self.weights, axes=([1, 2], [1, 3]))

    def slope(self, prices: np.ndarray) -> np.ndarray:
        """The gradient of prices·S in demand, for prices [path, period, source]."""
        return np.tensordot(prices, self.weights, axes=([1, 2], [0, 2]))


@dataclass(frozen=True, eq=False)
class Stage:
    """A subproblem.

    `hands_over` asks for the maximum leftover θ, and `lean` prefers a small θ among equal rules.
    `repeats` requires θ ≤ w_1, so that the rule can follow itself.
    """

    network: Network
    demand: DemandSet
    rates: Rates
    opening_stock: np.ndarray
    opening_backlog: np.ndarray
    hands_over: bool = False
    lean: bool = False
    repeats: bool = False

    @classmethod
    def of(cls, problem: Problem, subperiods: range, objective: Objective) -> Self:
        """The subproblem of some neighbouring subperiods. All but the first open empty."""
        lengths = problem.subperiods[subperiods.start : subperiods.stop]
        start = sum(problem.subperiods[: subperiods.start])
        within = slice(start, start + sum(lengths))
        hands_over = subperiods.stop < len(problem.subperiods)
        rates = modified_rates(problem.network, sum(lengths), hands_over or problem.carry_over)
        return cls(
            problem.network,
            DemandSet(problem.mean[within], problem.loadings[within], problem.budgets, lengths),
            without_margin(rates) if objective == "regret" else rates,
            problem.opening_stock * (start == 0),
            problem.opening_backlog * (start == 0),
            hands_over,
        )

    @property
    def periods(self) -> int:
        return len(self.demand.mean)

    @cached_property
    def size(self) -> float:
        """The money at stake, against which tolerances are set."""
        peak = self.demand.mean + self.demand.reach
        stakes = np.abs(self.rates.margin) * peak + np.abs(self.rates.penalty) * self.demand.reach
        held = self.rates.holding * (peak @ self.network.basic_source.T + self.opening_stock)
        return float(stakes.sum() + held.sum()) or 1.0

    def owed(self, demand: np.ndarray) -> np.ndarray:
        """D: the demand so far, with the opening backlog."""
        return self.opening_backlog + demand.cumsum(axis=-2)

    def level(self, supply: Supply) -> np.ndarray:
        """w_1: the stock net of backlog that the first order brings each source up to."""
        return supply.nominal[0] - self.network.basic_source @ self.opening_backlog

    def in_units(self, quantity: float, money: float) -> Self:
        """The same stage, counted in lots of `quantity` and rates of `money`."""
        demand = self.demand
        return replace(
            self,
            demand=replace(
                demand, mean=demand.mean / quantity, loadings=demand.loadings / quantity
            ),
            rates=Rates(*(rate / money for rate in vars(self.rates).values())),
            opening_stock=self.opening_stock / quantity,
            opening_backlog=self.opening_backlog / quantity,
        )


def without_margin(rates: Rates) -> Rates:
    """Minus the regret: perfect foresight would earn margin·d, so that term drops out."""
    return replace(rates, margin=np.zeros_like(rates.margin))


@dataclass(frozen=True, eq=False)
class Certified:
    """A rule, the value that it guarantees on the whole set, and its maximum leftover θ."""

    supply: Supply
    value: float
    method: str
    leftover: np.ndarray | None


def suffix_sums(values: np.ndarray) -> np.ndarray:
    """Σ_{τ ≥ t} along the period axis, which is the last but one."""
    return np.flip(np.flip(values, axis=-2).cumsum(axis=-2), axis=-2)
