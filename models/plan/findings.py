"""What a buyer must hear about how the plan was made: which terms gave way, and any fallback."""

from collections.abc import Iterator

import numpy as np

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import amount, counted, listed
from stockwright.models.arrays import Floats
from stockwright.models.plan.tables import Projection
from stockwright.models.shop.study import Study
from stockwright.models.shop.suppliers import CENT_DUST

LIKELY_SHORTAGE = 0.5  # units


def plan_findings(study: Study, projection: Projection) -> list[Finding]:
    checks = (fallbacks, time_limits, budget, minimums, short_warehouses, overridden_days)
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


def budget(study: Study, projection: Projection) -> Iterator[Finding]:
    shop, limit = study.shop, study.shop.settings.planning.weekly_budget
    if limit is None:
        return
    week = (
        sum(shop.purchases(each.ordered).sum() for each in projection.outcomes)
        + projection.opening.spent[0]
    )
    planned = len(study.overrides) > 0
    if planned and week > limit + CENT_DUST:
        yield Finding(
            "terms",
            f"The budget gave way: with the planner's own quantities, the week's purchases come to "
            f"{_money(study, week)}, against a weekly_budget of {_money(study, limit)}.",
        )
    held = -np.array([orders.parts["budget"] for orders in projection.orders]).clip(max=0)
    if held.any():
        now = held[0] @ shop.terms.unit_cost
        before = sum(projection.opening.spent)
        yield Finding(
            "budget",
            f"Service gave way to the weekly budget of {_money(study, limit)}"
            + (
                f", of which the last seven days' orders have used {_money(study, before)}"
                if before
                else ""
            )
            + f". It holds back {counted(int(held.any(axis=0).sum()), 'item')} this week"
            + (f", and {_money(study, now)} of the firm order." if now else "."),
        )


def minimums(study: Study, projection: Projection) -> Iterator[Finding]:
    """A planner's lines that stay under a minimum, and shortages while an order waits."""
    suppliers, today = study.shop.suppliers, projection.orders[0]
    values = suppliers.order_values(projection.outcomes[0].ordered)
    short = (today.parts["waiting"] < 0) & (avoidable_shortage(projection) >= LIKELY_SHORTAGE)
    too_small = (values > 0) & (values < suppliers.min_value - CENT_DUST)
    waits = (values == 0) & (suppliers.min_value > 0) & (suppliers.total(short) > 0)
    for account in np.flatnonzero(too_small | waits):
        members = suppliers.account == account
        item = study.items[members].iloc[0]
        least, value = _money(study, item["min_value"]), _money(study, values[account])
        minimum = f"{item['supplier']}'s minimum of {least} for {item['location']}"
        message = (
            f"{minimum} gave way: the order with the planner's own lines comes to {value}, and "
            "nothing more can be added. Raise or remove them."
            if too_small[account]
            else f"Service gave way to {minimum}: too little is needed to reach it, so the order "
            f"waits, and {listed(study.items.loc[members & short, 'sku'])} will run short."
        )
        yield Finding("terms", message, location=item["location"])


def short_warehouses(study: Study, projection: Projection) -> Iterator[Finding]:
    shortage = avoidable_shortage(projection)
    for item in np.flatnonzero(
        (projection.orders[0].parts["warehouse"] < 0) & (shortage >= LIKELY_SHORTAGE)
    ):
        row = study.items.iloc[item]
        yield Finding(
            "warehouse-short",
            f"{row['supplied_by']} cannot send all the {row['sku']} that {row['location']} needs, "
            f"which will be about {max(shortage[item], 1):,.0f} short as a result.",
            location=row["location"],
            sku=row["sku"],
            units=float(shortage[item]),
        )


def avoidable_shortage(projection: Projection) -> Floats:
    """The most that each item lacks, at forecast demand, in a period that today's order covers."""
    today = projection.orders[0]
    unserved = np.array([outcome.unserved for outcome in projection.outcomes])
    ahead = np.arange(len(unserved))[:, None]
    return (unserved * (ahead >= today.wait) * (ahead < today.span)).max(axis=0)


def overridden_days(study: Study, projection: Projection) -> Iterator[Finding]:
    """A planner's quantity stands on any day, but a warehouse cannot ship what it lacks."""
    start = len(study.history)
    for period, (orders, outcome) in enumerate(
        zip(projection.orders, projection.outcomes, strict=False)
    ):
        day = f"{study.shop.timeline.date(start + period):%Y-%m-%d}"
        cut, off_day = (
            outcome.ordered < orders.quantity - 1e-6,
            (orders.quantity > 0) & (orders.span == 0),
        )
        for item in np.flatnonzero(cut | off_day):
            row = study.items.iloc[item]
            asked = (
                f"{amount(orders.quantity[item])} of {row['sku']} for {row['location']} on {day}"
            )
            message = (
                f"The planner's {asked} gave way: {row['supplied_by']} can send only "
                f"{amount(outcome.ordered[item])}."
                if cut[item]
                else f"The planner's {asked} falls on a day on which it is not ordered. It "
                "stands: check that it can be placed."
            )
            yield Finding("terms", message, location=row["location"], sku=row["sku"])


def _money(study: Study, value: float) -> str:
    return f"{study.shop.settings.currency} {value:,.2f}".lstrip()
