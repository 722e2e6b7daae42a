"""A data team's own Great Expectations suites, run on the tables that a plan is made from."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.messages import counted, listed, quoted
from stockwright.data_contracts.readers.source import explain_failures
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.suites import Suite
from stockwright.data_contracts.suites.expectations import validated

KIND = "suite"
SALES_COLUMNS = ["date", "location", "sku", "quantity", "price"]
NAMING_A_ROW = ["date", "order_date", "location", "sku", "supplier"]
SHOWN_ROWS = 3
SAVE_IT = "Save the suite with json.dump(suite.to_json_dict(), file)."


@dataclass(frozen=True)
class Verdict:
    finding: Finding
    stops: bool = False


def check_inputs(inputs: Inputs) -> list[Verdict]:
    """The suites of the sales and of the side tables."""
    tables = vars(inputs.tables) | {"sales": inputs.demand.reindex(columns=SALES_COLUMNS)}
    return _check(inputs.settings, tables)


def check_plan(settings: Settings, orders: pd.DataFrame) -> list[Verdict]:
    return _check(settings, {"orders": orders})


def findings_unless_stopped(verdicts: list[Verdict]) -> tuple[Finding, ...]:
    if problems := [each.finding.message for each in verdicts if each.stops]:
        raise InputError(*problems)
    return tuple(each.finding for each in verdicts)


def _check(settings: Settings, tables: Mapping[str, pd.DataFrame | None]) -> list[Verdict]:
    return [
        verdict
        for name, suite in settings.suites.items()
        if name in tables
        for verdict in _verdicts(suite, name, tables[name])
    ]


def _verdicts(suite: Suite, name: str, table: pd.DataFrame | None) -> list[Verdict]:
    """A suite that cannot be run has failed, so that a check never lapses in silence."""
    stops, file = suite.on_failure == "stop", suite.file.name
    try:
        expectations = _read(suite.file)
        if table is None:
            raise InputError(f"{file} is a suite for {name}, but no such table is given.")
        table = _plain(table)
        failed = _failed(table, expectations, file)
    except InputError as error:
        return [Verdict(Finding(KIND, str(error)), stops)]
    verdicts = [
        Verdict(
            Finding(KIND, f"{file} fails on the {name}: {_failure(result, table)}."),
            stops and result.expectation_config.severity.value == "critical",
        )
        for result in failed
    ]
    met = f"{len(expectations) - len(failed)} of {counted(len(expectations), 'expectation')}"
    return [*verdicts, Verdict(Finding(KIND, f"{file}: {met} met by the {name}.", "note"))]


def _failed(table: pd.DataFrame, expectations: list[Any], file: str) -> list[Any]:
    from great_expectations.exceptions import GreatExpectationsError

    try:
        return [result for result in validated(table, expectations) if not result.success]
    except GreatExpectationsError as error:
        raise InputError(f"{file} cannot be run: {str(error).rstrip('.')}. Correct it.") from None


def _read(path: Path) -> list[Any]:
    with explain_failures(path.name, path):
        content = path.read_bytes()
    try:
        saved = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path.name}, line {error.lineno}: this is not JSON ({error.msg}). {SAVE_IT}"
        ) from None
    except UnicodeError:
        raise InputError(f"{path.name} is not UTF-8 text. {SAVE_IT}") from None
    entries = saved.get("expectations") if isinstance(saved, dict) else None
    if not entries or not isinstance(entries, list):
        raise InputError(f"{path.name} holds no expectations. {SAVE_IT}")
    return [
        _expectation(entry, f"{path.name}, expectation {n}") for n, entry in enumerate(entries, 1)
    ]


def _expectation(entry: Any, place: str) -> Any:
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    try:
        kind = entry.get("type") or entry["expectation_type"]  # as before version 1
        more = {key: entry[key] for key in ("description", "severity") if entry.get(key)}
        arguments = {key: _at_midnight(key, x) for key, x in entry.get("kwargs", {}).items()}
        return ExpectationConfiguration(kind, arguments, **more).to_domain_obj()
    except Exception as error:  # the library has many classes for a faulty one
        cause = " ".join(str(error.__cause__ or error).split()).rstrip(".")
        raise InputError(f"{place} cannot be used: {cause}. Correct it.") from None


def _at_midnight(key: str, value: object) -> object:
    """The library cannot compare a bare date with a column of timestamps."""
    is_day = key in ("min_value", "max_value") and re.fullmatch(r"\d{4}-\d\d-\d\d", str(value))
    return f"{value}T00:00:00" if is_day else value


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """With text as Python's own, which is what the library's expectations are written for."""
    texts = [name for name, column in table.items() if column.dtype in ("category", "str")]
    return table.astype(dict.fromkeys(texts, object)).reset_index(drop=True)


def _failure(result: Any, table: pd.DataFrame) -> str:
    config, found = result.expectation_config, result.result
    arguments = (f"{key}={value!r}" for key, value in config.kwargs.items() if key != "batch_id")
    what = (config.description or "").rstrip(".") or f"{config.type}({listed(arguments, 8)})"
    if not found:
        return f"{what} could not be checked ({_cause(result.exception_info, table, config)})"
    if not found.get("unexpected_count"):
        seen = found.get("observed_value")
        return f"{what} is not met" + ("" if seen is None else f", as it is {quoted(seen)}")
    at = (found.get("partial_unexpected_index_list") or [])[:SHOWN_ROWS]
    rows, column = table.loc[at], config.kwargs.get("column")
    names = rows[table.columns.intersection(NAMING_A_ROW)].astype("str").fillna("")
    examples = [" ".join(filter(None, row)) for row in names.to_numpy()]
    if column and column not in names:
        examples = [
            f"{x} ({quoted(y)})".strip() for x, y in zip(examples, rows[column], strict=True)
        ]
    such_as = f", such as {listed(examples)}" * any(examples)
    return f"{what} is not met by {counted(found['unexpected_count'], 'row')}{such_as}"


def _cause(info: Any, table: pd.DataFrame, config: Any) -> str:
    if (column := config.kwargs.get("column")) and column not in table:
        return f"the table has no column {quoted(column)}, only {listed(table.columns, 30)}"
    details = [info] if "exception_message" in info else list(info.values())
    return str(details[0]["exception_message"]).strip().rstrip(".") if details else "no result"
