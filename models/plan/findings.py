"""What a buyer must hear about how the plan was made: which terms gave way, and any fallback."""

from collections.abc import Iterator

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import amount, counted
from stockwright.models.plan.projection import Projection
from stockwright.models.shop.study import Study
from stockwright.models.terms.registry import TERMS


def plan_findings(study: Study, projection: Projection) -> list[Finding]:
    checks = (fallbacks, time_limits, *(term.findings for term in TERMS), overridden_days)
    return [finding for check in checks for finding in check(study, projection)]


def fallbacks(study: Study, projection: Projection) -> Iterator[Finding]:
    items: dict[tuple[str, str], set[int]] = {}
    for each in (each for orders in projection.orders for each in orders.certificates):
        if each.fallback:
            items.setdefault((each.method, each.fallback), set()).update(each.items.tolist())
    for (method, reason), members in items.items():
        yield Finding(
            "fallback", f"{len(members):,} of the items follow the fallback, {method}. {reason}"
        )


def time_limits(study: Study, projection: Projection) -> Iterator[Finding]:
    if stopped := [each for each in projection.orders[0].certificates if each.timed_out]:
        items, gap = sum(len(each.items) for each in stopped), max(each.gap for each in stopped)
        yield Finding(
            "time-limit",
            f"The solver reached its time limit on {counted(items, 'item')}. Their orders are the "
            f"best that it had found, and meet every term. They may cost up to {gap:.1%} more "
            "than the best. Raise time_limit under [solver].",
        )


def overridden_days(study: Study, projection: Projection) -> Iterator[Finding]:
    """A planner's quantity stands on any day, but a warehouse cannot ship what it lacks."""
    start = len(study.history)
    for period, (orders, outcome) in enumerate(
        zip(projection.orders, projection.outcomes, strict=False)
    ):
        day = f"{study.shop.timeline.date(start + period):%Y-%m-%d}"
        offers, cut = study.shop.offers, outcome.lines < orders.lines - 1e-6
        is_order_day = (offers.calendar.length(start + period) > 0) & offers.terms.stocked
        off_day = (orders.lines > 0) & ~(is_order_day & offers.in_force(start + period))
        for offer in np.flatnonzero(cut | off_day):
            row = study.offers.iloc[offer]
            asked = f"{amount(orders.lines[offer])} of {row['sku']} for {row['location']} on {day}"
            message = (
                f"The planner's {asked} gave way: {row['supplied_by']} can send only "
                f"{amount(outcome.lines[offer])}."
                if cut[offer]
                else f"The planner's {asked} falls on a day on which it is not ordered. It "
                "stands: check that it can be placed."
            )
            yield Finding("terms", message, location=row["location"], sku=row["sku"])
