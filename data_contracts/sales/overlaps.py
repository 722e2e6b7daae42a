"""Merging exports so that nothing counts twice and nothing is lost.

Each newer file is compared with each older one, location by location. Where it repeats at least
half of the older file's rows within its own time span, it is a re-export and replaces everything
in that span. Otherwise (a file for other products, or a few corrections) it replaces only the rows
that it names. A day that it holds only in part is completed from the older file.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import DEFAULT_LOCATION, Export
from stockwright.data_contracts.messages import amount, listed
from stockwright.data_contracts.sales.daily_totals import COLUMNS, KEY, add_up, complete
from stockwright.data_contracts.sales.identity import renaming, with_skus

REPEATED_SHARE = 0.5
CUT_LINES = 3  # a day with no times is cut short if it lacks this many lines, and this share:
CUT_SHARE = 0.1
SHOWN_OVERLAPS = 10


@dataclass(frozen=True)
class Merged:
    """`aliases` give the sku of the totals for each other spelling of it."""

    totals: pd.DataFrame
    findings: tuple[Finding, ...]
    aliases: dict[str, str]


@dataclass(frozen=True)
class Part:
    """The rows of one export that still count, and the dates that they lie between."""

    name: str
    rows: pd.DataFrame
    first: pd.Timestamp
    last: pd.Timestamp

    @classmethod
    def of(cls, name: str, rows: pd.DataFrame) -> "Part":
        return cls(name, rows, rows["date"].min(), rows["date"].max())


def merge_exports(exports: Sequence[Export]) -> pd.DataFrame:
    """The daily totals of all exports, given oldest first, with the columns of `Export.totals`."""
    return merge(exports).totals


def merge(exports: Sequence[Export], renamed: Mapping[str, str] | None = None) -> Merged:
    names = renaming(exports, renamed or {})
    parts: list[Part] = []
    findings: list[Finding] = []
    for export in exports:
        new = Part.of(export.name, with_skus(complete(export.totals), names))
        met = [
            at for at, old in enumerate(parts) if old.first <= new.last and new.first <= old.last
        ]
        if met:
            old = pd.concat({at: parts[at].rows for at in met}, names=["part", "row"])
            replaced, unused, finding = _settle(old.reset_index(), new, [p.name for p in parts])
            for at, gone in replaced.groupby("part")["row"]:
                parts[at] = Part.of(parts[at].name, parts[at].rows.drop(gone))
            new = Part.of(new.name, new.rows[~unused])
            findings += finding
        parts.append(new)
    rows = [part.rows for part in parts] or [complete(pd.DataFrame(columns=list(COLUMNS)))]
    totals = pd.concat(rows, ignore_index=True)
    if len(parts) > 1 and (twice := totals.duplicated(KEY, keep=False)).any():
        totals = pd.concat([totals[~twice], add_up(totals[twice], KEY)])
    findings = findings[-SHOWN_OVERLAPS:] + _unplaced(exports) + list(names.findings)
    return Merged(totals.sort_values(KEY, ignore_index=True), tuple(findings), names.skus)


def _unplaced(exports: Sequence[Export]) -> list[Finding]:
    """The same shop, once named and once not, would be planned twice."""
    filled = [export for export in exports if len(export.totals)]
    nameless = [e.name for e in filled if (e.totals["location"] == DEFAULT_LOCATION).all()]
    if len(nameless) in (0, len(filled)):
        return []
    message = (
        f'Unlike the other files, {listed(nameless)} names no location, so "{DEFAULT_LOCATION}" is '
        "planned as a shop of its own. If it is one of the others, add a location column."
    )
    return [Finding("overlap", message)]


def _timed(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds the instants between which a row's sales lie, and all the units that it moved."""
    midnight = rows["date"].to_numpy().astype("M8[s]").astype(float)
    return rows.assign(
        begin=midnight + rows["first_sale"].fillna(0),
        end=midnight + rows["last_sale"].fillna(86399),
        moved=rows["quantity"] + 2 * rows["returned"],
    )


def _settle(
    old: pd.DataFrame, part: Part, names: Sequence[str]
) -> tuple[pd.DataFrame, np.ndarray, list[Finding]]:
    """The older rows that the new file replaces, a mask of its own that give way, and a report."""
    new = _timed(part.rows)
    old = _timed(old[old["date"].between(part.first, part.last)])
    spans = new.groupby("location").agg(opens=("begin", "min"), closes=("end", "max"))
    old = old.join(spans, on="location")
    old = old[(old["end"] >= old["opens"]) & (old["begin"] <= old["closes"])]
    old = old.join(new.set_index(KEY)[["begin", "end", "moved"]].add_prefix("new_"), on=KEY)
    repeated = old["new_moved"].notna().groupby([old["part"], old["location"]]).transform("mean")
    opens = old["opens"].where(repeated >= REPEATED_SHARE, old["new_begin"])
    closes = old["closes"].where(repeated >= REPEATED_SHARE, old["new_end"])
    met = (old["end"] >= opens) & (old["begin"] <= closes)
    old = old.assign(cut=(old["begin"] < opens) | (old["end"] > closes))[met]
    old["cut"] |= _cut_without_times(old, new)

    # Of two views of a day that was cut, the one with more units has lost less.
    items = old.groupby(KEY)
    stays = items["cut"].transform("any")
    stays &= items["moved"].transform("sum") > old["new_moved"].fillna(0) + 1e-9
    unused = _among(new, old[stays])
    return old[~stays], unused, _report(old, stays, new[~unused], part.name, names)


def _cut_without_times(old: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    """A first or last day that has clearly fewer lines than before, and no more of anything."""
    day = ["location", "date"]
    dates = new.groupby("location")["date"]
    first, last = dates.transform("min"), dates.transform("max")
    edge = ((new["date"] == first) | (new["date"] == last)) & (first < last)
    edges = new[edge & new["last_sale"].isna()].set_index(KEY)[["lines", "moved"]]
    if edges.empty or old.empty:
        return np.zeros(len(old), dtype=bool)
    before = old.groupby(KEY)[["lines", "moved"]].sum()
    grew = (edges["moved"] > before["moved"].reindex(edges.index, fill_value=0)).groupby(day).any()
    had = before["lines"].groupby(day).sum().reindex(grew.index, fill_value=0)
    lacks = had - edges["lines"].groupby(day).sum()
    cut = ~grew & (lacks >= CUT_LINES) & (lacks >= CUT_SHARE * had)
    return pd.MultiIndex.from_frame(old[day]).isin(cut.index[cut])


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    return pd.MultiIndex.from_frame(rows[KEY]).isin(pd.MultiIndex.from_frame(others[KEY]))


def _report(
    old: pd.DataFrame, stays: pd.Series, new: pd.DataFrame, name: str, names: Sequence[str]
) -> list[Finding]:
    if old.empty:
        return []
    older = listed(names[at] for at in old["part"].unique())
    span = f"{name} overlaps {older} from {old['date'].min():%F} to {old['date'].max():%F}"
    before = old[~stays].groupby(KEY)["quantity"].sum()
    after = new.set_index(KEY)["quantity"].reindex(before.index, fill_value=0)
    if (after < before - 1e-9).any():
        message = (
            f"{span}, and replaces {amount(before.sum())} units with {amount(after.sum())}. If "
            "the files are from different shops, give each a location column."
        )
        findings = [Finding("overlap", message)]
    else:
        findings = [Finding("overlap", f"{span}. Those sales count once.", "note")]
    if old["cut"].any():
        days = listed(f"{day:%F}" for day in sorted(old["date"][old["cut"]].unique()))
        both_cut = old["cut"] & (old["begin"] < old["new_begin"]) & (old["end"] < old["new_end"])
        message = f"{name} holds only part of {days}, so each product keeps its larger total there."
        if both_cut.any():
            message += (
                " Neither file has the whole day, so some sales are missing: export it whole."
            )
        findings.append(Finding("overlap", message, "warning" if both_cut.any() else "note"))
    return findings
