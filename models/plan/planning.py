"""The week's plan: today's firm orders, and the later ones if sales follow the forecast."""

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.settings import PolicyName
from stockwright.models.batches import Runner, run_here
from stockwright.models.plan import tables
from stockwright.models.plan.tables import Projection
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.policies.ordering import place_orders
from stockwright.models.policies.registry import POLICIES, check_policies, solved_at
from stockwright.models.results import Plan
from stockwright.models.shop.catalogue import KEY, positions
from stockwright.models.shop.opening import opening_stock
from stockwright.models.shop.simulator import advance
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Study, study_shop, timeline_of

NO_STOCK = "No stock table is given, so every item starts with no stock."


def make_plan(inputs: Inputs, policy: PolicyName | None = None, runner: Runner = run_here) -> Plan:
    policy = policy or inputs.settings.planning.policy
    check_policies([policy], inputs.settings)
    timeline = timeline_of(inputs)
    start = timeline.period(inputs.as_of) + 1
    study = study_shop(inputs, timeline.date(start))
    opening = opening_stock(study, inputs.tables, start, timeline.per_week)
    situation = Situation(study.shop, study.history, runner)
    rules = rules_of_the_week(situation, policy)
    overrides = week_overrides(study, inputs.tables.overrides)
    projection = project(situation, rules, opening.stock, overrides)
    items = tables.items(study, projection)
    return Plan(
        as_of=inputs.as_of,
        start=timeline.date(start),
        policy=policy,
        settings=inputs.settings,
        orders=tables.orders(study, projection, overrides),
        items=items,
        outlook=tables.outlook(study, projection),
        history=tables.history(study),
        moves=tables.moves(study, projection),
        certificates=tables.certificates(rules[0]),
        findings=(*inputs.findings, *study.findings, *opening.findings, *fallbacks(rules[0])),
        assumptions=(*study.assumptions, *([NO_STOCK] if inputs.tables.stock is None else [])),
    )


def rules_of_the_week(situation: Situation, policy: PolicyName) -> list[Rule]:
    """The rule for each period. One solved earlier in its week holds until that week ends."""
    start, per_week = len(situation.past), situation.shop.timeline.per_week
    fresh = standing = POLICIES[policy](situation)
    if (solved := solved_at(situation.shop, policy, start)) < start:
        earlier = Situation(situation.shop, situation.past.before(solved), situation.runner)
        standing = POLICIES[policy](earlier)
    return [standing if start + t < solved + per_week else fresh for t in range(per_week)]


def week_overrides(study: Study, overrides: pd.DataFrame | None) -> pd.DataFrame:
    """The planner's quantities for this week: period, item, quantity, note."""
    if overrides is None:
        return pd.DataFrame({"period": [], "item": [], "quantity": [], "note": []}).astype(int)
    timeline = study.shop.timeline
    rows = overrides.assign(
        period=timeline.periods(overrides["order_date"]) - len(study.history),
        item=positions(study.items, overrides[KEY]),
    )
    rows = rows[rows["period"].between(0, timeline.per_week - 1)].fillna({"note": ""})
    return rows.groupby(["period", "item"], as_index=False).agg({"quantity": "sum", "note": "last"})


def project(
    situation: Situation, rules: list[Rule], opening: Stock, overrides: pd.DataFrame
) -> Projection:
    """Runs the week, and the wait for its deliveries, on forecast demand."""
    shop, demand = situation.shop, situation.sales_forecast.outlook.mean
    stock, orders, outcomes = opening, [], []
    for period in range(len(rules) + shop.terms.lead_time.max()):
        quantity = np.zeros(demand.shape[1])
        if period < len(rules):
            sold = np.vstack([situation.past.sales[rules[period].start :], demand[:period]])
            orders.append(place_orders(shop, rules[period], sold, stock))
            chosen = overrides[overrides["period"] == period]
            quantity[:] = orders[-1].quantity
            quantity[chosen["item"]] = chosen["quantity"]
        outcomes.append(advance(shop, stock, quantity, demand[period]))
        stock = outcomes[-1].stock
    return Projection(situation.sales_forecast, rules[0], opening, orders, outcomes)


def fallbacks(rule: Rule) -> list[Finding]:
    counts: dict[tuple[str, str], int] = {}
    for certificate in rule.certificates:
        if certificate.fallback:
            key = certificate.method, certificate.fallback
            counts[key] = counts.get(key, 0) + len(certificate.items)
    return [
        Finding("fallback", f"{count:,} of the items follow the fallback, {method}. {reason}")
        for (method, reason), count in counts.items()
    ]
