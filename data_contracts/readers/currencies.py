"""The currencies that a file's cells are written in."""

import re
from collections.abc import Iterable, Iterator
from itertools import combinations

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers.header_units import CODES, SIGNS, same_currency

DOLLARS = {"us": "usd", "c": "cad", "ca": "cad", "a": "aud", "au": "aud", "nz": "nzd", "r": "brl"}
DOLLARS |= {"s": "sgd", "hk": "hkd"}
LOCAL_SIGNS = {"zł": "pln", "kč": "czk", "rp": "idr"}
CURRENCY = re.compile(
    "|".join([r"[a-z]{0,2}\$", "¥", *CODES.split(), *SIGNS, *LOCAL_SIGNS]), re.IGNORECASE
)


def currency_in(text: str) -> str:
    """A code, or a sign that several currencies share. Empty if the text names none."""
    sign = found[0].lower() if (found := CURRENCY.search(text)) else ""
    return DOLLARS.get(sign[:-1], "$") if sign.endswith("$") else LOCAL_SIGNS.get(sign, sign)


def currency_findings(cells: Iterable[str], file: str, own: str) -> Iterator[Finding]:
    """`own` is the currency of the settings."""
    examples = {currency_in(text): quoted(text) for text in cells}
    examples.setdefault(currency_in(own), f"the settings' {own}")
    for one, other in combinations(examples, 2):
        if not same_currency(one, other):
            yield Finding(
                "meaning",
                f"{file} has money in two currencies, such as {examples[one]} and "
                f"{examples[other]}. The numbers are used as they stand: convert them to one.",
            )
            return
