"""The settings of one shop, as written in stockwright.toml."""

from pathlib import Path
from typing import Literal, get_args

from pydantic import Field

from stockwright.data_contracts.settings.reading import Columns, Reading
from stockwright.data_contracts.settings.running import Compute, Nightly
from stockwright.data_contracts.settings.section import Section

Period = Literal["day", "week"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
SolverName = Literal["cbc", "highs"]
PolicyName = Literal[
    "pa", "pa-paper", "pa-single", "affine", "aff-approx", "saa", "myopic", "days-of-cover"
]

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
POLICY_NAMES: tuple[PolicyName, ...] = get_args(PolicyName)


class Terms(Section):
    """An item's costs and ordering terms. A cost left out is assumed, and the reports say so."""

    price: float | None = Field(default=None, ge=0)
    unit_cost: float | None = Field(default=None, ge=0)
    holding_cost: float | None = Field(default=None, ge=0)
    penalty_cost: float | None = Field(default=None, ge=0)
    service_level: float | None = Field(default=None, gt=0, lt=1)
    lead_time: int = Field(default=0, ge=0, le=365)
    pack_size: float = Field(default=1, ge=0)
    min_order: float = Field(default=0, ge=0)
    order_days: tuple[Weekday, ...] = Field(default=WEEKDAYS, min_length=1)
    unmet_demand: Literal["backlog", "lost"] = "backlog"
    stocked: bool = True


class Files(Section):
    """The side tables. In a settings file, paths are relative to that file."""

    products: Path | None = None
    stock: Path | None = None
    open_orders: Path | None = None
    availability: Path | None = None
    network: Path | None = None
    events: Path | None = None
    overrides: Path | None = None


class Planning(Section):
    """Which policy orders, and how often it is solved again."""

    policy: PolicyName = "pa"
    resolve: Literal["nightly", "weekly"] = "nightly"
    resolve_day: Weekday = "mon"
    days_of_cover: float | None = Field(default=None, ge=0)
    group_size: int = Field(default=4, ge=1)


class Solver(Section):
    """The linear programming solver."""

    name: SolverName = "cbc"
    time_limit: float = Field(default=60, gt=0)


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
