"""`stockwright solve`, on the reference problems and on broken files."""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from stockwright.cli import app
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import POLICY_NAMES
from stockwright.models.robust import Budgets, Network, Problem
from stockwright.models.robust.problem_file import read_problem

REFERENCE = Path(__file__).parent / "reference"
EXPECTED = json.loads((REFERENCE / "expected.json").read_text())
SAMPLE = REFERENCE / "two_sources_cross_supply.json"


def run(path, *options):
    result = CliRunner().invoke(app, ["solve", str(path), *options], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("name", EXPECTED)
def test_the_reference_problems(name, solver):
    path, expected = REFERENCE / f"{name}.json", EXPECTED[name]
    found = run(path, "--solver", solver, "--time-limit", "600")
    assert (found["policy"], found["method"]) == ("pa-paper", "exact")
    assert found["upper_bound"] == pytest.approx(expected["upper_bound"], rel=1e-5)
    assert found["assumption_holds"] == ("worst_case_profit" in expected)
    if found["assumption_holds"]:
        assert found["worst_case_profit"] == pytest.approx(expected["worst_case_profit"], rel=1e-5)
    if "full_affine" in expected:
        assert found["worst_case_profit"] <= expected["full_affine"] * (1 + 1e-6)
        for options in (["--policy", "affine"], ["--search-subperiods"]):
            value = run(path, "--solver", solver, *options)["worst_case_profit"]
            assert value == pytest.approx(expected["full_affine"], rel=1e-5)


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_every_policy_prints_its_rule(policy):
    found = run(REFERENCE / "one_station_two_subperiods.json", "--policy", policy)
    rule = found["rule"]
    assert found["policy"] == policy
    assert len(rule["levels" if rule["kind"] == "base-stock" else "intercepts"]) == 8
    assert (found["worst_case_profit"] is None) == (rule["kind"] == "base-stock")


def test_the_printed_rule_earns_the_printed_worst_case_on_the_printed_path():
    found = run(REFERENCE / "one_station_falling_demand.json")
    rule, demand = found["rule"], np.ravel(found["worst_case_demand"])
    net = profit = 0
    for t, (intercept, weights) in enumerate(zip(rule["intercepts"], rule["weights"], strict=True)):
        reaction = np.ravel(weights) @ demand[t - len(weights) : t] if weights else -net
        net += intercept[0] + reaction - demand[t]
        profit -= 20 * (intercept[0] + reaction) + max(20 * net, -500 * net)
    profit += 120 * (demand.sum() + min(net, 0))
    assert profit == pytest.approx(found["worst_case_profit"])


def test_the_other_options_reach_the_solver():
    path = REFERENCE / "one_station_five_periods.json"
    assert run(path, "--method", "short-memory")["method"] == "short-memory"
    assert run(path, "--objective", "regret")["worst_case_regret"] > 0
    assert run(path, "--discount", "0.99")["worst_case_profit"] > 10 * run(path)["upper_bound"]
    assert run(path, "--time-limit", "1e-9")["timed_out"]
    for option, value in (("--solver", "gurobi"), ("--time-limit", "0"), ("--time-limit", "nan")):
        with pytest.raises(InputError):
            run(path, option, value)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["sources", 0, "holding_cost"], -1, r"sources\[0\].holding_cost is -1"),
        (["sources", 0, "holding_cost"], True, "is true. It should be a valid number"),
        (["sources", 0, "holding_cots"], 1, 'Did you mean "holding_cost"'),
        (["sources"], [], "sources is"),
        (["sinks", 0], 3, "Give an object"),
        (["links", 0, "sink"], "sink 1", r"links\[0\].sink .* Did you mean \"sink1\""),
        (["links", 2, "sink"], "sink1", "listed twice"),
        (["links"], [{"source": "source1", "sink": "sink1", "revenue": 1}], "serves .*sink2"),
        (["mean", 1], [3], r"mean\[1\] has length 1"),
        (["mean", 1, 0], "1,5", r"mean\[1\]\[0\] is \"1,5\""),
        (["mean", 1, 0], float("nan"), "finite"),
        (["mean", 1, 0], 1e200, r"mean\[1\]\[0\] is 1e\+200"),
        (["loadings"], [[[1], [1]]], "1 periods and mean has 2"),
        (["loadings", 0, 1], [1], r"loadings\[0\] has rows of different lengths"),
        (["subperiods"], [1, 2], "add up to the 2 periods"),
        (["subperiods"], [0.5, 1.5], "whole lengths"),
        (["budgets"], {"total": 1, "per_period": 1}, "budgets.per_factor is missing"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(tmp_path, place, value, message):
    problem = part = json.loads(SAMPLE.read_text())
    for step in place[:-1]:
        part = part[step]
    part[place[-1]] = value
    (tmp_path / "p.json").write_text(json.dumps(problem))
    with pytest.raises(InputError, match=rf"p\.json: .*{message}"):
        read_problem(tmp_path / "p.json")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot be read"),
        (b"", "line 1, column 1"),
        (b'{\n"mean": [1,]\n}', "line 2"),
        (b'{"mean": 1, "mean": 2}', "given twice"),
        (b"[]", "the problem is"),
        (b"\x80\x81\x82\x83\x84", "not JSON text"),
        (b"[" * 100_000, "not JSON text"),
    ],
    ids=["missing", "empty", "comma", "repeat", "list", "binary", "deep"],
)
def test_a_file_that_is_no_problem_is_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "p.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_problem(tmp_path / "p.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_optional_keys_and_windows_encodings(tmp_path, encoding):
    problem = json.loads(SAMPLE.read_text())
    del problem["budgets"], problem["subperiods"]
    problem["sources"][1]["opening_stock"] = 6
    problem["loadings"][1] = [[3], [2]]
    (tmp_path / "p.json").write_text(json.dumps(problem), encoding=encoding)
    read = read_problem(tmp_path / "p.json")
    assert read.budgets == Budgets(4, 2 * np.sqrt(2), 2)
    assert read.opening_stock.tolist() == [0, 6]
    assert read.loadings[1].tolist() == [[3, 0], [2, 0]]


def test_arrays_of_the_wrong_size_or_sign_are_refused():
    network = Network.stations([1, 1], 1, 1, 2)
    with pytest.raises(InputError, match="its size is 3 × 1, and must be any × 2"):
        Problem(network, np.ones((3, 1)), np.ones((3, 2, 1)))
    with pytest.raises(InputError, match=r"opening_stock\[1\] is -2"):
        Problem(network, np.ones((3, 2)), np.ones((3, 2, 1)), opening_stock=[0, -2])
    with pytest.raises(InputError, match="positions of a source and a sink"):
        Network([1], [1], [1], [(0, 1)], [2])
    with pytest.raises(InputError, match="all different"):
        Network([1], [1], [1, 1], [(0, 0), (0, 1)], [2, 2], sinks=["a", "a"])
