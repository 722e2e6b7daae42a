"""A stock export with a column for each outlet, such as inventory_east and inventory_west."""

import re
from collections.abc import Collection, Mapping

from stockwright.data_contracts.inputs import DEFAULT_LOCATION
from stockwright.data_contracts.readers.cells import is_total, text_of
from stockwright.data_contracts.readers.headers import Sheet, whole_key
from stockwright.data_contracts.readers.numbers import readings
from stockwright.data_contracts.readers.table import Spread
from stockwright.data_contracts.tables.schemas.common import AVAILABLE, ON_HAND

NAMED = re.compile(r"on_hand \[(.+)\]")  # a key under [table_columns.stock]
STOCK_WORDS = {"", "onhand", "units", "menge", "lager", "balance", *ON_HAND, *AVAILABLE.keys}
FILLER = re.compile(r"(?:at|in|store|shop|outlet|branch|filiale)*$")
SUM_WORDS = re.compile("total|gesamt|all")


def named_outlets(sheet: Sheet, given: Mapping[str, str | int]) -> Spread | None:
    columns = {
        sheet.named(header, key, "table_columns.stock"): found[1]
        for key, header in given.items()
        if (found := NAMED.fullmatch(key))
    }
    return _spread(columns)


def outlet_columns(sheet: Sheet, locations: Collection[str]) -> Spread | None:
    """The columns whose headers are a location of the sales, with at most a word for stock.

    A column that is headed alike is an outlet too, if the total needs it.
    """
    if set(locations) <= {DEFAULT_LOCATION}:
        return None
    places = {whole_key(place): place for place in locations}
    patterns: dict[tuple[str, str], dict[int, str]] = {}
    for at, key in enumerate(map(whole_key, sheet.names)):
        for own, place in places.items():
            before, found, after = key.partition(own) if own else ("", "", "")
            if found and _is_stock_word(before + after) and sheet.is_numeric(at):
                patterns.setdefault((before, after), {})[at] = place
    if not patterns:
        return None
    # Of "available" and "on hand", the first is what can be sold.
    (before, after), columns = max(
        patterns.items(), key=lambda each: (len(each[1]), "".join(each[0]) in AVAILABLE.keys)
    )
    if len(set(columns.values())) < len(columns):
        return None
    alike = {
        at: _place_in(name, before, after)
        for at, name in enumerate(sheet.names)
        if re.fullmatch(f"{before}.+{after}", whole_key(name)) and sheet.is_numeric(at)
        if at not in columns and not _is_a_total(name) and before + after
    }
    if total_column(sheet, columns) is None and total_column(sheet, columns | alike) is not None:
        columns |= alike
    return _spread(dict(sorted(columns.items())))


def total_column(sheet: Sheet, outlets: Collection[int]) -> int | None:
    """A column that is the sum of these on each of the first rows, where a blank adds nothing."""
    sums = [sum(row) for row in zip(*(_numbers(sheet, at) for at in outlets), strict=True)]
    for at, name in enumerate(sheet.names):
        if at not in outlets and _is_a_total(name):
            pairs = zip(sums, _numbers(sheet, at), strict=True)
            if any(sums) and all(abs(ours - theirs) < 1e-6 for ours, theirs in pairs):
                return at
    return None


def _spread(columns: dict[int, str]) -> Spread | None:
    return Spread("location", "on_hand", list(columns), list(columns.values())) if columns else None


def _is_stock_word(key: str) -> bool:
    return key in STOCK_WORDS or FILLER.sub("", key) in STOCK_WORDS


def _is_a_total(name: str) -> bool:
    return is_total(name) or _is_stock_word(SUM_WORDS.sub("", whole_key(name)))


def _place_in(name: str, before: str, after: str) -> str:
    """The header without the letters that stand `before` and `after` the place."""
    letters = [found.start() for found in re.finditer(r"[^\W_]", name)]
    own = letters[len(before) : len(letters) - len(after)]
    return name[own[0] : own[-1] + 1] if own else name


def _numbers(sheet: Sheet, column: int) -> list[float]:
    return [next(iter(readings(text_of(x)).values()), 0.0) for x in sheet.values(column)]
