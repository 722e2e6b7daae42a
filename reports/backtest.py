"""A backtest as files."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from stockwright.models.backtest import comparison
from stockwright.models.backtest.comparison import COSTS, Comparison
from stockwright.models.backtest.totals import Totals, add_up
from stockwright.models.results import Backtest, DecisionAids
from stockwright.models.shop.timeline import Timeline
from stockwright.reports.backtest_answer import TOO_SHORT, CostAnswer, headline, lacks_weeks
from stockwright.reports.charts import Chart, time_chart
from stockwright.reports.csv_files import write_csv, write_csv_in_parts
from stockwright.reports.decision_aids import AidsView
from stockwright.reports.pages import write_page
from stockwright.reports.wording import policy_name, product_label, topics

LISTED, SUPPLIERS_LISTED = 5, 12


def write_backtest(backtest: Backtest, folder: Path, *, aids: DecisionAids | None = None) -> None:
    """Write backtest.html and the tables; empty ones too, or an earlier run's would stand."""
    folder.mkdir(parents=True, exist_ok=True)
    write_csv_in_parts(backtest.ledger_parts(), folder / "ledger.csv")
    write_csv_in_parts(backtest.purchase_parts(), folder / "purchases.csv")
    write_csv(backtest.suppliers, folder / "suppliers.csv")
    write_csv(backtest.summary, folder / "summary.csv")
    write_csv(backtest.targets, folder / "targets.csv")
    write_csv(backtest.equal_fill, folder / "equal_fill.csv")
    write_csv(backtest.bad_weeks, folder / "bad_weeks.csv")
    view = BacktestView(backtest)
    write_page(
        folder / "backtest.html",
        backtest.settings,
        backtest=backtest,
        view=view,
        answer=view.answer,
        min_weeks=comparison.MIN_WEEKS,
        accuracy=comparison.forecast_accuracy(view.totals.misses),
        coverage=comparison.range_coverage(view.totals.ranges),
        findings=topics(backtest.findings),
        aids=aids and AidsView(aids, view.policies),
    )


@dataclass(frozen=True)
class BacktestView:
    """A backtest arranged for reading. Its first policy is the one under test."""

    backtest: Backtest

    @property
    def policies(self) -> list[str]:
        return list(self.backtest.summary["policy"])

    @property
    def policy(self) -> str:
        return self.policies[0]

    @cached_property
    def answer(self) -> CostAnswer | None:
        return CostAnswer.of(self.backtest)

    @property
    def lacks_weeks(self) -> bool:
        return lacks_weeks(self.backtest)

    @property
    def headline(self) -> str:
        """The one verdict: by cost beside min-max, and by profit only where that was not run."""
        if self.answer:
            return self.answer.headline
        return TOO_SHORT if self.lacks_weeks else headline(self.policy, self.comparisons)

    @property
    def last_day(self) -> pd.Timestamp:
        after = Timeline(self.backtest.end, self.backtest.settings.period).date(1)
        return after - pd.Timedelta(days=1)

    @property
    def days(self) -> int:
        return (self.last_day - self.backtest.start).days + 1

    @property
    def weeks(self) -> float:
        """Or months, with monthly periods."""
        timeline = Timeline(self.backtest.start, self.backtest.settings.period)
        return (timeline.period(self.backtest.end) + 1) / timeline.subperiod

    @cached_property
    def summary(self) -> pd.DataFrame:
        summary = self.backtest.summary.set_index("policy")
        return summary.assign(cost=summary[COSTS].sum(axis=1))

    @property
    def money_decimals(self) -> int:
        """Small change is shown only where the sums are small."""
        gains = [abs(c.gain) for c in self.comparisons if c.verdict != "same"]
        return 0 if self.summary["cost"].max() >= 1000 and min(gains, default=10) >= 10 else 2

    def targets(self) -> pd.DataFrame:
        """One row for each target, with what each policy reached."""
        rows = self.backtest.targets.set_index(["target", "asked", "items", "policy"])
        return rows.unstack("policy").reindex(columns=self.policies, level="policy")

    def purchases(self) -> pd.DataFrame:
        """One row for each of the largest suppliers, with what each policy bought from it."""
        if (rows := self.backtest.suppliers).empty:
            return rows
        table = rows.set_index(["supplier", "policy"])[["value", "orders"]].unstack("policy")
        every = pd.MultiIndex.from_product([["value", "orders"], self.policies])
        table = table.reindex(columns=every).fillna(0)
        return table.loc[table["value"].max(axis=1).nlargest(SUPPLIERS_LISTED).index]

    @cached_property
    def totals(self) -> Totals:
        return add_up(self.backtest)

    @cached_property
    def weekly(self) -> pd.DataFrame:
        return comparison.weekly_totals(self.totals.by_date)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        profit = self.weekly["profit"]
        return [comparison.compare(profit, self.policy, other) for other in self.policies[1:]]

    @property
    def rival(self) -> str | None:
        """The other policy that earned most."""
        return min(self.comparisons, key=lambda c: c.gain).baseline if self.comparisons else None

    def worst_weeks(self) -> pd.DataFrame:
        """By cost, since the week of least profit is only the week of least trade."""
        own = self.weekly.xs(self.policy, axis=1, level="policy")
        costs = sum(self.weekly[cost] for cost in COSTS)
        weeks = own.assign(
            cost=own[COSTS].sum(axis=1),
            rival_cost=pd.DataFrame(costs)[self.rival or self.policy],
            fill_rate=1 - own["short"] / own["demand"],
        )
        return weeks.nlargest(LISTED, "cost")

    def best_and_worst(self) -> dict[str, pd.DataFrame]:
        """The items that gained and lost most against the rival."""
        ledger, items = self.totals.by_item, self.backtest.items
        keys = ["sku"] if self.totals.shares_stock else ["location", "sku"]
        gains = comparison.gains_by(keys, ledger, self.policy, self.rival or self.policy)
        gains = gains.merge(items[keys].assign(label=product_label(items)).drop_duplicates(keys))
        return {
            "best": gains[gains["gain"] >= 0.005].head(LISTED),
            "worst": gains[gains["gain"] <= -0.005].iloc[::-1].head(LISTED),
        }

    @cached_property
    def by_date(self) -> pd.DataFrame:
        totals = self.totals.by_date.groupby(["date", "policy"])[["profit", "stock_value"]].sum()
        return totals.unstack("policy")

    def profit_chart(self) -> Chart:
        return self._chart(self.by_date["profit"].cumsum(), self.policies)

    def lead_chart(self) -> Chart:
        profit = self.by_date["profit"].cumsum()
        return self._chart(profit.rsub(profit[self.policy], axis=0), self.policies[1:])

    def stock_chart(self) -> Chart:
        stock = self.weekly if self.by_week else self.by_date
        return self._chart(stock["stock_value"], self.policies)

    @property
    def by_week(self) -> bool:
        """Over many weeks, the weekday pattern would only blur a chart."""
        return self.days >= 7 * comparison.MIN_WEEKS or self.backtest.settings.period != "day"

    def forecast_chart(self) -> Chart:
        totals = self.totals.by_date.set_index(["policy", "date"]).loc[
            self.policy, ["forecast", "demand"]
        ]
        if self.by_week:
            weeks = totals.groupby(comparison.week_of(totals.index.to_series()))
            totals = weeks.sum().head(int(self.weeks))
        return time_chart(totals.set_axis(["Forecast", "Sold"], axis=1))

    def _chart(self, table: pd.DataFrame, policies: list[str]) -> Chart:
        colours = {policy_name(policy): place for place, policy in enumerate(self.policies)}
        return time_chart(table[policies].rename(columns=policy_name), colours)
