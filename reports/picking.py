"""One picking list of today's transfers for each store that a warehouse feeds."""

from pathlib import Path

import pandas as pd

from stockwright.reports.csv_files import write_csv
from stockwright.reports.suppliers import file_names

COLUMNS = ["supplied_by", "location", "order_date", "arrival_date", "sku", "name", "quantity"]


def write_picking_lists(transfers: pd.DataFrame, folder: Path) -> None:
    """A store that gets nothing today has the header alone."""
    if transfers.empty:
        return
    folder.mkdir(exist_ok=True)
    names = file_names(transfers["location"].unique())
    for store, rows in transfers.groupby("location"):
        picked = rows[rows["firm"] & (rows["quantity"] > 0)]
        write_csv(picked[COLUMNS].sort_values(["supplied_by", "sku"]), folder / names[store])
