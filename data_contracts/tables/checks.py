"""The contracts of the side tables' rows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd
from pydantic import ValidationError

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers.cells import text_of
from stockwright.data_contracts.settings import Terms
from stockwright.data_contracts.settings.terms import TWO_HOLDING_TERMS
from stockwright.data_contracts.suites.expectations import breaches, filled, unique
from stockwright.data_contracts.tables.schemas import SCHEMAS, Schema

OFFERED_TERMS = ["lead_time", "pack_size", "min_order"]


@dataclass(frozen=True, order=True)
class RowProblem:
    """`column` is the one at fault, where one is."""

    line: int
    text: str
    column: str = ""


class FaultyRows(InputError):
    """The problems of a table's `rows`, so that a form can show each beside its field."""

    def __init__(self, *problems: str, rows: Iterable[RowProblem] = ()) -> None:
        super().__init__(*problems)
        self.rows = tuple(rows)


def broken_values(rows: pd.DataFrame, cells: pd.DataFrame, kind: str) -> list[RowProblem]:
    problems = _broken_rules(rows, cells, SCHEMAS[kind], may_be_blank=kind == "deliveries")
    problems += _nameless_products(rows) if kind == "products" else []
    problems += _broken_terms(rows, cells) + _held_twice(rows) if kind == "products" else []
    problems += _broken_terms(rows[["lead_time"]], cells) if kind == "suppliers" else []
    problems += _broken_terms(rows[OFFERED_TERMS], cells) if kind == "offers" else []
    problems += _ending_too_soon(rows) if "valid_until" in rows else []
    return problems + (_lone_substitutes(rows) if kind == "network" else [])


def _broken_rules(
    rows: pd.DataFrame, cells: pd.DataFrame, schema: Schema, *, may_be_blank: bool
) -> list[RowProblem]:
    required = [filled(c.name) for c in schema.columns if c.required and not may_be_blank]
    problems = []
    for breach in breaches(rows, [*required, *schema.rules]):
        name = breach.rule.columns[0]
        for line, cell in cells[name].iloc[breach.rows].items():
            if not text_of(cell):
                problems.append(
                    RowProblem(line, f"{name} is blank. Fill it in, or remove the row.", name)
                )
            elif breach.rule not in required:  # an unreadable cell is already reported
                text = f"{name} {quoted(text_of(cell))} {breach.rule.complaint}. Correct it."
                problems.append(RowProblem(line, text, name))
    return problems


def repeated_keys(rows: pd.DataFrame, key: tuple[str, ...]) -> Iterator[RowProblem]:
    if not key:
        return
    rows = rows.dropna(subset=[name for name in key if name.endswith("date")])
    keys = pd.DataFrame({"key": rows.groupby(list(key), dropna=False, sort=False).ngroup()})
    for breach in breaches(keys, [unique("key")]):
        for _, same in rows.iloc[breach.rows].groupby(list(key), dropna=False):
            values = same[list(key)].iloc[0].dropna()
            what = ", ".join(
                f"{n} {quoted(str(v).removesuffix(' 00:00:00'))}" for n, v in values.items()
            )
            text = f"{what or 'this row'} is also on line {listed(same.index[1:])}. Keep one row."
            yield RowProblem(same.index[0], text)


def _nameless_products(rows: pd.DataFrame) -> list[RowProblem]:
    nameless = rows.index[rows["sku"].isna() & rows["location"].isna()]
    text = "sku is blank. Fill it in; terms for all products belong under [defaults]."
    return [RowProblem(line, text, "sku") for line in nameless]


def _broken_terms(rows: pd.DataFrame, cells: pd.DataFrame) -> list[RowProblem]:
    problems = []
    for name in rows.columns.intersection(list(Terms.model_fields)):
        for value in rows[name].dropna().unique().tolist():
            try:
                Terms.model_validate({name: value})
            except ValidationError as error:
                demand = error.errors()[0]["msg"].removeprefix("Value error, ")
                demand = demand.replace("Input should", "It should")
                problems += [
                    RowProblem(line, f"{name} is {quoted(text_of(cell))}. {demand}.", name)
                    for line, cell in cells[name][rows[name].isin([value])].items()
                ]
    return problems


def _held_twice(rows: pd.DataFrame) -> list[RowProblem]:
    both = rows.index[rows["holding_cost"].notna() & rows["holding_rate"].notna()]
    return [RowProblem(line, f"{TWO_HOLDING_TERMS}.", "holding_rate") for line in both]


def _ending_too_soon(rows: pd.DataFrame) -> list[RowProblem]:
    crossed = rows.index[rows["valid_until"] < rows["valid_from"]]
    return [RowProblem(line, "valid_until is before valid_from. Correct one.") for line in crossed]


def _lone_substitutes(rows: pd.DataFrame) -> list[RowProblem]:
    lone = rows.index[rows["sink_sku"].notna() & rows["sku"].isna()]
    return [
        RowProblem(line, "sink_sku needs a sku: the product that stands in for it.")
        for line in lone
    ]
