"""Stockwright turns a shop's sales log into orders.

The names in `__all__` are the public API. Everything else may change between releases.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

# These libraries read their settings on import, so this must run before any of them loads.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")

if TYPE_CHECKING:
    from stockwright.api import backtest, plan
    from stockwright.data_contracts.errors import InputError, SolverError, StockwrightError
    from stockwright.data_contracts.findings import Finding
    from stockwright.data_contracts.settings import Settings
    from stockwright.data_contracts.settings.file import load_settings
    from stockwright.models.results import Backtest, Plan

__all__ = [
    "Backtest",
    "Finding",
    "InputError",
    "Plan",
    "Settings",
    "SolverError",
    "StockwrightError",
    "backtest",
    "load_settings",
    "plan",
]

# Loaded on first use, so that `stockwright --help` does not wait for pandas.
_HOMES = {
    "api": ("backtest", "plan"),
    "data_contracts.errors": ("InputError", "SolverError", "StockwrightError"),
    "data_contracts.findings": ("Finding",),
    "data_contracts.settings": ("Settings",),
    "data_contracts.settings.file": ("load_settings",),
    "models.results": ("Backtest", "Plan"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
