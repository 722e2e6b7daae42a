"""Lead times and shelf lives that are written in another unit than the shop's period."""

import re
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

DAYS_IN = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365 / 12, "quarter": 365 / 4, "year": 365}
DURATION = re.compile(r"(\d+(?:\.\d+)?) ?(day|week|month|year)s?", re.IGNORECASE)
# People call both 30 and 31 days a month, and both 90 and 92 a quarter.
MONTH_SLACK = 0.02

Rounding = Literal["up", "down"]
# No order comes sooner than its lead time says, and nothing keeps longer than its shelf life.
ROUNDING: dict[str, Rounding] = {"lead_time": "up", "shelf_life": "down"}


def whole_periods(periods: ArrayLike, rounding: Rounding, period: str) -> NDArray[np.float64]:
    """A shelf life, which is rounded down, is at least one period."""
    exact = np.asarray(periods, dtype=float)
    slack = (MONTH_SLACK * exact).clip(max=0.2) * (period == "month")
    if rounding == "up":
        return np.ceil((exact - slack).round(6))
    return np.floor((exact + slack).round(6)).clip(1)


def periods_of(text: str, term: str, period: str) -> int | None:
    """The `term` that is written like "6 weeks", in whole periods. None for any other text."""
    if not (found := DURATION.fullmatch(text.strip())):
        return None
    exact = float(found[1]) * DAYS_IN[found[2].lower()] / DAYS_IN[period]
    return int(whole_periods(exact, ROUNDING[term], period)) if exact else 0
