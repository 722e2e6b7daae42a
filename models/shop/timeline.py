"""Periods, numbered from the first one with sales. Nothing else knows how long one is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockwright.models.arrays import Floats, Ints

DAYS = {"day": 1, "week": 7}


@dataclass(frozen=True)
class Timeline:
    """`unit` is the settings' `period`."""

    origin: pd.Timestamp
    unit: str

    @property
    def has_weekdays(self) -> bool:
        return self.unit == "day"

    @property
    def subperiod(self) -> int:
        """The periods that one plan covers, and after which the weekdays repeat."""
        return self.periods_in(weeks=1)

    def periods_in(self, *, weeks: int) -> int:
        return weeks * 7 // DAYS[self.unit]

    def days_in(self, periods: Any) -> Any:
        """For a number or an array."""
        return periods * DAYS[self.unit]

    def weeks_in(self, periods: Any) -> Any:
        return periods / self.periods_in(weeks=1)

    def dates(self, periods: Ints) -> pd.DatetimeIndex:
        return self.origin + pd.to_timedelta(self.days_in(periods), unit="D")

    def date(self, period: int) -> pd.Timestamp:
        return self.origin + pd.Timedelta(days=self.days_in(period))

    def periods(self, dates: pd.Series) -> Ints:
        """The period in which each date falls."""
        return self.periods_or_nan(dates).astype(int)

    def periods_or_nan(self, dates: pd.Series) -> Floats:
        """As `periods`, where dates may be missing."""
        return (dates - self.origin).dt.days.to_numpy(dtype=float) // DAYS[self.unit]

    def period(self, date: pd.Timestamp) -> int:
        return (date - self.origin).days // DAYS[self.unit]

    def weekdays(self, periods: Ints) -> Ints:
        return (self.origin.weekday() + self.days_in(np.asarray(periods))) % 7
