"""Tasks that read and check a run's inputs."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.loading import load_inputs, sales_files
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.file import load_settings
from stockwright.data_contracts.suites import own
from stockwright.store.clock import shop_time
from stockwright.store.outputs import check_paths
from stockwright.tasks.stage import stage
from stockwright.tasks.writing import Results


def check_request(sales: Sequence[Path], out: Path, config: Path | None) -> Settings:
    check_paths(sales, out)
    return load_settings(config)


def input_files(sales: Sequence[Path], settings: Settings) -> list[Path]:
    return sales_files(sales) + [path for _, path in settings.files if path]


@stage("Reading sales")
def read_inputs(sales: Sequence[Path], settings: Settings, as_of: date | None = None) -> Inputs:
    return load_inputs(sales, settings, today=shop_time(settings).date(), as_of=as_of)


def with_own_suites(results: Results) -> Results:
    """With the verdicts of the suites under [suites]. Raises if one that is to stop a run fails."""
    return _run_suites(results) if results.inputs.settings.suites else results


@stage("Running your own suites")
def _run_suites(results: Results) -> Results:
    inputs, plan = results.inputs, results.plan
    verdicts = own.check_inputs(inputs)
    verdicts += own.check_plan(inputs.settings, plan.orders) if plan else []
    found = own.findings_unless_stopped(verdicts)
    inputs = replace(inputs, findings=(*found, *inputs.findings))
    return Results(inputs, plan and replace(plan, findings=(*found, *plan.findings)))


def without_the_present(inputs: Inputs) -> Inputs:
    """Leave out the tables about tonight, which a backtest would take for its first day's."""
    tables = replace(inputs.tables, stock=None, open_orders=None, overrides=None)
    return replace(inputs, tables=tables)
