"""Order days as people write them."""

import re

from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.readers.date_text import WEEKDAY_OF
from stockwright.data_contracts.settings import WEEKDAYS, Weekday

SHORTHANDS = {"daily": "mon-sun", "all": "mon-sun", "every day": "mon-sun", "weekdays": "mon-fri"}
DAYS = re.compile(r"([^\W\d]+)(?:\.? ?(?:-|–| to | bis ) ?([^\W\d]+))?")


def parse_weekdays(cell: object) -> tuple[Weekday, ...] | None:
    """Reads "mon thu", "Tue;Fri" or "Mon-Fri", and gives None for anything else."""
    text = folded(cell)
    if any(map(str.isdigit, text)):
        return None
    days: set[int] = set()
    for start, end in DAYS.findall(SHORTHANDS.get(text, text)):
        if start in ("and", "und"):
            continue
        first, last = _weekday(start), _weekday(end or start)
        if first is None or last is None:
            return None
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return tuple(WEEKDAYS[day] for day in sorted(days)) or None


def _weekday(word: str) -> int | None:
    return WEEKDAY_OF.get(word, WEEKDAY_OF.get(word.removesuffix("s")))
