"""From sales files and side tables to checked inputs."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from stockwright.data_contracts.inputs import Export, Inputs, Tables
from stockwright.data_contracts.sales import merge_exports, read_export
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.side_tables import read_tables


def sales_files(paths: Iterable[Path]) -> list[Path]:
    return [
        file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])
    ]


def assemble_inputs(
    exports: Sequence[Export],
    tables: Tables,
    settings: Settings,
    *,
    today: date,
    as_of: date | None = None,
) -> Inputs:
    totals = merge_exports(exports)
    last = pd.Timestamp(as_of or min(totals["date"].max().date(), today - timedelta(1)))
    demand = totals[totals["date"] <= last].drop(columns="name")
    names = totals.dropna(subset="name").set_index("sku")["name"].to_dict()
    demand = demand.assign(quantity=demand["quantity"].clip(lower=0))
    return Inputs(settings, demand, last, tables, names, tuple(exports))


def load_inputs(
    sales: Sequence[Path] | pd.DataFrame,
    settings: Settings,
    *,
    today: date,
    as_of: date | None = None,
    frames: Mapping[str, pd.DataFrame] | None = None,
) -> Inputs:
    sources = [sales] if isinstance(sales, pd.DataFrame) else sales_files(sales)
    exports = [read_export(source, settings) for source in sources]
    return assemble_inputs(
        exports, read_tables(settings, frames), settings, today=today, as_of=as_of
    )
