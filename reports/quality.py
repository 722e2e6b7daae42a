"""What was read, and what was wrong with it, as files."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Inputs
from stockwright.models.shop.timeline import Timeline
from stockwright.reports.charts import Chart, time_chart
from stockwright.reports.csv_files import write_csv
from stockwright.reports.pages import write_page
from stockwright.reports.wording import topics

KEY = ["location", "sku"]
FINDINGS = ["level", "kind", "location", "sku", "message"]
MOST_POINTS = 400


def write_quality(inputs: Inputs, folder: Path) -> None:
    """Write demand.csv, findings.csv, set_aside.csv and quality.html."""
    folder.mkdir(parents=True, exist_ok=True)
    findings = pd.DataFrame([asdict(finding) for finding in inputs.findings], columns=FINDINGS)
    set_aside = inputs.set_aside
    write_csv(inputs.demand[["date", *KEY, "quantity"]], folder / "demand.csv")
    write_csv(findings, folder / "findings.csv")
    write_csv(set_aside, folder / "set_aside.csv")
    sold = inputs.demand[inputs.demand["quantity"] > 0]
    totals = _period_totals(inputs)
    write_page(
        folder / "quality.html",
        inputs.settings,
        inputs=inputs,
        sold=sold,
        set_aside=set_aside,
        findings=topics(inputs.findings),
        by_week=len(totals) > MOST_POINTS,
        sales_chart=_sales_chart(totals, inputs) if len(sold) else None,
        locations=_locations(sold, inputs),
        side_tables={name: rows for name, rows in vars(inputs.tables).items() if rows is not None},
    )


def _period_totals(inputs: Inputs) -> pd.Series:
    totals = inputs.demand.groupby("date")["quantity"].sum()
    if totals.empty:
        return totals
    timeline = Timeline(totals.index[0], inputs.settings.period)
    periods = timeline.dates(np.arange(timeline.period(inputs.as_of) + 1))
    return totals.reindex(periods, fill_value=0)


def _sales_chart(totals: pd.Series, inputs: Inputs) -> Chart:
    if len(totals) > MOST_POINTS and inputs.settings.period == "day":
        totals = totals.iloc[len(totals) % 7 :].resample("7D").sum()
    return time_chart(totals.to_frame("Units sold"))


def _locations(sold: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    table = sold.groupby("location").agg(
        first=("date", "min"),
        last=("date", "max"),
        products=("sku", "nunique"),
        units=("quantity", "sum"),
        trading=("date", "nunique"),
    )
    periods = 1 - Timeline(inputs.as_of, inputs.settings.period).periods(table["first"])
    return table.assign(idle=periods - table["trading"])
