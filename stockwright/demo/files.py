"""The files of the demo's generated pharmacy chain."""

from datetime import date
from pathlib import Path

from stockwright.demo.sample_shop import sample_shop

SETTINGS = """\
# A generated pharmacy chain: its stores, suppliers, prices and sales are not real.
title = "Sample pharmacy chain (generated data)"
currency = "€"

[files]
"""


def write_demo_shop(folder: Path, end: date) -> tuple[Path, Path]:
    """Write the shop's sales up to `end` and its side tables; give the sales and settings files."""
    shop = sample_shop(end)
    folder.mkdir(parents=True, exist_ok=True)
    sales, settings = folder / "generated_sales.csv", folder / "stockwright.toml"
    shop.sales.to_csv(sales, index=False)
    for name, table in shop.tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    files = "".join(f'{name} = "{name}.csv"\n' for name in shop.tables)
    settings.write_text(SETTINGS + files, encoding="utf-8")
    return sales, settings
