"""Which column of a side table is which."""

import re
from difflib import get_close_matches

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers.cells import flag_of, folded, text_of
from stockwright.data_contracts.readers.headers import Sheet, find_sheet, key_of
from stockwright.data_contracts.readers.source import Source
from stockwright.data_contracts.readers.table import (
    Spread,
    Table,
    spread_over_dates,
    spread_over_products,
)
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.schemas import SCHEMAS

MISSPELT = 0.82  # "lead_tme" is this close to "lead_time", and "unit" is not to "unit_cost"


def lay_out(source: Source, kind: str, settings: Settings) -> Table:
    """Headers named under [columns] are recognised here too, since one system writes both."""
    schema = SCHEMAS[kind]
    keys = {column.name: column.keys for column in schema.columns}
    for role in keys.keys() & {"date", "location", "sku", "name"}:
        if header := getattr(settings.columns, role):
            keys[role] = (role, key_of(header), *keys[role])
    known = {key for own in keys.values() for key in own}
    sheet = find_sheet(source, known, kind, f'Call the right one "{kind}".')
    roles: dict[str, int] = {}
    for role, own in keys.items():
        if (column := sheet.find(own, taken=roles.values())) is not None:
            roles[role] = column
    if kind == "products" and "sku" not in roles and "name" in roles:
        roles["sku"] = roles["name"]
    free = [at for at, name in enumerate(sheet.names) if name and at not in roles.values()]
    table = Table(sheet, roles, _find_spread(sheet, kind, roles, free))
    if problems := _header_problems(table, kind, free) + _wrong_period(table, settings):
        raise InputError(*problems)
    return table


def _find_spread(sheet: Sheet, kind: str, roles: dict[str, int], free: list[int]) -> Spread | None:
    if kind == "events" and "event" not in roles:
        flags = [at for at in free if _holds_flags(sheet, at)]
        return Spread("event", "flag", flags) if flags else None
    if kind != "availability" or "in_stock" in roles:
        return None
    if "date" not in roles:
        return spread_over_dates(sheet, free, "in_stock")
    return None if "sku" in roles else spread_over_products(sheet, free, "in_stock")


def _holds_flags(sheet: Sheet, column: int) -> bool:
    flags = [flag_of(cell) for cell in sheet.values(column) if text_of(cell)]
    return sum(flag in (0, 1) for flag in flags) >= 0.75 * len(flags)


def _header_problems(table: Table, kind: str, free: list[int]) -> list[str]:
    sheet, problems = table.sheet, []
    unread = {
        sheet.keys[at]: sheet.names[at]
        for at in free
        if not table.spread or at not in table.spread.columns
    }
    for column in SCHEMAS[kind].columns:
        if table.has(column.name):
            continue
        needed = column.required or (
            kind == "products" and column.name == "sku" and not table.has("location")
        )
        if near := get_close_matches(column.keys[0], unread, 1, MISSPELT):
            problems.append(
                f"{sheet.place}: the column {quoted(unread[near[0]])} is not known. Did you mean "
                f'"{column.name}"? Rename it.'
            )
        elif needed:
            problems.append(
                f'{sheet.place}: the {kind} table needs a column "{column.name}". '
                + sheet.describe()
            )
    return problems


def _wrong_period(table: Table, settings: Settings) -> list[str]:
    if "lead_time" not in table.roles:
        return []
    header = table.sheet.names[table.roles["lead_time"]]
    unit = re.search("day|week|month", folded(header))
    if not unit or unit[0] == settings.period:
        return []
    return [
        f"{table.sheet.place}: {quoted(header)} is in {unit[0]}s, but period is "
        f'"{settings.period}". Give it in {settings.period}s, under the header "lead_time".'
    ]
