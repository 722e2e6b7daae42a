"""What a column's values show, where its header does not."""

import re
from collections.abc import Iterator
from itertools import pairwise

from stockwright.data_contracts.findings import Finding, Level
from stockwright.data_contracts.messages import quoted
from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import text_of
from stockwright.data_contracts.readers.currencies import currency_findings
from stockwright.data_contracts.readers.extended import findings_of
from stockwright.data_contracts.readers.headers import Sheet
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.settings import Settings

TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
NOT_THE_SALE = re.compile(r"expir|birth|due|deliver|ship|updat|modif|export|cancel|void|refund")
SERIAL_NUMBERS = 10  # distinct rising numbers, which quantities would not be by chance


def roles_by_content(
    sheet: Sheet, roles: dict[str, int], free: list[int], settings: Settings
) -> dict[str, int]:
    """The only column of dates. With no header row, also the only times and the only text."""
    if "date" in roles and sheet.headed:
        return {}
    texts = [at for at in free if sheet.texts(at) and not sheet.is_numeric(at)]
    form = settings.reading.date_format
    dated = [
        at
        for at in free
        if sheet.holds_dates(at, form)
        and (at in texts or form or len(sheet.texts(at)[0]) == len("20250131"))
        and not NOT_THE_SALE.search(sheet.keys[at])
    ]
    choices = {"date": dated}
    if not sheet.headed:
        timed = [at for at in texts if TIME_OF_DAY.fullmatch(sheet.texts(at)[0])]
        choices |= {"time": timed, "sku": [at for at in texts if at not in dated + timed]}
    return {
        role: columns[0]
        for role, columns in choices.items()
        if len(columns) == 1 and role not in roles and getattr(settings.columns, role) is None
    }


def unit_row_doubts(sheet: Sheet, free: list[int]) -> list[str]:
    """Counting rows is only safe where no column could be the quantity."""
    suspects = [
        sheet.as_setting(at)
        for at in free
        if not words.NOT_QUANTITY.fullmatch(sheet.keys[at])
        and not words.HELPERS.fullmatch(sheet.keys[at])
        and sheet.texts(at)
        and sheet.is_numeric(at)
        and (sheet.headed or not _is_serial(sheet.texts(at)))
    ]
    if not suspects:
        return []
    suspects.sort(key=lambda name: not any(part in name.lower() for part in ("qty", "quant")))
    return [
        f"{sheet.place}: no quantity column is recognised. Name it under [columns], such as "
        f'quantity = {suspects[0]}, or set quantity = "" if each row is one unit.'
    ]


def _is_serial(texts: list[str]) -> bool:
    """Receipt numbers: they only rise, and several lines share one."""
    if not all(text.isdecimal() and len(text) < 30 for text in texts):
        return False
    rising = all(int(first) <= int(second) for first, second in pairwise(texts))
    return rising and SERIAL_NUMBERS <= len(set(texts)) < len(texts)


def layout_findings(table: Table, settings: Settings) -> Iterator[Finding]:
    sheet, file = table.sheet, table.sheet.file
    yield from findings_of(sheet)
    yield from _unread_currencies(table, settings)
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
    if not sheet.headed:
        roles = ", ".join(f"{role} = {at + 1}" for role, at in table.roles.items())
        level: Level = "note" if settings.columns.sku else "warning"
        message = f"{file} has no header row, and is read as {roles}. That is set under [columns]."
        yield Finding("layout", message, level)
    if table.spread:
        each = "product" if table.spread.across == "sku" else "date"
        headers = table.mapping()[table.spread.across]
        yield Finding("layout", f"{file} is read with one column per {each}: {headers}.", "note")
    if not (table.has("location") or table.has("movement")) and settings.columns.location is None:
        yield from _unread_locations(table)


def _unread_currencies(table: Table, settings: Settings) -> Iterator[Finding]:
    sheet = table.sheet
    column = next((at for at, key in enumerate(sheet.keys) if key in words.CURRENCY), None)
    if column is not None and (table.has("price") or table.has("revenue")):
        batches = sheet.grid.batches(sheet.header, [column])
        named = dict.fromkeys(text_of(x) for cells in batches for x in cells[column].unique())
        yield from currency_findings(named, sheet.file, settings.currency)


def _unread_locations(table: Table) -> Iterator[Finding]:
    sheet = table.sheet
    for at, key in enumerate(sheet.keys):
        is_product = table.spread is not None and at in table.spread.columns
        if words.LIKE_LOCATION.search(key) and not is_product and sheet.texts(at):
            yield Finding(
                "assumption",
                f"All of {sheet.file} is read as one location. To plan each apart, set location = "
                f"{quoted(sheet.names[at])} under [columns].",
            )
