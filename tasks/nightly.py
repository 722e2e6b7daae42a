"""Tasks that take in a workspace's inbox and publish its plans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.loading import assemble_inputs
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.suites import own
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.data_contracts.tables.sold import Sold
from stockwright.models.results import Plan
from stockwright.reports.plan import write_left_out_items, write_plan
from stockwright.reports.purchase_orders import describe
from stockwright.reports.quality import write_quality
from stockwright.store import history, latest, publishing, runs
from stockwright.store.book.approval import approve_unattended
from stockwright.store.book.database import reading
from stockwright.store.book.frames import ITEM, among
from stockwright.store.book.handovers import unsent_findings
from stockwright.store.book.orders import Order
from stockwright.store.book.plan_lines import lines_of
from stockwright.store.book.tonight import close_night, with_deliveries
from stockwright.store.clock import shop_time
from stockwright.store.erp_orders import exchange_orders, send_orders
from stockwright.store.files import whole
from stockwright.store.gates import Alarm
from stockwright.store.intake import Intake, take_inbox
from stockwright.store.night import Night, gather, inputs_of, with_findings
from stockwright.store.runs import Outcome, Run
from stockwright.store.workspace import Workspace
from stockwright.tasks.stage import stage
from stockwright.tasks.summary import count
from stockwright.tasks.writing import Results, write_files

BACKFILL = Finding(
    "backfill",
    "This is a backfill: it uses today's side tables, and does not replace the newer plan.",
    "note",
)


@dataclass(frozen=True)
class Published:
    """A night's run. `flags` are what the operator should hear of."""

    run: Run
    outcome: Outcome
    results: Results
    flags: tuple[str, ...]
    changes: pd.DataFrame | None
    approved: tuple[Order, ...] = ()

    @property
    def headline(self) -> list[str]:
        verb = {"published": "Published", "backfill": "Backfilled", "held": "Held"}[self.outcome]
        changed = None if self.changes is None else len(self.changes)
        return [
            f"{verb} run {self.run.id}" + (", with flags:" if self.flags else "."),
            *(f"- {flag}" for flag in self.flags),
            *(
                []
                if changed is None
                else [f"{count(changed, 'order')} changed since the last plan."]
            ),
            *(f"Approved {describe(x, self.results.inputs.settings)}" for x in self.approved),
        ]


@stage("Taking in the inbox")
def take_in(workspace: Workspace, settings: Settings) -> Intake:
    """With an ERP, the order book is first brought into step with it."""
    findings = exchange_orders(workspace, settings)
    intake = take_inbox(workspace, settings, shop_time(settings))
    return replace(intake, findings=(*intake.findings, *findings))


@stage("Checking the history and the tables")
def read_night(
    workspace: Workspace, settings: Settings, intake: Intake, as_of: date | None, closed: bool
) -> Night:
    return gather(workspace, settings, intake, shop_time(settings), as_of, closed)


def with_own_suites(night: Night, plan: Plan) -> tuple[Night, list[Alarm]]:
    """They all run once the plan is made, so that a plan that is held has its quality page."""
    return _run_suites(night, plan) if night.inputs.settings.suites else (night, [])


@stage("Running your own suites")
def _run_suites(night: Night, plan: Plan) -> tuple[Night, list[Alarm]]:
    inputs = night.inputs
    verdicts = [*own.check_inputs(inputs), *own.check_plan(inputs.settings, plan.orders)]
    notes = [each.finding for each in verdicts if each.finding.level == "note"]
    alarms = [
        Alarm(each.finding.kind, each.finding.message, "stop" if each.stops else "flag")
        for each in verdicts
        if each.finding.level == "warning"
    ]
    return replace(night, findings=(*night.findings, *notes)), alarms


@stage("Writing the plan")
def save_run(night: Night, plan: Plan, alarms: Sequence[Alarm], *, held: bool) -> Published:
    backfill = publishing.is_backfill(night)
    outcome: Outcome = "held" if held else "backfill" if backfill else "published"
    findings = [*(alarm.finding for alarm in alarms), *night.findings, *[BACKFILL] * backfill]
    flags = [each for each in findings if each.level == "warning"]
    flags += [each for each in plan.findings if _is_flag(each)]
    # The book's findings are for the buyer. They do not make the run a flagged one.
    findings = [*night.books.findings, *findings]
    run = Run(runs.next_folder(night.workspace, plan.as_of.date(), outcome))
    inputs = with_findings(night.inputs, findings)
    shown = replace(plan, findings=(*findings, *plan.findings))
    changes = publishing.changes_since_last(night, plan)
    with whole(run.folder) as draft:
        write_quality(inputs, draft)
        write_plan(shown, draft, changes=changes)
        record = publishing.record_of(night, plan, findings, run.id, outcome)
        runs.write_record(draft, record, plan, inputs.tables, lines_of(plan, inputs.tables))
        write_left_out_items(plan, draft / run.all_items.relative_to(run.folder))
    return Published(
        run,
        outcome,
        Results(night.inputs, replace(plan, findings=(*night.books.findings, *plan.findings))),
        tuple(flag.message for flag in flags),
        changes,
    )


def _is_flag(finding: Finding) -> bool:
    """Of a plan's own findings. A budget that merely binds is doing what it was set for."""
    return finding.kind in ("fallback", "time-limit", "terms")


@stage("Publishing")
def show_latest(workspace: Workspace) -> None:
    latest.update_latest(workspace)


@stage("Bringing the order book up to date")
def close_books(night: Night, published: Published) -> Published:
    """Keeps tonight's stock and conclusions, and approves the plan if the settings allow it."""
    if published.outcome != "published":
        return published
    close_night(night.workspace, night.books)
    if (limit := night.inputs.settings.purchasing.approve_up_to) is None:
        return published
    replayed = night.asked_as_of is not None
    orders, withheld = approve_unattended(
        night.workspace, limit, _objection(night, published), replayed
    )
    flags = (*published.flags, withheld) if withheld else published.flags
    if orders:
        send_orders(night.workspace, night.inputs.settings.erp)
        with reading(night.workspace.book) as book:
            flags += tuple(each.message for each in unsent_findings(book))
    return replace(published, approved=tuple(orders), flags=flags)


def _objection(night: Night, published: Published) -> str:
    plan, unapproved = published.results.plan, night.books.unapproved
    if published.flags:
        return "the plan is flagged"
    if plan is not None and unapproved is not None:
        firm = plan.orders[plan.orders["firm"] & (plan.orders["quantity"] > 0)]
        if among(firm, unapproved, ITEM).any():
            return "it repeats orders of an earlier plan that were never approved"
    return ""


@stage("Reading the history")
def read_history(workspace: Workspace, settings: Settings) -> Inputs:
    entries = history.read_index(workspace).exports
    history.require_sales(workspace, entries, "The history is filled by the nightly run.")
    exports = history.load_exports(workspace, entries)
    today = shop_time(settings).date()
    tables = read_tables(settings, sold=Sold.of(exports))
    inputs = assemble_inputs(exports, tables, settings, today=today)
    return with_deliveries(workspace, inputs)


@stage("Reading the run's inputs")
def read_run(workspace: Workspace, run: Run) -> Inputs:
    return inputs_of(workspace, run)


@stage("Publishing the backtest")
def publish_backtest(workspace: Workspace, results: Results) -> None:
    link = workspace.published / "backtest"
    with workspace.locked(results.inputs.settings.nightly.wait_minutes):
        folder = latest.beside(link)
        with whole(folder) as draft:
            write_files(results, draft)
        latest.point(link, folder)
