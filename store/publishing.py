"""Turns a night's plan into a run of the workspace."""

import json
from collections.abc import Sequence

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.models.results import Plan
from stockwright.models.shop.timeline import Timeline
from stockwright.store import gates, runs, stakes
from stockwright.store.night import Night
from stockwright.store.runs import Outcome, Record

MOST_CAUTIONS = 30


def is_backfill(night: Night) -> bool:
    """Whether a newer plan stands. One made from a since withdrawn export stands no longer."""
    current = runs.current_run(night.workspace)
    if current is None or current.as_of <= night.inputs.as_of.date():
        return False
    record = current.record()
    kept = {entry.sha256 for entry in record.exports} <= {entry.sha256 for entry in night.entries}
    return night.asked_as_of is not None or (kept and record.period == night.inputs.settings.period)


def changes_since_last(night: Night, plan: Plan) -> pd.DataFrame | None:
    """The orders that differ from the last plan's, on the days that both plans cover."""
    earlier = runs.runs_up_to(night.workspace, plan.as_of.date())
    if not earlier:
        return None
    timeline = Timeline(pd.Timestamp(earlier[-1].as_of), plan.settings.period)
    last_covered = timeline.date(timeline.subperiod)
    changes = runs.differences(earlier[-1].orders(), plan.orders)
    return changes[changes["order_date"].between(plan.start, last_covered)].reset_index(drop=True)


def record_of(
    night: Night, plan: Plan, findings: Sequence[Finding], run_id: str, outcome: Outcome
) -> Record:
    return Record(
        id=run_id,
        outcome=outcome,
        made=night.now,
        today=night.today,
        cut_off=night.cut_off,
        as_of=plan.as_of.date(),
        period=plan.settings.period,
        policy=plan.policy,
        suggested_units=gates.suggested_units(plan) + night.books.approved_units,
        weekly_sales=gates.weekly_sales(plan),
        findings=tuple(findings),
        exports=night.entries,
        tables=list(runs.given(night.inputs.tables)),
        table_hashes=night.table_hashes,
        settings=runs.portable_settings(plan.settings),
        versions=runs.versions(),
        solver_gaps=json.loads(plan.certificates.to_json(orient="records")),
        table_rows=night.table_rows,
        last_event=night.books.last_event,
        cautions=tuple(x.message for x in plan.findings if x.level == "warning")[:MOST_CAUTIONS],
        assumptions=plan.assumptions,
        lacking=stakes.assumed_for_all(plan),
    )
