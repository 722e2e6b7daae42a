"""What each run keeps beside its plan, so that the plan can be made again."""

import platform
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import AwareDatetime, Field

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.settings import Period, Settings
from stockwright.models.results import Plan
from stockwright.models.shop.timeline import Timeline
from stockwright.store import stakes
from stockwright.store.files import reading_stored
from stockwright.store.history import Entry, Stored
from stockwright.store.workspace import Workspace

Outcome = Literal["published", "backfill", "held"]

ORDER_KEY = ["order_date", "location", "sku"]
LIBRARIES = (
    *("stockwright", "numpy", "pandas", "scipy", "statsmodels", "scikit-learn"),
    *("pyomo", "pulp", "highspy", "duckdb", "prefect"),
)


class Record(Stored):
    """run.json. `cut_off` and `today` are what the inputs were assembled with.

    table_rows: the size of each of the user's tables, before the order book's rows joined them.
    last_event: the newest of the order book's events that the plan knows of.
    cautions: the first of the plan's warnings that `reproduce` finds again by itself.
    lacking: the inputs that were assumed for every item.
    """

    id: str
    outcome: Outcome
    made: AwareDatetime
    today: date
    cut_off: date | None
    as_of: date
    period: Period
    policy: str
    suggested_units: float
    weekly_sales: float
    findings: tuple[Finding, ...]
    exports: tuple[Entry, ...]
    tables: list[str]
    table_hashes: dict[str, str]
    settings: dict[str, Any]
    versions: dict[str, str]
    solver_gaps: list[dict[str, Any]]
    table_rows: dict[str, int] = Field(default_factory=dict)
    last_event: int = 0
    cautions: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    lacking: tuple[str, ...] = ()

    @property
    def start(self) -> date:
        return Timeline(pd.Timestamp(self.as_of), self.period).date(1).date()


@dataclass(frozen=True)
class Run:
    """A run's folder, named like 00042_2025-03-31, with _backfill after it if it is one."""

    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def number(self) -> int:
        return int(self.id.split("_")[0])

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.id.split("_")[1])

    @property
    def backfill(self) -> bool:
        return self.id.endswith("_backfill")

    @property
    def intact(self) -> bool:
        """False if someone has emptied the folder, perhaps through published/latest."""
        return all((self.folder / name).exists() for name in ("run.json", "record/orders.parquet"))

    def record(self) -> Record:
        with reading_stored(self.folder / "run.json"):
            return Record.model_validate_json((self.folder / "run.json").read_bytes())

    @property
    def all_items(self) -> Path:
        """A folder that explains every item. Only a run whose page leaves some out has it."""
        return self.folder / "record" / "items"

    def orders(self) -> pd.DataFrame:
        return self.table("orders")

    def extra(
        self, name: Literal["replaced", "to_count", "short", "overdue"]
    ) -> pd.DataFrame | None:
        """One of the plan's lists, such as what to count. None if it had none."""
        return self.table(name) if (self.folder / "record" / f"{name}.parquet").exists() else None

    def upgrades(self) -> list[str]:
        """The libraries whose version has changed since the run."""
        then = self.record().versions
        return [
            f"{name} {then[name]} is now {now}"
            for name, now in versions().items()
            if then.get(name, now) != now
        ]

    def tables(self) -> Tables:
        return Tables(**{name: self.table(name) for name in self.record().tables})

    def table(self, name: str) -> pd.DataFrame:
        with reading_stored(self.folder / "record"):
            table = pd.read_parquet(self.folder / "record" / f"{name}.parquet")
        for days in table.columns.intersection(["order_days", "delivery_days"]):
            table[days] = table[days].map(tuple, na_action="ignore")
        return table


def runs_in(folder: Path) -> list[Run]:
    """Oldest first. Runs are numbered, so a clock that jumps cannot reorder them."""
    day = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
    paths = [*folder.glob(f"[0-9]*_{day}"), *folder.glob(f"[0-9]*_{day}_backfill")]
    return sorted(map(Run, paths), key=lambda run: run.number)


def current_run(workspace: Workspace) -> Run | None:
    """The run that published/latest stands for."""
    runs = [run for run in runs_in(workspace.runs) if not run.backfill]
    return next((run for run in reversed(runs) if run.intact), None)


def runs_up_to(workspace: Workspace, as_of: date, *, backfills: bool = True) -> list[Run]:
    """The last published run of each date up to `as_of`, oldest first."""
    runs = [run for run in runs_in(workspace.runs) if backfills or not run.backfill]
    by_date = {run.as_of: run for run in runs if run.as_of <= as_of and run.intact}
    return [by_date[day] for day in sorted(by_date)]


def find_run(workspace: Workspace, wanted: str | None) -> Run:
    """By folder name, number or as-of date; the current run if none is given."""
    runs = runs_in(workspace.held) + runs_in(workspace.runs)
    named = [run for run in runs if wanted in (run.id, str(run.number), str(run.as_of))]
    if run := current_run(workspace) if wanted is None else next(reversed(named), None):
        return run
    recent = ", ".join(run.id for run in runs[-5:]) or "none"
    raise InputError(f"{workspace.root} has no run {wanted or 'yet'}. Its newest are: {recent}.")


def next_folder(workspace: Workspace, as_of: date, outcome: Outcome) -> Path:
    runs = runs_in(workspace.runs) + runs_in(workspace.held)
    name = f"{max((run.number for run in runs), default=0) + 1:05}_{as_of}"
    if outcome == "held":
        return workspace.held / name
    return workspace.runs / (f"{name}_backfill" if outcome == "backfill" else name)


def write_record(
    folder: Path, record: Record, plan: Plan, tables: Tables, lines: pd.DataFrame
) -> None:
    (folder / "run.json").write_text(record.text(), encoding="utf-8")
    (folder / "record").mkdir()
    made = {"orders": plan.orders[[*ORDER_KEY, "quantity"]], "lines": lines}
    extras = {"replaced": plan.replaced_stock, "to_count": plan.counts}
    extras |= {"short": stakes.likely_short(plan), "overdue": stakes.overdue(plan)}
    made |= {name: table for name, table in extras.items() if len(table)}
    for name, table in (given(tables) | made).items():
        table.to_parquet(folder / "record" / f"{name}.parquet", index=False, compression="zstd")


def given(tables: Tables) -> dict[str, pd.DataFrame]:
    return {name: table for name, table in vars(tables).items() if table is not None}


def portable_settings(settings: Settings) -> dict[str, Any]:
    """Every setting, defaults included, with the tables' files by name alone."""
    files = {name: path.name for name, path in settings.files if path}
    return settings.model_dump(mode="json") | {"files": files}


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}


def differences(previous: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    """order_date, location, sku, previous and quantity, where the last two differ."""
    before = previous.groupby(ORDER_KEY)["quantity"].sum().rename("previous").reset_index()
    now = orders.groupby(ORDER_KEY)["quantity"].sum().reset_index()
    both = before.merge(now, how="outer").fillna({"previous": 0.0, "quantity": 0.0})
    return both[(both["previous"] - both["quantity"]).abs() > 1e-6].reset_index(drop=True)
