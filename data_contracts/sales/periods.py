"""Which periods are complete, and the demand in each."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from stockwright.data_contracts import limits
from stockwright.data_contracts.errors import InputError, Unsettled
from stockwright.data_contracts.inputs import Export
from stockwright.data_contracts.messages import listed
from stockwright.data_contracts.sales.daily_totals import KEY, add_up
from stockwright.data_contracts.settings import WEEKDAYS, Settings

DAY = pd.Timedelta(days=1)
WEEK = 7 * DAY
STEPS = {"day": DAY, "week": WEEK, "month": pd.offsets.MonthBegin()}
# A shop may be shut on the first or the last days of a month, for a weekend and a holiday.
SHUT_AT_MOST = 3 * DAY


@dataclass(frozen=True)
class Calendar:
    """The periods from `first` to `as_of`. The files hold whole periods up to `covered`."""

    unit: str
    first: pd.Timestamp
    covered: pd.Timestamp
    as_of: pd.Timestamp

    @property
    def step(self) -> Any:
        """From one period's first day to the next one's."""
        return STEPS[self.unit]

    @property
    def periods(self) -> pd.DatetimeIndex:
        return pd.date_range(self.first, self.as_of, freq=self.step)

    @property
    def end(self) -> pd.Timestamp:
        """The first day whose sales are left out."""
        return min(self.as_of, self.covered) + self.step

    def period_of(self, dates: pd.Series) -> pd.Series:
        if self.unit == "month":
            return dates - pd.to_timedelta(dates.dt.day - 1, unit="D")
        return dates - (dates - self.first) % self.step


def lay_calendar(
    totals: pd.DataFrame,
    exports: Sequence[Export],
    settings: Settings,
    today: date,
    as_of: date | None,
) -> Calendar:
    files = listed(export.name for export in exports)
    dates = pd.DatetimeIndex(totals["date"].unique())
    if settings.period != "month" and _is_monthly(dates, 3):
        raise needs_months(files)
    yesterday = pd.Timestamp(today).normalize() - DAY
    asked = None if as_of is None else pd.Timestamp(as_of).normalize()
    if settings.period == "month":
        calendar = _months(exports, dates, yesterday, asked)
    elif settings.period == "week":
        calendar = _weeks(totals, exports, settings, yesterday, asked)
    else:
        _refuse_weekly(totals, exports)
        calendar = Calendar("day", dates[0], dates[-1], asked or min(dates[-1], yesterday))
    if min(calendar.as_of, calendar.covered) < calendar.first:
        raise InputError(
            f"{files} holds no complete {calendar.unit} of sales up to {asked or yesterday:%F}: "
            f"its dates run from {dates[0]:%F} to {dates[-1]:%F}. Add earlier sales, or give a "
            "later as-of date."
        )
    if calendar.as_of.year - calendar.first.year > limits.YEARS:
        raise InputError(
            f"{files}: {calendar.first:%F} to {calendar.as_of:%F} is over the limit of "
            f"{limits.YEARS} years. Correct the dates, or {limits.LATER_START}."
        )
    return calendar


def needs_months(files: str) -> Unsettled:
    return Unsettled(
        f'{files} holds monthly totals. Set period = "month" at the top of the settings file.',
        settings=["period"],
    )


def _is_monthly(dates: pd.DatetimeIndex, least: int) -> bool:
    return len(dates) >= least and (dates.is_month_start.all() or dates.is_month_end.all())


def _months(
    exports: Sequence[Export],
    dates: pd.DatetimeIndex,
    yesterday: pd.Timestamp,
    asked: pd.Timestamp | None,
) -> Calendar:
    """A monthly total stands for its whole month, and a weekly one for the month it begins in."""
    first, last = dates[0], dates[-1]
    are_totals = len(dates) == dates.to_period("M").nunique()
    monthly = [e for e in exports if are_totals or _holds_months(e)]
    _refuse_mixed_months(exports, monthly)
    totalled = {day for export in monthly for day in export.totals["date"].unique()}
    slack = 6 * DAY if dates.day_of_week.nunique() == 1 else SHUT_AT_MOST
    first = (
        _month_of(first) if first in totalled else _month_of(first - slack - DAY) + STEPS["month"]
    )
    covered = _month_of(last) if last in totalled else _month_ended_by(last + slack)
    if asked is None:
        as_of = min(covered, _month_ended_by(yesterday))
    else:
        as_of = asked if asked.is_month_start else _month_ended_by(asked)
    return Calendar("month", first, covered, as_of)


def _holds_months(export: Export) -> bool:
    return _is_monthly(pd.DatetimeIndex(export.totals["date"].unique()), 2)


def _refuse_mixed_months(exports: Sequence[Export], monthly: Sequence[Export]) -> None:
    """A month's total and other sales of that month would count twice."""
    if len(monthly) in (0, len(exports)):
        return
    totals = pd.concat(export.totals[KEY].assign(file=export.name) for export in monthly)
    totals = totals.assign(month=totals["date"].dt.to_period("M"))
    for other in (e for e in exports if not any(e is each for each in monthly)):
        rows = other.totals[KEY].assign(month=other.totals["date"].dt.to_period("M"))
        both = rows.merge(totals, on=["month", "location", "sku"])
        if len(both := both[both["date_x"] != both["date_y"]]):
            raise InputError(
                f"{both['file'].iloc[0]} holds the totals of {both['month'].iloc[0]}, and "
                f"{other.name} has other sales of that month. Export both in the same way."
            )


def _month_of(day: pd.Timestamp) -> pd.Timestamp:
    return day.replace(day=1)


def _month_ended_by(day: pd.Timestamp) -> pd.Timestamp:
    """The last month that is over at the close of `day`."""
    return _month_of(day + DAY) - STEPS["month"]


def _refuse_weekly(totals: pd.DataFrame, exports: Sequence[Export]) -> None:
    weekly = exports if _is_weekly(totals, 3) else [e for e in exports if _is_weekly(e.totals, 4)]
    if weekly:
        raise Unsettled(
            f"{listed(export.name for export in weekly)} has one date a week, so it holds weekly "
            'totals. Set period = "week" at the top of the settings file.',
            settings=["period"],
        )


def _is_weekly(totals: pd.DataFrame, least: int) -> bool:
    """Nearly all dates fall on one weekday, and no sale has a time of day."""
    weekdays = pd.DatetimeIndex(totals["date"].unique()).day_of_week
    timed = "last_sale" in totals and totals["last_sale"].nunique() > 1
    return (
        len(weekdays) >= least
        and not timed
        and weekdays.value_counts().max() >= 0.9 * len(weekdays)
    )


def _weeks(
    totals: pd.DataFrame,
    exports: Sequence[Export],
    settings: Settings,
    yesterday: pd.Timestamp,
    asked: pd.Timestamp | None,
) -> Calendar:
    dates = pd.DatetimeIndex(totals["date"].unique())
    all_weekly = _is_weekly(totals, 2)
    weekly = [e for e in exports if len(e.totals) and (all_weekly or _is_weekly(e.totals, 3))]
    first, last = dates[0], dates[-1]
    weekday = WEEKDAYS.index(settings.reading.week_start)
    if weekly:
        starts = pd.concat([export.totals["date"] for export in weekly])
        weekday = int(starts.dt.day_of_week.mode()[0])
        _refuse_mixed_weeks(exports, weekly, weekday)
        last = max(last, _week_of(starts.max(), weekday) + 6 * DAY)
    elif last - first >= 2 * WEEK:  # a shop that never opens on Sundays ends its week on Saturday
        while (last + DAY).weekday() not in dates.day_of_week:
            last += DAY
        while (first - DAY).weekday() not in dates.day_of_week:
            first -= DAY
    covered = _week_of(last - 6 * DAY, weekday)
    if asked is None:
        as_of = min(covered, _week_of(yesterday - 6 * DAY, weekday))
    else:
        as_of = asked if asked.weekday() == weekday else _week_of(asked - 6 * DAY, weekday)
    return Calendar("week", _week_of(first + 6 * DAY, weekday), covered, as_of)


def _refuse_mixed_weeks(exports: Sequence[Export], weekly: Sequence[Export], weekday: int) -> None:
    """A weekly total cannot be told apart from other sales of the same days."""
    aligned = [
        export for export in weekly if export.totals["date"].dt.day_of_week.mode()[0] == weekday
    ]
    others = [export for export in exports if not any(export is each for each in aligned)]
    for export in aligned if others else ():
        spans = export.totals.groupby("location")["date"].agg(["min", "max"])
        for other in others:
            rows = other.totals.join(spans, on="location")
            inside = rows["date"].between(rows["min"], rows["max"] + 6 * DAY)
            if (inside.any() and (rows["date"].dt.day_of_week != weekday).any()) or _is_weekly(
                other.totals, 3
            ):
                raise InputError(
                    f"{export.name} holds weeks that begin on {WEEKDAYS[weekday]}, and the dates "
                    f"of {other.name} do not fit them. Export both by day, or by the same weeks."
                )


def _week_of(day: pd.Timestamp, weekday: int) -> pd.Timestamp:
    return day - (day.weekday() - weekday) % 7 * DAY


def sum_to_periods(totals: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """The totals of each complete period up to `as_of`, still net of returns."""
    rows = totals[(totals["date"] >= calendar.first) & (totals["date"] < calendar.end)]
    if ((periods := calendar.period_of(rows["date"])) < rows["date"]).any():
        rows = add_up(rows.assign(date=periods), KEY)
    return rows


def demand_of(totals: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Floors each period at zero, and drops zeros except for an item's first row."""
    first_row = ~totals.duplicated(["location", "sku"])
    items, periods = int(first_row.sum()), len(calendar.periods)
    if items * periods > limits.ITEM_PERIODS:
        raise InputError(_too_many_items(items, calendar))
    demand = totals.loc[first_row | (totals["quantity"] > 0), [*KEY, "quantity", "price"]]
    return demand.assign(quantity=demand["quantity"].clip(lower=0)).reset_index(drop=True)


def _too_many_items(items: int, calendar: Calendar) -> str:
    """Only the ways out that would be enough are named."""
    periods, fit = calendar.periods, limits.ITEM_PERIODS // items
    ways = []
    if calendar.unit == "day" and 0 < len(periods) // 7 <= fit:
        ways.append('set period = "week" at the top of the settings file, with terms in weeks')
    if fit:
        ways.append(f"{limits.LATER_START}: those from {periods[-fit]:%F} fit")
    ways.append(
        "export each location or category apart, and plan it in a run or workspace of its own, "
        f"with at most {limits.ITEM_PERIODS // len(periods):,} items"
    )
    return (
        f"{items:,} items over {len(periods):,} {calendar.unit}s are more than the limit of "
        f"{limits.ITEM_PERIODS:,} item-periods. If you have fewer items, check sku and location "
        f"under [columns]. Otherwise {'; or '.join(ways)}."
    )
