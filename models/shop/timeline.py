"""Periods, numbered from the first one with sales."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.models.arrays import Ints


@dataclass(frozen=True)
class Timeline:
    origin: pd.Timestamp
    days_per_period: int

    @property
    def per_week(self) -> int:
        return 7 // self.days_per_period

    def dates(self, periods: Ints) -> pd.DatetimeIndex:
        return self.origin + pd.to_timedelta(periods * self.days_per_period, unit="D")

    def date(self, period: int) -> pd.Timestamp:
        return self.origin + pd.Timedelta(days=period * self.days_per_period)

    def periods(self, dates: pd.Series) -> Ints:
        """The period in which each date falls."""
        return (dates - self.origin).dt.days.to_numpy(dtype=int) // self.days_per_period

    def period(self, date: pd.Timestamp) -> int:
        return (date - self.origin).days // self.days_per_period

    def weekdays(self, periods: Ints) -> Ints:
        return (self.origin.weekday() + np.asarray(periods) * self.days_per_period) % 7
