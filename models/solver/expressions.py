"""Building Pyomo expressions quickly."""

from collections.abc import Iterable
from typing import Any

from pyomo.core.expr import LinearExpression, MonomialTermExpression


def dot(coefficients: Iterable[float], variables: Iterable[Any], constant: float = 0) -> Any:
    """A linear expression, built several times faster than by Pyomo's operators."""
    pairs = zip(coefficients, variables, strict=True)
    return LinearExpression(
        [constant, *(MonomialTermExpression(pair) for pair in pairs if pair[0])]
    )
