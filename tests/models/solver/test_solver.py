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
from stockwright.models.solver import cbc, cbc_program
from stockwright.models.solver.matrix import Effort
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


def market_split(slack_allowed=False):
    """No solver finishes it quickly. With slack any point is feasible, and the bound stays at 0."""
    weights = np.random.default_rng(0).integers(1, 100, size=(6, 50)).tolist()
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(50), within=pyo.Binary)
    model.miss = pyo.Var(range(6), bounds=(0, None if slack_allowed else 0))
    model.split = pyo.ConstraintList()
    for miss, row in zip(model.miss.values(), weights, strict=True):
        taken = pyo.quicksum(w * model.x[i] for i, w in enumerate(row))
        model.split.add(taken + miss == sum(row) // 2)
    model.cost = pyo.Objective(expr=100 + sum(model.miss.values()))
    return model


def test_a_time_out_names_the_limit(solver):
    with pytest.raises(TimedOut, match="time limit"):
        solve_model(market_split(), Solver(name=solver.name, time_limit=0.05))


@pytest.mark.parametrize(("nodes", "seconds"), [(5, 60), (10**9, 1)])
def test_a_search_that_is_cut_short_gives_its_best_point_and_bound(solver, nodes, seconds):
    model = market_split(slack_allowed=True)
    best = Program(model, Solver(name=solver.name, time_limit=seconds)).search(Effort(0, nodes))
    assert best.bound == pytest.approx(100, abs=1e-3)
    assert best.value == pytest.approx(pyo.value(model.cost)) and best.value > 100.5
    assert best.timed_out == (seconds == 1)


def test_highs_gives_each_solve_of_an_integer_model_the_same_time():
    program = Program(market_split(), Solver(name="highs", time_limit=0.2))
    for _ in range(3):
        with pytest.raises(TimedOut):
            program.solve()
    assert program._backend._highs.getOptionValue("time_limit")[1] <= 0.2


@pytest.fixture
def cbc_on_path(tmp_path, monkeypatch):
    """Puts a file named cbc first on PATH, and leaves PuLP's as the only other."""
    if os.name == "nt":
        pytest.skip("the stand-in for CBC is a shell script")

    def install(content):
        (tmp_path / "cbc").write_bytes(content)
        (tmp_path / "cbc").chmod(0o755)

    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "cbcbox", None)
    cbc_program.find_cbc.cache_clear()
    yield install
    cbc_program.find_cbc.cache_clear()


def test_a_missing_solver_says_how_to_install_it(cbc_on_path, monkeypatch):
    monkeypatch.setattr(cbc_program, "_from_pulp", lambda: None)
    monkeypatch.setitem(sys.modules, "highspy", None)
    for name in ("cbc", "highs"):
        with pytest.raises(SolverError, match=r"not installed.*pip install"):
            require_solver(Solver(name=name))


@pytest.mark.parametrize(
    "content", [b"\xcf\xfa\xed\xfe for another processor", b"#!/bin/sh\nexit 1"]
)
def test_a_cbc_that_cannot_start_is_passed_over_or_refused(cbc_on_path, monkeypatch, content):
    cbc_on_path(content)
    assert Program(at_least(3), Solver()).solve() == pytest.approx(2)
    cbc_program.find_cbc.cache_clear()
    monkeypatch.setattr(cbc_program, "_from_pulp", lambda: None)
    with pytest.raises(SolverError, match=r"does not work here.*HiGHS"):
        require_solver(Solver())


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'Optimal - objective value 0' > status.txt", "gave no solution"),
        ("echo 'out of memory'; exit 1", "out of memory"),
    ],
)
def test_a_cbc_that_breaks_after_its_trial_is_reported(cbc_on_path, script, message):
    cbc_on_path(f"#!/bin/sh\necho 'objective value 7' > answer.txt\n{script}\n".encode())
    with pytest.raises(SolverError, match=message):
        solve_model(at_least(1), Solver())


def test_a_poor_point_called_optimal_is_noticed_and_solved_again(monkeypatch):
    stop_at_once = ["-presolve", "off", "-dualTolerance", "10", "-primalSimplex"]
    monkeypatch.setattr(cbc.Cbc, "_steps", lambda *_: stop_at_once)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), bounds=(0, 4))
    model.total = pyo.Constraint(expr=model.x[0] + model.x[1] <= 5)
    model.cost = pyo.Objective(expr=-2 * model.x[0] - model.x[1])
    assert Program(model, Solver()).solve() == pytest.approx(-9)
    monkeypatch.setattr(cbc, "_DOUBTFUL", np.inf)
    assert Program(model, Solver()).solve() > -9
