"""Which column of a sales file is which."""

from stockwright.data_contracts.errors import InputError, Unsettled
from stockwright.data_contracts.messages import did_you_mean, listed, quoted
from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import text_of
from stockwright.data_contracts.readers.header_units import Dimension, best_column, suits
from stockwright.data_contracts.readers.headers import Sheet, find_sheet, key_of, whole_key
from stockwright.data_contracts.readers.labels import is_rounded, numbered_roles
from stockwright.data_contracts.readers.numbers import readings
from stockwright.data_contracts.readers.source import Source
from stockwright.data_contracts.readers.table import (
    Spread,
    Table,
    is_empty,
    spread_over_dates,
    spread_over_products,
    unit_column,
)
from stockwright.data_contracts.sales.grouped import HEADING, names_the_heading, with_headings
from stockwright.data_contracts.sales.stock_moves import with_movements
from stockwright.data_contracts.sales.unnamed_columns import roles_by_content, unit_row_doubts
from stockwright.data_contracts.settings import Settings

HEADERS = {
    "date": words.DATE + words.WEAK_DATE,
    "time": words.TIME,
    "sku": words.CODE + words.PRODUCT,
    "name": tuple(key for key in words.NAME + words.PRODUCT + words.WEAK_NAME if key != "code"),
    "quantity": words.QUANTITY + words.WEAK_QUANTITY,
    "location": words.LOCATION,
    "price": words.PRICE,
    "revenue": words.REVENUE + words.WEAK_REVENUE + words.WEAK_QUANTITY,
}
DIMENSIONS: dict[str, Dimension] = {"quantity": "sold", "price": "price", "revenue": "money"}
PICK_SHEET = "Name one with sheet under [reading], or save each as a file of its own."

Given = dict[str, str | int]


def lay_out(source: Source, settings: Settings) -> tuple[Table, list[int]]:
    """The table, and the columns that are neither read nor ignored."""
    given: Given = {role: at for role, at in settings.columns if isinstance(at, str | int)}
    known = {key for keys in HEADERS.values() for key in keys} | {"status"}
    known |= {key_of(header) for header in given.values() if header and isinstance(header, str)}
    _check_sheet(source, settings.reading.sheet)
    by_position = all(isinstance(given.get(role), int) for role in ("date", "sku"))
    sheet = find_sheet(source, known, settings.reading.sheet, PICK_SHEET, by_position=by_position)
    ignore = _ignored(sheet, settings.columns.ignore)
    sheet, roles = _roles_and_headings(sheet, given, ignore, settings)

    def free() -> list[int]:
        return sorted(set(range(len(sheet.names))) - ignore - set(roles.values()))

    is_long = "date" in roles and ("quantity" in roles or "quantity" in given)
    spread = None if is_long or not sheet.headed else _find_spread(sheet, roles, free(), settings)
    if spread:
        unused = {"quantity", "revenue", "status", *["price"] * (spread.across == "sku")}
        roles = {role: column for role, column in roles.items() if role not in unused}
    else:
        roles |= roles_by_content(sheet, roles, free(), settings)
        roles |= _unit_columns(sheet, roles, free(), given)
        roles |= _returned_column(sheet, roles, free())
        sheet, of_moves = with_movements(sheet, roles, free(), settings)
        roles |= of_moves | (_done_column(sheet, roles, given) if of_moves else {})
    if spread is None or spread.across == "date":
        roles |= _identity_columns(sheet, roles, free(), given)
    table = Table(sheet, roles | _order_column(sheet), spread)
    problems = {
        role: f"{sheet.place}: no {thing} column is recognised. Name it under [columns]: "
        f'{role} = "…".'
        for role, thing in {"date": "date", "sku": "product"}.items()
        if not table.has(role)
    }
    if not table.has("quantity") and "quantity" not in given:
        problems |= dict(zip(["quantity"], unit_row_doubts(sheet, free()), strict=False))
    if problems:
        *first, last = problems.values()
        needed = [f"columns.{role}" for role in problems]
        raise Unsettled(*first, f"{last} {sheet.describe()}", settings=needed)
    return table, free()


def _check_sheet(source: Source, wanted: str | None) -> None:
    sheets = [grid.sheet for grid in source.grids if grid.sheet]
    if wanted and sheets and key_of(wanted) not in map(key_of, sheets):
        raise InputError(
            f"{source.name} has no sheet {quoted(wanted)}. Set sheet under [reading] to one of "
            f"{listed(map(quoted, sheets), 20)}."
        )


def _ignored(sheet: Sheet, headers: tuple[str | int, ...]) -> set[int]:
    """A header may be meant for another till's files, unless it is a near miss of one here."""
    keys = {key_of(header) for header in headers if isinstance(header, str)}
    columns = {at for at, key in enumerate(sheet.keys) if key in keys}
    others = [name for at, name in enumerate(sheet.names) if at not in columns]
    for header in headers:
        is_absent = isinstance(header, str) and key_of(header) not in sheet.keys
        if isinstance(header, int) or (is_absent and did_you_mean(header, others, 0.9)):
            columns.add(sheet.named(header, "ignore"))
    return columns


def _roles_and_headings(
    sheet: Sheet, given: Given, ignore: set[int], settings: Settings
) -> tuple[Sheet, dict[str, int]]:
    """In a grouped report, the headings become columns too."""
    form = settings.reading.date_format
    asks = names_the_heading(given.get("sku")) and key_of(HEADING) not in sheet.keys
    own = {role: header for role, header in given.items() if not (asks and role == "sku")}
    roles = _find_roles(sheet, own, ignore, form)
    sheet, derived = with_headings(sheet, roles, settings)
    if derived or asks:
        positions = {role: at + 1 for role, at in derived.items()}
        roles = _find_roles(sheet, {**given, **positions}, ignore, form)
    return sheet, roles


def _find_roles(sheet: Sheet, given: Given, ignore: set[int], form: str | None) -> dict[str, int]:
    roles: dict[str, int] = {}
    problems: list[str] = []
    for role, header in given.items():
        try:
            roles |= {role: sheet.named(header, role)} if header else {}
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    base = [at for at, name in enumerate(sheet.names) if whole_key(name) in words.BASE_QUANTITY]
    for role, keys in HEADERS.items():
        for key in keys if role not in given and role not in roles else ():
            taken = [*roles.values(), *ignore, *base]
            column = best_column(sheet, [key], taken, DIMENSIONS.get(role, "count"))
            if column is not None and _fits(sheet, role, column, roles, form):
                roles[role] = column
                break
    if "sku" not in roles and "name" in roles:
        roles["sku"] = roles["name"]
    if "price" in roles:
        roles.pop("price" if given.get("revenue") and "price" not in given else "revenue", None)
    if "date" not in roles and sheet.names[:1] == [""] and sheet.holds_dates(0, form):
        roles["date"] = 0
    return roles


def _fits(sheet: Sheet, role: str, column: int, roles: dict[str, int], form: str | None) -> bool:
    key = sheet.keys[column]
    if role == "date":
        is_weak = key not in words.DATE or key in ("weekend", "data")
        return not is_weak or sheet.holds_dates(column, form)
    if role == "sku" and (codes := sheet.texts(column)) and all(map(is_rounded, codes)):
        return not _has_sound_code(sheet)
    if key in words.WEAK_NAME:
        return _names_products(sheet, column, roles.get("sku"))
    if role == "revenue" and key not in words.REVENUE:
        is_money = key not in words.WEAK_QUANTITY or not suits(sheet.names[column], "sold")
        return "quantity" in roles and is_money and sheet.is_numeric(column)
    if key in words.WEAK_QUANTITY:
        return ("sku" in roles or "name" in roles) and suits(sheet.names[column], "sold")
    return role == "quantity" or not sheet.sample or not is_empty(sheet, column)


def _has_sound_code(sheet: Sheet) -> bool:
    codes = (sheet.texts(at) for at, key in enumerate(sheet.keys) if key in words.CODE)
    return any(texts and not any(map(is_rounded, texts)) for texts in codes)


def _names_products(sheet: Sheet, column: int, code: int | None) -> bool:
    """A bare "Name" may be the customer's, and must then stay unread."""
    is_bare = sheet.keys[column] == "name"
    if is_bare and any(map(words.PERSONAL.search, sheet.keys)):
        return False
    if code is None:
        return True
    rows = zip(*(map(text_of, sheet.values(at)) for at in (code, column)), strict=True)
    pairs = {(sku, name) for sku, name in rows if sku and name and not is_rounded(sku)}
    skus, names = {sku for sku, _ in pairs}, {name for _, name in pairs}
    return len(pairs) <= (1.5 * min(len(skus), len(names)) if is_bare else 3 * len(skus))


def _identity_columns(
    sheet: Sheet, roles: dict[str, int], free: list[int], given: Given
) -> dict[str, int]:
    found = {}
    listings = [at for key in words.LISTING for at in free if sheet.keys[at] == key]
    if listings := [at for at in listings if sheet.texts(at)]:
        found["listing" if "sku" in roles else "sku"] = listings[0]
    if "variant" not in given:
        found |= numbered_roles("variant", [at for at in free if sheet.keys[at] in words.VARIANT])
    return found


def _unit_columns(
    sheet: Sheet, roles: dict[str, int], free: list[int], given: Given
) -> dict[str, int]:
    """Best is the quantity in stock units, then a factor to them, and then the unit's name."""
    quantity = roles.get("quantity")
    if "unit" in given or (
        quantity is not None and whole_key(sheet.names[quantity]) in words.BASE_QUANTITY
    ):
        return {}
    unit = unit_column(sheet, free)
    for base in (at for at in free if whole_key(sheet.names[at]) in words.BASE_QUANTITY):
        is_level = sheet.keys[base].startswith("stock")  # it might be what is left on the shelf
        if "quantity" in given or (is_level and (quantity is None or unit is None)):
            continue
        if quantity is None:
            return {"quantity": base}
        if not is_level or _in_proportion(sheet, [roles.get("sku"), unit, quantity, base]):
            return {"quantity": base, "as sold": quantity}
    if quantity is not None and (
        factors := [a for a in free if sheet.keys[a] in words.UNIT_FACTOR]
    ):
        return {"factor": factors[0]}
    return {} if unit is None else {"unit": unit}


def _returned_column(sheet: Sheet, roles: dict[str, int], free: list[int]) -> dict[str, int]:
    is_gross = "quantity" in roles and not sheet.keys[roles["quantity"]].startswith("net")
    columns = [at for at in free if is_gross and sheet.keys[at] in words.RETURNED]
    return {"returned": columns[0]} if columns else {}


def _done_column(sheet: Sheet, roles: dict[str, int], given: Given) -> dict[str, int]:
    """Of a stock move, "Demand" is what was asked for."""
    done = sheet.find(words.DONE)
    is_asked = "quantity" not in roles or sheet.keys[roles["quantity"]] == "demand"
    if done is None or "quantity" in given or not (is_asked and sheet.is_numeric(done)):
        return {}
    return {"quantity": done}


def _in_proportion(sheet: Sheet, columns: list[int | None]) -> bool:
    """Whether each product and unit has one ratio of the last column to the one before it."""
    ratios: dict[tuple[str, str], set[float]] = {}
    for row in sheet.sample:
        cells = [*map(text_of, row.cells), *[""] * len(sheet.names)]
        sku, unit, *numbers = ("" if at is None else cells[at] for at in columns)
        sold, base = (next(iter(readings(text).values()), 0) for text in numbers)
        if sold and base:
            ratios.setdefault((sku, unit), set()).add(float(f"{base / sold:.3g}"))
    return all(len(found) == 1 for found in ratios.values())


def _order_column(sheet: Sheet) -> dict[str, int]:
    """Shopify and Odoo write an order's date or location on its first line only."""
    if any(key.startswith("lineitem") for key in sheet.keys):
        column = sheet.find(["name"])
    elif any(key.startswith("orderlines") for key in sheet.keys):
        column = sheet.find(["orderreference", "id", "orderdate"])
    else:
        column = None
    return {} if column is None else {"order": column}


def _find_spread(
    sheet: Sheet, roles: dict[str, int], free: list[int], settings: Settings
) -> Spread | None:
    if "date" not in roles:
        return spread_over_dates(sheet, free, "quantity", settings.reading.date_format)
    spread = None if "sku" in roles else spread_over_products(sheet, free, "quantity")
    if spread is None:
        return None
    others = [at for at in range(len(sheet.names)) if at not in spread.columns]
    rows = [row for row in zip(*map(sheet.values, others), strict=True) if any(map(text_of, row))]
    if len(set(rows)) < 0.8 * len(rows):
        return None  # dates repeat, so this is a log whose product column is not recognised
    if texts := [quoted(sheet.names[at]) for at in spread.columns if not sheet.is_numeric(at)]:
        raise Unsettled(
            f"{sheet.place}: no product column is recognised. Name it under [columns]: "
            f'sku = "…". Or, if each column is a product, add ignore = [{listed(texts)}] there. '
            + sheet.describe(),
            settings=["columns.sku", "columns.ignore"],
        )
    return spread
