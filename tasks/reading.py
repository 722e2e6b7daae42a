"""Tasks that read and check a run's inputs."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.loading import load_inputs, sales_files
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.file import load_settings
from stockwright.store.clock import shop_time
from stockwright.store.outputs import check_paths
from stockwright.tasks.stage import stage


def check_request(sales: Sequence[Path], out: Path, config: Path | None) -> Settings:
    check_paths(sales, out)
    return load_settings(config)


def input_files(sales: Sequence[Path], settings: Settings) -> list[Path]:
    return sales_files(sales) + [path for _, path in settings.files if path]


@stage("Reading sales")
def read_inputs(sales: Sequence[Path], settings: Settings, as_of: date | None = None) -> Inputs:
    return load_inputs(sales, settings, today=shop_time(settings).date(), as_of=as_of)


def without_the_present(inputs: Inputs) -> Inputs:
    """Leave out the tables about tonight, which a backtest would take for its first day's."""
    tables = replace(inputs.tables, stock=None, open_orders=None, overrides=None)
    return replace(inputs, tables=tables)
