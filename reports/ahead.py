"""The look ahead as files."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from stockwright.data_contracts.settings import Settings
from stockwright.models.results import Ahead, Plan
from stockwright.reports import formats
from stockwright.reports.attention import trial_reason
from stockwright.reports.charts import Chart, time_chart
from stockwright.reports.csv_files import write_csv
from stockwright.reports.pages import write_page
from stockwright.reports.suppliers import file_names

MOST_SUPPLIERS = 6  # that have a column of their own
TABLES = {
    "ahead.csv": "purchases",
    "ahead_weeks.csv": "weeks",
    "ahead_items.csv": "items",
    "excess.csv": "excess",
    "bad_week.csv": "bad_week_items",
}
AHEAD_FILES = ("ahead.html", *TABLES)
FOR_A_SUPPLIER = ["week", "location", "supplier", "supplier_sku", "sku", "name", "quantity"]


@dataclass(frozen=True)
class AheadView:
    ahead: Ahead
    settings: Settings

    @property
    def period(self) -> str:
        return "month" if self.settings.period == "month" else "week"

    @property
    def span(self) -> str:
        return formats.count(len(self.ahead.weeks), self.period)

    @property
    def totals(self) -> pd.Series:
        """Sums over the weeks, but for the mean stock_value and the whole time's fill_rate."""
        weeks = self.ahead.weeks
        totals = weeks[["purchases", "order_cost", "cash", "short", "expired"]].sum()
        demand = weeks["demand_units"]
        totals["stock_value"] = weeks["stock_value"].mean()
        totals["fill_rate"] = 1 - (1 - weeks["fill_rate"]) @ demand / (demand.sum() or 1)
        return totals

    @property
    def has_locations(self) -> bool:
        tables = self.ahead.lines, self.ahead.items, self.ahead.excess, self.ahead.bad_week_items
        return len({place for table in tables for place in table["location"].unique()}) > 1

    @property
    def by_supplier(self) -> pd.Series:
        return self.ahead.lines.groupby("supplier")["value"].sum().sort_values(ascending=False)

    def by_week_and_supplier(self) -> pd.DataFrame:
        """The largest suppliers, with a column of their own unless there is only one."""
        shown = self.by_supplier.index[: MOST_SUPPLIERS * (len(self.by_supplier) > 1)]
        values = self.ahead.lines.groupby(["week", "supplier"])["value"].sum().unstack()
        return values.reindex(index=self.ahead.weeks["week"], columns=shown).fillna(0)

    def chart(self) -> Chart:
        names = {"purchases": "Purchases", "stock_value": "Stock", "budget": "Budget"}
        table = self.ahead.weeks.set_index("week")[list(names)].dropna(axis=1)
        return time_chart(table.rename(columns=names))

    def money(self, value: float) -> str:
        return formats.money(value, 0, currency=self.settings.currency)

    def lines(self) -> list[str]:
        """For the terminal, as `tasks.summary.summarise`."""
        ahead, totals = self.ahead, self.totals
        excess = self.money(ahead.excess["value"].sum())
        held = formats.count(ahead.weeks["held_back"].sum(), self.period)
        return [
            f"The next {self.span}:",
            f"- Purchases of about {self.money(totals['purchases'])}, and stock worth "
            f"{self.money(totals['stock_value'])} on average.",
            *[f"- The budget holds orders back in {held}."] * bool(ahead.weeks["held_back"].any()),
            f"- Sales of {self.money(totals['short'])} may go short, and stock worth "
            f"{self.money(totals['expired'])} may expire.",
            f"- One time in twenty, the first {self.period}'s shortage is over "
            f"{self.money(ahead.bad_week)}.",
            *[f"- Stock worth {excess} is in excess or dead."] * (not ahead.excess.empty),
        ]


def write_ahead(plan: Plan, folder: Path) -> None:
    """Write ahead.html, its tables and forecasts/, if the plan has looked ahead."""
    if (ahead := plan.ahead) is None:
        return
    for name, field in TABLES.items():
        table = getattr(ahead, field)
        write_csv(table.round(dict.fromkeys(table.select_dtypes(float), 4)), folder / name)
    (folder / "forecasts").mkdir(exist_ok=True)
    names = file_names(ahead.lines["supplier"].unique())
    for supplier, rows in ahead.lines.groupby("supplier"):
        write_csv(rows[FOR_A_SUPPLIER], folder / "forecasts" / names[supplier])
    view, trial = AheadView(ahead, plan.settings), trial_reason(plan)
    write_page(
        folder / "ahead.html", plan.settings, ahead=ahead, view=view, files=names, trial=trial
    )
