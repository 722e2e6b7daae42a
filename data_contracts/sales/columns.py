"""Which column of a sales file is which."""

from collections.abc import Iterator

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import text_of
from stockwright.data_contracts.readers.date_text import is_date
from stockwright.data_contracts.readers.headers import Sheet, find_sheet, key_of
from stockwright.data_contracts.readers.source import Source
from stockwright.data_contracts.readers.table import (
    Spread,
    Table,
    is_empty,
    spread_over_dates,
    spread_over_products,
)
from stockwright.data_contracts.settings import Settings

HEADERS = {
    "date": words.DATE + words.WEAK_DATE,
    "time": words.TIME,
    "sku": words.CODE + words.PRODUCT,
    "name": words.NAME + words.PRODUCT + words.WEAK_NAME,
    "quantity": words.QUANTITY + words.WEAK_QUANTITY,
    "location": words.LOCATION,
    "price": words.PRICE,
    "revenue": words.REVENUE,
    "status": words.STATUS,
}
PICK_SHEET = "Name one with sheet under [reading], or save each as a file of its own."


def lay_out(source: Source, settings: Settings) -> Table:
    given = {role: header for role, header in settings.columns if isinstance(header, str)}
    known = {key for keys in HEADERS.values() for key in keys}
    known |= {key_of(header) for header in given.values() if header}
    _check_sheet(source, settings.reading.sheet)
    sheet = find_sheet(source, known, settings.reading.sheet, PICK_SHEET)
    ignored = {key_of(header) for header in settings.columns.ignore}
    ignore = {at for at, key in enumerate(sheet.keys) if key in ignored}
    roles = _find_roles(sheet, given, ignore)
    free = sorted(set(range(len(sheet.names))) - ignore - set(roles.values()))
    is_long = "date" in roles and ("quantity" in roles or "quantity" in given)
    spread = None if is_long else _find_spread(sheet, roles, free)
    if spread:
        unused = {"quantity", "revenue", "status", *["price"] * (spread.across == "sku")}
        roles = {role: column for role, column in roles.items() if role not in unused}
    table = Table(sheet, roles | _order_column(sheet), spread)
    problems = [
        f'{sheet.place}: no {thing} column is recognised. Name it under [columns]: {role} = "…".'
        for role, thing in {"date": "date", "sku": "product"}.items()
        if not table.has(role)
    ]
    if not table.has("quantity") and "quantity" not in given:
        problems += _doubt_unit_rows(sheet, free)
    if problems:
        raise InputError(*problems[:-1], f"{problems[-1]} {sheet.describe()}")
    return table


def _check_sheet(source: Source, wanted: str | None) -> None:
    sheets = [grid.sheet for grid in source.grids if grid.sheet]
    if wanted and sheets and key_of(wanted) not in map(key_of, sheets):
        raise InputError(
            f"{source.name} has no sheet {quoted(wanted)}. Set sheet under [reading] to one of "
            f"{listed(map(quoted, sheets), 20)}."
        )


def _find_roles(sheet: Sheet, given: dict[str, str], ignore: set[int]) -> dict[str, int]:
    roles: dict[str, int] = {}
    problems: list[str] = []
    for role, header in given.items():
        try:
            roles |= {role: sheet.named(header, role)} if header else {}
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    for role, keys in HEADERS.items():
        for key in keys if role not in given and role not in roles else ():
            column = sheet.find([key], taken=[*roles.values(), *ignore])
            if column is not None and _fits(sheet, role, column, roles):
                roles[role] = column
                break
    if "sku" not in roles and "name" in roles:
        roles["sku"] = roles["name"]
    if "price" in roles:
        roles.pop("price" if given.get("revenue") and "price" not in given else "revenue", None)
    if "date" not in roles and sheet.names[:1] == [""] and _holds_dates(sheet, 0):
        roles["date"] = 0
    return roles


def _fits(sheet: Sheet, role: str, column: int, roles: dict[str, int]) -> bool:
    key = sheet.keys[column]
    if role == "date":
        return key not in (*words.WEAK_DATE, "weekend", "data") or _holds_dates(sheet, column)
    if key in words.WEAK_NAME:
        return _names_products(sheet, column, roles.get("sku"))
    if key in words.WEAK_QUANTITY:
        return "sku" in roles or "name" in roles
    return role in ("quantity", "status") or not sheet.sample or not is_empty(sheet, column)


def _holds_dates(sheet: Sheet, column: int) -> bool:
    return 2 * sum(is_date(text_of(cell)) for cell in sheet.values(column)) > len(sheet.sample)


def _names_products(sheet: Sheet, column: int, code: int | None) -> bool:
    """A bare "Name" may be the customer's, and must then stay unread."""
    is_bare = sheet.keys[column] == "name"
    if is_bare and any(map(words.PERSONAL.search, sheet.keys)):
        return False
    if code is None:
        return True
    rows = zip(*(map(text_of, sheet.values(at)) for at in (code, column)), strict=True)
    pairs = {(sku, name) for sku, name in rows if sku and name}
    skus, names = {sku for sku, _ in pairs}, {name for _, name in pairs}
    return len(pairs) <= (1.5 * min(len(skus), len(names)) if is_bare else 3 * len(skus))


def _order_column(sheet: Sheet) -> dict[str, int]:
    """Shopify and Odoo write an order's date or location on its first line only."""
    if any(key.startswith("lineitem") for key in sheet.keys):
        column = sheet.find(["name"])
    elif any(key.startswith("orderlines") for key in sheet.keys):
        column = sheet.find(["orderreference", "id", "orderdate"])
    else:
        column = None
    return {} if column is None else {"order": column}


def _find_spread(sheet: Sheet, roles: dict[str, int], free: list[int]) -> Spread | None:
    if "date" not in roles:
        return spread_over_dates(sheet, free, "quantity")
    spread = None if "sku" in roles else spread_over_products(sheet, free, "quantity")
    if spread is None:
        return None
    others = [at for at in range(len(sheet.names)) if at not in spread.columns]
    rows = [row for row in zip(*map(sheet.values, others), strict=True) if any(map(text_of, row))]
    if len(set(rows)) < 0.8 * len(rows):
        return None  # dates repeat, so this is a log whose product column is not recognised
    if texts := [quoted(sheet.names[at]) for at in spread.columns if not sheet.is_numeric(at)]:
        raise InputError(
            f"{sheet.place}: no product column is recognised. Name it under [columns]: "
            f'sku = "…". Or, if each column is a product, add ignore = [{listed(texts)}] there. '
            + sheet.describe()
        )
    return spread


def _doubt_unit_rows(sheet: Sheet, free: list[int]) -> list[str]:
    """Counting rows is only safe where no column could be the quantity."""
    suspects = [
        quoted(sheet.names[at])
        for at in free
        if not words.NOT_QUANTITY.fullmatch(sheet.keys[at])
        and not words.HELPERS.fullmatch(sheet.keys[at])
        and any(map(text_of, sheet.values(at)))
        and sheet.is_numeric(at)
    ]
    if not suspects:
        return []
    suspects.sort(key=lambda name: not any(part in name.lower() for part in ("qty", "quant")))
    return [
        f"{sheet.place}: no quantity column is recognised. Name it under [columns], such as "
        f'quantity = {suspects[0]}, or set quantity = "" if each row is one unit.'
    ]


def layout_findings(table: Table, settings: Settings) -> Iterator[Finding]:
    sheet, file = table.sheet, table.sheet.file
    if not table.has("quantity"):
        message = f"{file} has no quantity column, so each row is counted as one unit."
        yield Finding("assumption", message)
    elif not table.spread and settings.columns.quantity is None:
        column = table.roles["quantity"]
        if sheet.keys[column] in words.WEAK_QUANTITY:
            yield Finding(
                "assumption",
                f"{quoted(sheet.names[column])} in {file} is read as units, not money. Confirm "
                "or change that with quantity under [columns].",
            )
    if table.spread:
        each = "product" if table.spread.across == "sku" else "date"
        headers = table.mapping()[table.spread.across]
        yield Finding("layout", f"{file} is read with one column per {each}: {headers}.", "note")
    if "location" not in table.roles and settings.columns.location is None:
        for at, key in enumerate(sheet.keys):
            is_product = table.spread is not None and at in table.spread.columns
            if (
                words.LIKE_LOCATION.search(key)
                and not is_product
                and any(map(text_of, sheet.values(at)))
            ):
                yield Finding(
                    "assumption",
                    f"All of {file} is read as one location. To plan each apart, set location = "
                    f"{quoted(sheet.names[at])} under [columns].",
                )
