"""The columns of a side table that are not read, and a warning for each that could matter."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import flag_of, text_of
from stockwright.data_contracts.readers.date_text import is_date
from stockwright.data_contracts.readers.header_units import heading_of, same_currency
from stockwright.data_contracts.readers.measures import unit_key
from stockwright.data_contracts.readers.numbers import readings
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.sales.line_words import CANCELLED, phrases, words_of
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.outlets import total_column
from stockwright.data_contracts.tables.remarks import Remarks
from stockwright.data_contracts.tables.schemas import SCHEMAS, UNIT_OF_A_TERM

MOST_VALUES = 1000  # that are looked at in one column
INCOMING = re.compile(r"incoming|onorder|intransit|orderedqty")
STATUS = re.compile(r"(status|state|lifecycle|availability)$")
SWITCHED_ON = re.compile(
    r"(is|canbe)?(active|enabled|approved|valid|current|purchas(ed|able)|orderable|aktiv)"
)
SWITCHED_OFF = re.compile(
    r"(is|to)?(inactive|disabled?|discontinued?|obsolete|archived|deleted|blocked|delisted|onhold"
    r"|cancell?ed|void(ed)?|closed|expired|recalled|donot(re)?order|purchas(e|ing)blocked|gesperrt)"
    r"(flag|yn|on|at|date)?"
)
ENDED = phrases("""
    inactive disabled discontinued obsolete archived blocked delisted suspended withdrawn recalled
    on_hold end_of_life eol phase_out phased_out unavailable not_available do_not expired""")
VALIDITY = re.compile(
    r"(valid|effective|available)(from|to|until|till|through|upto|date)|until|gultig(ab|bis)"
    r"|(start|end|from|to)(ing)?date|date(start|end|from|to)"
)
SHARE_OFF = re.compile(r"discount|rebate|rabatt|surcharge")
MULTIPLIER = re.compile(r"multiplier|factor|unitsper|qtyper|pack(size|qty)|case(size|qty)")
ROW_LIMIT = re.compile(r"(min|max)(imum)?(order)?(qty|quantity)|maxorder")
STOCK_AT = re.compile(r"(inventory|stock|onhand|qty|quantity|bestand)(?!.*(value|cost|total|date))")
PLACE = {*words.LOCATION, "region"}
OF_PRICES = ("products", "offers", "price_breaks", "suppliers")
OF_QUANTITIES = ("stock", "open_orders", "overrides", "counts", "stock_history", "adjustments")
OF_THE_PAST = ("deliveries", "stock_history", "counts")


@dataclass(frozen=True)
class _Unread:
    table: Table
    kind: str
    at: int
    settings: Settings

    @property
    def key(self) -> str:
        return self.table.sheet.keys[self.at]

    def values(self) -> Iterator[str]:
        """The distinct ones that are not blank, in the whole file."""
        sheet = self.table.sheet
        seen: set[str] = set()
        for batch in sheet.grid.batches(sheet.header, [self.at]):
            new = dict.fromkeys(map(text_of, batch[self.at].unique()))
            yield from (text for text in new if text and text not in seen)
            seen.update(list(new)[:MOST_VALUES])

    def first(self, is_telling: Callable[[str], object]) -> str | None:
        return next(filter(is_telling, self.values()), None)


def remark_on_unread(
    table: Table, kind: str, settings: Settings, has_orders: bool, remarks: Remarks
) -> None:
    sheet = table.sheet
    read = {*table.roles.values(), *(table.spread.columns if table.spread else ())}
    unread = [at for at, name in enumerate(sheet.names) if name and at not in read]
    if unread:
        names = listed((quoted(sheet.names[at]) for at in unread), 12)
        remarks.add(f"The {kind} table's columns {names} are not used.")
    for at in unread:
        if fix := _fix_for(_Unread(table, kind, at, settings), has_orders):
            message = f"{quoted(sheet.names[at])} in {sheet.file} is not used. {fix}"
            remarks.add(message, "meaning", "warning")


def _fix_for(column: _Unread, has_orders: bool) -> str | None:
    """None if the column is harmless, by its header or by what it holds."""
    kind, doubts = column.kind, SCHEMAS[column.kind].doubts
    if kind == "stock" and INCOMING.match(column.key):
        is_missed = not has_orders and _says_something(column)
        fix = "Give what is on its way in the open_orders table, or it is ordered again."
        return fix if is_missed else None
    if (doubts and re.search(doubts, column.key) and _says_something(column)) or _changes(column):
        return f"Allow for it in the other columns, or name it under [table_columns.{kind}]."
    if value := _limit_in(column):
        return (
            f"A row that says {quoted(value)} there counts like any other. Take out the rows that "
            "do not apply, or the column."
        )
    if _is_another_outlet(column):
        setting = f'"on_hand [its name]" = {quoted(column.table.sheet.names[column.at])}'
        return f"If it is a location's stock, name each under [table_columns.stock]: {setting}."
    return None


def _says_something(column: _Unread) -> bool:
    """A number other than 0, a yes, a date, or a unit that is not ours."""
    if re.search(UNIT_OF_A_TERM, column.key):
        return _has_other_unit(column)
    is_dated = re.search("expir|before|useby", column.key)
    return bool(column.first(lambda x: is_dated or flag_of(x) == 1 or _number(x) or is_date(x)))


def _has_other_unit(column: _Unread) -> bool:
    settings = column.settings
    currencies = {heading_of(text).units.get("currency", "") for text in column.values()}
    currencies.add(settings.currency)
    if not all(same_currency(one, other) for one in currencies for other in currencies):
        return True
    ours = {"currency", "piece", settings.period}
    return bool(column.first(lambda x: heading_of(x).units.keys() - ours or _number(x) > 1))


def _changes(column: _Unread) -> bool:
    """Whether it could change a row's money or its quantity."""
    key, kind = column.key, column.kind
    if kind in OF_PRICES and SHARE_OFF.search(key):
        return _says_something(column)
    if kind in OF_QUANTITIES and MULTIPLIER.fullmatch(key.removeprefix("conversion")):
        is_in_packs = re.search("pack|case|box", " ".join(column.table.mapping().values()).lower())
        return bool(is_in_packs or "factor" in key or "multi" in key) and _has_other_unit(column)
    if kind == "deliveries" and re.search("reject|return|damag", key):
        return _says_something(column)
    if kind == "deliveries" and key in words.UNIT:
        return False  # only the share that came is used
    return key in words.UNIT and kind != "products" and _counts_otherwise(column)


def _counts_otherwise(column: _Unread) -> bool:
    return bool(column.first(lambda x: heading_of(unit_key(x)).units.keys() & {"bundle", "dozen"}))


def _limit_in(column: _Unread) -> str | None:
    """A value by which a row holds only for some time, place or quantity, or no longer at all."""
    key, kind = column.key, column.kind
    if SWITCHED_ON.fullmatch(key):
        return column.first(lambda text: flag_of(text) == 0 or ENDED.search(words_of(text)))
    if SWITCHED_OFF.fullmatch(key) and not (kind == "deliveries" and "closed" in key):
        return column.first(lambda text: flag_of(text) == 1 or is_date(text) or _has_ended(text))
    if STATUS.search(key):
        return column.first(_has_ended)
    if kind in OF_THE_PAST or kind == "open_orders":
        return None
    if VALIDITY.fullmatch(key):
        return column.first(is_date)
    if key in PLACE and not column.table.has("location") and kind != "network":
        return next(column.values(), None)
    if kind in ("offers", "price_breaks"):
        is_limit = ROW_LIMIT.fullmatch(key) or re.match("customer|pricelist(name)?$", key)
        return column.first(lambda text: is_limit and text != "0")
    return None


def _has_ended(text: str) -> bool:
    return bool(ENDED.search(words_of(text)) or CANCELLED.search(words_of(text)))


def _is_another_outlet(column: _Unread) -> bool:
    """It is headed like the stock's own column, and is not the total."""
    table = column.table
    if column.kind != "stock" or not table.spread or not STOCK_AT.match(column.key):
        return False
    is_total = total_column(table.sheet, table.spread.columns) is not None
    return not is_total and bool(column.first(_number))


def _number(text: str) -> float:
    return next(iter(readings(text.rstrip("% ")).values()), 0)
