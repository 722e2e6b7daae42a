"""The week's plan: today's firm orders, and the later ones if sales follow the forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.settings import PolicyName
from stockwright.data_contracts.tables.levels import require_sound_levels
from stockwright.models.arrays import Floats
from stockwright.models.batches import Runner, run_here
from stockwright.models.plan import order_table, tables
from stockwright.models.plan.expiry import expiring, expiry_findings
from stockwright.models.plan.findings import plan_findings
from stockwright.models.plan.forecast_findings import forecast_findings
from stockwright.models.plan.judgement import judged, judgement_findings, with_launches
from stockwright.models.plan.projection import project
from stockwright.models.plan.shelf_findings import shelf_findings
from stockwright.models.plan.suppliers import supplier_records
from stockwright.models.policies.interface import Rule, Situation
from stockwright.models.policies.min_max import crossed_levels
from stockwright.models.policies.registry import check_policies, solved_at
from stockwright.models.policies.sourcing import make_rule
from stockwright.models.results import Plan
from stockwright.models.shelf import allowance, counting
from stockwright.models.shelf.review import review_shelves
from stockwright.models.shelf.trials import untried
from stockwright.models.shop.offers import NO_OFFER
from stockwright.models.shop.opening import opening_stock
from stockwright.models.shop.study import Study, study_shop, timeline_of
from stockwright.models.shop.successors import hand_over, replaced_stock

NO_STOCK = "No stock table is given, so every item starts with no stock."


def make_plan(inputs: Inputs, policy: PolicyName | None = None, runner: Runner = run_here) -> Plan:
    policy = policy or inputs.settings.planning.policy
    check_policies([policy], inputs.settings)
    given, inputs = inputs, hand_over(with_launches(inputs))
    timeline = timeline_of(inputs)
    start = timeline.period(inputs.as_of) + 1
    study = study_shop(inputs, timeline.date(start), tonight=True)
    if policy == "min-max":
        require_sound_levels([*inputs.findings, *crossed_levels(study)])
    opening = opening_stock(study, inputs.tables, start, timeline.subperiod)
    stock = replace(opening.stock, spent=already_spent(study, inputs.tables.purchased))
    shelves = review_shelves(study, inputs)
    shop = replace(study.shop, loss_rate=allowance.loss_rate(study.shop, shelves))
    study = replace(study, shop=shop, history=shelves.history)
    situation = Situation(shop, study.history, runner, study.deliveries)
    situation = judged(situation, inputs.tables, study.items)
    rules, gone = rules_of_the_week(situation, policy), allowance.expected_gone(shelves, stock)
    further = allowance.further_protection(shelves.proven, gone, rules[0])
    on_trial = untried(study, shelves.records, inputs.demand, situation.sales_forecast.dead)
    rules = [allowance.protected(rule, further, on_trial) for rule in rules]
    study = study.buying_on(rules[0].offers)
    projection = project(situation, rules, stock, override_table(study), gone)
    orders, items = order_table.orders(study, projection), tables.items(study, projection)
    expiry = expiring(study, opening.lots, projection.orders[0].needs.expiry)
    no_stock = Finding("stock", NO_STOCK, "note", count=len(items))
    assumed = (*study.assumed, *[no_stock] * (inputs.tables.stock is None))
    return Plan(
        as_of=inputs.as_of,
        start=timeline.date(start),
        policy=policy,
        settings=inputs.settings,
        orders=orders,
        items=items,
        offers=order_table.offers(study),
        outlook=tables.outlook(study, projection),
        history=tables.history(study),
        moves=tables.moves(study, projection),
        expiry=expiry,
        counts=counting.count_list(study, shelves, stock, gone + further),
        lost_sales=tables.lost_sales(study, shelves.lost),
        replaced_stock=replaced_stock(given, timeline.date(start)),
        suppliers=supplier_records(study, projection.rule),
        certificates=tables.certificates(projection),
        findings=(
            *inputs.findings,
            *study.findings,
            *opening.findings,
            *plan_findings(study, projection),
            *expiry_findings(expiry),
            *shelf_findings(study, shelves.records, projection, on_trial),
            *forecast_findings(study, projection.forecast),
            *judgement_findings(study.history, inputs.tables, study.items),
        ),
        assumptions=(*(each.message for each in assumed), *opening.assumptions),
        assumed=assumed,
    )


def rules_of_the_week(situation: Situation, policy: PolicyName) -> list[Rule]:
    """The rule for each period. One solved earlier in its week holds until that week ends."""
    start, subperiod = len(situation.past), situation.shop.timeline.subperiod
    if (solved := solved_at(situation.shop, policy, start)) == start:
        return [make_rule(policy, situation)] * subperiod
    standing = make_rule(policy, replace(situation, past=situation.past.before(solved)))
    following = situation.carrying_on(standing)
    return [standing if start + t < solved + subperiod else following for t in range(subperiod)]


def already_spent(study: Study, purchased: pd.DataFrame | None) -> tuple[float, ...]:
    """As `Stock.spent`."""
    if purchased is None:
        return (0.0,)
    ago = len(study.history) - study.shop.timeline.periods(purchased["order_date"])
    return tuple(
        float(purchased["value"][ago == t].sum()) for t in range(study.shop.timeline.subperiod)
    )


def override_table(study: Study) -> Floats | None:
    """`[period, offer]` from the plan's first period: the planner's quantities, else NaN."""
    shop, start = study.shop, len(study.history)
    rows = study.overrides[(study.overrides["period"] - start).between(0, shop.horizon - 1)]
    if rows.empty:
        return None
    table = np.full((shop.horizon, len(shop.offers)), np.nan)
    for period, lines in rows.groupby("period"):
        for_any, row = lines["item"][lines["offer"] == NO_OFFER], table[period - start]
        offers = order_table.overridden_offers(study, lines, period)
        row[np.isin(shop.offers.item, for_any)] = 0
        # Those that name their supplier come last, and so stand.
        row[offers] = lines["quantity"]
    return table
