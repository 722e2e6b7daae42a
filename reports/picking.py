"""One picking list of today's transfers for each store that a warehouse feeds."""

from pathlib import Path

import pandas as pd

from stockwright.models.shop.successors import as_picked
from stockwright.reports.csv_files import write_csv
from stockwright.reports.suppliers import file_names

COLUMNS = ["supplied_by", "location", "order_date", "arrival_date", "sku", "name", "quantity"]


def write_picking_lists(transfers: pd.DataFrame, replaced: pd.DataFrame, folder: Path) -> None:
    """A store that gets nothing today has the header alone."""
    if transfers.empty:
        return
    folder.mkdir(exist_ok=True)
    names = file_names(transfers["location"].unique())
    picked = as_picked(transfers[transfers["firm"] & (transfers["quantity"] > 0)], replaced)
    picked = picked[COLUMNS].sort_values(["supplied_by", "sku"])
    for store, name in names.items():
        write_csv(picked[picked["location"] == store], folder / name)
