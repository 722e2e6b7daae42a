"""Grouped reports, as accounting programs print them: a heading stands above its lines."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import compress

import pandas as pd

from stockwright.data_contracts.errors import Unsettled
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.cells import folded, text_of
from stockwright.data_contracts.readers.extended import extended
from stockwright.data_contracts.readers.headers import Sheet
from stockwright.data_contracts.readers.numbers import is_number
from stockwright.data_contracts.sales.headings import Layout, Mark, paths_of, products_of, under
from stockwright.data_contracts.settings import Settings

HEADING = "Heading"  # what the settings call the column that the headings become
NEW_COLUMNS = {"sku": HEADING, "name": "Heading's name", "location": "Heading's place"}
NEW_COLUMNS |= {"date": "Heading's date"}
BY_PRODUCT = re.compile(r"\b(by|per|nach|par) (item|product|sku|article|artikel|produ)")
BY_OTHERS = re.compile(r"\b(by|per|nach|par) (customer|client|kunde|rep|class|categor|store|locat)")
# Beside these, "Name" is the customer's.
OF_ACCOUNTS = {"num", "memo", "memodescription", "balance", "split", "invoiceno", "docno"}


def with_headings(
    sheet: Sheet, roles: Mapping[str, int], settings: Settings
) -> tuple[Sheet, dict[str, int]]:
    """The sheet with its headings as columns, and their roles. `roles` are those of its own."""
    if (layout := _grouped_layout(sheet, roles, settings.reading.date_format)) is None:
        return sheet, {}
    marks = list(layout.marks())
    values = {
        role: found
        for role in ("location", "date")
        if role not in roles and not (role == "date" and layout.is_dated)
        if getattr(settings.columns, role) is None
        if (found := {mark.line: mark.text for mark in marks if mark.role == role})
    }
    paths = paths_of(marks)
    marked = {mark.line for mark in marks}
    products = products_of(path for line, path in paths.items() if line + 1 not in marked)
    codes = {line: products.get(path, ("", ""))[0] for line, path in paths.items()}
    if products and _are_products(sheet, roles, marks, codes, settings):
        names = {line: products.get(path, ("", ""))[1] for line, path in paths.items()}
        values |= {"sku": codes, "name": names}
    if not values:
        return sheet, {}
    columns = {role: len(sheet.names) + number for number, role in enumerate(values)}

    def derive(cells: pd.DataFrame) -> pd.DataFrame:
        cells = cells[~cells.index.isin(marked)].copy()
        for role, at in columns.items():
            cells[at] = under(values[role], cells.index)
        return cells

    things = listed({"sku": "product"}.get(role, role) for role in values if role != "name")
    message = (
        f"{sheet.file} is read as a grouped report: a line takes its {things} from the heading "
        "above it, and subtotals are left out."
    )
    headers = [NEW_COLUMNS[role] for role in columns]
    return extended(sheet, headers, (), derive, Finding("layout", message, "note")), columns


def _grouped_layout(sheet: Sheet, roles: Mapping[str, int], form: str | None) -> Layout | None:
    """None unless the table begins with a heading."""
    if "quantity" not in roles or not sheet.sample:
        return None
    date = roles.get("date")
    if date is None:  # the rows between the lines may have hidden it
        quantities = sheet.values(roles["quantity"])
        lines = replace(sheet, sample=list(compress(sheet.sample, map(is_number, quantities))))
        texts = (at for at in range(len(sheet.names)) if not lines.is_numeric(at))
        date = next((at for at in texts if lines.holds_dates(at, form)), None)
    if (anchor := roles.get("sku") if date is None else date) is None:
        return None
    layout = Layout(sheet, anchor, roles["quantity"], date is not None, form)
    first = layout.mark_of(sheet.sample[0])
    return layout if first and first.kind != "subtotal" else None


def names_the_heading(header: object) -> bool:
    return folded(header) == folded(HEADING)


def _are_products(
    sheet: Sheet,
    roles: Mapping[str, int],
    marks: list[Mark],
    codes: dict[int, str],
    settings: Settings,
) -> bool:
    """Headings may as well be customers, categories or stores."""
    column = roles.get("sku")
    if settings.columns.sku is not None:
        return names_the_heading(settings.columns.sku)
    if column is not None and sheet.keys[column] not in words.WEAK_NAME:
        return False
    above = [row.cells for row in sheet.grid.head() if row.line < sheet.header.line]
    title = " ".join(folded(cell) for cells in above for cell in cells)
    if BY_PRODUCT.search(title) or any(mark.role == "sku" for mark in marks):
        return True
    beside = partial(_beside_headings, sheet, marks, codes)
    has_accounts = not OF_ACCOUNTS.isdisjoint(sheet.keys)
    people = [
        at
        for at, key in enumerate(sheet.keys)
        if words.PERSONAL.search(key) or (key == "name" and has_accounts)
    ]
    are_others = BY_OTHERS.search(title) or any(_repeats_heading(beside(at)) for at in people)
    if column is None or column in people:
        memos = [at for at, key in enumerate(sheet.keys) if key.startswith("memo") and not people]
        if are_others or any(_spans_headings(beside(at)) for at in memos):
            raise _question(sheet, codes, '"…"')
        return True
    pairs = beside(column)
    is_remark = sum(mark.kind in ("heading", "subtotal") for mark in marks) == 1
    agrees = len(pairs) == len(dict(pairs)) and not _spans_headings(pairs)
    if (
        are_others
        or is_remark
        or _repeats_heading(pairs)
        or (agrees and sheet.keys[column] != "name")
    ):
        return False
    raise _question(sheet, codes, sheet.as_setting(column))


def _question(sheet: Sheet, codes: dict[int, str], column: str) -> Unsettled:
    example = next(filter(None, codes.values()))
    return Unsettled(
        f"{sheet.place}: the lines stand under headings, such as {quoted(example)}. If those are "
        f'the products, set sku = "{HEADING}" under [columns]. If not, name the products\' '
        f"column there, as in sku = {column}.",
        settings=["columns.sku"],
    )


def _repeats_heading(pairs: set[tuple[str, str]]) -> bool:
    return bool(pairs) and all(heading == cell for heading, cell in pairs)


def _spans_headings(pairs: set[tuple[str, str]]) -> bool:
    return len({cell for _, cell in pairs}) < len(pairs)


def _beside_headings(
    sheet: Sheet, marks: list[Mark], codes: dict[int, str], column: int
) -> set[tuple[str, str]]:
    """The pairs of a heading and that column's cell, in the first lines."""
    cells = pd.Series(map(text_of, sheet.values(column)), [row.line for row in sheet.sample])
    cells = cells.drop([mark.line for mark in marks], errors="ignore")
    return {pair for pair in zip(under(codes, cells.index), cells, strict=True) if all(pair)}
