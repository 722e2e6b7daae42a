"""Which columns say what a line is: a void flag, a status, or the type of a stock movement.

Each column that might is surveyed to its end, since the one odd line may be the last. What is plain
is used. A value that is not understood counts as a sale, and is reported.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import counted, listed, quoted
from stockwright.data_contracts.readers.cells import flag_of, folded, identifiers, is_total
from stockwright.data_contracts.readers.headers import Sheet
from stockwright.data_contracts.readers.numbers import is_number, readings
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.readers.vocabulary import PERSONAL
from stockwright.data_contracts.sales import line_words as words
from stockwright.data_contracts.sales import stock_moves
from stockwright.data_contracts.sales.line_words import Kind, words_of
from stockwright.data_contracts.settings import Settings

MOST_VALUES = 15  # in the first rows of a column that could be a type
MOST_SURVEYED = 10_000
UNDERSTOOD = 0.95  # of its lines, for a column whose header says nothing
ODD_STATUS = 0.001  # of the lines, below which an unknown status is only noted
NAME_THEM = "Name its values with sales, returns and neither under [lines]"

Style = Literal["void", "return", "status", "type"]


@dataclass
class Survey:
    """The lines with each value of a column, and whether any product has two values."""

    lines: Counter[str] = field(default_factory=Counter)
    by_product: dict[str, str] = field(default_factory=dict)
    varies: bool = False

    def add(self, products: pd.Series, values: pd.Series) -> None:
        pairs = pd.DataFrame({"product": products, "value": values}).groupby(
            ["product", "value"], observed=True
        )
        for (product, value), lines in pairs.size().items():
            self.lines[value] += lines
            self.varies |= self.by_product.setdefault(product, value) != value


@dataclass
class LineKinds:
    """`kinds[column][value]` holds the values that are not sales."""

    kinds: dict[int, dict[str, Kind]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    matched: set[str] = field(default_factory=set)
    is_ledger: bool = False


def find_line_kinds(table: Table, free: list[int], settings: Settings) -> LineKinds:
    sheet, found = table.sheet, LineKinds()
    named = table.roles.get("status")
    if table.spread or settings.columns.status == "":
        return found
    if (movement := table.roles.get("movement")) is not None:
        found.kinds[movement], found.is_ledger = stock_moves.KINDS, True
    candidates = [*[named] * (named is not None), *(at for at in free if _may_tell(sheet, at))]
    surveys = _survey(table, [at for at in candidates if at is not None])
    for column, survey in surveys.items():
        style = _style(sheet.keys[column], survey, is_named=column == named)
        if style in ("void", "return"):
            _judge_flags(found, sheet, column, survey, style)
        elif movement is not None and style == "status" and _is_of_moves(survey) and not named:
            found.kinds[column] = {x: Kind.NEITHER for x in survey.lines if words_of(x) != "done"}
        else:
            _judge_words(found, _Column(sheet, column, survey, style, named), settings)
    return found


def _is_of_moves(survey: Survey) -> bool:
    """Whether its values are a stock move's states, of which only "done" has moved anything."""
    said = set(map(words_of, survey.lines))
    return "done" in said and all(map(words.NOT_MOVED.fullmatch, said - {"done"}))


def _may_tell(sheet: Sheet, column: int) -> bool:
    key = sheet.keys[column]
    if any(form.fullmatch(key) for form in (words.VOID_FLAG, words.RETURN_FLAG, words.STATUS)):
        return True
    if words.TYPE.fullmatch(key) or words.MAY_BE_RETURNED.fullmatch(key):
        return True
    values = set(map(words_of, sheet.texts(column)))
    if PERSONAL.search(key) or words.OF_SOMETHING_ELSE.search(key) or len(values) > MOST_VALUES:
        return False
    if words.LIKE_STATUS.search(key) or words.LIKE_TYPE.search(key) or words.SUSPECT.match(key):
        return True
    return any(map(_is_telling, values))


def _is_telling(said: str) -> bool:
    return any(form.fullmatch(said) for form in (words.SOLD, words.RETURNED, words.CANCELLED))


def _survey(table: Table, columns: list[int]) -> dict[int, Survey]:
    surveys = {column: Survey() for column in columns}
    roles = {role: at for role, at in table.roles.items() if role in ("sku", "name")}
    roles |= {str(column): column for column in columns}
    for cells in Table(table.sheet, roles).batches() if columns else ():
        products = identifiers(cells["sku"]).astype("str")
        if "name" in cells:
            products = products.fillna(identifiers(cells["name"]).astype("str"))
        # Totals and a repeated header say nothing about sales.
        headers = {table.sheet.names[table.roles["sku"]]}
        products = products.mask(products.isin({*filter(is_total, products.unique()), *headers}))
        for column, survey in surveys.items():
            if len(survey.lines) < MOST_SURVEYED or words.VOID_FLAG.match(table.sheet.keys[column]):
                survey.add(products, identifiers(cells[str(column)]).astype("str").fillna(""))
    return surveys


def _style(key: str, survey: Survey, *, is_named: bool) -> Style:
    if words.RETURN_FLAG.fullmatch(key):
        return "return"
    if words.VOID_FLAG.fullmatch(key) or words.MAY_BE_RETURNED.fullmatch(key):
        return "void"
    has_movements = any(words.MOVED.search(words_of(value)) for value in survey.lines)
    if words.LIKE_STATUS.search(key):
        return "status"
    is_type = words.TYPE.fullmatch(key) or words.LIKE_TYPE.search(key) or has_movements
    return "type" if is_type or not is_named else "status"


def _judge_flags(found: LineKinds, sheet: Sheet, column: int, survey: Survey, style: Style) -> None:
    """Yes, a date or a reason raises a flag. Other numbers may be units, or money."""
    key = sheet.keys[column]
    raised = [
        value
        for value in survey.lines
        if words_of(value) not in words.NO_ENTRY
        and flag_of(value) != 0
        and 0 not in readings(value).values()
        and not value.startswith("0000-")
    ]
    if key.endswith(("at", "on", "date", "time")) or not any(map(is_number, raised)):
        is_flag = True
    else:
        counts = key.endswith(("qty", "quantity", "returned", "s"))
        is_flag = not counts and all(flag_of(value) == 1 for value in raised)
    if is_flag:
        kind = Kind.RETURN if style == "return" else Kind.CANCELLED
        found.kinds[column] = dict.fromkeys(raised, kind)
        return
    lines = counted(sum(survey.lines[value] for value in raised), "line")
    message = (
        f"{quoted(sheet.names[column])} in {sheet.file} is filled on {lines}, which still count in "
        'full. If it holds returned units, head it "Returned quantity"; if not, add it to ignore '
        "under [columns]."
    )
    found.findings.append(Finding("meaning", message))


@dataclass(frozen=True)
class _Column:
    sheet: Sheet
    at: int
    survey: Survey
    style: Style
    named: int | None

    @property
    def key(self) -> str:
        return self.sheet.keys[self.at]

    @property
    def title(self) -> str:
        return f"{quoted(self.sheet.names[self.at])} in {self.sheet.file}"

    def cite(self, values: list[str]) -> str:
        lines = self.survey.lines
        values = sorted(values, key=lambda value: -lines[value])
        return listed(f"{quoted(value)} ({counted(lines[value], 'line')})" for value in values)

    def share(self, values: list[str]) -> float:
        return sum(self.survey.lines[value] for value in values) / self.survey.lines.total()


def _judge_words(found: LineKinds, column: _Column, settings: Settings) -> None:
    values = {value: words_of(value) for value in column.survey.lines}
    values = {value: said for value, said in values.items() if said not in words.NO_ENTRY}
    stated = dict(_stated(list(values), settings)) if column.named in (None, column.at) else {}
    found.matched |= set(map(folded, stated))
    all_said = list(values.values())
    kinds = {
        value: words.status_kind(said)
        if column.style == "status"
        else words.type_kind(said, all_said)
        for value, said in values.items()
    } | stated
    unknown = [value for value, kind in kinds.items() if kind is None]
    telling = {value: kind for value, kind in kinds.items() if kind}
    is_certain = bool(stated) or column.at == column.named
    if not kinds or not (is_certain or _is_about_lines(column, all_said)):
        return
    if not (is_certain or _is_plain(column, kinds)):
        if doubtful := list(kinds if words.SUSPECT.match(column.key) else telling):
            message = (
                f"{column.title} holds {column.cite(doubtful)}, which still count as sales. "
                f"{NAME_THEM}, or add it to ignore under [columns]."
            )
            found.findings.append(Finding("meaning", message))
        return
    nothing_known = column.at == column.named and len(unknown) == len(kinds) > 1
    if nothing_known or (unknown and Kind.SALE in stated.values()):
        raise InputError(
            f"{column.title} holds {column.cite(unknown)}, not understood. {NAME_THEM}."
        )
    names_sales = column.style == "type" and any(map(words.SOLD.search, all_said))
    found.is_ledger |= names_sales or Kind.SALE in stated.values()
    if telling or names_sales or is_certain or column.style == "status":
        found.kinds[column.at] = telling
    if unknown and (len(kinds) > 1 or words.COMING_IN.search(all_said[0])):
        is_rare = column.style == "status" and column.share(unknown) < ODD_STATUS
        message = (
            f"{column.title} holds {column.cite(unknown)}, taken for sales. {NAME_THEM}, or add "
            "it to ignore under [columns]."
        )
        found.findings.append(Finding("meaning", message, "note" if is_rare else "warning"))


def _stated(values: list[str], settings: Settings) -> Iterator[tuple[str, Kind]]:
    lines = settings.lines
    meanings = {Kind.SALE: lines.sales, Kind.RETURN: lines.returns, Kind.NEITHER: lines.neither}
    for kind, named in meanings.items():
        keys = set(map(folded, named))
        yield from ((value, kind) for value in values if folded(value) in keys)


def _is_about_lines(column: _Column, said: list[str]) -> bool:
    """A "Type" that never changes within a product is the product's, such as "Waste bags"."""
    is_bare = column.key in ("type", "kind", "typ", "art", "tipo")
    if column.style == "status" or (words.TYPE.fullmatch(column.key) and not is_bare):
        return True
    return column.survey.varies or (is_bare and any(map(_is_telling, said)))


def _is_plain(column: _Column, kinds: dict[str, Kind | None]) -> bool:
    if words.STATUS.fullmatch(column.key) or words.TYPE.fullmatch(column.key):
        return True
    understood = column.share([value for value, kind in kinds.items() if kind is not None])
    # An order's status may stand on its first line alone.
    return understood >= UNDERSTOOD * (column.share(list(kinds)) if column.style == "status" else 1)
