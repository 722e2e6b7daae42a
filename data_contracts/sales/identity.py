"""One sku for a product that goes by several: an old and a new title, or a name and a code."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise

import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Export
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.sales.daily_totals import KEY, add_up

CODE_IN_TITLE = re.compile(r"\[([^\]]+)\] .+")  # as Odoo writes a product
HANDOVER = pd.Timedelta(days=7)
RECENT = pd.Timedelta(weeks=8)
SOLD_BEFORE = 5  # days, below which a title's end says nothing
MOST_COMPARED = 200


@dataclass(frozen=True)
class Renaming:
    """The sku for each other spelling, and the newest title of a sku that has had several."""

    skus: dict[str, str]
    titles: dict[str, str]
    findings: tuple[Finding, ...]


def renaming(exports: Sequence[Export], stated: Mapping[str, str]) -> Renaming:
    """A retitled product keeps its first sku, so that its orders can be followed."""
    labels = {sku: label for export in exports for sku, label in export.labels.items()}
    skus, titles = dict(stated), {}
    families = list(_retitled(exports))
    for family in families:
        skus = dict.fromkeys(family[1:], family[0]) | skus
        titles[family[0]] = family[-1]
    skus = dict(_given_a_code(exports, set(labels))) | skus
    variants = defaultdict(set)
    for sku, label in labels.items():
        variants[label.title].add(_follow(skus, sku))
    for sku, label in labels.items():
        if label.variant and variants[label.title] == {sku}:  # its title says it all
            skus.setdefault(sku, label.title)
    skus = {sku: last for sku in skus if (last := _follow(skus, sku)) != sku}
    titles = {skus.get(sku, sku): title for sku, title in titles.items()}
    changes = listed(f"{quoted(family[0])} is now {quoted(family[-1])}" for family in families)
    message = f"Some products have changed their title, and keep their history: {changes}."
    return Renaming(skus, titles, (Finding("renamed", message, "note"),) * bool(families))


def _follow(skus: Mapping[str, str], sku: str) -> str:
    seen = {sku}
    while sku in skus and skus[sku] not in seen:
        seen.add(sku := skus[sku])
    return min(seen) if sku in skus else sku  # names in a ring all get the same one


def _retitled(exports: Sequence[Export]) -> Iterator[list[str]]:
    """The skus that have one listing and variant, oldest first."""
    families: dict[tuple[str, str], set[str]] = defaultdict(set)
    for export in exports:
        for sku, label in export.labels.items():
            if label.listing:
                families[label.listing, label.variant].add(sku)
        for sku in export.totals["sku"].unique().tolist():
            if coded := CODE_IN_TITLE.fullmatch(sku):
                variant = export.labels[sku].variant if sku in export.labels else ""
                families[f"[{coded[1]}]", variant].add(sku)
    several = {key: family for key, family in families.items() if len(family) > 1}
    spans = [_spans(export.totals) for export in exports] if several else []
    for (_, variant), family in several.items():
        own = [
            span.loc[span.index.intersection(list(family))].sort_values("first") for span in spans
        ]
        # With no variant to tell them apart, titles that sell side by side are two products.
        if variant or all(
            old.last <= new.first for span in own for old, new in pairwise(span.itertuples())
        ):
            ordered = list(dict.fromkeys(sku for span in own for sku in span.index))
            yield from [ordered] * (len(ordered) > 1)


def _spans(totals: pd.DataFrame) -> pd.DataFrame:
    return totals.groupby("sku")["date"].agg(first="min", last="max", days="nunique")


def _given_a_code(exports: Sequence[Export], uncoded: set[str]) -> Iterator[tuple[str, str]]:
    """A name that stood for a blank code, where just one coded product has that name."""
    codes: dict[str, set[str]] = defaultdict(set)
    for export in exports if uncoded else ():
        if "name" in export.totals:
            named = export.totals[export.totals["name"].isin(uncoded)]
            for sku, name in named[["sku", "name"]].drop_duplicates().itertuples(index=False):
                codes[name] |= {sku} - uncoded
    return ((name, min(found)) for name, found in codes.items() if len(found) == 1)


def with_skus(totals: pd.DataFrame, names: Renaming) -> pd.DataFrame:
    if not names.skus:
        return totals
    sku = totals["sku"].map(names.skus).astype("str").fillna(totals["sku"])
    name = sku.map(names.titles).astype("str").fillna(totals["name"])
    rows = totals.assign(sku=sku, name=name)
    return add_up(rows, KEY) if rows.duplicated(KEY).any() else rows


def new_title_findings(totals: pd.DataFrame) -> Iterator[Finding]:
    """Without a code, a new title can only be suspected: one ends just as a like one begins."""
    titles = [sku for sku in totals["sku"].unique().tolist() if " " in sku or sku.isalpha()]
    titled = totals[totals["sku"].isin(titles)]
    titled = titled[titled["name"].isna() | (titled["name"] == titled["sku"])]
    spans, end = _spans(titled), totals["date"].max()
    new = spans[spans["first"] > end - RECENT]
    ended = spans[(spans["days"] >= SOLD_BEFORE) & (spans["last"] < end - HANDOVER / 2)]
    for sku, first in new["first"].nlargest(MOST_COMPARED).items():
        before = ended.index[ended["last"].between(first - HANDOVER, first)][:MOST_COMPARED]
        if old := next((title for title in before if title != sku and _alike(title, sku)), None):
            yield Finding(
                "renamed",
                f"{quoted(old)} stopped selling as {quoted(sku)} began, and both are planned. If "
                "they are one product, give the old and the new title under [renamed].",
                sku=sku,
            )


def _alike(old: str, new: str) -> bool:
    shorter, longer = sorted((folded(old), folded(new)), key=len)
    if re.match(rf"{re.escape(shorter)}\b", longer):
        return True
    same_numbers = re.findall(r"\d+", old) == re.findall(r"\d+", new)
    return same_numbers and SequenceMatcher(None, shorter, longer).ratio() >= 0.85
