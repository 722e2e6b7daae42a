import numpy as np
import pandas as pd
import pytest

from stockwright.models.shop.timeline import Timeline


@pytest.mark.parametrize(("unit", "pandas_unit"), [("day", "D"), ("week", "W"), ("month", "M")])
def test_periods_are_those_of_the_calendar(unit, pandas_unit):
    timeline = Timeline(pd.Timestamp("2024-01-01"), unit)  # a Monday, in a leap year
    dates = pd.Series(timeline.origin + pd.to_timedelta(np.arange(-400, 900, 13), unit="D"))
    expected, periods = dates.dt.to_period(pandas_unit).dt, timeline.periods(dates)
    assert list(timeline.dates(periods)) == list(expected.start_time)
    assert list(timeline.lengths(periods)) == list(
        (expected.end_time - expected.start_time).dt.days + 1
    )
    assert [timeline.period(date) for date in dates] == list(periods)
    assert [timeline.date(period) for period in periods] == list(expected.start_time)
