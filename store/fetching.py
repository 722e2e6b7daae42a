"""Takes the sales of a query or an ERP into the history.

The first night fetches everything. Each later one fetches the recent days again, and its result
replaces all that earlier nights fetched of them, so corrections and deletions are picked up.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Export
from stockwright.data_contracts.loading import query_sales
from stockwright.data_contracts.readers.database import SINCE
from stockwright.data_contracts.sales.daily_totals import KEY
from stockwright.data_contracts.settings import Settings
from stockwright.store import history
from stockwright.store.history import Entry
from stockwright.store.workspace import Workspace

ZONE_MARGIN = timedelta(days=2)  # the database's days may begin at another hour than the shop's
FEWEST_LINES = 0.5  # of those that the same days had before


@dataclass(frozen=True)
class Fetched:
    """`since` is the first day that it replaces."""

    entry: Entry
    export: Export
    since: date

    def replacing(self, older: Entry) -> Entry:
        if older.query is None or older.last < self.since or older.id == self.entry.id:
            return older
        days = older.superseded_from | {self.entry.id: self.since}
        return older.model_copy(update={"superseded_from": days})


def fetch_sales(
    workspace: Workspace, settings: Settings, entries: Sequence[Entry], now: datetime
) -> Fetched | None:
    """None if the database has nothing new to say."""
    reading, sql = history.reading_key(settings), settings.queries.get("sales")
    connection = settings.erp if sql is None else settings.database
    query = _digest(reading, sql, connection.url)[:8]
    is_dated = sql is None or bool(SINCE.search(sql))
    earlier = [part for part in history.parts(entries) if part.entry.query]
    is_known = bool(earlier) and earlier[-1].entry.query == query
    if is_known and is_dated:
        # Counting back from the last sale also covers the nights on which nothing ran.
        since = min(earlier[-1].last, now.date()) - timedelta(connection.recent_days - 1)
        export = query_sales(settings, since - ZONE_MARGIN)
        export = replace(export, totals=_from(export.totals, since))
    else:
        export = query_sales(settings)
        since = export.totals["date"].min().date() if len(export.totals) else now.date()
    if export.totals.empty:
        raise InputError(f"It gives no sales{f' from {since} on' * is_known}. Check the database.")
    held = [history.load_part(workspace, part).totals for part in earlier if part.last >= since]
    before = _from(pd.concat([export.totals[:0], *held]), since)
    if is_known and before.equals(export.totals):
        return None
    findings = _findings(before, export.totals, title(settings), is_dated=is_dated)
    export = replace(export, findings=(*export.findings, *findings))
    digest = _digest(query, export.totals.to_csv(), *(entry.id for entry in entries[-1:]))
    name = f"sales-{settings.erp.system if sql is None else 'query'}-{now:%F}"
    entry = history.entry_for(export, name, digest, reading, now, now)
    return Fetched(entry.model_copy(update={"query": query}), export, since)


def title(settings: Settings) -> str:
    return (
        f"The fetch from {settings.erp.name}" if settings.from_erp("sales") else "The sales query"
    )


def _from(totals: pd.DataFrame, day: date) -> pd.DataFrame:
    return totals[totals["date"] >= pd.Timestamp(day)].sort_values(KEY, ignore_index=True)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _findings(
    before: pd.DataFrame, after: pd.DataFrame, source: str, *, is_dated: bool
) -> list[Finding]:
    findings = []
    if not is_dated:
        message = "The sales query has no :since, so all the sales are fetched every night."
        findings.append(Finding("database", message, "note"))
    had, has = before["lines"].sum(), after["lines"][after["date"] <= before["date"].max()].sum()
    if has < FEWEST_LINES * had:
        message = (
            f"{source} gives {has:,} lines for recent days that had {had:,}. They are taken "
            "as a correction: check that the database is whole."
        )
        findings.append(Finding("database", message))
    return findings
