"""The sales as they were rung up, day by day, and an estimate for each day that is missing.

The demand table will not do: it moves a return to its sale's day, and leaves products out.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.sales.gaps import Trading, classify_periods
from stockwright.models.arrays import Flags
from stockwright.models.shop.catalogue import positions
from stockwright.models.shop.history import CLOSED
from stockwright.store.book.frames import ITEM
from stockwright.store.ledger.holdings import day_number, day_numbers
from stockwright.store.ledger.rules import Rules

COLUMNS = {"day": int, "item": int, "sold": float, "returned": float, "estimated": float}
WEEK = 7
USUAL_WEEKS = 4  # a missing day is like the same weekday in so many weeks before it


@dataclass(frozen=True)
class Till:
    """`rows` have the `COLUMNS`, in order of day. They are whole until the morning of `end`."""

    rows: pd.DataFrame
    end: int

    @classmethod
    def silent_from(cls, end: int) -> "Till":
        return cls(pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS), end)


def rung_up(totals: pd.DataFrame, inputs: Inputs, rules: Rules, end: pd.Timestamp) -> Till:
    """`totals` are the exports' merged daily totals."""
    totals = totals[totals["date"] < end]
    rows = pd.DataFrame(
        {
            "day": day_numbers(totals["date"]).astype(int),
            "item": positions(rules.items, totals[ITEM]),
            "sold": (totals["quantity"] + totals["returned"]).to_numpy(),
            "returned": totals["returned"].to_numpy(),
            "estimated": 0.0,
        }
    )
    rows = _spread_over_days(rows[rows["item"] >= 0], rules, inputs.as_of)
    rows = pd.concat([rows, _estimates(rows, inputs, rules, day_number(end))])
    return Till(rows.astype(COLUMNS).sort_values("day", kind="stable"), day_number(end))


def _spread_over_days(rows: pd.DataFrame, rules: Rules, as_of: pd.Timestamp) -> pd.DataFrame:
    """Where a longer period has nothing but totals on its first day, they were sold evenly."""
    timeline = rules.timeline
    if timeline.has_weekdays:
        return rows
    firsts = day_numbers(timeline.dates(np.arange(timeline.period(as_of) + 2)).to_series())
    days = np.isin(firsts[:-1], rows["day"]) * np.diff(firsts).astype(int)
    others = np.setdiff1d(rows["day"], firsts)
    days[np.histogram(others, firsts - 0.5)[0] > 0] = 0
    length = rows["day"].map(dict(zip(firsts[:-1], days, strict=True))).fillna(0).astype(int)
    parts = rows.loc[rows.index.repeat(length)]
    nth, length = parts.groupby(level=0).cumcount(), length[parts.index]
    shares = {
        name: _so_far(parts[name] * (nth + 1) / length, parts[name] % 1 == 0)
        - _so_far(parts[name] * nth / length, parts[name] % 1 == 0)
        for name in ("sold", "returned")
    }
    parts = parts.assign(day=parts["day"] + nth, **shares)
    both = pd.concat([rows.drop(parts.index), parts[parts["sold"] + parts["returned"] > 0]])
    return both.sort_values("day", kind="stable")


def _estimates(rows: pd.DataFrame, inputs: Inputs, rules: Rules, end: int) -> pd.DataFrame:
    location, names = pd.factorize(rules.items["location"])
    first, day = int(rows["day"].min()), rows["day"].to_numpy()
    items_sold = np.zeros((end - first, len(names)))
    np.add.at(items_sold, (day - first, location[rows["item"]]), rows["sold"].to_numpy() > 0)
    closed = _announced_closures(inputs, names, first, end)
    missing = _missing_days(items_sold, closed, _exported(inputs, first, end))
    parts = [rows[:0].assign(whole=True)]
    for at, place in np.argwhere(missing):
        like = [x for x in _same_weekdays(at) if not (missing[x, place] or closed[x, place])]
        if spans := [np.arange(*day.searchsorted([first + x, first + x + 1])) for x in like]:
            usual = rows.iloc[np.concatenate(spans)]
            usual = usual[location[usual["item"]] == place]
            net = (usual["sold"] - usual["returned"]).groupby(usual["item"]).sum().clip(lower=0)
            mean = {"item": net.index, "estimated": net / len(like), "whole": net % 1 == 0}
            parts.append(pd.DataFrame(mean).assign(day=first + at, sold=0.0, returned=0.0))
    found = pd.concat(parts, ignore_index=True)
    total = _so_far(found.groupby("item")["estimated"].cumsum(), found["whole"])
    found["estimated"] = total - total.groupby(found["item"]).shift(fill_value=0)
    return found.loc[found["estimated"] > 0, list(COLUMNS)]


def _missing_days(items_sold: np.ndarray, closed: Flags, exported: Flags) -> Flags:
    """`[day, location]`. A location with few items may be silent by chance, so it misses only a
    day that no export spans, of a weekday on which it has lately always sold.
    """
    states = classify_periods(items_sold, WEEK)
    missing = (states == Trading.MISSING) & ~closed
    for at, place in np.argwhere((states == Trading.QUIET) & ~closed & ~exported[:, None]):
        like = [x for x in _same_weekdays(at) if not (missing[x, place] or closed[x, place])]
        missing[at, place] = len(like) > 1 and items_sold[like, place].all()
    return missing


def _same_weekdays(day: int) -> range:
    return range(day - WEEK, max(day - WEEK * USUAL_WEEKS, 0) - 1, -WEEK)


def _exported(inputs: Inputs, first: int, end: int) -> Flags:
    spanned = np.zeros(end - first, dtype=bool)
    for dates in (export.totals["date"] for export in inputs.exports if len(export.totals)):
        spanned[max(day_number(dates.min()) - first, 0) : day_number(dates.max()) - first + 1] = (
            True
        )
    return spanned


def _announced_closures(inputs: Inputs, names: pd.Index, first: int, end: int) -> Flags:
    closed = np.zeros((end - first, len(names)), dtype=bool)
    if (events := inputs.tables.shop_events) is not None:
        for row in events[(events["event"] == CLOSED) & events["sku"].isna()].itertuples():
            if first <= (day := day_number(row.date)) < end:
                closed[day - first] |= pd.isna(row.location) | (names == row.location)
    return closed


def _so_far(total: pd.Series, whole: pd.Series) -> pd.Series:
    """A running total, in whole units where the product is sold in them."""
    return total.round().where(whole, total.round(6))
