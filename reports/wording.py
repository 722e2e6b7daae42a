"""Planners' words for the names that the code uses."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from stockwright.data_contracts.findings import Finding

POLICIES = {
    "pa": (
        "Stockwright PA",
        "Protects each order against a range of demand learnt from past forecast errors and your "
        "costs, and counts on stock that can be shared.",
    ),
    "pa-single": ("PA without sharing", "Stockwright PA, planning each item as if it stood alone."),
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
}
# The most pressing first. A kind that is not listed is shown after these, under its own name.
FINDINGS = {
    "overdue": "Overdue deliveries",
    "fallback": "Ordered by a fallback rule",
    "refused-export": "Sales files refused",
    "stale": "Out-of-date data",
    "old-sales": "Old sales",
    "negative-stock": "Negative stock in the books",
    "over-delivered": "More delivered than ordered",
    "price": "Prices to check",
    "gap": "Gaps in the sales",
    "set-aside": "Lines set aside",
    "outlier": "Unusually large sales",
    "missing-product": "Products missing from a table",
    "unknown-product": "Products with no sales",
    "unknown-location": "Locations with no sales",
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
