"""Rules whose fulfilment is a decision rule too, so that one LP gives a guaranteed value.

Aff-approx makes the flows affine in demand. The lifted form makes them affine in the positive
and negative parts of each factor, which can follow the kink between stock and shortage. Orders
are affine in demand either way.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyomo.core as pyo

from stockwright.models.robust.clock import Clock
from stockwright.models.robust.counterpart import Response, Term, mix
from stockwright.models.robust.rule_model import RuleModel, change
from stockwright.models.robust.stage import Certified, Stage, suffix_sums
from stockwright.models.solver.expressions import dot
from stockwright.models.solver.program import Program

_TIE_WEIGHT = 1e-5


@dataclass(frozen=True)
class Shape:
    """How much freedom the flows have.

    With `short_memory`, a period's demand is settled by the end of the next, and each flow looks
    only at the sinks beside it. Without `sharing`, only the basic links are used.
    """

    lifted: bool
    short_memory: bool
    sharing: bool = True

    @property
    def name(self) -> str:
        if not self.short_memory:
            return "full-memory"
        return "short-memory" if self.sharing else "basic-links"


def solve_decision_rules(stage: Stage, shape: Shape, clock: Clock) -> Certified:
    """The best rule of a shape, with the value that it guarantees."""
    return _Model(stage, shape, clock).solve()


class _Model:
    """Backlog and the flows on other links are chosen; basic flows and stock follow from them.

    Each quantity at period t is its value at mean demand plus one response for each period so far.
    """

    def __init__(self, stage: Stage, shape: Shape, clock: Clock) -> None:
        self._stage, self._shape, self._clock = stage, shape, clock
        self._network = network = stage.network
        self._model = model = pyo.ConcreteModel()
        self._rule = RuleModel(model, stage, clock, shape.short_memory)
        self._periods, self._links = range(stage.periods), range(len(network.revenue))
        model.flow_weights = pyo.VarList()
        self._used = self._links if shape.sharing else network.basic_link.tolist()
        model.nominal_flow = pyo.Var(
            self._periods,
            self._links,
            bounds=lambda _, t, link: (None, None) if link in self._used else (0, 0),
        )
        self._backlog, self._flow = cache(self._new_backlog), cache(self._new_flow)
        self._stock = cache(self._new_stock)

    def solve(self) -> Certified:
        stage, model = self._stage, self._model
        self._rule.require_orders_not_negative()
        self._require("stock_not_negative", self._rule.sources, self._stock_floor)
        self._require("backlog_not_negative", range(len(self._network.sinks)), self._backlog_floor)
        rising = [link for link in self._used if not self._rises_unasked(link)]
        self._require("flow_not_negative", rising, self._flow_floor)
        leftover = self._leftover() if stage.hands_over else []
        value = self._worst_value()
        cost = self._rule.tie_break(leftover) + pyo.quicksum(leftover)
        model.goal = pyo.Objective(expr=value - _TIE_WEIGHT * cost, sense=pyo.maximize)
        Program(model, self._clock.solver, easier_dual=True).solve(self._clock.left())
        most = np.array([each.value for each in leftover]) if leftover else None
        return Certified(self._rule.supply(), pyo.value(value), self._shape.name, most)

    def _require(self, name: str, nodes: Sequence[int], floor: Callable[[int, int], Any]) -> None:
        rows = pyo.ConstraintList()
        self._model.add_component(name, rows)
        for t in self._periods:
            for node in nodes:
                rows.add((0, floor(t, node), None))

    def _rises_unasked(self, link: int) -> bool:
        """On a link that shares neither end, min(S, D) does at least as well, and never falls."""
        network = self._network
        ends = (network.link_source, network.link_sink)
        alone = all((end[self._used] == end[link]).sum() == 1 for end in ends)
        return self._shape.lifted and alone and network.revenue[link] >= 0

    def _stock_floor(self, t: int, source: int) -> Any:
        """min S_t − R_S X_t."""
        moves = [self._stock(self._age(t, past), past, source) for past in range(t + 1)]
        return self._nominal_stock(t, source) + self._rule.lowest(moves)

    def _backlog_floor(self, t: int, sink: int) -> Any:
        """min D_t − R_D X_t."""
        owed = float(self._stage.owed(self._stage.demand.mean)[t, sink])
        received = self._nominal_flows(t, self._network.link_sink == sink)
        moves = [self._backlog(self._age(t, past), past, sink) for past in range(t + 1)]
        return owed - received + self._rule.lowest(moves)

    def _flow_floor(self, t: int, link: int) -> Any:
        """min X_t − X_{t−1}."""
        flow = self._model.nominal_flow
        moves = [self._flow_step(t, past, link) for past in range(t + 1)]
        return flow[t, link] - (flow[t - 1, link] if t else 0) + self._rule.lowest(moves)

    def _leftover(self) -> list[Any]:
        """θ ≥ u^s_T on the whole set, and θ ≤ w_1 for a rule that repeats."""
        leftover = self._model.leftover = pyo.Var(self._rule.sources, bounds=(0, None))
        rows = self._model.covers_leftover = pyo.ConstraintList()
        last = self._periods[-1]
        for v in self._rule.sources:
            moves = [
                mix(past, [(-1, self._stock(self._age(last, past), past, v))])
                for past in self._periods
            ]
            rows.add(leftover[v] + self._rule.lowest(moves) >= self._nominal_stock(last, v))
            if self._stage.repeats:
                rows.add(leftover[v] <= self._rule.nominal[0][v])
        return list(leftover.values())

    def _worst_value(self) -> Any:
        """min Σ_t margin_t·d_t − holding_t·S_t − penalty_t·D_t + gain_t·X_t."""
        rates, mean = self._stage.rates, self._stage.demand.mean
        fixed = float((rates.margin * mean - rates.penalty * self._stage.owed(mean)).sum())
        supply = [each for row in self._rule.nominal for each in row]
        nominal = dot((-rates.holding).ravel().tolist(), supply, fixed) + dot(
            rates.gain.ravel().tolist(), self._model.nominal_flow.values()
        )
        moves = [self._value_response(past) for past in self._periods]
        return nominal + self._rule.counterpart.lowest(moves)

    def _value_response(self, past: int) -> Response:
        rates = self._stage.rates
        direct = rates.margin[past] - suffix_sums(rates.penalty)[past]
        parts = [(1.0, Response(past, {("demand", k): v for k, v in enumerate(direct.tolist())}))]
        for age in range(self._age(self._periods[-1], past) + 1):
            when = [t for t in self._periods[past:] if self._age(t, past) == age]
            for v, rate in enumerate(rates.holding[when].sum(axis=0).tolist()):
                parts.append((-rate, self._rule.response(past + age, past, v)))
            for link, rate in enumerate(rates.gain[when].sum(axis=0).tolist()):
                parts.append((rate, self._flow(age, past, link)))
        return mix(past, parts)

    def _age(self, t: int, past: int) -> int:
        return min(t - past, 1) if self._shape.short_memory else t - past

    def _nominal_flows(self, t: int, chosen: np.ndarray) -> Any:
        links = np.flatnonzero(chosen).tolist()
        return pyo.quicksum(self._model.nominal_flow[t, link] for link in links)

    def _nominal_stock(self, t: int, source: int) -> Any:
        shipped = self._nominal_flows(t, self._network.link_source == source)
        return self._rule.nominal[t][source] - shipped

    def _new_backlog(self, age: int, past: int, sink: int) -> Response:
        if not self._shape.short_memory:
            return self._free(past, list(range(len(self._network.sinks))), self._shape.lifted)
        return self._free(past, [sink], self._shape.lifted and age == 0)

    def _new_flow(self, age: int, past: int, link: int) -> Response:
        network, shape = self._network, self._shape
        sink = int(network.link_sink[link])
        if link == network.basic_link[sink]:
            parts = [(-1.0, self._flow(age, past, other)) for other in self._others(link)]
            arrived = Response(past, {("demand", sink): 1.0})
            return mix(past, [(1, arrived), (-1, self._backlog(age, past, sink)), *parts])
        if not shape.short_memory:
            return self._free(past, list(range(len(network.sinks))), shape.lifted)
        if age:
            return self._flow(0, past, link)
        beside = [sink, *np.flatnonzero(network.basic_source[network.link_source[link]]).tolist()]
        return self._free(past, beside if shape.sharing else [], shape.lifted)

    def _new_stock(self, age: int, past: int, source: int) -> Response:
        links = np.flatnonzero(self._network.link_source == source).tolist()
        parts = [(-1.0, self._flow(age, past, link)) for link in links]
        return mix(past, [(1, self._rule.response(past + age, past, source)), *parts])

    def _flow_step(self, t: int, past: int, link: int) -> Response:
        """How the flow of period t alone moves with the demand of `past`."""
        if past == t:
            return self._flow(0, past, link)
        now, before = self._age(t, past), self._age(t - 1, past)
        sink = int(self._network.link_sink[link])
        if self._shape.short_memory and link == self._network.basic_link[sink]:
            return change(self._backlog(before, past, sink), self._backlog(now, past, sink))
        return change(self._flow(now, past, link), self._flow(before, past, link))

    def _others(self, link: int) -> list[int]:
        """The other links into the same sink."""
        same_sink = np.flatnonzero(self._network.link_sink == self._network.link_sink[link])
        return [other for other in same_sink.tolist() if other != link]

    def _free(self, past: int, sinks: list[int], lifted: bool) -> Response:
        """A response, for the solver to choose, to the demand of some sinks."""
        demand, add = self._stage.demand, self._model.flow_weights.add
        sinks = [k for k in sinks if demand.reach[past, k] > 0]
        if not lifted:
            return Response(past, {("demand", k): add() for k in sinks})
        # The zero terms name the sinks whose d ≥ 0 the counterpart should use.
        terms: dict[Term, Any] = {("demand", k): 0.0 for k in sinks}
        for factor in np.flatnonzero(demand.loadings[past, sinks].any(axis=0)).tolist():
            terms["up", factor], terms["down", factor] = add(), add()
        return Response(past, terms)
