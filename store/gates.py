"""The checks that stop or flag a night's run."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from statistics import median

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import counted
from stockwright.data_contracts.settings.running import Action
from stockwright.models.results import Plan
from stockwright.models.shop.study import timeline_of
from stockwright.models.shop.timeline import Timeline
from stockwright.store.lost_rows import lost_orders, lost_stock
from stockwright.store.night import Night
from stockwright.store.runs import current_run, runs_up_to

RECENT_PLANS = 14
# A last day is thin if it has under half the items of the same weekday in each of these weeks.
THIN_WEEKS = 4
THIN_FROM_ITEMS = 6


class GateError(InputError):
    """A gate stopped the run."""


@dataclass(frozen=True)
class Alarm:
    kind: str
    message: str
    action: Action = "flag"

    @property
    def finding(self) -> Finding:
        return Finding(self.kind, self.message)


def input_alarms(night: Night) -> list[Alarm]:
    checks = (_stale_sales, _thin_last_day, _stale_stock, _unchanged_stock)
    return [alarm for check in checks if (alarm := check(night))] + _lost_rows(night)


def plan_alarms(night: Night, plan: Plan) -> list[Alarm]:
    """Compares the week's suggested units with recent plans'. Overrides are meant, so left out."""
    runs = runs_up_to(night.workspace, plan.as_of.date())[-RECENT_PLANS:]
    if not runs:
        return []
    gates, records = plan.settings.nightly, [run.record() for run in runs]
    total, last = suggested_units(plan), records[-1]
    usual = median(record.suggested_units for record in records)
    week = timeline_of(night.inputs).subperiod_name
    message = (
        f"The {week}'s orders come to {total:,.0f} units, where recent plans had {usual:,.0f} and "
        f"the last had {last.suggested_units:,.0f}. Check the newest sales and the stock table."
    )
    # A well-stocked shop orders nothing for a while, and then about what it sells.
    if total > gates.max_order_ratio * max(usual, last.suggested_units, last.weekly_sales, 1):
        return [Alarm("large-order", message, gates.on_large_order)]
    if total < min(usual, last.suggested_units, last.weekly_sales) / gates.max_order_ratio:
        return [Alarm("small-order", message)]
    return []


def stops(alarms: Sequence[Alarm], force: bool) -> bool:
    return not force and any(alarm.action == "stop" for alarm in alarms)


def gate_error(night: Night, alarms: Sequence[Alarm], *more: str) -> GateError:
    return GateError(
        *(alarm.message for alarm in alarms if alarm.action == "stop"),
        *(finding.message for finding in night.findings if finding.level == "warning"),
        *more,
        "If all is as it should be, run again with --force.",
    )


def suggested_units(plan: Plan) -> float:
    return float(plan.orders["suggested"].sum())


def weekly_sales(plan: Plan) -> float:
    """Units sold in an average recent week, or month."""
    if plan.history.empty:
        return 0.0
    days = (plan.start - plan.history["date"].min()).days
    timeline = Timeline(plan.start, plan.settings.period)
    return float(timeline.days_in(timeline.subperiod) * plan.history["quantity"].sum() / days)


def _due(night: Night) -> date:
    """The morning on which the plan is wanted."""
    if night.asked_as_of is None:
        return night.today
    return timeline_of(night.inputs).later(night.inputs.as_of, 1).date()


def _stale_sales(night: Night) -> Alarm | None:
    inputs, timeline = night.inputs, timeline_of(night.inputs)
    last = inputs.as_of if night.asked_as_of is None else inputs.demand["date"].max()
    end = timeline.later(last, 1).date() - timedelta(1)
    span = (timeline.later(last, 2) - timeline.later(last, 1)).days
    missing = (_due(night) - end).days - 1
    if missing < span:
        return None
    message = f"The sales end on {end}, {days(missing)} short of {_due(night) - timedelta(1)}."
    if night.asked_as_of is None:
        message += f" So a plan starts on {end + timedelta(1)}, which has passed."
    message += " Add the newer exports, at the desk or in the inbox, and plan again."
    gates = inputs.settings.nightly
    late = missing - span + 1 > gates.max_sales_age
    return Alarm("stale-sales", message, gates.on_stale if late and not _is_news(night) else "flag")


def _is_news(night: Night) -> bool:
    """Old sales that no plan saw before today still give the best plan that there is."""
    run = current_run(night.workspace)
    if night.asked_as_of is not None or run is None:
        return night.asked_as_of is None
    record = run.record()
    flagged = any(finding.kind == "stale-sales" for finding in record.findings)
    same = {entry.id for entry in record.exports} == {entry.id for entry in night.entries}
    return not same or (flagged and record.today == night.today)


def _thin_last_day(night: Night) -> Alarm | None:
    demand, last = night.inputs.demand, night.inputs.as_of
    items = demand.loc[demand["quantity"] > 0, "date"].value_counts()
    timeline = timeline_of(night.inputs)
    earlier = (timeline.later(last, -timeline.subperiod * (n + 1)) for n in range(THIN_WEEKS))
    before = [items.get(day, 0) for day in earlier]
    if min(before) < THIN_FROM_ITEMS or not 0 < items.get(last, 0) < min(before) / 2:
        return None
    return Alarm(
        "thin-sales",
        f"Only {items[last]} items sold on {last:%Y-%m-%d}, against {min(before)} or more in each "
        f"of the {THIN_WEEKS} {timeline.subperiod_name}s before. Check that the newest export is "
        "complete.",
    )


def _stale_stock(night: Night) -> Alarm | None:
    settings = night.inputs.settings
    if (path := settings.files.stock) is None:
        return None
    saved = datetime.fromtimestamp(path.stat().st_mtime, night.now.tzinfo).date()
    age = (_due(night) - saved).days
    if age <= settings.nightly.max_stock_age:
        return None
    return Alarm(
        "stale-stock",
        f"{path.name} was last saved on {saved}, {days(age)} before {_due(night)}. Export the "
        "stock again, or raise nightly.max_stock_age.",
        settings.nightly.on_stale,
    )


def _unchanged_stock(night: Night) -> Alarm | None:
    """A job that copies the same old count every night keeps the file's date fresh."""
    limit = night.inputs.settings.nightly.max_stock_age
    earlier = runs_up_to(night.workspace, night.inputs.as_of.date() - timedelta(limit + 1))
    stock = night.table_hashes.get("stock")
    if not earlier or stock is None or earlier[-1].record().table_hashes.get("stock") != stock:
        return None
    return Alarm(
        "unchanged-stock",
        f"The stock table is the same as for the plan as of {earlier[-1].as_of}. Check that it "
        "is still being exported.",
    )


def _lost_rows(night: Night) -> list[Alarm]:
    inputs, run = night.inputs, current_run(night.workspace)
    if run is None:
        return []
    before, since = run.tables(), pd.Timestamp(run.as_of)
    had = 0 if before.open_orders is None else len(before.open_orders)
    rows = run.record().table_rows.get("open_orders", had), night.table_rows.get("open_orders", 0)
    alarms = []
    for kind, lost, cause in (
        ("stock", lost_stock(before, inputs, since), "the sales since cannot have used it up"),
        ("open_orders", lost_orders(before, inputs, since, rows), "it does not seem to have come"),
    ):
        # An ERP is read whole or not at all, so its orders are gone because they were cancelled.
        is_known = kind == "open_orders" and inputs.settings.from_erp(kind)
        if lost and inputs.settings.gives(kind) and not is_known:
            message = (
                f"The {kind} table has lost what it had of {counted(lost, 'item')} for the plan as "
                f"of {run.as_of}, though {cause}. All that would be ordered again. Export the "
                "table again."
            )
            # A single order may simply have been cancelled.
            action: Action = "flag" if (kind, lost) == ("open_orders", 1) else "stop"
            alarms.append(Alarm("lost-rows", message, action))
    return alarms


def days(number: int) -> str:
    return "1 day" if number == 1 else f"{number:,} days"
