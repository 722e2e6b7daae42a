"""Stockwright from Python: DataFrames in, typed results out. No flow runs; no file is written."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.settings import Files, PolicyName, Settings
from stockwright.data_contracts.suites import own
from stockwright.data_contracts.suites.contracts import check_orders
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.results import Backtest, Plan
from stockwright.tasks.passwords import with_prefect_secrets


def plan(
    sales: pd.DataFrame | None,
    settings: Settings | None = None,
    *,
    as_of: date | str | None = None,
    policy: PolicyName | None = None,
    weeks: int | None = None,
    **tables: pd.DataFrame,
) -> Plan:
    """Orders for the week after `as_of`.

    `sales` holds transaction lines or totals, or is None to use the settings' query or ERP. A side
    table goes by its name in `[files]`, such as `stock=...`, and replaces what the settings name.
    With `weeks`, `Plan.ahead` looks so far ahead.

    >>> sales = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=56), "sku": "A"})
    >>> stock = pd.DataFrame({"sku": ["A"], "on_hand": [4]})
    >>> plan(sales.assign(quantity=10), stock=stock).orders["quantity"].head(2).tolist()
    [6.0, 10.0]
    """
    inputs = checked_inputs(sales, settings, as_of, tables)
    checked = own.findings_unless_stopped(own.check_inputs(inputs))
    result = make_plan(inputs, policy, weeks=weeks)
    check_orders(result.orders)
    checked += own.findings_unless_stopped(own.check_plan(inputs.settings, result.orders))
    return replace(result, findings=(*checked, *result.findings))


def backtest(
    sales: pd.DataFrame | None,
    settings: Settings | None = None,
    *,
    start: date | str | None = None,
    policies: Sequence[PolicyName] | None = None,
    **tables: pd.DataFrame,
) -> Backtest:
    """Replays `policies` from `start` to the end of `sales`. Side tables are as for `plan`.

    By default: the settings' policy and the four baselines, over the last year.
    """
    return run_backtest(checked_inputs(sales, settings, None, tables), policies, as_date(start))


def checked_inputs(
    sales: pd.DataFrame | None,
    settings: Settings | None,
    as_of: date | str | None,
    tables: dict[str, pd.DataFrame],
) -> Inputs:
    if unknown := sorted(set(tables) - set(Files.model_fields)):
        known = ", ".join(Files.model_fields)
        raise InputError(f"There is no side table {unknown[0]!r}. Choose from {known}.")
    source, settings = [] if sales is None else sales, settings or Settings()
    return with_prefect_secrets(
        lambda: load_inputs(
            source, settings, today=date.today(), as_of=as_date(as_of), frames=tables
        )
    )


def as_date(day: date | str | None) -> date | None:
    """Text must be ISO, so that day and month cannot be swapped."""
    if not isinstance(day, str):
        return None if day is None else pd.Timestamp(day).date()
    try:
        return date.fromisoformat(day)
    except ValueError:
        raise InputError(f"{day!r} is not a date. Write it as 2024-12-31.") from None
