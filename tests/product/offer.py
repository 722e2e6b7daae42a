"""What the installed Stockwright offers to other programs, as one fact a line.

On a release, record it with that release's Python:

    python tests/product/offer.py tests/product/releases/VERSION.txt
"""

import inspect
import json
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import pandas as pd
from typer.main import get_command
from typer.testing import CliRunner

import stockwright
from stockwright import api, cli
from stockwright.data_contracts.problem_file import read_problem
from stockwright.data_contracts.settings import Section
from stockwright.desk.app import create_app
from stockwright.store.workspace import Workspace
from stockwright.tasks.writing import Results, write_files

PROBLEM = Path(__file__).parents[1] / "models/robust/reference/one_station_one_period.json"
# Results and a protocol: programs do not build them, so their constructors are not promised.
NOT_BUILT = {"Backtest", "Outcome", "Plan", "Rule", "Solution", "Subperiod"}
REQUIRES = "requires at most:"


def lost(released, today):
    """The released facts that hold no longer. To require less than before is no loss."""

    def holds(fact):
        subject, requires, allowed = fact.partition(REQUIRES)
        if not requires:
            return fact in today
        now = [each.partition(REQUIRES)[2] for each in today if each.startswith(subject + REQUIRES)]
        return any({*needed.split()} <= {*allowed.split()} for needed in now)

    return [fact for fact in released if not holds(fact)]


def offer():
    return sorted({*names(), *commands(), *settings(stockwright.Settings), *routes(), *outputs()})


def names():
    for path, thing in public_things():
        yield f"name {path}"
        if inspect.isclass(thing):
            yield from members(path, thing)
        elif hasattr(thing, "fn"):
            yield f"name {path} is the flow {thing.name}"
            yield from parameters(path, thing.fn)
        elif inspect.isfunction(thing):
            yield from parameters(path, thing)
        elif get_origin(thing) is Literal:
            yield from (f"name {path} accepts {choice!r}" for choice in choices(thing))
    problem = read_problem(PROBLEM)
    for built in (problem, problem.network):
        path = f"stockwright.models.robust.{type(built).__name__}"
        yield from (f"name {path}.{name}" for name in vars(built) if not name.startswith("_"))


def public_things():
    def is_flow(name, thing):
        return type(thing).__name__ == "Flow"

    def is_setting(name, thing):
        return get_origin(thing) is Literal or is_section(thing) or name.isupper()

    for path, is_public in {
        "stockwright": None,
        "stockwright.models.robust": None,
        "stockwright.data_contracts.settings": is_setting,
        "stockwright.data_contracts.problem_file": lambda name, _: name == "read_problem",
        "stockwright.flows.on_files": is_flow,
        "stockwright.flows.on_workspace": is_flow,
    }.items():
        module = import_module(path)
        for name in dir(module) if is_public else module.__all__:
            if not is_public or is_public(name, getattr(module, name)):
                yield f"{path}.{name}", getattr(module, name)


def members(path, cls):
    if is_section(cls):
        return
    if issubclass(cls, Exception):
        yield from (f"name {path} is a kind of {base.__name__}" for base in cls.__mro__[1:-2])
        return
    if cls.__name__ not in NOT_BUILT:
        yield from parameters(path, cls)
    for name in {*getattr(cls, "__dataclass_fields__", ()), *dir(cls)}:
        if not name.startswith("_"):
            yield f"name {path}.{name}"
            if callable(member := getattr(cls, name, None)):
                yield from parameters(f"{path}.{name}", member)


def parameters(path, function):
    required = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"name {path} takes {each.name}"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"name {path} takes {each.name} in place {place}"
        if isinstance(each.default, str | int | float):
            yield f"name {path} takes {each.name}, by default {each.default!r}"
        if each.default is each.empty and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            required.append(each.name)
    yield f"name {path} {REQUIRES} {' '.join(required)}".rstrip()


def commands():
    program = get_command(cli.app)
    for name, command in {"stockwright": program, **program.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each not in arguments]
        needed = [each.opts[0] for each in command.params if each.required]
        yield f"command {name} {REQUIRES} {' '.join(needed)}".rstrip()
        for place, each in enumerate(arguments):
            yield f"command {name} takes {each.name} in place {place}"
        for each in options:
            for flag in each.opts + each.secondary_opts:
                yield f"command {name} {flag} {'is a switch' if each.is_flag else 'takes a value'}"
                if isinstance(each.default, str | int | float):
                    yield f"command {name} {flag} defaults to {each.default!r}"
                if each.multiple:
                    yield f"command {name} {flag} repeats"


def settings(section, prefix=""):
    for name, field in section.model_fields.items():
        key = prefix + (field.alias or name)
        if is_section(field.annotation):
            yield from settings(field.annotation, f"{key}.")
        else:
            yield f"setting {key}"
            yield from (f"setting {key} accepts {each!r}" for each in choices(field.annotation))
            if (default := field.get_default(call_default_factory=True)) is not None:
                yield f"setting {key} defaults to {default!r}"


def is_section(thing):
    return inspect.isclass(thing) and issubclass(thing, Section)


def choices(annotation):
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [choice for part in get_args(annotation) for choice in choices(part)]


def routes():
    """The desk's, with their parameters and the fields of what is posted to them."""
    description = create_app(Workspace(Path("shop")), None).openapi()
    models = description["components"]["schemas"]
    for path, methods in description["paths"].items():
        for method, route in methods.items():
            name, asked = f"route {method.upper()} {path}", route.get("parameters", [])
            yield from (f"{name} takes {each['name']}" for each in asked)
            required = [each["name"] for each in asked if each["required"]]
            body = route.get("requestBody", {}).get("content", {}).get("application/json", {})
            for field, is_required in fields(body.get("schema", {}), models):
                yield f"{name} takes {field}"
                required += [field] * is_required
            yield f"{name} {REQUIRES} {' '.join(required)}".rstrip()


def fields(schema, models, prefix="", needed=True):
    """Each field of a JSON schema, however deep, and whether every request must have it."""
    if "$ref" in schema:
        schema = models[schema["$ref"].rpartition("/")[2]]
    for name, part in schema.get("properties", {}).items():
        is_required = needed and name in schema.get("required", ())
        yield prefix + name, is_required
        yield from fields(part, models, f"{prefix}{name}.", is_required)
    for part in (schema.get("items"), schema.get("additionalProperties"), *schema.get("anyOf", ())):
        if isinstance(part, dict):
            yield from fields(part, models, prefix, needed)


def outputs():
    sales = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=42), "sku": "A"})
    sales["quantity"] = 5
    plan, backtest = stockwright.plan(sales), stockwright.backtest(sales, start="2024-02-09")
    for result in (plan, backtest):
        for name, value in vars(result).items():
            if isinstance(value, pd.DataFrame):
                yield from (f"output {type(result).__name__}.{name} has {each}" for each in value)
    with tempfile.TemporaryDirectory() as folder:
        inputs = api.checked_inputs(sales, None, None, {})
        write_files(Results(inputs, plan, backtest), Path(folder))
        for path in Path(folder).rglob("*.*"):
            name = path.relative_to(folder).as_posix()
            yield f"output {name}"
            if path.suffix == ".csv":
                yield from (f"output {name} has {each}" for each in pd.read_csv(path, nrows=0))
    printed = CliRunner().invoke(cli.app, ["solve", str(PROBLEM)], catch_exceptions=False).stdout
    yield from (f"output solve has {key}" for key in json.loads(printed))


if __name__ == "__main__":
    Path(sys.argv[1]).write_text("".join(f"{fact}\n" for fact in offer()), encoding="utf-8")
