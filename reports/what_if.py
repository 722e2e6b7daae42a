"""What a change would do to the weeks ahead, as a page and for the terminal."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from stockwright.models.results import Comparison
from stockwright.reports import formats
from stockwright.reports.ahead import AheadView
from stockwright.reports.charts import Chart, time_chart
from stockwright.reports.pages import write_page

MONEY = {
    "purchases": "Purchases",
    "order_cost": "Charges for ordering",
    "stock_value": "Average stock",
    "short": "Sales that go short",
    "expired": "Stock that expires",
}
MOST_NAMED = 5


class Difference(NamedTuple):
    label: str
    before: str
    after: str
    change: str


@dataclass(frozen=True)
class WhatIfView:
    comparison: Comparison

    @cached_property
    def sides(self) -> tuple[AheadView, AheadView]:
        result = self.comparison
        return AheadView(result.before, result.settings), AheadView(result.after, result.settings)

    @property
    def question(self) -> str:
        change, view, parts = self.comparison.change, self.sides[0], []
        if change.demand:
            products = formats.count(len(change.products), "product")
            products = (
                ", ".join(change.products) if len(change.products) <= MOST_NAMED else products
            )
            way = "higher" if change.demand > 0 else "lower"
            share = f"{formats.units(100 * abs(change.demand))}% {way}"
            parts.append(f"demand for {products or 'everything'} is {share}")
        if change.supplier:
            parts.append(
                f"{change.supplier} is shut for {formats.count(change.shut_weeks, 'week')}"
            )
        if change.fill_rate is not None:
            parts.append(f"the fill rate asked for is {formats.units(100 * change.fill_rate)}%")
        if change.budget is not None:
            parts.append(f"the budget is {view.money(change.budget)} a {view.period}")
        return f"What if {', and '.join(parts)}?"

    def totals(self) -> list[Difference]:
        before, after = (side.totals for side in self.sides)
        served = before["fill_rate"], after["fill_rate"]
        points = f"{_signed(formats.number(100 * (served[1] - served[0]), 1))} points"
        was, now = map(formats.percent, served)
        bad = (side.ahead.bad_week for side in self.sides)
        return [
            *(
                self._in_money(label, before[name], after[name])
                for name, label in MONEY.items()
                if before[name] or after[name]
            ),
            Difference("Demand served at once", was, now, points),
            self._in_money(f"Shortage in a bad first {self.sides[0].period}", *bad),
        ]

    def suppliers(self) -> list[Difference]:
        table = pd.concat([side.by_supplier for side in self.sides], axis=1).fillna(0)
        return [self._in_money(name or "No supplier named", *row) for name, row in table.iterrows()]

    def items(self) -> pd.DataFrame:
        """location, sku, name, and how much `more` of its sales goes short, the largest first."""
        before, after = (
            side.ahead.items.set_index(["location", "sku", "name"])["short_value"]
            for side in self.sides
        )
        more = after.sub(before, fill_value=0).rename("more")
        return more[more.abs() >= 0.5].sort_values(key=abs, ascending=False).reset_index()

    def chart(self) -> Chart:
        before, after = (side.ahead.weeks.set_index("week")["purchases"] for side in self.sides)
        return time_chart(pd.DataFrame({"With the change": after, "As planned": before}))

    def lines(self) -> list[str]:
        """For the terminal, as `tasks.summary.summarise`."""
        return [
            f"{self.question} Over the next {self.sides[0].span}:",
            *map(_in_words, self.totals()),
            "Purchases by supplier:",
            *map(_in_words, self.suppliers()),
            "Nothing was published or changed.",
        ]

    def _in_money(self, label: str, before: float, after: float) -> Difference:
        money, change = self.sides[0].money, round(after) - round(before)
        return Difference(label, money(before), money(after), _signed(money(change)))


def write_what_if(comparison: Comparison, folder: Path) -> None:
    write_page(folder / "what_if.html", comparison.settings, view=WhatIfView(comparison))


def _in_words(row: Difference) -> str:
    return f"- {row.label}: {row.after} in place of {row.before} ({row.change})"


def _signed(text: str) -> str:
    is_zero = not any(digit in text for digit in "123456789")
    return text if is_zero or text.startswith(formats.MINUS) else f"+{text}"
