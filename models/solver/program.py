"""Solves linear and mixed-integer Pyomo models with CBC or HiGHS.

Pyomo's own solver interfaces redirect the process's output and share temporary files, so they
are unsafe in threads, and they cost more than a small solve. Here a model is compiled to one
sparse matrix and handed straight to the solver.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from stockwright.data_contracts.errors import SolverError
from stockwright.data_contracts.settings import Solver
from stockwright.models.solver.cbc import Cbc
from stockwright.models.solver.expressions import LinearTerms
from stockwright.models.solver.highs import Highs
from stockwright.models.solver.matrix import Effort, Infeasible, Matrix, TimedOut

__all__ = ["Best", "Infeasible", "Program", "TimedOut", "attempt", "require_solver", "solve_model"]

Result = TypeVar("Result")

BACKENDS: dict[str, type[Cbc] | type[Highs]] = {"cbc": Cbc, "highs": Highs}
_SLACK = 1e-9


@dataclass(frozen=True)
class Best:
    """The objective at the best solution found, and the solver's bound on any solution's."""

    value: float
    bound: float
    timed_out: bool = False


def require_solver(solver: Solver) -> None:
    """Raise SolverError if the solver is not installed, or does not work."""
    BACKENDS[solver.name]()


def attempt(solve: Callable[[], Result]) -> Result | SolverError:
    """A failure as a value, so that one group's does not lose the others' solutions."""
    try:
        return solve()
    except SolverError as error:
        return error


def solve_model(model: pyo.ConcreteModel, solver: Solver) -> None:
    """Load an optimal solution into the model's variables, or raise SolverError.

    A variable that no constraint or objective uses gets the value nearest zero in its bounds.
    """
    Program(model, solver).solve()
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:
            variable.set_value(float(np.clip(0, *_bounds(variable))), skip_validation=True)


class Program:
    """A model that is solved again and again, each time from the last basis.

    Between solves, variables and constraints may be added, and bounds and the objective may
    change. A constraint that has been solved once must stay as it is. `easier_dual` tells CBC
    to solve the dual first, which is several times faster on a robust counterpart.
    """

    def __init__(
        self, model: pyo.ConcreteModel, solver: Solver, *, easier_dual: bool = False
    ) -> None:
        self._model = model
        self._easier_dual = easier_dual
        self._time_limit = solver.time_limit
        self._backend = BACKENDS[solver.name]()
        self._seen: set[int] = set()
        self._column_of: dict[int, int] = {}
        self._variables: list[Any] = []
        self._starts = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self._row_bounds: list[tuple[float, float]] = []

    def solve(self, time_limit: float | None = None) -> float:
        """Load an optimal solution and return its objective value, or raise SolverError."""
        return self._solve(self._time_limit if time_limit is None else time_limit, None).value

    def search(self, effort: Effort) -> Best:
        """Load the best solution found with this effort and in time, or raise SolverError."""
        return self._solve(self._time_limit, effort)

    def _solve(self, seconds: float, effort: Effort | None) -> Best:
        deadline = time.monotonic() + seconds
        for constraint in self._model.component_data_objects(pyo.Constraint, active=True):
            if id(constraint) not in self._seen:
                self._seconds_until(deadline)
                self._add_row(constraint)
                self._seen.add(id(constraint))
        objective = self._objective()
        columns, coefficients, constant = self._terms(objective.expr)
        if not self._variables:
            return Best(constant, constant)
        gain = np.bincount(columns, coefficients, minlength=len(self._variables)).astype(float)
        sign = 1 if objective.is_minimizing() else -1
        matrix = self._matrix(sign * gain, effort)
        point = self._backend.solve(matrix, self._seconds_until(deadline))
        values = point.values
        if len(values) != len(gain) or not np.isfinite(values).all():
            raise SolverError(f"{self._backend.name} reported an optimum but gave no solution.")
        values = np.clip(np.where(matrix.integer, values.round(), values), *matrix.column_bounds.T)
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        value = float(gain @ values + constant)
        return Best(value, value - sign * point.slack, point.timed_out)

    def _seconds_until(self, deadline: float) -> float:
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            raise TimedOut(self._backend.name)
        return seconds

    def _objective(self) -> Any:
        objectives = list(self._model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise SolverError(f"A model needs one active objective, not {len(objectives)}.")
        return objectives[0]

    def _add_row(self, constraint: Any) -> None:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        columns, coefficients, constant = self._terms(body)
        low = -np.inf if lower is None else lower - constant
        high = np.inf if upper is None else upper - constant
        if not columns:
            if low > _SLACK or high < -_SLACK:
                raise Infeasible(self._backend.name)
        elif lower is not None or upper is not None:
            self._columns += columns
            self._coefficients += coefficients
            self._starts.append(len(self._columns))
            self._row_bounds.append((low, high))

    def _terms(self, expression: Any) -> tuple[list[int], list[float], float]:
        terms, columns, coefficients = LinearTerms(expression), [], []
        for key, coefficient in terms.coefficients.items():
            if coefficient:
                if (column := self._column_of.get(key)) is None:
                    column = self._column_of[key] = len(self._variables)
                    self._variables.append(terms.variables[key])
                columns.append(column)
                coefficients.append(coefficient)
        return columns, coefficients, terms.constant

    def _matrix(self, cost: np.ndarray, effort: Effort | None) -> Matrix:
        rows = sparse.csr_array(
            (np.array(self._coefficients, float), np.array(self._columns, np.int32), self._starts),
            shape=(len(self._row_bounds), len(self._variables)),
        )
        row_bounds = np.array(self._row_bounds, float).reshape(-1, 2)
        finite = np.isfinite(rows.data).all() and np.isfinite(cost).all()
        if not finite or np.isnan(row_bounds).any():
            raise SolverError("The model holds a number that is not finite.")
        return Matrix(
            cost=cost,
            rows=rows,
            row_bounds=row_bounds,
            column_bounds=np.array([_bounds(variable) for variable in self._variables], float),
            integer=np.array([not variable.is_continuous() for variable in self._variables]),
            easier_dual=self._easier_dual,
            effort=effort,
        )


def _bounds(variable: Any) -> tuple[float, float]:
    lower, upper = variable.bounds
    return -np.inf if lower is None else lower, np.inf if upper is None else upper
