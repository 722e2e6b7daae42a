"""Numbers and dates as planners read them."""

import math

import pandas as pd

NOTHING = "–"
MINUS = "−"


def number(value: float, decimals: int = 0) -> str:
    if not math.isfinite(value):
        return NOTHING
    rounded = round(value, decimals)
    return f"{MINUS if rounded < 0 else ''}{abs(rounded):,.{decimals}f}"


def units(value: float, decimals: int = 2) -> str:
    """A quantity, without trailing zeros."""
    text = number(value, decimals)
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(value: float, decimals: int = 2, *, currency: str = "") -> str:
    text = number(value, decimals)
    if text == NOTHING:
        return text
    symbol = f"{currency}\N{NO-BREAK SPACE}" if currency[-1:].isalpha() else currency
    return f"{MINUS if text.startswith(MINUS) else ''}{symbol}{text.removeprefix(MINUS)}"


def percent(share: float, decimals: int = 1) -> str:
    """A share. One just under the whole is never rounded up to 100%."""
    if not math.isfinite(share):
        return NOTHING
    ceiling = 100 - 10**-decimals if share < 1 - 1e-9 else math.inf
    return f"{number(min(100 * share, ceiling), decimals)}%"


def count(amount: float, noun: str) -> str:
    text = units(amount)
    return f"{text} {noun}{'' if text == '1' else 's'}"


def day(date: pd.Timestamp) -> str:
    return NOTHING if pd.isna(date) else f"{date:%a} {date.day} {date:%b}"


def full_date(date: pd.Timestamp) -> str:
    return NOTHING if pd.isna(date) else f"{date.day} {date:%b %Y}"


def month(date: pd.Timestamp) -> str:
    return NOTHING if pd.isna(date) else f"{date:%B %Y}"
