"""Lead times and shelf lives that are written in another unit than the shop's period."""

import math
import re
from typing import Literal

DAYS_IN = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365 / 12, "quarter": 365 / 4, "year": 365}
DURATION = re.compile(r"(\d+(?:\.\d+)?) ?(day|week|month|year)s?", re.IGNORECASE)
# People call both 30 and 31 days a month, and both 90 and 92 a quarter.
MONTH_SLACK = 0.02

Rounding = Literal["up", "down"]
# No order comes sooner than its lead time says, and nothing keeps longer than its shelf life.
ROUNDING: dict[str, Rounding] = {"lead_time": "up", "shelf_life": "down"}


def whole_periods(periods: float, rounding: Rounding, period: str) -> float:
    """A shelf life, which is rounded down, is at least one period. A blank stays blank."""
    if not math.isfinite(periods):
        return periods
    slack = min(MONTH_SLACK * periods, 0.2) if period == "month" else 0
    if rounding == "up":
        return math.ceil(round(periods - slack, 6))
    return max(math.floor(round(periods + slack, 6)), 1)


def periods_of(text: str, term: str, period: str) -> int | None:
    """The `term` that is written like "6 weeks", in whole periods. None for any other text."""
    if not (found := DURATION.fullmatch(text.strip())):
        return None
    exact = float(found[1]) * DAYS_IN[found[2].lower()] / DAYS_IN[period]
    return int(whole_periods(exact, ROUNDING[term], period)) if exact else 0
