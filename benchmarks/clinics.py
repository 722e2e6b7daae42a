"""The requisitions from Côte d'Ivoire's monthly reports, beside what the clinics' staff ordered.

    python benchmarks/clinics.py DATA [--month 2019-09]

It shows whether the quantities are sensible, and no saving: staff did not get what they asked for.
"""

import argparse
from pathlib import Path

import pandas as pd

import stockwright

TERMS = {"lead_time": "4 weeks", "service_level": 0.9, "unmet_demand": "lost", "holding_rate": 0.25}
ITEM = {"site_code": "location", "product_code": "sku"}


def requisitions(file: Path, month: pd.Timestamp) -> pd.DataFrame:
    """For each item that was reported for `month`: the plan's quantity and the staff's."""
    settings = stockwright.Settings.model_validate({"period": "month", "defaults": TERMS})
    plan = stockwright.plan([file], settings, as_of=month.date())
    reports = pd.read_csv(file).rename(columns=ITEM)
    reports = reports[(reports["year"] == month.year) & (reports["month"] == month.month)]
    rows = plan.orders[[*ITEM.values(), "quantity"]].merge(reports)
    return rows.rename(columns={"quantity": "plan", "stock_ordered": "staff"}).fillna({"staff": 0})


def summary(rows: pd.DataFrame, who: str) -> dict[str, float]:
    """Months of stock are after the order, at the average that the site itself reported."""
    ordered = rows[(rows[who] > 0) & (rows["average_monthly_consumption"] > 0)]
    months = (ordered["stock_end"] + ordered[who]) / ordered["average_monthly_consumption"]
    return {
        "lines": (rows[who] > 0).sum(),
        "units": rows[who].sum(),
        **{f"months of stock, {q:.0%}": months.quantile(q) for q in (0.1, 0.5, 0.9)},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--month", type=pd.Timestamp, default="2019-09")
    options = parser.parse_args()
    rows = requisitions(options.data / "clinics" / "reports.csv.gz", options.month)
    print(pd.DataFrame({who: summary(rows, who) for who in ("plan", "staff")}).round(1))
    sites = rows.groupby("location")[["plan", "staff"]].sum()
    for name, table in (("lines", rows), ("sites", sites)):
        print(f"Rank correlation of {name}: {table['plan'].corr(table['staff'], 'spearman'):.2f}")


if __name__ == "__main__":
    main()
