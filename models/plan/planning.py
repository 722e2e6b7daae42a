"""The week's plan: today's firm orders, and the later ones if sales follow the forecast."""

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.settings import PolicyName
from stockwright.models.ahead.looking import look_ahead, periods_ahead
from stockwright.models.batches import Runner, run_here
from stockwright.models.plan import order_table, tables
from stockwright.models.plan.basis import lay_basis
from stockwright.models.plan.expiry import expiring, expiry_findings
from stockwright.models.plan.findings import plan_findings
from stockwright.models.plan.forecast_findings import forecast_findings
from stockwright.models.plan.judgement import judgement_findings
from stockwright.models.plan.shelf_findings import shelf_findings
from stockwright.models.plan.suppliers import supplier_records
from stockwright.models.results import Plan
from stockwright.models.shelf import counting
from stockwright.models.shop.study import timeline_of
from stockwright.models.shop.successors import replaced_stock

NO_STOCK = "No stock table is given, so every item starts with no stock."


def make_plan(
    inputs: Inputs,
    policy: PolicyName | None = None,
    runner: Runner = run_here,
    weeks: int | None = None,
) -> Plan:
    """With `weeks`, it also looks so far ahead."""
    further = 0 if weeks is None else periods_ahead(timeline_of(inputs), weeks)
    basis = lay_basis(inputs, policy, runner, further)
    given, inputs, projection = inputs, basis.inputs, basis.projection
    shelves, opening = basis.shelves, basis.opening
    study = basis.study.buying_on(projection.rule.offers)
    start = study.shop.timeline.date(len(study.history))
    policy, on_trial = basis.policy, basis.on_trial
    counts = counting.count_list(study, shelves, basis.books, basis.gone + basis.further_protection)
    ahead = None if weeks is None else look_ahead(basis, weeks)
    del basis  # in a wide shop its record of past errors is as large as all the tables below
    orders, items = order_table.orders(study, projection), tables.items(study, projection)
    expiry = expiring(study, opening.lots, projection.orders[0].needs.expiry)
    no_stock = Finding("stock", NO_STOCK, "note", count=len(items))
    assumed = (*study.assumed, *[no_stock] * (inputs.tables.stock is None))
    return Plan(
        as_of=inputs.as_of,
        start=start,
        policy=policy,
        settings=inputs.settings,
        orders=orders,
        items=items,
        offers=order_table.offers(study),
        outlook=tables.outlook(study, projection),
        history=tables.history(study),
        moves=tables.moves(study, projection),
        expiry=expiry,
        counts=counts,
        lost_sales=tables.lost_sales(study, shelves.lost),
        replaced_stock=replaced_stock(given, start),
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
        ahead=ahead,
    )
