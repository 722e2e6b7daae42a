"""From sales files to daily totals."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.inputs import DEFAULT_LOCATION, Export
from stockwright.data_contracts.settings import Settings

KEY = ["date", "location", "sku"]


def read_export(source: Path | pd.DataFrame, settings: Settings) -> Export:
    name = source.name if isinstance(source, Path) else "sales"
    try:
        rows = (
            pd.read_csv(source, dtype=str, na_filter=False) if isinstance(source, Path) else source
        )
        columns = {role: header or role for role, header in settings.columns}
        columns = {role: header for role, header in columns.items() if header in rows}
        lines = pd.DataFrame({role: rows[header] for role, header in columns.items()})
        lines = lines.assign(
            date=pd.to_datetime(lines["date"]).dt.normalize(),
            location=lines.get("location", DEFAULT_LOCATION),
            name=lines.get("name"),
            quantity=lines["quantity"].astype(float),
            price=pd.to_numeric(lines["price"]) if "price" in lines else float("nan"),
        ).astype({"location": "str", "sku": "str", "name": "str"})
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{name} cannot be read: {error}") from None
    totals = lines.groupby(KEY).agg({"name": "last", "quantity": "sum", "price": "mean"})
    set_aside = pd.DataFrame(columns=["file", "line", "reason"])
    return Export(name, len(lines), columns, totals.reset_index(), set_aside)


def merge_exports(exports: Sequence[Export]) -> pd.DataFrame:
    """The daily totals of all exports, given oldest first, with the columns of `Export.totals`."""
    totals = pd.concat([export.totals for export in exports])
    return totals.drop_duplicates(KEY, keep="last").sort_values(KEY, ignore_index=True)
