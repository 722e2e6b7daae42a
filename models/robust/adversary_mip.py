"""The exact worst case of a rule on any network, as a mixed-integer program.

The adversary chooses demand and the fulfilment too, but must choose the planner's best: the
fulfilment's optimality conditions are imposed with one binary for each complementary pair.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from stockwright.models.robust.adversary import Paths
from stockwright.models.robust.clock import Clock
from stockwright.models.robust.stage import Stage, Supply, suffix_sums
from stockwright.models.solver.expressions import dot
from stockwright.models.solver.program import Program


def binaries(stage: Stage) -> int:
    network = stage.network
    return stage.periods * (len(network.sources) + len(network.sinks) + len(network.revenue))


class BestResponse:
    """Every demand path of the set, each with an optimal fulfilment under one rule."""

    def __init__(self, stage: Stage, supply: Supply, clock: Clock) -> None:
        self._stage, self._supply, self._clock = stage, supply, clock
        self._model = model = pyo.ConcreteModel()
        model.rows = pyo.ConstraintList()
        model.amounts = pyo.VarList(bounds=(0, None))
        model.is_positive = pyo.VarList(within=pyo.Binary)
        model.goal = pyo.Objective(expr=0)
        network, periods = stage.network, stage.periods
        self._demand = self._new(periods, len(network.sinks))
        self._flow = self._new(periods, len(network.revenue))
        self._stock = self._new(periods, len(network.sources))
        self._backlog = self._new(periods, len(network.sinks))
        self._keep_demand_in_set()
        self._balance_stock()
        self._balance_backlog()
        self._fulfil_optimally()

    def worst_case(self) -> Paths:
        """min margin·d − holding·stock − penalty·backlog − the cost of detours."""
        network, rates = self._stage.network, self._stage.rates
        saved = rates.holding[:, network.link_source] + rates.penalty[:, network.link_sink]
        value = self._minimise(
            _sum(rates.margin, self._demand)
            - _sum(rates.holding, self._stock)
            - _sum(rates.penalty, self._backlog)
            - _sum(suffix_sums(saved - rates.gain), self._flow)
        )
        demand = np.array([[each.value for each in row] for row in self._demand])
        return Paths(demand[None], np.array([value]))

    def leftover(self) -> np.ndarray:
        """θ: the most stock that each source can close with."""
        return np.array([-self._minimise(-stock) for stock in self._stock[-1]]).clip(0)

    def _minimise(self, expression: Any) -> float:
        self._model.goal.set_value(expression)
        return Program(self._model, self._clock.solver).solve(self._clock.left())

    def _new(self, *shape: int) -> np.ndarray:
        variables = np.empty(shape, dtype=object)
        for index in np.ndindex(shape):
            variables[index] = self._model.amounts.add()
        return variables

    def _keep_demand_in_set(self) -> None:
        """d_t = μ_t + A_t (z⁺_t − z⁻_t) ≥ 0, with z⁺ + z⁻ within the three budgets."""
        demand, rows = self._stage.demand, self._model.rows
        periods, _, factors = demand.loadings.shape
        parts = self._new(periods, factors, 2)
        for t, k in np.ndindex(demand.mean.shape):
            move = _sum(np.outer(demand.loadings[t, k], (1, -1)), parts[t])
            rows.add(self._demand[t, k] - move == float(demand.mean[t, k]))
        for block in demand.blocks:
            rows.add(_sum(1, parts[block.start : block.stop]) <= demand.budgets.total)
        for period in parts:
            rows.add(_sum(1, period) <= demand.budgets.per_period)
            for factor in period:
                rows.add(_sum(1, factor) <= demand.budgets.per_factor)

    def _balance_stock(self) -> None:
        """u^s_t = S_t − R_S X_t."""
        supply, stage = self._supply, self._stage
        at_zero = supply.at(-stage.demand.mean[None])[0]
        for t, v in np.ndindex(self._stock.shape):
            shipped = _sum(1, self._flow[: t + 1, stage.network.link_source == v])
            reaction = _sum(supply.weights[t, :, v].round(12), self._demand)
            self._model.rows.add(self._stock[t, v] + shipped - reaction == float(at_zero[t, v]))

    def _balance_backlog(self) -> None:
        """u^d_t = D_t − R_D X_t."""
        stage = self._stage
        for t, k in np.ndindex(self._backlog.shape):
            received = _sum(1, self._flow[: t + 1, stage.network.link_sink == k])
            waiting = self._backlog[t, k] + received - _sum(1, self._demand[: t + 1, k])
            self._model.rows.add(waiting == float(stage.opening_backlog[k]))

    def _fulfil_optimally(self) -> None:
        """α ⊥ u^s, γ ⊥ u^d, and x ⊥ Σ_{τ≥t} (α + γ − gain) ≥ 0."""
        network, to_come = self._stage.network, suffix_sums(self._stage.rates.gain)
        # Some optimal prices never add up to more than the best gain still to come.
        dearest = np.maximum.accumulate(to_come[::-1].clip(0))[::-1]
        most_supply, most_owed = self._most_supply(), self._most_owed()
        alpha, top_alpha = self._prices(self._stock, most_supply, network.link_source, dearest)
        gamma, top_gamma = self._prices(self._backlog, most_owed, network.link_sink, dearest)
        for t, link in np.ndindex(self._flow.shape):
            v, k = network.link_source[link], network.link_sink[link]
            slack = _sum(1, alpha[t:, v]) + _sum(1, gamma[t:, k]) - float(to_come[t, link])
            self._model.rows.add(slack >= 0)
            most_flow = min(most_supply[t, v], most_owed[t, k])
            most_slack = top_alpha[t, v] + top_gamma[t, k] - to_come[t, link]
            self._not_both(self._flow[t, link], most_flow, slack, most_slack)

    def _prices(
        self, unused: np.ndarray, most: np.ndarray, end: np.ndarray, dearest: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Prices at one end of the links, zero where something goes unused, and their ceilings."""
        prices, top = self._new(*unused.shape), np.zeros(unused.shape)
        for t, node in np.ndindex(unused.shape):
            top[t, node] = dearest[t, end == node].max(initial=0)
            self._model.rows.add(_sum(1, prices[t:, node]) <= float(top[t, node]))
            self._not_both(unused[t, node], most[t, node], prices[t, node], top[t, node])
        return prices, top

    def _not_both(self, amount: Any, most_amount: Any, price: Any, most_price: Any) -> None:
        is_positive = self._model.is_positive.add()
        self._model.rows.add(amount <= float(most_amount) * is_positive)
        self._model.rows.add(price <= float(most_price) * (1 - is_positive))

    def _most_supply(self) -> np.ndarray:
        demand, supply = self._stage.demand, self._supply
        directions = supply.weights.swapaxes(1, 2).reshape(-1, *demand.mean.shape)
        rise = demand.ceiling(directions) - (directions * demand.mean).sum((1, 2))
        return (supply.nominal + rise.reshape(supply.nominal.shape)).clip(0)

    def _most_owed(self) -> np.ndarray:
        return self._stage.owed(self._stage.demand.mean + self._stage.demand.reach)


def _sum(coefficients: Any, variables: np.ndarray) -> Any:
    return dot(np.broadcast_to(coefficients, variables.shape).ravel().tolist(), variables.ravel())
