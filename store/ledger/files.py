"""Counts and adjustments from a file, which is read as any other table is."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Generic, TypeVar

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.messages import counted, did_you_mean, listed, quoted
from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.tables.codes import Codes, match_codes
from stockwright.data_contracts.tables.matching import place_tables
from stockwright.data_contracts.tables.reading import read_table
from stockwright.data_contracts.tables.remarks import remarks_on
from stockwright.data_contracts.tables.sold import Sold
from stockwright.store.book.counts import Count, counts_from, require_book_stock
from stockwright.store.book.database import Refused
from stockwright.store.book.days import latest_day
from stockwright.store.book.entries import Entry, Kind, Label
from stockwright.store.ledger.books import Ledger, open_ledger
from stockwright.store.ledger.questions import Question, about_adjustments, about_counts
from stockwright.store.workspace import Workspace

Row = TypeVar("Row")

EXPIRED = re.compile(r"\b(expir|out of date|outdated|abgelaufen|verfall|caduc|perim|kadaluarsa)")
MOST_SHOWN = 20


@dataclass(frozen=True)
class Read(Generic[Row]):
    """Nothing should be booked until someone has confirmed the `doubts`."""

    rows: list[Row]
    doubts: list[str]
    warnings: list[str]


def read_counts(workspace: Workspace, path: Path, day: date) -> Read[Count]:
    """Its locations and products are matched to those of the books."""
    require_book_stock(settings := workspace.settings())
    with open_ledger(workspace) as ledger:
        locations, codes = set(ledger.stock.items["location"]), _codes(ledger)
        sold = Sold(frozenset(locations), frozenset(ledger.products))
        table = read_table("stock", path, settings, has_orders=True, sold=sold)
        tables = Tables(stock=table.assign(line=remarks_on(table).lines))
        tables, _ = match_codes(tables, codes)
        tables, findings = place_tables(tables, locations, settings.defaults.supplied_by)
        assert tables.stock is not None
        rows = tables.stock.dropna(subset="on_hand")
        below = rows[rows["on_hand"] < 0].itertuples()
        problems = [(x.line, f"the count of {x.sku} is below 0. Correct it.") for x in below]
        strange = rows[~rows["location"].isin(locations)].itertuples()
        _refuse(
            path, [*problems, *((x.line, _no_location(x.location, locations)) for x in strange)]
        )
        counts = counts_from(rows)
        read = _with_questions(counts, path, rows, about_counts(ledger, counts, day), findings)
    if unknown := sorted(set(rows["sku"]) - codes.sold):
        read.warnings.append(
            f"{path.name} counts {counted(len(unknown), 'product')} that the plan does not have: "
            f"{listed(map(quoted, unknown))}. Check the codes."
        )
    return read


def read_adjustments(workspace: Workspace, path: Path, day: date | None) -> Read[Entry]:
    """`day` is for the rows that give no date. A reason that speaks of expiry makes a disposal."""
    require_book_stock(settings := workspace.settings())
    rows = read_table("adjustments", path, settings, has_orders=True)
    remarks, latest = remarks_on(rows), latest_day(workspace, settings)
    rows = rows.assign(line=remarks.lines).fillna({"lot": ""})
    with open_ledger(workspace) as ledger:
        places = {folded(name): name for name in ledger.stock.items["location"].unique()}
        codes, only = _codes(ledger), min(places.values()) if len(places) == 1 else None
        entries, problems = [], []
        for row in rows.itertuples():
            location = only if pd.isna(row.location) else places.get(folded(row.location))
            sku = codes.of(row.sku)
            usual = day or ledger.day_for(location or "", sku)
            when = usual if pd.isna(row.date) else row.date.date()
            if location is None:
                problems.append((row.line, _no_location(row.location, places.values())))
            elif pd.notna(row.date) and when > latest:
                problems.append((row.line, f"{when} has not come yet. Correct the date."))
            is_disposal = row.quantity < 0 and EXPIRED.search(folded(row.reason))
            entries.append(
                Entry(
                    *(when, location or "", sku),
                    *(Kind.DISPOSAL if is_disposal else Kind.ADJUSTMENT, row.quantity),
                    Label(row.lot, None if pd.isna(row.expires) else row.expires.date()),
                    row.reason,
                    unit_cost=None if pd.isna(row.unit_cost) else row.unit_cost,
                )
            )
        _refuse(path, problems)
        if not entries:
            raise Refused(f"{path.name} has no rows, so there is nothing to book.")
        questions = about_adjustments(ledger, entries)
        return _with_questions(entries, path, rows, questions, remarks.findings, "note")


def _codes(ledger: Ledger) -> Codes:
    return Codes(set(ledger.products), ledger.carried.rules.aliases)


def _no_location(name: object, locations: Iterable[str]) -> str:
    known = sorted(locations)
    if pd.isna(name):
        return f"the location is blank, and there are several: {listed(known)}. Fill it in."
    near = did_you_mean(str(name), known)
    return f"the plan has no location {quoted(name)}.{near} It has {listed(known)}."


def _refuse(path: Path, problems: list[tuple[int, str]]) -> None:
    if problems:
        raise InputError(*_by_line(path, problems))


def _by_line(path: Path, texts: list[tuple[int, str]]) -> list[str]:
    shown = [f"{path.name}, line {line}: {text}" for line, text in sorted(texts)[:MOST_SHOWN]]
    more = len(texts) - MOST_SHOWN
    return shown + [f"{path.name}: {more:,} more such lines."] * (more > 0)


def _with_questions(
    found: list[Row],
    path: Path,
    rows: pd.DataFrame,
    questions: Iterable[Question],
    findings: Iterable[Finding],
    *also: str,
) -> Read[Row]:
    """The reading's warnings are passed on, and its findings of the levels `also`."""
    lines, asked = rows["line"].tolist(), list(questions)
    doubts, warnings = (
        _by_line(path, [(lines[each.row], each.text) for each in asked if each.grave == grave])
        for grave in (True, False)
    )
    remarks = [each.message for each in findings if each.level in ("warning", *also)]
    return Read(found, doubts, remarks + warnings)
