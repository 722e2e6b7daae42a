"""The week's plan as files."""

from pathlib import Path

import pandas as pd

from stockwright.models.results import Plan
from stockwright.reports.csv_files import write_csv


def write_plan(plan: Plan, folder: Path, *, changes: pd.DataFrame | None = None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(plan.orders, folder / "orders.csv")
    plan.orders.to_excel(folder / "plan.xlsx", index=False)
    (folder / "plan.html").write_text(plan.orders.head(500).to_html(), encoding="utf-8")
