"""Planners' words for the names that the code uses."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from stockwright.data_contracts.findings import Finding

POLICIES = {
    "pa": (
        "Stockwright PA",
        "Protects each order against the errors of past forecasts at your costs, and solves "
        "together the orders that share a supplier's terms, a budget, a warehouse or links.",
    ),
    "pa-single": (
        "PA, each item alone",
        "Stockwright PA's safety stock with each item planned alone, and terms met by planners' "
        "plain rules.",
    ),
    "pa-paper": (
        "PA as published",
        "Seeks the best profit in the worst week. That week has low sales, so it keeps stock lean.",
    ),
    "affine": (
        "Full affine rule",
        "Seeks the best profit in the worst week; any earlier day's sales may move any order.",
    ),
    "aff-approx": ("Approximate affine rule", "A quicker, rougher form of the full affine rule."),
    "saa": (
        "Learnt safety stock",
        "Tops each item up to its forecast plus the safety stock that did best on its past sales.",
    ),
    "myopic": (
        "Textbook safety stock",
        "Tops each item up to its forecast plus safety stock from the usual bell-curve formula.",
    ),
    "days-of-cover": (
        "Days of cover",
        "Tops each item up to its forecast plus the same number of spare days for every item.",
    ),
    "min-max": (
        "Min-max",
        "Orders up to a maximum once stock falls to a reorder point: your own levels where you "
        "give them, or else textbook ones from the last 28 days' average sales. With monthly "
        "periods, it orders up to so many months of average consumption.",
    ),
}
# The most pressing first. A kind that is not listed is shown after these, under its own name.
FINDINGS = {
    "missing-sales": "Sales that are missing, and estimated for the stock",
    "unapproved": "Earlier orders that were never approved",
    "opening-stock": "Today's stock, taken for that of the past",
    "lost-rows": "A table that has lost its rows",
    "no-report": "Missing reports",
    "unbalanced": "Reports that do not balance",
    "expired": "Expired stock",
    "sold-out": "Probably sold out",
    "sell-outs": "Sell-outs that add nothing to the forecast",
    "untried": "Ordered to see whether it sells",
    "overdue": "Overdue deliveries",
    "warehouse-short": "Short at the warehouse",
    "expiring": "Likely to expire unsold",
    "event": "Coming events",
    "replaced": "Replaced products",
    "new-item": "New to a store",
    "boosting": "The model across items",
    "target": "Service targets out of reach",
    "target-cost": "What a service target costs",
    "budget": "Held back by the budget",
    "terms": "Terms that gave way",
    "meaning": "Columns that may change the quantities",
    "units": "Units of measure",
    "fallback": "Ordered by a fallback rule",
    "time-limit": "The solver ran out of time",
    "suite": "Your own expectation suites",
    "erp": "The ERP",
    "database": "The database",
    "book-stock": "Stock to count",
    "order-book": "The order book",
    "refused-export": "Sales files refused",
    "stale": "Out-of-date data",
    "old-sales": "Old sales",
    "negative-stock": "Negative stock in the books",
    "over-delivered": "More delivered than ordered",
    "price": "Prices to check",
    "zero-cost": "Costs of 0",
    "min-max-levels": "Min-max levels that are not used",
    "gap": "Gaps in the sales",
    "report": "The stock reports",
    "set-aside": "Lines set aside",
    "outlier": "Unusually large sales",
    "missing-product": "Products missing from a table",
    "unknown-product": "Products with no sales",
    "unknown-location": "Locations with no sales",
    "unknown-supplier": "Suppliers with no products",
    "not-stocked": "Never ordered",
    "discontinued": "Taken as discontinued",
    "renamed": "Products with a new title",
    "near-match": "Codes that look alike",
    "table": "Rows of the other tables",
    "future": "Dates in the future",
    "left-out": "Sales left out",
    "partial-day": "A day that may be incomplete",
    "export-ending": "A file that may be cut short",
    "empty": "Files with no sales",
    "overlap": "Files that overlap",
    "repeated-export": "Files seen before",
    "earlier-settings": "Sales read with earlier settings",
    "closed": "Closed days",
    "returns": "Returns",
    "assumption": "Assumed in reading",
    "layout": "How the file is laid out",
    "date-order": "Day and month",
    "timezone": "Time zone",
    "encoding": "Text encoding",
}


@dataclass(frozen=True)
class Topic:
    """The findings of one kind, warnings first. Its level is that of the first."""

    title: str
    level: str
    findings: list[Finding]

    @property
    def kind(self) -> str:
        return self.findings[0].kind

    @property
    def count(self) -> int:
        return sum(finding.count for finding in self.findings)


def policy_name(policy: str) -> str:
    return POLICIES[policy][0]


def policy_description(policy: str) -> str:
    return POLICIES[policy][1]


def product_label(items: pd.DataFrame) -> pd.Series:
    """The name, or the code where there is none."""
    return items["name"].where(items["name"] != "", items["sku"])


def topics(findings: Iterable[Finding]) -> list[Topic]:
    """Kinds with a warning come first, the most pressing of them at the top."""
    rank = {kind: place for place, kind in enumerate(FINDINGS)}
    groups: dict[str, list[Finding]] = {}
    for finding in sorted(findings, key=lambda f: (f.level == "note", rank.get(f.kind, len(rank)))):
        groups.setdefault(finding.kind, []).append(finding)
    return [
        Topic(FINDINGS.get(kind, kind.replace("-", " ").capitalize()), members[0].level, members)
        for kind, members in groups.items()
    ]
