"""Reads the JSON problems of `stockwright solve`."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field, ValidationError

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import did_you_mean, listed, quoted
from stockwright.data_contracts.settings.section import Section
from stockwright.models.robust.problem import Budgets, Network, Problem

_MOST_BYTES = 200 * 10**6
_MOST_FAULTS = 20
_NEEDS = {"model_type": "Give an object, in braces", "too_short": "Give at least one entry"}

_Amount = Annotated[float, Field(ge=0)]
_Name = Annotated[str, Field(min_length=1)]


class _Part(Section):
    model_config = ConfigDict(strict=True)  # so that true or "1,5" never passes for a number


class _Source(_Part):
    name: _Name
    purchase_cost: _Amount
    holding_cost: _Amount
    opening_stock: _Amount = 0


class _Sink(_Part):
    name: _Name
    penalty_cost: _Amount
    opening_backlog: _Amount = 0


class _Link(_Part):
    source: _Name
    sink: _Name
    revenue: float


class _Budgets(_Part):
    total: _Amount
    per_period: _Amount
    per_factor: _Amount


class _File(_Part):
    sources: list[_Source] = Field(min_length=1)
    sinks: list[_Sink] = Field(min_length=1)
    links: list[_Link] = Field(min_length=1)
    mean: list[list[_Amount]] = Field(min_length=1)
    loadings: list[list[list[float]]] = Field(min_length=1)
    budgets: _Budgets | None = None
    subperiods: list[float] | None = None
    carry_over: bool = False


_PARTS: dict[str, type[_Part]] = {
    "sources": _Source,
    "sinks": _Sink,
    "links": _Link,
    "budgets": _Budgets,
}


def read_problem(path: Path | str) -> Problem:
    """The problem in a file. Raises InputError, naming the file and the place of each fault."""
    path = Path(path)
    try:
        return _problem(_File.model_validate(_parse(path)))
    except ValidationError as error:
        faults = [_describe(each) for each in error.errors()]
    except InputError as error:
        faults = list(error.problems)
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"and {len(faults) - _MOST_FAULTS:,} more faults."]
    raise InputError(*(f"{path}: {fault}" for fault in faults))


def _parse(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES:
            raise InputError(f"it is over {_MOST_BYTES // 10**6} MB. Check the path.")
        return json.loads(data, object_pairs_hook=_without_repeats)
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}. Check the path.") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: {error.msg}. Correct the JSON there.") from None
    except (ValueError, RecursionError):
        raise InputError("it is not JSON text. Save the problem as JSON in UTF-8.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"{quoted(key)} is given twice in one object. Keep one.")
    return dict(pairs)


def _describe(error: Mapping[str, Any]) -> str:
    steps = error["loc"]
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)[1:]
    if error["type"] == "missing":
        return f"{place} is missing. Add it."
    if error["type"] == "extra_forbidden":
        keys = list((_PARTS[steps[0]] if len(steps) > 1 else _File).model_fields)
        hint = did_you_mean(steps[-1], keys) or f" The keys are {listed(keys, 10)}."
        return f"{place} is not a key.{hint}"
    need = _NEEDS.get(error["type"], error["msg"])
    found = json.dumps(error["input"], ensure_ascii=False)
    shown = found if len(found) <= 40 else f"{found[:40]}…"
    return f"{place or 'the problem'} is {shown}. {need.replace('Input should', 'It should')}."


def _problem(file: _File) -> Problem:
    sources, sinks = [each.name for each in file.sources], [each.name for each in file.sinks]
    if faults := [*_unknown_ends(file, sources, sinks), *_uneven_rows(file)]:
        raise InputError(*faults)
    network = Network(
        purchase_cost=[each.purchase_cost for each in file.sources],
        holding_cost=[each.holding_cost for each in file.sources],
        penalty_cost=[each.penalty_cost for each in file.sinks],
        links=[(sources.index(each.source), sinks.index(each.sink)) for each in file.links],
        revenue=[each.revenue for each in file.links],
        sources=sources,
        sinks=sinks,
    )
    # The rank of the covariance may differ by period. A factor that is absent moves nothing.
    factors = max(1, *(len(row) for period in file.loadings for row in period))
    return Problem(
        network,
        file.mean,
        [[row + [0.0] * (factors - len(row)) for row in period] for period in file.loadings],
        None if file.budgets is None else Budgets(**file.budgets.model_dump()),
        subperiods=file.subperiods,
        opening_stock=[each.opening_stock for each in file.sources],
        opening_backlog=[each.opening_backlog for each in file.sinks],
        carry_over=file.carry_over,
    )


def _unknown_ends(file: _File, sources: list[str], sinks: list[str]) -> Iterator[str]:
    for position, link in enumerate(file.links):
        for end, name, names in (("source", link.source, sources), ("sink", link.sink, sinks)):
            if name not in names:
                hint = did_you_mean(name, names) or f" Choose from {listed(names)}."
                yield f"links[{position}].{end} is {quoted(name)}, which is not a {end}.{hint}"


def _uneven_rows(file: _File) -> Iterator[str]:
    if len(file.loadings) != len(file.mean):
        yield (
            f"loadings has {len(file.loadings)} periods and mean has {len(file.mean)}. "
            "Give both for every period."
        )
    tables: dict[str, list[Any]] = {"mean": file.mean, "loadings": file.loadings}
    for name, periods in tables.items():
        for t, period in enumerate(periods):
            if len(period) != len(file.sinks):
                yield f"{name}[{t}] has length {len(period)}. Give {len(file.sinks)}, one a sink."
    for t, rows in enumerate(file.loadings):
        if len({len(row) for row in rows}) > 1:
            yield f"loadings[{t}] has rows of different lengths. Give each sink every factor."
