"""Which column of a side table is which."""

import re
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import did_you_mean, quoted
from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import flag_of, text_of
from stockwright.data_contracts.readers.grid import Row
from stockwright.data_contracts.readers.header_units import best_column, heading_of, suits
from stockwright.data_contracts.readers.headers import Sheet, find_sheet, key_of, whole_key
from stockwright.data_contracts.readers.labels import numbered_roles
from stockwright.data_contracts.readers.source import Source
from stockwright.data_contracts.readers.table import (
    Spread,
    Table,
    spread_over_dates,
    spread_over_products,
    unit_column,
)
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.code_columns import matching_code_column
from stockwright.data_contracts.tables.levels import set_aside
from stockwright.data_contracts.tables.outlets import NAMED, named_outlets, outlet_columns
from stockwright.data_contracts.tables.remarks import Remarks
from stockwright.data_contracts.tables.schemas import LEVELS, NEW_COLUMNS, SCHEMAS, Column
from stockwright.data_contracts.tables.sold import NOT_KNOWN, Sold

MISSPELT = 0.82  # "lead_tme" is this close to "lead_time", and "unit" is not to "unit_cost"
NEARLY_NEW = 0.88  # and "Order count" is not this close to "order_cost"
KNOWN_ELSEWHERE = {
    key for schema in SCHEMAS.values() for c in schema.columns + schema.helpers for key in c.keys
}
AT_A_STORE = re.compile(r"Current Quantity (?![(\[])(.+)", re.IGNORECASE)  # as Square writes it
ORDER_STATUS = re.compile(r"(?!pay|bill|invoic|ship|supplier|vendor|item|product).*stat(us|e)")
WHEN_OR_HOW_MANY = ("ordered", "received", "delivered")
INSTEAD_OF_SKU = {"products": "location", "deliveries": "supplier"}
BY_LOCATION = {"stock": "on_hand", "products": "price"}
IN_UNITS = ("stock", "open_orders", "overrides", "stock_history", "counts", "adjustments")
OF_THE_STOCK = ("available", "reserved", "unavailable", "backlog")
BY_DATE = {"availability": "in_stock", "stock_history": "on_hand"}


def lay_out(
    source: Source, kind: str, settings: Settings, remarks: Remarks, sold: Sold = NOT_KNOWN
) -> Table:
    """Headers named under [columns] are recognised here too, since one system writes both."""
    columns = {c.name: c for c in (*SCHEMAS[kind].columns, *SCHEMAS[kind].helpers)}
    keys = {name: column.keys for name, column in columns.items()}
    for role in keys.keys() & {"date", "location", "sku", "name"}:
        if (header := getattr(settings.columns, role)) and isinstance(header, str):
            keys[role] = (role, key_of(header), *keys[role])
    given = settings.table_columns.get(kind, {})
    known = {key for own in keys.values() for key in own} | {
        key_of(header) for header in given.values() if isinstance(header, str)
    }
    by_position = bool(given) and all(isinstance(at, int) for at in given.values() if at)
    sheet = find_sheet(
        source, known, kind, f'Call the right one "{kind}".', by_position=by_position
    )
    sheet = _with_stores_in_brackets(sheet)
    roles = _named_roles(sheet, kind, given, [*columns, "unit", "variant"])
    spread = None if BY_LOCATION.get(kind) in given else _by_location(sheet, kind, keys)
    if kind == "stock" and not spread and (spread := _by_outlet(sheet, given, keys, sold)):
        roles.pop("on_hand", None)
    taken = [*roles.values(), *(spread.columns if spread else ())]
    # What is reserved in all cannot be taken off each location.
    settled = {*given, *([spread.value, *OF_THE_STOCK] if spread else ())}
    wanted = {columns[role]: own for role, own in keys.items() if role not in settled}
    roles |= _roles_by_header(sheet, wanted, taken, remarks)
    taken += roles.values()
    free = [at for at, name in enumerate(sheet.names) if name and at not in taken]
    if "sku" in columns and "sku" not in given:
        roles |= _product_column(sheet, kind, roles, free, sold, remarks)
    elif "sku" not in roles and "name" in roles:
        roles["sku"] = roles["name"]
    free = [at for at in free if at not in roles.values()]
    roles = _more_roles(sheet, kind, free, given, settings) | roles
    free = [at for at in free if at not in roles.values()]
    table = Table(sheet, roles, spread or _find_spread(sheet, kind, roles, free, settings))
    if problems := list(_header_problems(table, kind, free, remarks)):
        raise InputError(*problems)
    return table


def _roles_by_header(
    sheet: Sheet, wanted: dict[Column, tuple[str, ...]], taken: list[int], remarks: Remarks
) -> dict[str, int]:
    roles: dict[str, int] = {}
    for column, keys in wanted.items():
        try:
            found = _find(sheet, column, keys, [*taken, *roles.values()])
        except InputError as error:
            if column.name not in LEVELS:
                raise
            set_aside(str(error), remarks)
            continue
        if found is not None:
            roles[column.name] = found
    return roles


def _named_roles(
    sheet: Sheet, kind: str, given: dict[str, str | int], known: list[str]
) -> dict[str, int]:
    section = f"table_columns.{kind}"
    given = {role: at for role, at in given.items() if kind != "stock" or not NAMED.fullmatch(role)}
    if unknown := [role for role in given if role not in known]:
        raise InputError(
            f"{unknown[0]} under [{section}] is not a column of that table."
            + did_you_mean(unknown[0], known)
        )
    return {role: sheet.named(header, role, section) for role, header in given.items() if header}


def _product_column(
    sheet: Sheet, kind: str, roles: dict[str, int], free: list[int], sold: Sold, remarks: Remarks
) -> dict[str, int]:
    """A table that may be about all products, or have one in each column, is given none."""
    column = roles.get("sku", roles.get("name"))
    if column is not None or kind in ("stock", "open_orders"):
        column = matching_code_column(sheet, column, free, sold.skus, remarks)
    return {} if column is None else {"sku": column}


def _by_outlet(
    sheet: Sheet, given: dict[str, str | int], keys: dict[str, tuple[str, ...]], sold: Sold
) -> Spread | None:
    """A column that the settings name as the stock is respected, unless the outlets need theirs."""
    if named := named_outlets(sheet, given):
        return named
    has_location = given.get("location") or set(keys["location"]) & set(sheet.keys)
    if has_location or ("on_hand" in given and len(sold.locations) < 2):
        return None
    return outlet_columns(sheet, sold.locations)


def _with_stores_in_brackets(sheet: Sheet) -> Sheet:
    stores = [found[1] for name in sheet.names if (found := AT_A_STORE.fullmatch(name))]
    renamed = {
        f"{word} {store}".casefold(): f"{word} [{store}]"
        for store in stores
        for word in ("Current Quantity", "Price")
    }
    names = [renamed.get(name.casefold(), name) for name in sheet.names]
    return replace(sheet, header=Row(sheet.header.line, names)) if stores else sheet


def _by_location(sheet: Sheet, kind: str, keys: dict[str, tuple[str, ...]]) -> Spread | None:
    """Columns such as "In stock [Ulm]" and "In stock [Bonn]"."""
    role = BY_LOCATION.get(kind)
    if role is None or set(keys["location"]) & set(sheet.keys):
        return None
    key = next((key for key in keys[role] if key in sheet.keys), None)
    places = {
        at: heading_of(sheet.names[at]).aside for at, own in enumerate(sheet.keys) if own == key
    }
    if kind == "products" and not all("[" in sheet.names[at] for at in places):
        return None
    places = {at: place for at, place in places.items() if place not in ("", "new")}
    if kind == "stock" and key is None and "coo" in sheet.keys:  # Shopify's stores follow this one
        after = range(sheet.keys.index("coo") + 1, len(sheet.names))
        places = {at: sheet.names[at] for at in after if sheet.names[at]}
    elif len(places) < 2:
        return None
    return Spread("location", role, list(places), list(places.values())) if places else None


def _find(sheet: Sheet, column: Column, keys: tuple[str, ...], taken: list[int]) -> int | None:
    if column.kind not in ("number", "share"):
        if column.name == "name":  # of several, any will do
            taken = [*taken, *(at for at, key in enumerate(sheet.keys) if key in sheet.keys[:at])]
        if column.kind == "date":  # "Received" may be when, or how many
            either = (at for at, key in enumerate(sheet.keys) if key in WHEN_OR_HOW_MANY)
            taken = [*taken, *(at for at in either if sheet.is_numeric(at))]
        return sheet.find(keys, taken)
    if column.name == "price" and "price" in map(whole_key, sheet.names):  # before a store's own
        taken = [*taken, *(at for at, name in enumerate(sheet.names) if name.startswith("Price ["))]
    found = best_column(sheet, keys, taken, column.dimension)
    if found is not None:
        is_other = column.name in ("available", "unavailable", "reserved")
        return None if is_other and not _holds_counts(sheet, found) else found
    # "Annual holding cost" and "Cost per case" are known once their units are taken off.
    loose = (
        at
        for key in keys
        for at, name in enumerate(sheet.names)
        if at not in taken and sheet.keys[at] not in KNOWN_ELSEWHERE
        if heading_of(name).key == key and suits(name, column.dimension) and sheet.is_numeric(at)
    )
    return next(loose, None)


def _holds_counts(sheet: Sheet, column: int) -> bool:
    return not any(flag_of(text) >= 0 and text.isalpha() for text in sheet.texts(column))


def _more_roles(
    sheet: Sheet, kind: str, free: list[int], given: dict[str, str | int], settings: Settings
) -> dict[str, int]:
    """The variants, the unit of measure, and any column of an order's status."""
    roles: dict[str, int] = {}
    if kind in ("products", "stock", "open_orders") and "variant" not in given:
        variants = (*words.VARIANT, key_of(settings.columns.variant or "variant"))
        roles |= numbered_roles("variant", [at for at in free if sheet.keys[at] in variants])
    if kind in IN_UNITS and "unit" not in given and (unit := unit_column(sheet, free)) is not None:
        roles["unit"] = unit
    states = [at for at in free if ORDER_STATUS.fullmatch(sheet.keys[at])]
    if kind in ("open_orders", "deliveries") and "status" not in given and states:
        roles["status"] = states[0]
    return roles


def _find_spread(
    sheet: Sheet, kind: str, roles: dict[str, int], free: list[int], settings: Settings
) -> Spread | None:
    if kind == "events" and "event" not in roles:
        flags = [at for at in free if _holds_flags(sheet, at)]
        return Spread("event", "flag", flags) if flags else None
    value = BY_DATE.get(kind)
    if value is None or value in roles:
        return None
    if "date" not in roles:
        return spread_over_dates(sheet, free, value, settings.reading.date_format)
    return None if "sku" in roles else spread_over_products(sheet, free, value)


def _holds_flags(sheet: Sheet, column: int) -> bool:
    flags = [flag_of(cell) for cell in sheet.values(column) if text_of(cell)]
    return sum(flag in (0, 1) for flag in flags) >= 0.75 * len(flags)


def _header_problems(table: Table, kind: str, free: list[int], remarks: Remarks) -> Iterator[str]:
    sheet = table.sheet
    unread = {
        sheet.keys[at]: sheet.names[at]
        for at in free
        if not (table.spread and at in table.spread.columns)
        and sheet.keys[at] not in KNOWN_ELSEWHERE
    }
    for column in SCHEMAS[kind].columns:
        if table.has(column.name):
            continue
        is_new = (kind, column.name) in NEW_COLUMNS
        if near := get_close_matches(column.keys[0], unread, 1, NEARLY_NEW if is_new else MISSPELT):
            doubt = (
                f"{sheet.place}: the column {quoted(unread[near[0]])} is not known. Did you mean "
                f'"{column.name}"? Rename it.'
            )
            if is_new:
                remarks.add(doubt, "meaning", "warning")
            else:
                yield doubt
        elif column.required or (
            column.name == "sku" and kind in INSTEAD_OF_SKU and not table.has(INSTEAD_OF_SKU[kind])
        ):
            yield (
                f'{sheet.place}: the {kind} table needs a column "{column.name}". Rename one, or '
                f"name it under [table_columns.{kind}]. {sheet.describe()}"
            )
