"""The settings of one shop, as written in stockwright.toml."""

from pathlib import Path
from typing import Literal

from stockwright.data_contracts.settings.planning import (
    POLICY_NAMES,
    Planning,
    PolicyName,
    Solver,
    SolverName,
)
from stockwright.data_contracts.settings.purchasing import Purchasing
from stockwright.data_contracts.settings.reading import Columns, Reading
from stockwright.data_contracts.settings.running import Compute, Nightly
from stockwright.data_contracts.settings.section import Section
from stockwright.data_contracts.settings.terms import WEEKDAYS, Terms, Weekday

__all__ = [
    "POLICY_NAMES",
    "WEEKDAYS",
    "Files",
    "Period",
    "Planning",
    "PolicyName",
    "Settings",
    "Solver",
    "SolverName",
    "Terms",
    "Weekday",
]

Period = Literal["day", "week"]


class Files(Section):
    """The side tables. In a settings file, paths are relative to that file."""

    products: Path | None = None
    stock: Path | None = None
    open_orders: Path | None = None
    availability: Path | None = None
    network: Path | None = None
    events: Path | None = None
    overrides: Path | None = None
    suppliers: Path | None = None
    price_breaks: Path | None = None


class Settings(Section):
    """Everything that stockwright.toml can say."""

    period: Period = "day"
    title: str = ""
    currency: str = ""
    columns: Columns = Columns()
    reading: Reading = Reading()
    defaults: Terms = Terms()
    files: Files = Files()
    planning: Planning = Planning()
    solver: Solver = Solver()
    nightly: Nightly = Nightly()
    compute: Compute = Compute()
    purchasing: Purchasing = Purchasing()
