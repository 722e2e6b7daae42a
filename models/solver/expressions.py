"""Building Pyomo expressions, and reading them back, quickly."""

from collections.abc import Iterable
from typing import Any

from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn import generate_standard_repn

from stockwright.data_contracts.errors import SolverError

NUMBERS = (int, float)


def dot(coefficients: Iterable[float], variables: Iterable[Any], constant: float = 0) -> Any:
    """A linear expression, built several times faster than by Pyomo's operators."""
    pairs = zip(coefficients, variables, strict=True)
    return LinearExpression(
        [constant, *[MonomialTermExpression(pair) for pair in pairs if pair[0]]]
    )


class LinearTerms:
    """An expression as a `constant`, and the `coefficients` of its `variables`, both by their id.

    Sums and multiples are read here, in a third of the time that Pyomo takes. It reads the rest.
    """

    def __init__(self, expression: Any) -> None:
        self.constant = 0.0
        self.coefficients: dict[int, float] = {}
        self.variables: dict[int, Any] = {}
        self._add([expression], 1.0)

    def _add(self, parts: Iterable[Any], times: float) -> None:
        coefficients, variables = self.coefficients, self.variables
        for part in parts:
            kind, factor = type(part), times
            if kind is MonomialTermExpression or kind is ProductExpression:
                left, right = part.args
                if type(left) in NUMBERS:
                    part, kind, factor = right, type(right), times * left
            if kind is VarData and not part.fixed:
                key = id(part)
                coefficients[key], variables[key] = coefficients.get(key, 0) + factor, part
            elif kind in NUMBERS:
                self.constant += factor * part
            elif kind is LinearExpression or kind is SumExpression:
                self._add(part.args, factor)
            elif kind is NegationExpression:
                self._add(part.args, -factor)
            else:
                self._add_any(part, factor)

    def _add_any(self, expression: Any, times: float) -> None:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise SolverError("The model is not linear.")
        self.constant += times * float(terms.constant)
        for coefficient, variable in zip(terms.linear_coefs, terms.linear_vars, strict=True):
            key = id(variable)
            self.coefficients[key] = self.coefficients.get(key, 0) + times * coefficient
            self.variables[key] = variable
