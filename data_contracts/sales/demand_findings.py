"""What a planner should know about the demand table."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import amount, counted, listed
from stockwright.data_contracts.readers.labels import is_rounded
from stockwright.data_contracts.sales.gaps import Trading, classify_periods
from stockwright.data_contracts.sales.periods import DAY, WEEK, Calendar

OUTLIER_FACTOR = 4
OWN_HISTORY = 5  # periods with sales, below which an item is compared with the whole shop
LONG_QUIET = 14 * DAY
SHOWN = 50
SHOWN_RETURNS = 10
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def edge_findings(totals: pd.DataFrame, calendar: Calendar, today: date) -> Iterator[Finding]:
    """What was left out at either end of the sales, and how old they are."""
    dates, unit, end = totals["date"], calendar.unit, calendar.end
    for rows, where in (
        (totals[dates < calendar.first], f"before the first complete {unit}"),
        (totals[dates >= end], f"after the last complete {unit}"),
    ):
        if len(rows):
            message = f"{amount(rows['quantity'].sum())} units sold {_span(rows['date'])}, {where},"
            yield Finding("left-out", f"{message} are left out.", "note")
    if (future := dates[dates > pd.Timestamp(today)]).size:
        yield Finding("future", f"Some sales lie in the future, {_span(future)}. Check the dates.")
    used = dates[dates < end]
    last = calendar.period_of(used.nlargest(1)).max()
    skipped = pd.date_range(last + calendar.step, calendar.as_of, freq=calendar.step)
    if len(skipped) and (
        unit != "day"
        or len(used.unique()) < 14
        or skipped.day_of_week.isin(used.dt.day_of_week.unique()).any()
    ):
        yield Finding(
            "stale",
            f"The last {unit} with sales is {last:%F}, {counted(len(skipped), unit)} before the "
            f"as-of date {calendar.as_of:%F}. Add the newer exports.",
        )
    age = pd.Timestamp(today) - end
    if age > max(WEEK, end + calendar.step - end) and calendar.as_of == calendar.covered:
        message = f"The sales end {counted(age.days + 1, 'day')} ago, and the plan starts there."
        yield Finding("old-sales", message, "note")
    if unit == "day":
        yield from _short_last_day(totals[dates.between(end - 28 * DAY, end - DAY)], calendar)


def _short_last_day(recent: pd.DataFrame, calendar: Calendar) -> Iterator[Finding]:
    closing = recent.groupby("date")["last_sale"].max().dropna()
    if len(closing) > 7 and closing.index[-1] == calendar.as_of == calendar.covered:
        second = int(closing.iloc[-1])
        if second < closing.iloc[:-1].min() - 3600:
            yield Finding(
                "partial-day",
                f"The last sale of {calendar.as_of:%F} is at {second // 3600:02}:"
                f"{second // 60 % 60:02}, earlier than on any recent day. If the export stopped "
                "there, export the day again or give the day before as the as-of date.",
            )


def gap_findings(
    demand: pd.DataFrame, calendar: Calendar, events: pd.DataFrame | None
) -> list[Finding]:
    """Tells missing exports from closed weekdays and quiet spells, as the forecast does."""
    periods = calendar.periods
    sold = demand[demand["quantity"] > 0].groupby(["date", "location"]).size()
    counts = sold.unstack(fill_value=0).reindex(periods, fill_value=0)
    if counts.empty:
        return [Finding("gap", "Nothing was sold: every quantity is zero or a return.")]
    states = classify_periods(counts.to_numpy(dtype=float), 7 if calendar.unit == "day" else 1)
    gaps, notes = [], []
    for location, state in zip(counts.columns, states.T, strict=True):
        expected = periods.isin(_announced_closures(events, location))
        closed = _closed_weekdays(periods, state)
        expected |= periods.day_of_week.isin(closed)
        if closed:
            days = " and ".join(f"{DAY_NAMES[weekday]}s" for weekday in closed)
            notes.append(Finding("closed", f"{location} is closed on {days}.", "note", location))
        empty = (state != Trading.OPEN) & np.maximum.accumulate(state == Trading.OPEN)
        for run in _runs(empty):
            if (missing := (state[run] == Trading.MISSING) & ~expected[run]).any():
                gaps.append((periods[run[-1]], _gap(location, periods[run[missing]], calendar)))
            elif len(unexplained := periods[run[~expected[run]]]):
                gaps.append((periods[run[-1]], _quiet(location, unexplained, calendar)))
    gaps.sort(key=lambda gap: (gap[1].level == "warning", gap[0]), reverse=True)
    return _first_of([finding for _, finding in gaps], "gap") + _first_of(notes, "closed")


def _announced_closures(events: pd.DataFrame | None, location: str) -> list[pd.Timestamp]:
    if events is None:
        return []
    here = events["location"].isna() | (events["location"] == location)
    return list(events["date"][here & events["sku"].isna() & (events["event"] == "closed")])


def _closed_weekdays(periods: pd.DatetimeIndex, state: np.ndarray) -> list[int]:
    share = pd.Series(state == Trading.CLOSED).groupby(periods.day_of_week).mean()
    return list(share.index[share >= 0.5])


def _runs(flags: np.ndarray) -> list[np.ndarray]:
    positions = np.flatnonzero(flags)
    return np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1) if flags.any() else []


def _gap(location: str, periods: pd.DatetimeIndex, calendar: Calendar) -> Finding:
    """Only a long gap, or one in the last four weeks, is still worth chasing."""
    message = (
        f"{location} has no sales {_span(periods)} ({counted(len(periods), calendar.unit)}), "
        "although it is usually busy. It was closed or an export is missing, so the forecast skips "
        "that time."
    )
    old = _is_old(periods[-1], calendar.as_of)
    pressing = calendar.as_of - periods[-1] <= 4 * WEEK or _length(periods, calendar) >= WEEK
    return Finding("gap", message, "warning" if pressing else "note", location, old=old)


def _quiet(location: str, periods: pd.DatetimeIndex, calendar: Calendar) -> Finding:
    message = (
        f"{location} has no sales {_span(periods)} ({counted(len(periods), calendar.unit)}). It "
        "sells too few products to tell that from chance, so the demand counts as zero. If it was "
        "closed, say so in the events table; if an export is missing, add it."
    )
    is_long = _length(periods, calendar) >= LONG_QUIET
    old = _is_old(periods[-1], calendar.as_of)
    return Finding("gap", message, "warning" if is_long else "note", location, old=old)


def _length(periods: pd.DatetimeIndex, calendar: Calendar) -> pd.Timedelta:
    return (periods + calendar.step - periods).to_series().sum()


def _is_old(day: pd.Timestamp, as_of: pd.Timestamp) -> bool:
    return as_of - day >= WEEK


def return_findings(
    totals: pd.DataFrame, reversals: pd.DataFrame, calendar: Calendar
) -> list[Finding]:
    returned = totals["returned"].sum()
    if not returned:
        return []
    rest = -totals["quantity"].clip(upper=0)
    earlier = reversals["quantity"].sum()
    message = f"{amount(returned)} units were returned. "
    if earlier:
        message += f"{amount(earlier)} take back a sale of an earlier {calendar.unit}, and "
    message += (
        f"{amount(max(returned - earlier - rest.sum(), 0))} are netted against the same "
        f"{calendar.unit}'s sales of the product"
    )
    message += (
        f"; the other {amount(rest.sum())} exceed them and are left out." if rest.any() else "."
    )
    largest = totals.loc[rest[rest > 0].nlargest(SHOWN_RETURNS).index]
    return [Finding("returns", message, "note")] + [
        Finding(
            "returns",
            f"Returns of {row.sku} at {row.location} exceed its sales by {amount(-row.quantity)} "
            f"on {row.date:%F}. Its demand then is 0.",
            "note",
            row.location,
            row.sku,
        )
        for row in largest.itertuples()
    ]


def outlier_findings(totals: pd.DataFrame) -> list[Finding]:
    """Sales far above an item's busy periods, counted before any cancellation."""
    rows = totals.assign(sold=totals["quantity"] + totals["returned"]).query("sold > 0")
    if rows.empty:
        return []
    last = totals["date"].max()
    items = rows.groupby(["location", "sku"])["sold"]
    own = items.transform("quantile", 0.9, interpolation="lower")
    shop = rows["sold"].quantile(0.99, interpolation="lower")
    rows["busy"] = own.where(items.transform("size") >= OWN_HISTORY, shop)
    rows = rows[rows["sold"] > OUTLIER_FACTOR * rows["busy"]]
    findings = [
        Finding(
            "outlier",
            f"{row.sku} at {row.location} sold {amount(row.sold)} on {row.date:%F}, where "
            f"{amount(row.busy)} is already a lot. "
            + (
                f"{amount(row.returned)} of that was cancelled and does not count."
                if row.returned > row.sold / 2
                else "It stays in the demand table, and the forecast caps it if it stands alone."
            ),
            "warning" if row.returned <= row.sold / 2 and row.date >= last - 8 * WEEK else "note",
            row.location,
            row.sku,
            units=row.sold - row.busy,
            old=_is_old(row.date, last),
        )
        for row in rows.nlargest(SHOWN, "sold").itertuples()
    ]
    return findings + _and_more(len(rows) - SHOWN, "outlier")


def twin_findings(demand: pd.DataFrame) -> Iterator[Finding]:
    """Names that differ only in capitals may or may not be one thing, so they are kept apart."""
    for role, things in {"sku": "product codes", "location": "locations"}.items():
        names = pd.Series(demand[role].unique())
        folded = names.str.casefold()
        twins = names[folded.duplicated(keep=False)].groupby(folded).agg(" and ".join)
        if len(twins):
            message = (
                f"Some {things} differ only in capitals and are planned apart: {listed(twins)}."
            )
            yield Finding("near-match", message)


def rounded_code_findings(demand: pd.DataFrame) -> Iterator[Finding]:
    skus = pd.Series(demand["sku"].unique())
    if len(rounded := skus[skus.map(is_rounded).astype(bool)]):
        yield Finding(
            "near-match",
            f"A spreadsheet has rounded the codes {listed(rounded)}, so several products may "
            "share one. Use the till's own export instead.",
        )


def _span(dates: pd.Series | pd.DatetimeIndex) -> str:
    first, last = dates.min(), dates.max()
    return f"on {first:%F}" if first == last else f"from {first:%F} to {last:%F}"


def _first_of(findings: list[Finding], kind: str) -> list[Finding]:
    return findings[:SHOWN] + _and_more(len(findings) - SHOWN, kind)


def _and_more(number: int, kind: str) -> list[Finding]:
    message = f"{number:,} more findings of the kind {kind} are not listed."
    return [Finding(kind, message, "note", count=number, old=True)] if number > 0 else []
