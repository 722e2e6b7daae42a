"""Periods, numbered from the first one with sales. Nothing else knows how long one is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, Ints

DAYS = {"day": 1, "week": 7, "month": 365 / 12}  # in an average period
MONTHS_A_YEAR, WEEKS_A_YEAR = 12, 52


@dataclass(frozen=True)
class Timeline:
    """`unit` is the settings' `period`. Months are calendar months, dated by their first day."""

    origin: pd.Timestamp
    unit: str

    @property
    def has_weekdays(self) -> bool:
        return self.unit == "day"

    @property
    def is_monthly(self) -> bool:
        return self.unit == "month"

    @property
    def subperiod(self) -> int:
        """The periods that one plan covers, and after which the weekdays repeat."""
        return self.periods_in(weeks=1)

    @property
    def subperiod_name(self) -> str:
        return "month" if self.is_monthly else "week"

    def periods_in(self, *, weeks: int) -> int:
        """To the nearest month, and at least one."""
        if self.is_monthly:
            return max(round(weeks * MONTHS_A_YEAR / WEEKS_A_YEAR), 1)
        return int(weeks * 7 // DAYS[self.unit])

    def days_in(self, periods: Any) -> Any:
        """In a number or an array of average periods. For dates, use `later` or `lengths`."""
        return periods * DAYS[self.unit]

    def weeks_in(self, periods: Any) -> Any:
        if self.is_monthly:
            return periods * WEEKS_A_YEAR / MONTHS_A_YEAR
        return periods / self.periods_in(weeks=1)

    def lengths(self, periods: Ints) -> Ints:
        """The days in each of these periods."""
        return (self.dates(periods + 1) - self.dates(periods)).days.to_numpy()

    def later(self, date: pd.Timestamp, periods: int) -> pd.Timestamp:
        """The same day, so many periods on."""
        if self.is_monthly:
            return date + pd.DateOffset(months=int(periods))
        return date + pd.Timedelta(days=self.days_in(periods))

    def dates(self, periods: Ints) -> pd.DatetimeIndex:
        if self.is_monthly:
            months = self.origin.to_datetime64().astype("M8[M]") + np.asarray(periods, dtype=int)
            return pd.DatetimeIndex(months.astype("M8[us]"))
        return self.origin + pd.to_timedelta(self.days_in(periods), unit="D")

    def date(self, period: int) -> pd.Timestamp:
        return self.later(self.origin, period)

    def periods(self, dates: pd.Series) -> Ints:
        """The period in which each date falls."""
        return self.periods_or_nan(dates).astype(int)

    def periods_or_nan(self, dates: pd.Series) -> Floats:
        """As `periods`, where dates may be missing."""
        if self.is_monthly:
            return self._months_until(dates.dt).to_numpy(dtype=float)
        return (dates - self.origin).dt.days.to_numpy(dtype=float) // DAYS[self.unit]

    def period(self, date: pd.Timestamp) -> int:
        if self.is_monthly:
            return self._months_until(date)
        return int((date - self.origin).days // DAYS[self.unit])

    def weekdays(self, periods: Ints) -> Ints:
        """Of each period's first day, from 0 for Monday."""
        return self.dates(np.ravel(periods)).day_of_week.to_numpy(int).reshape(np.shape(periods))

    def months(self, periods: Ints) -> Ints:
        """Of each period's first day, from 0 for January."""
        return self.dates(periods).month.to_numpy(int) - 1

    def _months_until(self, date: Any) -> Any:
        return (date.year - self.origin.year) * MONTHS_A_YEAR + date.month - self.origin.month
