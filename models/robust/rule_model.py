"""The order rule as Pyomo variables, and the tie-break that every method shares."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy.special import ndtr, ndtri

from stockwright.models.robust.clock import Clock
from stockwright.models.robust.counterpart import Counterpart, Response, mix
from stockwright.models.robust.stage import Stage, Supply
from stockwright.models.solver.expressions import dot

_KNOTS = np.array([-4, -2, -1, -0.4, 0, 0.4, 1, 2, 4])  # deviations from the best level
_LEAN_PRIORITY = 30


class RuleModel:
    """S_t = nominal_t + Σ_{τ<t} weights_{t,τ}·(d_τ − μ_τ): the affine policy, cumulated.

    With `short_memory` an order reacts only to the last period, and only to the source's own
    sinks. So a cumulative weight keeps its first value.
    """

    def __init__(
        self, model: pyo.ConcreteModel, stage: Stage, clock: Clock, short_memory: bool = False
    ) -> None:
        self._model, self._stage, self._short_memory = model, stage, short_memory
        self.counterpart = Counterpart(model, stage.demand, clock)
        self.periods, self.sources = range(stage.periods), range(len(stage.network.sources))
        model.nominal_supply = pyo.VarList()
        model.supply_weights = pyo.VarList()
        self.nominal = [[model.nominal_supply.add() for _ in self.sources] for _ in self.periods]
        for first, stock in zip(self.nominal[0], stage.opening_stock.tolist(), strict=True):
            first.setlb(stock)
        self._responses = {
            (t, past, v): self._new_response(past, v)
            for t in self.periods
            for past in range(max(t - 1, 0) if short_memory else 0, t)
            for v in self.sources
        }

    def response(self, period: int, past: int, source: int) -> Response:
        """How the source's supply up to `period` moves with the demand of `past`."""
        if past >= period:
            return Response(past)
        return self._responses[past + 1 if self._short_memory else period, past, source]

    def lowest(self, responses: list[Response]) -> Any:
        """A lower bound on the sum of some responses over the set."""
        bound = self.counterpart.lowest_apart if self._short_memory else self.counterpart.lowest
        return bound(responses)

    def require_orders_not_negative(self) -> None:
        """s_t = S_t − S_{t−1} ≥ 0 for every demand in the set."""
        rows = self._model.orders_not_negative = pyo.ConstraintList()
        for t in self.periods[1:]:
            for v in self.sources:
                moves = [
                    change(self.response(t, past, v), self.response(t - 1, past, v))
                    for past in range(t)
                ]
                rows.add(self.nominal[t][v] - self.nominal[t - 1][v] + self.lowest(moves) >= 0)

    def basic_leftover(self) -> list[Any]:
        """θ ≥ S_T − R_S R_B D_T on the whole set: the leftover if only basic links are used."""
        stage, last = self._stage, self.periods[-1]
        owed = stage.network.basic_source @ stage.owed(stage.demand.mean)[-1]
        leftover = self._model.basic_leftover = pyo.VarList(bounds=(0, None))
        rows = self._model.covers_basic_leftover = pyo.ConstraintList()
        for v in self.sources:
            sinks = np.flatnonzero(stage.network.basic_source[v]).tolist()
            served = {("demand", k): 1.0 for k in sinks}
            moves = [
                change(Response(past, served), self.response(last, past, v))  # type: ignore[arg-type]
                for past in self.periods
            ]
            rows.add(leftover.add() + float(owed[v]) + self.lowest(moves) >= self.nominal[last][v])
        return list(leftover.values())

    def tie_break(self, leftover: list[Any]) -> Any:
        """The cost that decides among rules with one worst case. A lean stage puts θ first."""
        cost = self._expected_level_cost() + self._expected_drift_cost()
        if self._stage.lean:
            priority = _LEAN_PRIORITY * float(np.abs(self._stage.rates.gain).max())
            cost += dot([priority] * len(leftover), leftover)
        return cost

    def supply(self) -> Supply:
        """The rule in the last solution. Demand that cannot vary in the set is replaced."""
        network = self._stage.network
        weights = np.tri(len(self.periods), k=-1)[..., None, None] * network.basic_source
        for (t, past, v), response in self._responses.items():
            until = None if self._short_memory else t + 1
            for (_, k), variable in response.terms.items():
                if variable.value is not None:
                    weights[t:until, past, v, k] = variable.value
        return Supply(np.array([[each.value for each in row] for row in self.nominal]), weights)

    def _new_response(self, past: int, source: int) -> Response:
        network, varies = self._stage.network, self._stage.demand.reach[past] > 0
        linked = network.link_sink[network.link_source == source]
        sinks = linked.tolist() if self._short_memory else range(len(network.sinks))
        add = self._model.supply_weights.add
        return Response(past, {("demand", k): add() for k in sinks if varies[k]})

    def _basic_rates(self) -> tuple[np.ndarray, np.ndarray]:
        rates = self._stage.rates
        return rates.holding, rates.source_penalty(self._stage.network)

    def _expected_level_cost(self) -> Any:
        """E[h·(y − d)⁺ + b·(d − y)⁺] for normal d, piecewise linear in the planned level y."""
        stage, basic = self._stage, self._stage.network.basic_source
        holding, penalty = (rate[..., None] for rate in self._basic_rates())
        spread = np.linalg.norm(basic @ stage.demand.loadings, axis=2)[..., None]
        ratio = np.divide(penalty, holding + penalty, out=0 * penalty, where=penalty > 0)
        knots = ndtri(ratio.clip(1e-4, 1 - 1e-4)) + _KNOTS
        shortfall = _density(knots) - knots * ndtr(-knots)
        slopes = holding + (holding + penalty) * np.diff(shortfall) / np.diff(_KNOTS)
        rates = np.concatenate([penalty, slopes, holding], axis=2)
        start = stage.owed(stage.demand.mean) @ basic.T + (spread * knots)[..., 0]
        widths = (spread * np.diff(_KNOTS)).tolist()
        pieces = self._model.level_pieces = pyo.VarList(bounds=(0, None))
        rows = self._model.level_in_pieces = pyo.ConstraintList()
        for t, v in np.ndindex(start.shape):
            below, *within, above = (pieces.add() for _ in range(rates.shape[2]))
            for piece, width in zip(within, widths[t][v], strict=True):
                piece.setub(width)
            signs = [1, 1, *[-1] * len(within), -1]
            rows.add((dot(signs, [self.nominal[t][v], below, *within, above]), float(start[t, v])))
        return dot(rates.ravel().tolist(), pieces.values())

    def _expected_drift_cost(self) -> Any:
        """(h + b)·φ·σ·|weight − R_S R_B|: to first order, what unreplaced demand can add to it.

        The density φ is at its peak unless the opening stock alone lies above the demand so far.
        """
        stage, basic = self._stage, self._stage.network.basic_source
        surplus = (stage.opening_stock - stage.owed(stage.demand.mean) @ basic.T).clip(0)
        variance = ((basic @ stage.demand.loadings) ** 2).sum(axis=2).cumsum(axis=0)
        holding, penalty = self._basic_rates()
        rate = (holding + penalty) * _density(surplus / np.sqrt(variance + 1e-12))
        spread = np.linalg.norm(stage.demand.loadings, axis=2)
        excess = self._model.weight_excess = pyo.VarList(bounds=(0, None))
        rows = self._model.covers_weight_excess = pyo.ConstraintList()
        costs, variables = [], []
        for (t, past, v), response in self._responses.items():
            lasting = rate[t:, v].sum() if self._short_memory else rate[t, v]
            for (_, k), weight in response.terms.items():
                over, cost = excess.add(), float(lasting * spread[past, k])
                rows.add((None, weight - over, float(basic[v, k])))
                costs += [2 * cost, -cost]  # |x| = 2·max(x, 0) − x
                variables += [over, weight]
        return dot(costs, variables)


def _density(z: np.ndarray) -> np.ndarray:
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def change(new: Response, old: Response) -> Response:
    """new − old."""
    return Response(new.period) if new is old else mix(new.period, [(1, new), (-1, old)])
