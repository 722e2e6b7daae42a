"""The sentences that open the backtest's page."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

from stockwright.models.backtest.comparison import MIN_WEEKS, Comparison
from stockwright.models.results import Backtest
from stockwright.models.shop.timeline import Timeline
from stockwright.reports import formats
from stockwright.reports.wording import policy_name


def headline(policy: str, comparisons: Sequence[Comparison]) -> str:
    """The whole result in one sentence. A loss comes first, and chance is never called a win."""
    name = policy_name(policy)
    verdicts = {comparison.verdict for comparison in comparisons}

    def rules(*wanted: str) -> str:
        names = [policy_name(c.baseline) for c in comparisons if c.verdict in wanted]
        every = len(names) == len(comparisons) > 2
        return f"the {len(names)} other rules" if every else _listed(names)

    if not comparisons:
        return f"How {name} would have done"
    if verdicts == {"same"}:
        return f"{name} would have earned the same as {rules('same')}"
    if "too short" in verdicts:
        return "This backtest is too short to say which rule is better"
    clauses = {
        f"would have earned less than {rules('lost')}": "lost" in verdicts,
        f"would have earned more than {rules('won')}": "won" in verdicts,
        f"cannot be told apart from {rules('noise', 'same')}": bool(verdicts & {"noise", "same"}),
    }
    said = [clause for clause, applies in clauses.items() if applies]
    return f"{name} {', and '.join(said)}".replace(", and would have earned more", ", but more")


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


@dataclass(frozen=True)
class StockAnswer:
    """`Backtest.equal_fill` in words, for the page and the terminal alike."""

    row: Any
    currency: str
    week: str = "week"  # or "month"

    @classmethod
    def of(cls, backtest: Backtest) -> "StockAnswer | None":
        rows = backtest.equal_fill.itertuples()
        week = Timeline(backtest.start, backtest.settings.period).subperiod_name
        return next((cls(row, backtest.settings.currency, week) for row in rows), None)

    @property
    def verdict(self) -> str:
        """As a `Comparison`'s, or "unmatched" if no replay served as much as min-max."""
        row, theirs = self.row, self.row.min_max_stock_value
        if row.bound == "more than":
            return "unmatched"
        if row.weeks < MIN_WEEKS:
            return "too short"
        if row.stock_value_high < theirs:
            return "won"
        return "lost" if row.stock_value_low > theirs else "noise"

    @property
    def figure(self) -> str:
        row = self.row
        if row.bound == "more than":
            return "Not reached"
        if isnan(row.stock_saved):
            return "No stock to save"
        less = row.stock_saved >= 0
        bound = ("At least " if less else "At most ") * bool(row.bound)
        return (
            f"{bound}{formats.percent(abs(row.stock_saved), 0)} {'less' if less else 'more'} stock"
        )

    @property
    def needed(self) -> str:
        row, name = self.row, policy_name(self.row.policy)
        target = f"{formats.percent(row.min_max_fill_rate)} of demand at once"
        theirs = f"Min-max served {target} with stock worth {self.money(row.min_max_stock_value)}."
        stock, served = self.money(row.stock_value), formats.percent(row.fill_rate)
        ours = {
            "": f"{name} needs {stock} for that.",
            "at most": f"Even the leanest replay of {name} served {served}, with {stock}.",
            "more than": f"No replay of {name} served as much: the richest, {served} with {stock}.",
        }
        return f"{theirs} {ours[row.bound]}"

    @property
    def chance(self) -> str:
        row = self.row
        if row.bound:
            return "Nothing is estimated beyond the replays."
        if row.weeks < MIN_WEEKS:
            return (
                f"It takes at least {MIN_WEEKS} {self.week}s to tell a real difference from chance."
            )
        low, high = self.money(row.stock_value_low), self.money(row.stock_value_high)
        match isnan(row.stock_value_low), isnan(row.stock_value_high):
            case False, False:
                return f"Allowing for chance, between {low} and {high} (95% confidence)."
            case True, False:
                return f"Allowing for chance, at most {high} (95% confidence)."
            case False, True:
                return f"Allowing for chance, {low} or more: the replays give no upper limit."
        return f"The {self.week}s differ too much to give an interval."

    @property
    def costs(self) -> list[str]:
        """Less stock is no saving if it comes from ordering more often."""
        row = self.row
        pairs = {
            "Cost of ordering": (row.order_cost, row.min_max_order_cost),
            "Waste": (row.waste, row.min_max_waste),
        }
        return [
            f"{label}: {self.money(ours)}, against {self.money(theirs)} with min-max."
            for label, (ours, theirs) in pairs.items()
            if max(ours, theirs) >= 0.005
        ]

    @property
    def basis(self) -> str:
        return (
            f"Over the {formats.count(self.row.weeks, self.week)} from "
            f"{formats.full_date(self.row.start)}, once the opening stock no longer shows."
        )

    def money(self, value: float) -> str:
        decimals = 0 if self.row.min_max_stock_value >= 100 else 2
        return formats.money(value, decimals, currency=self.currency)
