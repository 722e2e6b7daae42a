"""The choices that settle how a sales export is read, put as questions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

from stockwright.data_contracts.errors import InputError, Unsettled
from stockwright.data_contracts.readers.cells import text_of
from stockwright.data_contracts.readers.headers import Sheet
from stockwright.data_contracts.readers.measures import PIECE, unit_key
from stockwright.data_contracts.readers.table import unit_column
from stockwright.data_contracts.settings import Period, Settings
from stockwright.desk.editing.settings_forms import Setting, setting, time_zone
from stockwright.desk.survey import Survey

MOST_VALUES = 40  # a column with more holds neither statuses nor units
# Each role's question, and what it means to say that the file has no such column.
ROLES = {
    "date": ("Which column has the date?", ""),
    "sku": ("Which column tells the products apart?", ""),
    "quantity": ("Which column has the units sold?", "None: each row is one unit"),
    "location": ("Which column has the shop or store?", "None: it is all one location"),
    "name": ("Which column has the product's name?", "None"),
    "price": ("Which column has the price of one unit?", "None"),
    "revenue": ("Or the money for the whole line?", "None"),
    "status": ("Which column marks refunds and voids?", "None"),
    "unit": ("Which column has the unit of measure?", "None"),
    "variant": ("Which column has a size or variant?", "None"),
    "time": ("Which column has the time of day?", "None"),
}
EVERYDAY_ROLES = ("date", "sku", "quantity", "location", "name", "price")
DATE_ORDERS = {
    "day-first": "Day first: 03/04 is 3 April",
    "month-first": "Month first: 03/04 is 4 March",
    "year-first": "Year first: 24/03/04 is 4 March 2024",
}
DECIMALS = {".": "A point: 1,200 is twelve hundred", ",": "A comma: 1.200 is twelve hundred"}
ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1256": "Arabic",
    "gbk": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
LINES = {
    "sales": "Which values are sales?",
    "returns": "Which are refunds?",
    "neither": "Which are neither, such as voids?",
}


def reading_choices(found: Survey, settings: Settings, *, with_period: bool) -> list[Setting]:
    """The period is not offered later on, since lead times are counted in it."""
    periods = {period: f"By the {period}" for period in get_args(Period)}
    sheets = {name: name for name in [*found.sheets, settings.reading.sheet] if name}
    choices = [
        *[setting("period", "How are sales to be planned?", "one", "", periods)] * with_period,
        *[setting("reading.sheet", "Which sheet has the sales?", "one", "", sheets)]
        * (len(found.sheets) > 1 or bool(settings.reading.sheet)),
        *(_columns(found.sheet, found.columns, settings) if found.sheet else ()),
        *(_meanings(found.sheet, found, settings) if found.sheet else ()),
    ]
    rare = [
        setting("reading.date_order", "How are the dates written?", "one", "", DATE_ORDERS),
        setting("reading.decimal", "What is the decimal mark?", "one", "", DECIMALS),
        setting("reading.encoding", "Which letters does it use?", "one", "", ENCODINGS),
        time_zone(),
    ]
    return choices + [replace(x, field=replace(x.field, everyday=False)) for x in rare]


def is_asked(choice: Setting, error: InputError | None) -> bool:
    """Whether the file cannot be read without it."""
    needed = error.settings if isinstance(error, Unsettled) else ()
    return choice.field.name in needed or choice.place[0] in needed


def _columns(sheet: Sheet, read: dict[str, str], settings: Settings) -> Iterator[Setting]:
    places: dict[str, object] = {}
    labels = {}
    for at, name in enumerate(sheet.names):
        has_own_name = sheet.headed and name and sheet.names.count(name) == 1
        places[f"#{at + 1}"] = name if has_own_name else at + 1
        example = "".join(f" ({text[:24]})" for text in sheet.texts(at)[:1])
        labels[f"#{at + 1}"] = (name or f"column {at + 1}") + example
    for role, (question, none) in ROLES.items():
        stated = getattr(settings.columns, role)
        absent = {str(stated): f"{stated} (not in this file)"}
        options = labels | (absent if stated and stated not in places.values() else {})
        yield setting(
            f"columns.{role}",
            question,
            "one",
            choices=options | ({"-": none} if none else {}),
            meanings=places | {"-": ""},
            everyday=role in EVERYDAY_ROLES,
            unchosen=f"Found: {read[role]}" if role in read and stated is None else "Not set",
        )
    yield setting(
        "columns.ignore",
        "Which columns are to be left out?",
        "many",
        choices=labels,
        meanings=places,
        everyday=False,
    )


def _meanings(sheet: Sheet, found: Survey, settings: Settings) -> Iterator[Setting]:
    """Of the values in a column of statuses, and in one of units."""
    findings = found.sales.findings if found.sales else ()
    in_doubt = bool(settings.columns.status) or any(
        x.kind == "meaning" and x.level == "warning" for x in findings
    )
    status = settings.columns.status or found.columns.get("status")
    stated = [value for meaning in LINES for value in getattr(settings.lines, meaning)]
    if values := [*_values(sheet, _place(sheet, status)), *stated]:
        for meaning, question in LINES.items():
            yield setting(
                f"lines.{meaning}",
                question,
                "many",
                choices={x: x for x in values},
                everyday=in_doubt,
            )
    named = {
        unit_key(name): name
        for name in [*_values(sheet, _units_at(sheet, settings)), *settings.units]
    }
    for key, unit in named.items():
        if key != PIECE and not isinstance(settings.units.get(unit), dict):
            hint = "1 if you count and order in these"
            yield setting(("units", unit), f"How many units are in one {unit}?", "number", hint)


def _units_at(sheet: Sheet, settings: Settings) -> int | None:
    stated = settings.columns.unit
    return unit_column(sheet, range(len(sheet.names))) if stated is None else _place(sheet, stated)


def _place(sheet: Sheet, header: str | int | None) -> int | None:
    if isinstance(header, int):
        return header - 1 if header <= len(sheet.names) else None
    return sheet.names.index(header) if header and header in sheet.names else None


def _values(sheet: Sheet, column: int | None) -> list[str]:
    values: set[str] = set()
    for batch in sheet.grid.batches(sheet.header, [column]) if column is not None else ():
        values.update(filter(None, map(text_of, batch[column].unique())))
        if len(values) > MOST_VALUES:
            return []
    return sorted(values)
