"""The contracts of the sales lines, the demand table and the plan."""

import sys
from collections.abc import Sequence

import pandas as pd

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import counted, listed
from stockwright.data_contracts.suites.expectations import (
    RowRule,
    between,
    breaches,
    filled,
    not_below,
    unique,
)

ORDER_KEY = ("order_date", "location", "sku")
DEMAND_KEY = ("date", "location", "sku")


def not_negative(column: str) -> RowRule:
    return between(column, 0, sys.float_info.max, "is negative or infinite")


def plausible_date(column: str) -> RowRule:
    years = f"{limits.FIRST_DATE.year} to {limits.LAST_DATE.year}"
    return between(column, limits.FIRST_DATE, limits.LAST_DATE, f"is outside the years {years}")


def plausible_quantity(column: str) -> RowRule:
    most = limits.QUANTITY
    return between(column, -most, most, f"is beyond the limit of {most:,}")


LINES = (
    filled("date", "is not a date"),
    plausible_date("date"),
    filled("sku"),
    filled("location"),
    filled("quantity", "is not a number"),
    plausible_quantity("quantity"),
)
ORDERS = (
    *map(filled, (*ORDER_KEY, "arrival_date", "quantity")),
    not_negative("quantity"),
    not_below("arrival_date", "order_date", "is before the order date"),
    unique(*ORDER_KEY, "supplier"),
)


def check_demand(demand: pd.DataFrame, as_of: pd.Timestamp) -> None:
    rules = (
        *map(filled, (*DEMAND_KEY, "quantity")),
        between("date", None, as_of, "is after the as-of date"),
        not_negative("quantity"),
        not_negative("price"),
        unique(*DEMAND_KEY),
    )
    _enforce("The demand table", demand, rules, DEMAND_KEY)


def check_orders(orders: pd.DataFrame) -> None:
    """Raises an `InputError` that lists every way in which a plan's orders cannot be placed."""
    _enforce("The plan", orders, ORDERS, ORDER_KEY)


def _enforce(title: str, frame: pd.DataFrame, rules: Sequence[RowRule], key: Sequence[str]) -> None:
    absent = sorted({column for rule in rules for column in rule.columns} - set(frame.columns))
    problems = [f"{title} has no column {column}." for column in absent]
    # A text column would be checked for blanks only, so a wrong type is a breach in itself.
    for name in {"date", "order_date", "arrival_date", "quantity"} & set(frame.columns):
        if len(frame) and frame[name].dtype.kind not in ("iuf" if name == "quantity" else "M"):
            problems.append(f"{title} has {name} values of the wrong type, {frame[name].dtype}.")
            absent.append(name)
    for breach in breaches(frame, [rule for rule in rules if not set(rule.columns) & set(absent)]):
        rows = frame.iloc[breach.rows[:3]].reindex(columns=key).astype("str").fillna("?")
        subject = "the row" if "Unique" in breach.rule.expectation else breach.rule.columns[0]
        problems.append(
            f"{title} breaks its contract in {counted(len(breach.rows), 'row')}: {subject} "
            f"{breach.rule.complaint}, as for {listed(' '.join(row) for row in rows.to_numpy())}."
        )
    if problems:
        raise InputError(*problems)
