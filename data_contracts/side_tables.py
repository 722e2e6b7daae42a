"""Reading the side tables."""

from collections.abc import Mapping

import pandas as pd

from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.settings import Settings, Terms

COLUMNS = {
    "products": ["location", "sku", "name", "supplier", *Terms.model_fields],
    "stock": ["location", "sku", "on_hand", "backlog"],
    "open_orders": ["location", "sku", "quantity", "arrival_date"],
    "availability": ["date", "location", "sku", "in_stock"],
    "network": ["source", "sink", "cost", "sku", "sink_sku"],
    "events": ["date", "location", "sku", "event"],
    "overrides": ["order_date", "location", "sku", "quantity", "note"],
}
TEXT = dict.fromkeys(["location", "sku", "source", "sink", "sink_sku"], "str")


def read_tables(settings: Settings, frames: Mapping[str, pd.DataFrame] | None = None) -> Tables:
    given = {name: pd.read_csv(path, dtype=TEXT) for name, path in settings.files if path}
    tables = {}
    for name, table in (given | dict(frames or {})).items():
        table = table.reindex(columns=COLUMNS[name]).fillna({"backlog": 0.0, "cost": 0.0})
        for column in table:
            if column.endswith("date"):
                table[column] = pd.to_datetime(table[column])
            elif column == "order_days":
                table[column] = [
                    tuple(d.split()) if isinstance(d, str) else None for d in table[column]
                ]
        tables[name] = table
    return Tables(**tables)
