"""The master problem of cut generation: the best affine rule against finitely many paths."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from stockwright.models.robust.clock import Clock
from stockwright.models.robust.rule_model import RuleModel
from stockwright.models.robust.stage import Stage, Supply
from stockwright.models.solver.expressions import dot
from stockwright.models.solver.program import Program


@dataclass(frozen=True)
class Proposal:
    """A rule, and its value on the worst of the paths seen so far."""

    supply: Supply
    value: float


class Master:
    """max η, where each known path has a fulfilment that earns at least η.

    Its optimum bounds the best affine rule from above. With `orders_on_whole_set`, every
    proposal is also a valid policy; without, orders are only non-negative on the known paths.
    """

    def __init__(self, stage: Stage, clock: Clock, orders_on_whole_set: bool = True) -> None:
        self._stage, self._clock = stage, clock
        self._orders_on_whole_set = orders_on_whole_set
        self._model = model = pyo.ConcreteModel()
        self._rule = RuleModel(model, stage, clock)
        model.worst_case = pyo.Var()
        model.flows = pyo.VarList(bounds=(0, None))
        model.paths = pyo.ConstraintList()
        model.goal = pyo.Objective(expr=model.worst_case, sense=pyo.maximize)
        if orders_on_whole_set:
            self._rule.require_orders_not_negative()
        leftover = self._rule.basic_leftover() if stage.lean or stage.repeats else []
        if stage.repeats:
            self._require_repeatable(leftover)
        self._tie_break = self._rule.tie_break(leftover)
        self._known: set[bytes] = set()
        self._program = Program(model, clock.solver)
        network = stage.network
        self._links_from = [np.flatnonzero(network.link_source == v) for v in self._rule.sources]
        self._links_into = [
            np.flatnonzero(network.link_sink == k) for k in range(len(network.sinks))
        ]

    def add_paths(self, paths: np.ndarray) -> bool:
        """Add those of some demand paths that are new, and say whether any was."""
        known = len(self._known)
        for demand in paths:
            if (key := demand.round(9).tobytes()) not in self._known:
                self._known.add(key)
                self._add_path(demand)
        return len(self._known) > known

    def propose(self, tie_weight: float) -> Proposal:
        """Maximise η − tie_weight × the tie-break. With no weight, the value is a bound."""
        model = self._model
        model.goal.set_value(model.worst_case - tie_weight * self._tie_break)
        self._program.solve(self._clock.left())
        return Proposal(self._rule.supply(), model.worst_case.value)

    def _add_path(self, demand: np.ndarray) -> None:
        """Give a demand path [period, sink] its own fulfilment, and hold η to its value."""
        links = range(len(self._stage.network.revenue))
        flows = [[self._model.flows.add() for _ in links] for _ in self._rule.periods]
        supply = self._supply_on(demand)
        self._ship_within_supply(flows, supply)
        self._ship_within_demand(flows, demand)
        if not self._stage.network.is_separable:
            self._never_take_back(flows)
        if not self._orders_on_whole_set:
            self._order_not_negative(supply)
        self._earn_worst_case(flows, supply, demand)

    def _supply_on(self, demand: np.ndarray) -> list[list[tuple[list[float], list[Any]]]]:
        """S [period][source] on one path, as coefficients and variables."""
        rule, moves = self._rule, (demand - self._stage.demand.mean).round(12).tolist()
        supply = [[([1.0], [nominal]) for nominal in row] for row in rule.nominal]
        for t, row in enumerate(supply):
            for past in (past for past in range(t) if any(moves[past])):
                for v, (coefficients, variables) in enumerate(row):
                    for (_, k), weight in rule.response(t, past, v).terms.items():
                        coefficients.append(moves[past][k])
                        variables.append(weight)
        return supply

    def _ship_within_supply(self, flows: list, supply: list) -> None:
        """R_S X_t ≤ S_t."""
        for flow, row in zip(flows, supply, strict=True):
            for links, (coefficients, variables) in zip(self._links_from, row, strict=True):
                shipped = [flow[link] for link in links]
                stock = dot(coefficients + [-1.0] * len(shipped), variables + shipped)
                self._model.paths.add((0, stock, None))

    def _ship_within_demand(self, flows: list, demand: np.ndarray) -> None:
        """R_D X_t ≤ D_t."""
        for flow, row in zip(flows, self._stage.owed(demand).tolist(), strict=True):
            for links, owed in zip(self._links_into, row, strict=True):
                if len(links) == 1:
                    flow[links[0]].setub(owed)
                else:
                    received = dot([1.0] * len(links), [flow[link] for link in links])
                    self._model.paths.add((None, received, owed))

    def _never_take_back(self, flows: list) -> None:
        """X_t ≥ X_{t−1}. A station's best flow, min(S, D), meets this unasked."""
        for t in self._rule.periods[1:]:
            for pair in zip(flows[t], flows[t - 1], strict=True):
                self._model.paths.add((0, dot((1.0, -1.0), pair), None))

    def _order_not_negative(self, supply: list) -> None:
        """S_t ≥ S_{t−1} on this path."""
        for t in self._rule.periods[1:]:
            for now, before in zip(supply[t], supply[t - 1], strict=True):
                order = dot(now[0] + [-each for each in before[0]], now[1] + before[1])
                self._model.paths.add((0, order, None))

    def _earn_worst_case(self, flows: list, supply: list, demand: np.ndarray) -> None:
        """η ≤ Σ_t margin_t·d_t − holding_t·S_t − penalty_t·D_t + gain_t·X_t."""
        rates = self._stage.rates
        coefficients = [-1.0, *rates.gain.ravel().tolist()]
        variables = [self._model.worst_case, *(each for flow in flows for each in flow)]
        for holding, row in zip(rates.holding.tolist(), supply, strict=True):
            for rate, (moves, weights) in zip(holding, row, strict=True):
                coefficients += [-rate * move for move in moves]
                variables += weights
        fixed = (rates.margin * demand - rates.penalty * self._stage.owed(demand)).sum()
        self._model.paths.add((-float(fixed), dot(coefficients, variables), None))

    def _require_repeatable(self, leftover: list[Any]) -> None:
        """w_1 ≥ θ."""
        rows = self._model.repeatable = pyo.ConstraintList()
        for level, most in zip(self._rule.nominal[0], leftover, strict=True):
            rows.add(level >= most)
