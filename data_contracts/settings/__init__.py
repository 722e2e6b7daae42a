"""The settings of one shop, as written in stockwright.toml."""

from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from stockwright.data_contracts.settings.database import Database, Query
from stockwright.data_contracts.settings.durations import ROUNDING, periods_of
from stockwright.data_contracts.settings.erp import FOLLOWING_ORDERS, Erp
from stockwright.data_contracts.settings.planning import (
    MONTHLY,
    POLICY_NAMES,
    Planning,
    PolicyName,
    Solver,
    SolverName,
)
from stockwright.data_contracts.settings.purchasing import Purchasing
from stockwright.data_contracts.settings.reading import Columns, Header, Lines, Reading, UnitSize
from stockwright.data_contracts.settings.running import Compute, Nightly
from stockwright.data_contracts.settings.section import Section
from stockwright.data_contracts.settings.suites import Suite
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

Period = Literal["day", "week", "month"]
BESIDE_SIDE_TABLES = {
    "queries": ["sales"],
    "table_columns": ["adjustments"],
    "suites": ["sales", "orders"],
}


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
    deliveries: Path | None = None
    stock_history: Path | None = None
    counts: Path | None = None
    offers: Path | None = None
    spaces: Path | None = None
    launches: Path | None = None
    forecasts: Path | None = None
    one_offs: Path | None = None


class Settings(Section):
    """Everything that stockwright.toml can say."""

    model_config = ConfigDict(hide_input_in_errors=True)  # it may be a database's password

    period: Period = "day"
    title: str = ""
    currency: str = ""
    columns: Columns = Columns()
    reading: Reading = Reading()
    lines: Lines = Lines()
    units: dict[str, UnitSize] = Field(default_factory=dict)
    renamed: dict[str, str] = Field(default_factory=dict)
    defaults: Terms = Terms()
    files: Files = Files()
    table_columns: dict[str, dict[str, Header]] = Field(default_factory=dict)
    database: Database = Database()
    queries: dict[str, Query] = Field(default_factory=dict)
    erp: Erp = Erp()
    suites: dict[str, Suite] = Field(default_factory=dict)
    planning: Planning = Planning()
    solver: Solver = Solver()
    nightly: Nightly = Nightly()
    compute: Compute = Compute()
    purchasing: Purchasing = Purchasing()

    @field_validator("queries", "table_columns", "suites")
    @classmethod
    def _name_tables(cls, tables: dict[str, object], info: ValidationInfo) -> dict[str, object]:
        known = [*BESIDE_SIDE_TABLES[info.field_name or ""], *Files.model_fields]
        if unknown := [name for name in tables if name not in known]:
            raise ValueError(f'There is no table "{unknown[0]}". Choose from {", ".join(known)}')
        return tables

    @field_validator("defaults", mode="before")
    @classmethod
    def _durations_in_periods(cls, terms: Any, info: ValidationInfo) -> Any:
        """Such as lead_time = "6 weeks"."""
        if not isinstance(terms, dict) or "period" not in info.data:
            return terms
        written = {term: terms[term] for term in ROUNDING if isinstance(terms.get(term), str)}
        read = {term: periods_of(text, term, info.data["period"]) for term, text in written.items()}
        return terms | {term: periods for term, periods in read.items() if periods is not None}

    @model_validator(mode="after")
    def _months_need_monthly_periods(self) -> "Settings":
        given = [key for key in MONTHLY if getattr(self.planning, key) is not None]
        if given and self.period != "month":
            raise ValueError(f'{given[0]} under [planning] needs period = "month"')
        return self

    @model_validator(mode="after")
    def _one_source_each(self) -> "Settings":
        if self.queries and not self.database.url:
            raise ValueError("[queries] needs a url under [database]")
        if twice := [kind for kind, path in self.files if path and kind in self.queries]:
            raise ValueError(f"{twice[0]} is under both [files] and [queries]. Keep one")
        if self.erp.send_orders and not all(map(self.from_erp, FOLLOWING_ORDERS)):
            raise ValueError(
                f"With send_orders under [erp], {', '.join(FOLLOWING_ORDERS)} must come from the "
                "ERP. Take them out of [files] and [queries], and keep them in its tables"
            )
        return self

    def gives(self, table: str) -> bool:
        """Whether a file, a query or the ERP gives this side table."""
        return self.fetches(table) or getattr(self.files, table) is not None

    def fetches(self, table: str) -> bool:
        """Whether a query or the ERP gives the sales, or this side table."""
        return table in self.queries or self.from_erp(table)

    def from_erp(self, table: str) -> bool:
        """A query or a file takes the ERP's place, except that a products file adds to it."""
        has_file = table != "products" and getattr(self.files, table, None) is not None
        is_offered = bool(self.erp.url) and table in self.erp.tables
        return is_offered and not has_file and table not in self.queries
