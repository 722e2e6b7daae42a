"""The unit that a header states, and the conversion that it calls for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers.cells import folded
from stockwright.data_contracts.readers.headers import Sheet, key_of
from stockwright.data_contracts.readers.measures import BUNDLES, named_size
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.durations import DAYS_IN

# "units" of a product, units "sold" in some time, a plain "count", a sum of "money", money a unit
# ("price"), money a unit and period ("rate"), a "share", a "yearly" share, a number of "periods",
# and a shelf "life".
Dimension = Literal[
    "units", "sold", "count", "money", "price", "rate", "share", "yearly", "periods", "life"
]

SIGNS = {"€": "eur", "£": "gbp", "₹": "inr", "₽": "rub", "₺": "try", "₩": "krw", "euro": "eur"}
SHARED_SIGNS = {"$": "usd cad aud nzd sgd hkd mxn", "¥": "jpy cny"}
CODES = (
    "usd cad aud nzd sgd hkd mxn jpy cny eur gbp inr rub krw chf idr brl zar pln czk sek nok dkk"
)
WORD = r"(?:\b|(?<=time)|(?<=life))(?:{})\b"
# The first pattern to match a stretch of the header takes it.
PATTERNS = {
    name: re.compile(pattern)
    for name, pattern in {
        "percent": r"(?<!\d)(?<!\d )%|" + WORD.format("percent(?:age)?|pct|prozent"),
        "thousands": r"['’]?(?<![\d,.])000s?\b|" + WORD.format("thousands?|x ?1,?000|1,?000s"),
        "currency": r"[€£$¥₹₽₺₩]|" + WORD.format("euro|" + CODES.replace(" ", "|")),
        "hundredths": WORD.format("cents?|pence|pennies") + r"|(?<=\()p(?=\))|¢",
        "value": WORD.format("value|amount|wert") + r"(?=[^(]*\))",
        "working days": WORD.format("(?:working|business|work|week) ?days?|(?:werk|arbeits)tagen?"),
        "hour": WORD.format("hours?|hrs?|stunden"),
        "day": WORD.format("days?|daily|tagen?|tag|jours?|dias?"),
        "week": WORD.format("weeks?|weekly|wks?|wochen?|semaines?|semanas?"),
        "month": WORD.format("months?|monthly|monate?n?|mois|meses"),
        "quarter": WORD.format("quarters?|quarterly"),
        "year": WORD.format(r"years?|yearly|yr|annual(?:ly)?|annum|p\.? ?a|jahr"),
        "dozen": WORD.format("dozens?|doz"),
        "size": rf"(?:\bper |(?<!\d)/ ?|\b(?:{BUNDLES}) (?:of )?)([1-9][0-9,]{{0,8}})\b",
        "bundle": WORD.format(BUNDLES),
        "piece": r"(?:\bper |/ ?|(?<=[(\[]))(?:units?|items?|pieces?|pcs|each)\b",
    }.items()
}
MONEY = {"currency", "hundredths", "value", "thousands"}
GOODS = {"dozen", "size", "bundle", "piece"}
TIME = {*DAYS_IN, "working days"}
DIMENSIONS: dict[Dimension, tuple[str, set[str]]] = {
    "units": ("units", {*GOODS, "thousands"}),
    "sold": ("units", {*GOODS, *TIME, "thousands"}),
    "count": ("units", GOODS),
    "money": ("a sum of money", MONEY | TIME),
    "price": ("money a unit", MONEY | GOODS),
    "rate": ("money a unit", {*MONEY, *GOODS, *TIME, "percent"}),
    "share": ("a share", {"percent", *TIME}),
    "yearly": ("a share of the unit cost a year", {"percent", *DAYS_IN}),
    "life": ("a length of time", TIME),
    "periods": ("days or weeks", {"hour", "day", "week", "working days"}),
}
PER_BUNDLE = {"units": 1, "sold": 1, "price": -1, "rate": -1}
FILLERS = re.compile(r"\b(?:per|pro|in|of|an?|as)\b")
BRACKETS = re.compile(r"\((.*)\)|\[(.*)\]")
OF_TIME = re.compile(r"cover|supply|stock")
MEASURED_IN_TIME = re.compile(r"time|zeit|life|holding|carrying|storage|penalty|shortage")
QUALIFIERS = re.compile(r"current|not editable|optional|required|read only|net|utc|y/n")


@dataclass(frozen=True)
class Heading:
    """A header taken apart. `key` is without the `units`; `aside` is what else is in brackets."""

    key: str
    units: dict[str, str]
    aside: str


@dataclass(frozen=True)
class Conversion:
    """A value times `factor`, times the pack size to the power `packs`.

    A `percent` is of the unit cost, unless the value is a share.
    """

    factor: float = 1
    packs: int = 0
    percent: bool = False


class UnitError(ValueError):
    """Completes the sentence that begins with the header."""


@lru_cache(2**15)
def heading_of(header: str) -> Heading:
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)).replace("_", " ")
    whole, units = text, {}
    for name, pattern in PATTERNS.items():
        if found := pattern.search(text):
            units[name] = found[1] if pattern.groups else found[0]
            text = pattern.sub(" ", text)
    text = FILLERS.sub(" ", text) if units else text
    inside = BRACKETS.search(text)
    rest = QUALIFIERS.sub("", inside[0]) if inside else ""
    if not re.search(r"\w", rest):
        return Heading(key_of(text), units, "")
    written = BRACKETS.search(header)
    aside = written[0][1:-1].strip() if written else rest
    if units and rest.startswith("["):  # a shop's name, such as [Box Hill]
        return replace(heading_of(BRACKETS.sub("", whole)), aside=aside)
    if OF_TIME.sub("", rest).strip("()[] ") and not MEASURED_IN_TIME.search(key_of(text)):
        units = {name: word for name, word in units.items() if name not in TIME}  # "end of day"
    return Heading(key_of(text), units, "" if units else aside)


def conversion_for(header: str, dimension: Dimension, settings: Settings) -> Conversion:
    """How to bring the column's values into our own units. Raises a `UnitError` if nothing can."""
    units = heading_of(header).units
    # A month is too vague a lead time for a shop that counts in days or weeks.
    allowed = "life" if (dimension, settings.period) == ("periods", "month") else dimension
    if wrong := _misfits(units, allowed):
        wanted = DIMENSIONS[dimension][0]
        raise UnitError(f"says {quoted(wrong[0])}, but the column must hold {wanted}. Convert it")
    if not same_currency(units.get("currency", ""), settings.currency):
        raise UnitError(f"is not in {settings.currency}, the currency of the settings. Convert it")
    period = DAYS_IN[settings.period]
    days = next((length for name, length in DAYS_IN.items() if name in units), None)
    days = 7 / 5 if "working days" in units else days
    if dimension in ("periods", "life"):
        return Conversion((days or period) / period)
    if dimension == "yearly":
        return Conversion(DAYS_IN["year"] / (days or DAYS_IN["year"]), percent="percent" in units)
    factor = (1000 if "thousands" in units else 1) / (100 if "hundredths" in units else 1)
    if dimension == "rate":
        if "percent" in units and days is None:
            raise UnitError('does not say over what time. Head it like "… (% a year)"')
        factor *= period / (days or period)
    power = 0 if "percent" in units else PER_BUNDLE.get(dimension, 0)
    size = _bundle_size(units, settings)
    if size is None:
        return Conversion(factor, power, "percent" in units)
    return Conversion(factor * size**power, 0, "percent" in units)


def _bundle_size(units: dict[str, str], settings: Settings) -> float | None:
    if "size" in units:
        return float(units["size"].replace(",", ""))
    if "dozen" in units:
        return named_size(settings, "dozen") or 12
    return named_size(settings, units["bundle"]) if "bundle" in units else 1


def _misfits(units: dict[str, str], dimension: Dimension) -> list[str]:
    return [word for name, word in units.items() if name not in DIMENSIONS[dimension][1]]


def same_currency(first: str, second: str) -> bool:
    """True unless they are known to differ."""
    codes = [
        set(SHARED_SIGNS.get(text, SIGNS.get(text, text if text in CODES.split() else "")).split())
        for text in (folded(first), folded(second))
    ]
    return not all(codes) or bool(codes[0] & codes[1])


def best_column(
    sheet: Sheet, keys: Iterable[str], taken: Iterable[int], dimension: Dimension
) -> int | None:
    """Like `Sheet.find`, but of "Stock (units)" and "Stock (€)" it takes the one that fits."""
    taken = set(taken)
    for key in keys:
        found = [at for at, own in enumerate(sheet.keys) if own == key and at not in taken]
        for better in (
            lambda at: suits(sheet.names[at], dimension),
            lambda at: not heading_of(sheet.names[at]).units.keys() & {"bundle", "dozen", "size"},
            lambda at: bool(sheet.texts(at)) and heading_of(sheet.names[at]).aside != "new",
        ):
            found = [at for at in found if better(at)] or found
        if found:
            return sheet.find([key], set(range(len(sheet.keys))) - set(found))
    return None


def suits(header: str, dimension: Dimension) -> bool:
    return not _misfits(heading_of(header).units, dimension)
