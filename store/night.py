"""A night's inputs: the history, the side tables, the order book, and the date to plan from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Export, Inputs, Tables
from stockwright.data_contracts.loading import assemble_inputs, merge_sales
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.running import Compute
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.data_contracts.tables.reported import has_reported_stock
from stockwright.data_contracts.tables.sold import Sold
from stockwright.models.shop.study import timeline_of
from stockwright.store import history
from stockwright.store.book.counts import stocked_locations
from stockwright.store.book.database import Book, reading
from stockwright.store.book.frames import iso, query, stacked
from stockwright.store.book.handovers import purchase_keys
from stockwright.store.book.tonight import Books, book_stock, join_book, start_of
from stockwright.store.files import sha256
from stockwright.store.history import Entry
from stockwright.store.intake import Intake
from stockwright.store.ledger.carried import Carried, mark_of
from stockwright.store.ledger.tonight import from_the_export
from stockwright.store.runs import Run, current_run, given, runs_up_to
from stockwright.store.workspace import Workspace, ignored_tables

HABIT_WEEKS = 4


@dataclass(frozen=True)
class Night:
    """`asked_as_of` is the operator's date; `cut_off` is what the inputs were assembled with.

    `today` is the first day whose sales are not whole: tomorrow, once the shop has closed.
    """

    workspace: Workspace
    now: datetime
    today: date
    asked_as_of: date | None
    cut_off: date | None
    entries: tuple[Entry, ...]
    table_hashes: dict[str, str]
    table_rows: dict[str, int]
    inputs: Inputs
    findings: tuple[Finding, ...]
    books: Books


def gather(
    workspace: Workspace,
    settings: Settings,
    intake: Intake,
    now: datetime,
    as_of: date | None,
    closed: bool = False,
) -> Night:
    history.require_sales(workspace, intake.entries, *(each.message for each in intake.findings))
    exports = history.load_exports(workspace, intake.entries)
    with reading(workspace.book) as book:
        places, purchases = stocked_locations(book), purchase_keys(book)
    tables, hashes = _read_tables(settings, Sold.of(exports), purchases)
    tomorrow = now.date() + timedelta(1)
    today = tomorrow if closed or _is_planned(workspace, tomorrow) else now.date()
    cut_off = as_of or (
        past_closed_days(exports, tables, today) if settings.period == "day" else None
    )
    merged = merge_sales(exports, settings)
    inputs = assemble_inputs(
        exports, tables, settings, today=today, as_of=cut_off, merged=merged, stocked_at=places
    )
    ignored = [
        Finding(
            "ignored-table",
            f"{table.as_posix()} has been changed, but is not used. Name it under [files] in "
            "stockwright.toml, or delete it.",
        )
        for table in ignored_tables(workspace, settings)
    ]
    findings = (*intake.findings, *ignored)
    rows = {name: len(table) for name, table in given(tables).items()}
    last_day = _last_whole_day(cut_off, today)
    inputs, books = _with_book(workspace, inputs, hashes, now, as_of, merged.totals, last_day)
    return Night(
        workspace, now, today, as_of, cut_off, intake.entries, hashes, rows, inputs, findings, books
    )


def _is_planned(workspace: Workspace, tomorrow: date) -> bool:
    """A day that has been closed stays closed, so that planning again does not go back to it."""
    run = current_run(workspace)
    return run is not None and run.record().start == tomorrow


def _last_whole_day(cut_off: date | None, today: date) -> date:
    return cut_off or today - timedelta(1)


def _with_book(
    workspace: Workspace,
    inputs: Inputs,
    hashes: dict[str, str],
    now: datetime,
    asked: date | None,
    totals: pd.DataFrame,
    last_day: date,
) -> tuple[Inputs, Books]:
    as_of, current = inputs.as_of.date(), current_run(workspace)
    earlier = runs_up_to(workspace, as_of - timedelta(1), backfills=False)
    exported = inputs.tables.stock is not None
    unchanged = any(
        run.record().table_hashes.get("stock", "") == hashes.get("stock") for run in earlier[-1:]
    )
    path = inputs.settings.files.stock
    saved = datetime.fromtimestamp(path.stat().st_mtime, now.tzinfo) if path else now
    # When past nights are replayed, the file's own date says nothing of what it holds.
    timeline = timeline_of(inputs)
    reach = timeline.days_in(2) + inputs.settings.nightly.max_sales_age * timeline.has_weekdays
    live = exported and asked is None and saved.date() < as_of + timedelta(reach)
    live &= not has_reported_stock(inputs.tables)  # which is that of the month's end
    return join_book(
        workspace,
        inputs,
        earlier=earlier,
        totals=totals,
        last_day=last_day,
        exported_at=saved if live else None,
        fresh_stock=exported and not unchanged,
        backfill=asked is not None and current is not None and current.as_of > as_of,
    )


def inputs_of(workspace: Workspace, run: Run) -> Inputs:
    """A past run's inputs, from what it kept. They are worked on this machine."""
    record = run.record()
    # An earlier release may have kept an address that is now refused. A past run needs none.
    here = {"compute": Compute(), "database": {"url": "sqlite://"}}
    settings = Settings.model_validate(record.settings | here)
    exports = history.load_exports(workspace, record.exports)
    inputs = assemble_inputs(
        exports, run.tables(), settings, today=record.today, as_of=record.cut_off
    )
    return with_findings(inputs, record.findings)


def carried_anew(workspace: Workspace, book: Book, run: Run, is_export: bool) -> Carried:
    """What the run's night would have left of the ledger."""
    inputs, record = inputs_of(workspace, run), run.record()
    start, tables = start_of(inputs), inputs.tables
    if is_export:
        # The run kept its stock without the transfers that had been approved by then.
        sql = """SELECT location, sku, -quantity AS on_hand, 0.0 AS backlog FROM standing
            WHERE due_date IS NOT NULL AND date >= ? AND event_id <= ?"""
        stock = stacked(tables.stock, query(book, sql, [iso(start), record.last_event]))
        inputs = replace(inputs, tables=replace(tables, stock=stock))
        held = from_the_export(book, inputs, start, start, None)
    else:
        last_day = _last_whole_day(record.cut_off, record.today)
        held = book_stock(workspace, book, inputs, None, last_day, mark_of(book))
    own_rows = record.table_rows.get("open_orders")  # the user's table comes first
    has_table = own_rows is not None and tables.open_orders is not None
    return replace(held.carried, listed=run.table("open_orders")[:own_rows] if has_table else None)


def with_findings(inputs: Inputs, findings: Sequence[Finding]) -> Inputs:
    return replace(inputs, findings=(*findings, *inputs.findings))


def past_closed_days(exports: Sequence[Export], tables: Tables, today: date) -> date | None:
    """The last of the closed days that follow the last sale, up to yesterday, if there are any.

    Else a shop that shuts on Sundays would get, each Monday, a plan that begins on Sunday.
    """
    traded = {day.date() for export in exports for day in export.totals["date"].unique()}
    if not traded:
        return None
    day = last = max(traded)
    recent = [last - timedelta(back) for back in range(7 * HABIT_WEEKS)]
    weekdays = {each.weekday() for each in recent if each in traded or each < min(traded)}
    holidays = _closed_everywhere(tables.shop_events)
    while (following := day + timedelta(1)) < today and (
        following in holidays or following.weekday() not in weekdays
    ):
        day = following
    return day if day > last else None


def _closed_everywhere(events: pd.DataFrame | None) -> set[date]:
    if events is None:
        return set()
    closed = (events["event"] == "closed") & events[["location", "sku"]].isna().all(axis=1)
    return set(events.loc[closed, "date"].dt.date)


def _read_tables(
    settings: Settings, sold: Sold, purchases: list[str]
) -> tuple[Tables, dict[str, str]]:
    def hashes() -> dict[str, str]:
        return {name: sha256(path) for name, path in settings.files if path and path.is_file()}

    before = hashes()
    try:
        tables = read_tables(settings, sold=sold, ours=purchases)
    finally:
        if hashes() != before:
            # A passing fault, so it is retried.
            raise TimeoutError("A side table was being written while it was read.")
    return tables, before
