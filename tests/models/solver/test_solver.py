import os
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.core as pyo
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from stockwright.data_contracts.errors import SolverError
from stockwright.data_contracts.settings import Solver
from stockwright.models.solver import backends
from stockwright.models.solver.program import (
    Infeasible,
    Program,
    TimedOut,
    require_solver,
    solve_model,
)


@pytest.fixture(params=["cbc", "highs"])
def solver(request):
    return Solver(name=request.param)


def at_least(floor, ceiling=None):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(None, ceiling))
    model.floor = pyo.Constraint(expr=3 * model.x >= floor)
    model.cost = pyo.Objective(expr=model.x + 1)
    return model


@pytest.mark.parametrize("seed", range(8))
def test_random_programs_match_scipy(solver, seed):
    rng = np.random.default_rng(seed)
    rows, gain = rng.normal(size=(7, 6)), rng.normal(size=6)
    lower = [-np.inf, 0, -3, -np.inf, 0, -9]
    upper = [np.inf, np.inf, 4, 2, np.inf, -1]
    integer = [0, 0, seed % 2, 0, seed % 2, 0]
    middle = rows @ [1, 1, 1, 1, 3, -2]
    low, high = middle - [0, 1, 2, 3, 4, 5, np.inf], middle + np.arange(7)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(6),
        bounds=lambda _, i: (lower[i], upper[i]),
        within=lambda _, i: pyo.Integers if integer[i] else pyo.Reals,
    )
    x = list(model.x.values())
    model.rows = pyo.Constraint(range(7), rule=lambda _, i: (low[i], np.dot(rows[i], x), high[i]))
    model.gain = pyo.Objective(expr=np.dot(gain, x), sense=pyo.maximize)
    solve_model(model, solver)
    limits = LinearConstraint(rows, low, high)
    expected = milp(-gain, constraints=limits, bounds=Bounds(lower, upper), integrality=integer)
    assert pyo.value(model.gain) == pytest.approx(-expected.fun, abs=1e-5)


def test_a_program_follows_new_rows_columns_bounds_and_objectives(solver):
    model = at_least(1)
    program = Program(model, solver)
    assert program.solve() == pytest.approx(4 / 3, rel=1e-12)
    model.y = pyo.Var(bounds=(2, 5))
    model.above = pyo.Constraint(expr=model.x >= model.y)
    assert program.solve() == pytest.approx(3)
    model.y.setlb(4)
    assert program.solve() == pytest.approx(5)
    model.cost.set_value(model.x - 2 * model.y)
    assert program.solve() == pytest.approx(-5)


def test_unused_variables_and_a_model_without_rows_get_values(solver):
    model = pyo.ConcreteModel()
    model.x, model.unused = pyo.Var(bounds=(1, 2)), pyo.Var(bounds=(3, 4))
    model.cost = pyo.Objective(expr=-model.x)
    solve_model(model, solver)
    assert (model.x.value, model.unused.value) == (2, 3)


def test_threads_do_not_disturb_each_other(solver):
    def answer(floor):
        model = at_least(floor)
        solve_model(model, solver)
        return 3 * model.x.value

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(answer, range(24))) == pytest.approx(list(range(24)))


def test_infeasible_and_unbounded_models_are_errors(solver):
    with pytest.raises(Infeasible, match="infeasible") as caught:
        solve_model(at_least(6, ceiling=1), solver)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    model = at_least(1)
    model.cost.set_value(-model.x)
    with pytest.raises(SolverError):
        solve_model(model, solver)


def test_a_time_out_names_the_limit(solver):
    weights = np.random.default_rng(0).integers(1, 100, size=(6, 50)).tolist()
    model = pyo.ConcreteModel()  # a market split, which no solver finishes quickly
    model.x = pyo.Var(range(50), within=pyo.Binary)
    model.split = pyo.ConstraintList()
    for row in weights:
        model.split.add(pyo.quicksum(w * model.x[i] for i, w in enumerate(row)) == sum(row) // 2)
    model.cost = pyo.Objective(expr=model.x[0])
    with pytest.raises(TimedOut, match="time limit"):
        solve_model(model, Solver(name=solver.name, time_limit=0.05))


def test_a_missing_solver_says_how_to_install_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(backends, "_bundled_cbc", lambda: None)
    monkeypatch.setitem(sys.modules, "highspy", None)
    for name in ("cbc", "highs"):
        with pytest.raises(SolverError, match=r"not installed.*pip install"):
            require_solver(Solver(name=name))


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for CBC is a shell script")
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'Optimal - objective value 0' > status.txt", "gave no solution"),
        ("echo 'out of memory'; exit 1", "out of memory"),
    ],
)
def test_a_broken_cbc_on_path_is_reported(tmp_path, monkeypatch, script, message):
    (tmp_path / "cbc").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "cbc").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SolverError, match=message):
        solve_model(at_least(1), Solver())


def test_a_poor_point_called_optimal_is_noticed_and_solved_again(monkeypatch):
    stop_at_once = ["-presolve", "off", "-dualTolerance", "10", "-primalSimplex"]
    monkeypatch.setattr(backends.Cbc, "_steps", lambda *_: stop_at_once)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), bounds=(0, 4))
    model.total = pyo.Constraint(expr=model.x[0] + model.x[1] <= 5)
    model.cost = pyo.Objective(expr=-2 * model.x[0] - model.x[1])
    assert Program(model, Solver()).solve() == pytest.approx(-9)
    monkeypatch.setattr(backends, "_DOUBTFUL", np.inf)
    assert Program(model, Solver()).solve() > -9
