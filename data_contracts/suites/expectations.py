"""Running Great Expectations on a DataFrame, in memory and in silence."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

EPOCH = pd.Timestamp(0, unit="s")
_LOCK = threading.Lock()  # the library keeps its context and current batch in shared state


@dataclass(frozen=True)
class RowRule:
    """An expectation, and what to say of a row that breaks it."""

    expectation: str
    columns: tuple[str, ...]
    complaint: str
    arguments: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Breach:
    """`rows` are positions in the frame."""

    rule: RowRule
    rows: np.ndarray


def filled(column: str, complaint: str = "is missing") -> RowRule:
    return RowRule("ExpectColumnValuesToNotBeNull", (column,), complaint)


def between(column: str, low: object, high: object, complaint: str) -> RowRule:
    limits = {
        name: (limit - EPOCH).days if isinstance(limit, pd.Timestamp) else limit
        for name, limit in {"min_value": low, "max_value": high}.items()
    }
    return RowRule("ExpectColumnValuesToBeBetween", (column,), complaint, limits)


def unique(*columns: str) -> RowRule:
    single = len(columns) == 1
    name = "ExpectColumnValuesToBeUnique" if single else "ExpectCompoundColumnsToBeUnique"
    return RowRule(name, columns, "is given more than once")


def not_below(column: str, other: str, complaint: str) -> RowRule:
    name = "ExpectColumnPairValuesAToBeGreaterThanB"
    arguments = {"or_equal": True, "ignore_row_if": "either_value_is_missing"}
    return RowRule(name, (column, other), complaint, arguments)


def breaches(frame: pd.DataFrame, rules: Sequence[RowRule]) -> list[Breach]:
    """Validates `frame` against the suite of these rules, and gives the broken ones in order."""
    if frame.empty or not rules:
        return []
    columns = list(dict.fromkeys(column for rule in rules for column in rule.columns))
    numbers = pd.DataFrame({column: _as_numbers(frame[column]) for column in columns})
    results = validated(numbers, [_build(rule, n) for n, rule in enumerate(rules)], "COMPLETE")
    failed = {each.expectation_config.meta["rule"]: each for each in results if not each.success}
    for result in failed.values():
        if not result.result:
            raise RuntimeError(f"An expectation could not run: {result.exception_info}")
    return [
        Breach(rules[number], np.array(failed[number].result["unexpected_index_list"], dtype=int))
        for number in sorted(failed)
    ]


def validated(frame: pd.DataFrame, expectations: list[Any], detail: str = "SUMMARY") -> list[Any]:
    """The library's result for each expectation, in an order of its own."""
    import great_expectations as gx

    with _LOCK:
        batch = _batch_definition().get_batch({"dataframe": frame})
        suite = gx.ExpectationSuite("contract", expectations)
        return batch.validate(suite, result_format=detail).results


def _as_numbers(column: pd.Series) -> np.ndarray:
    """The library compares dates and hashes text one value at a time, 30 times slower."""
    if pd.api.types.is_datetime64_any_dtype(column):
        return ((column - EPOCH) / pd.Timedelta(days=1)).to_numpy(dtype=float)
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float)
    codes = column.cat.codes if column.dtype == "category" else pd.factorize(column)[0]
    return np.where(codes < 0, np.nan, codes)


def _build(rule: RowRule, number: int) -> Any:
    from great_expectations import expectations

    if "Pair" in rule.expectation:
        target: dict[str, Any] = dict(zip(("column_A", "column_B"), rule.columns, strict=True))
    elif len(rule.columns) > 1:
        target = {"column_list": list(rule.columns)}
    else:
        target = {"column": rule.columns[0]}
    return getattr(expectations, rule.expectation)(
        **target, **rule.arguments, meta={"rule": number}
    )


@cache
def _batch_definition() -> Any:
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("stockwright").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("whole")
