"""The months in which an item is ordered."""

import re

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
SHORTHANDS = {"monthly": " ".join(MONTHS), "quarterly": " ".join(MONTHS[::3])}
HOW_TO_WRITE = '"monthly", "quarterly" or a list of months, such as "feb may aug nov"'


def parse_months(text: str) -> str | None:
    """Reads "quarterly", "February; Aug" or "2, 8" as "feb aug". Anything else is None."""
    text = text.strip().casefold()
    by_number = {str(number): name for number, name in enumerate(MONTHS, 1)}
    words = re.findall(r"[^\s,;/]+", SHORTHANDS.get(text, text))
    named = {
        by_number.get(word.lstrip("0"), word[:3] if word.isalpha() else word) for word in words
    }
    return " ".join(m for m in MONTHS if m in named) if named and named <= set(MONTHS) else None
