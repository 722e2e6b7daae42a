"""Constraints that must hold for every demand in the set, made finite by LP duality."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from stockwright.models.robust.clock import Clock
from stockwright.models.robust.demand_set import DemandSet
from stockwright.models.solver.expressions import dot

# A sink's deviation from its mean, or the positive or negative part of a factor.
Term = tuple[Literal["demand", "up", "down"], int]


@dataclass(frozen=True, eq=False)
class Response:
    """How a quantity moves with one period's demand: a coefficient for each term."""

    period: int
    terms: dict[Term, Any] = field(default_factory=dict)


def mix(period: int, parts: Iterable[tuple[float, Response]]) -> Response:
    """A weighted sum of responses to one period."""
    summands = defaultdict(list)
    for weight, response in parts:
        for term, coefficient in response.terms.items():
            summands[term].append(coefficient if weight == 1 else weight * coefficient)
    return Response(period, {term: _total(each) for term, each in summands.items()})


class Counterpart:
    """Adds to a model the multipliers that bound responses from below over a demand set."""

    def __init__(self, model: pyo.ConcreteModel, demand: DemandSet, clock: Clock) -> None:
        self._demand, self._clock = demand, clock
        self._prices = model.budget_prices = pyo.VarList(bounds=(0, None))
        self._rows = model.dual_feasibility = pyo.ConstraintList()
        self._known: dict[Response, Any] = {}
        self._loadings = [
            [{f: a for f, a in enumerate(row) if a} for row in period]
            for period in demand.loadings.tolist()
        ]

    def lowest(self, responses: Sequence[Response]) -> Any:
        """An expression that the solver can raise to min Σ responses, and no higher."""
        budgets, parts = self._demand.budgets, []
        for block in self._demand.blocks:
            moving = [each for each in responses if each.terms and each.period in block]
            total_price = []
            if len(moving) * budgets.per_period > budgets.total:
                total_price = [self._prices.add()]
                parts.append(-budgets.total * total_price[0])
            for response in moving:
                cuts = np.flatnonzero(self._demand.is_cut[response.period]).tolist()
                parts.append(self._dual(response, cuts, total_price))
        return _total(parts)

    def lowest_apart(self, responses: Sequence[Response]) -> Any:
        """A cheaper and lower bound, as if each period had the total budget to itself.

        A response's bound is built once, however many constraints share it.
        """
        for response in responses:
            if response.terms and response not in self._known:
                self._known[response] = self._alone(response)
        return _total([self._known[response] for response in responses if response.terms])

    def _alone(self, response: Response) -> Any:
        period = response.period
        sinks = [index for kind, index in response.terms if kind == "demand"]
        if len(response.terms) == len(sinks) == 1:
            loss, (slope,) = self._prices.add(), response.terms.values()
            self._rows.add(loss + float(self._demand.reach[period, sinks[0]]) * slope >= 0)
            self._rows.add(loss - float(self._demand.fall[period, sinks[0]]) * slope >= 0)
            return -loss
        return self._dual(response, [k for k in sinks if self._demand.is_cut[period, k]], [])

    def _dual(self, response: Response, cuts: list[int], shared: list[Any]) -> Any:
        """−Γ_t ν − Γ_B Σρ_f − μ·κ, where λ + ν + ρ_f covers the slope of each ±z_f.

        λ, ν and ρ price the three budgets, and κ prices d ≥ 0.
        """
        self._clock.left()  # building a large model can outlast the time limit
        budgets = self._demand.budgets
        cut_prices = {sink: self._prices.add() for sink in cuts}
        slopes = self._factor_slopes(response, cut_prices)
        prices = list(cut_prices.values())
        limits = self._demand.mean[response.period, cuts].tolist()
        period_budget = min(budgets.per_period, budgets.total)
        if len(slopes) * budgets.per_factor > period_budget:
            shared = [*shared, self._prices.add()]
            prices.append(shared[-1])
            limits.append(period_budget)
        for factor, slope in slopes.items():
            prices.append(self._prices.add())
            limits.append(budgets.per_factor)
            cover = LinearExpression([*shared, prices[-1]])
            up = response.terms.get(("up", factor), 0)
            down = response.terms.get(("down", factor), 0)
            self._rows.add((0, cover + up + slope, None))
            self._rows.add((0, cover + down - slope, None))
        return dot([-limit for limit in limits], prices)

    def _factor_slopes(self, response: Response, cut_prices: dict[int, Any]) -> dict[int, Any]:
        """Aᵀ(demand coefficients − κ), for every factor that the response involves."""
        loadings = self._loadings[response.period]
        summands: dict[int, list[Any]] = defaultdict(list)
        for (kind, index), coefficient in response.terms.items():
            if kind != "demand":
                summands.setdefault(index, [])
            elif not (isinstance(coefficient, float) and coefficient == 0):
                for factor, loading in loadings[index].items():
                    summands[factor].append(loading * coefficient)
        for sink, price in cut_prices.items():
            for factor, loading in loadings[sink].items():
                summands[factor].append(-loading * price)
        return {factor: _total(each) for factor, each in summands.items()}


def _total(summands: list[Any]) -> Any:
    return summands[0] if len(summands) == 1 else pyo.quicksum(summands)
