"""What a buyer must decide before ordering, the most money first."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import listed
from stockwright.models.results import Plan
from stockwright.reports.plan_view import KEY, PlanView
from stockwright.reports.wording import topics
from stockwright.store.stakes import assumed_for_all

FIRST = ("missing-sales", "unapproved")
SHORTAGE, CHANGES, COUNT = "shortage", "changes", "count"
# Any of these may make every order wrong, so they come before what touches single items.
WHOLE_PLAN = {
    *("lost-rows", "refused-export", "stale", "stale-sales", "stale-stock", "large-order"),
    *("meaning", "units"),
}
AT_COST = {
    "overdue",
    "terms",
    "budget",
    "target-cost",
    "over-delivered",
    "expired",
    "expiring",
}  # the rest put sales at stake
NAMED = 3


@dataclass(frozen=True)
class Concern:
    """One kind of matter. `findings` is empty for those that are tables, such as shortages."""

    kind: str
    title: str
    count: int
    money: float
    names: list[str]
    findings: list[Finding]

    @property
    def named(self) -> str:
        return listed(self.names, NAMED)


def concerns(view: PlanView, findings: Iterable[Finding]) -> list[Concern]:
    """Notes, and warnings about the distant past, are left to the quality page."""
    stakes = _Stakes(view)
    found = []
    for topic in topics(f for f in dict.fromkeys(findings) if f.level == "warning" and not f.old):
        ranked = sorted(topic.findings, key=stakes.of, reverse=True)
        names = dict.fromkeys(stakes.name(finding) for finding in ranked if finding.sku)
        # A week's sales are at stake once, however many findings speak of them.
        apart = {f if f.units else (f.location, f.sku): f for f in ranked}
        money = sum(map(stakes.of, apart.values()))
        found.append(Concern(topic.kind, topic.title, topic.count, money, list(names), ranked))
    large = view.changes[view.changes["large"]]
    for kind, title, rows, column in (
        (SHORTAGE, "Likely to run short before the next delivery", view.shortages, "at_risk"),
        (COUNT, "Count these first: the books are probably wrong", view.doubts, "at_stake"),
        (CHANGES, "Large changes since the last plan", large, "value"),
    ):
        if len(rows):
            labels = rows["label"].unique().tolist()
            found.append(Concern(kind, title, len(rows), rows[column].sum(), labels, []))
    # A count may change the order, so it is made before anything else is done about an item.
    return sorted(
        found,
        key=lambda c: (c.kind not in FIRST, c.kind not in WHOLE_PLAN, c.kind != COUNT, -c.money),
    )


class _Stakes:
    """The money behind a finding: its own units, or else a week's sales of its items."""

    def __init__(self, view: PlanView) -> None:
        items = view.items[KEY].assign(sales=view.weekly_sales)
        self.numbers = view.numbers
        self.items = {name: view.items[name].tolist() for name in ("label", "price", "unit_cost")}
        sales = view.weekly_sales.tolist()
        self.sales: dict[tuple[str | None, str | None], float] = {
            **{key: sales[item] for key, item in view.numbers.items()},
            **{(None, sku): money for sku, money in _sums(items, "sku").items()},
            **{(place, None): money for place, money in _sums(items, "location").items()},
        }

    def of(self, finding: Finding) -> float:
        key = finding.location, finding.sku
        if finding.units is None or key not in self.numbers:
            return self.sales.get(key, 0.0)
        worth = "unit_cost" if finding.kind in AT_COST else "price"
        return finding.units * self.items[worth][self.numbers[key]]

    def name(self, finding: Finding) -> str:
        item = self.numbers.get((finding.location, finding.sku))
        return str(finding.sku) if item is None else self.items["label"][item]


def _sums(items: pd.DataFrame, column: str) -> dict[str, float]:
    sums = items.groupby(column)["sales"].sum()
    return dict(zip(sums.index.tolist(), sums.tolist(), strict=True))


def trial_reason(plan: Plan) -> str | None:
    """What the plan lacks to be an order, if anything."""
    return trial_for_lack_of(assumed_for_all(plan))


def trial_for_lack_of(inputs: Iterable[str]) -> str | None:
    """As `trial_reason`, from the inputs that a plan assumed for every item."""
    for_all = set(inputs)
    lacking = {
        "stock": "stock" in for_all,
        "costs": {"unit_cost", "holding_cost", "penalty_cost"} <= for_all,
    }
    missing = " and no ".join(what for what, lacks in lacking.items() if lacks)
    return f"No {missing} {'was' if missing == 'stock' else 'were'} given" if missing else None
