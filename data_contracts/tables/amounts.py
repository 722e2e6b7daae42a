"""Bringing a table's numbers into our own units, and netting what is reserved or received."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import amount, listed, quoted
from stockwright.data_contracts.readers.cells import map_cells, text_of
from stockwright.data_contracts.readers.header_units import (
    Conversion,
    UnitError,
    conversion_for,
    heading_of,
    same_currency,
)
from stockwright.data_contracts.readers.headers import key_of
from stockwright.data_contracts.readers.measures import size_advice, unit_key
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.sales.line_words import phrases, words_of
from stockwright.data_contracts.sales.units import count_alike, unit_findings
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.durations import DAYS_IN, ROUNDING, whole_periods
from stockwright.data_contracts.tables.levels import set_aside
from stockwright.data_contracts.tables.price_units import in_single_units
from stockwright.data_contracts.tables.remarks import Remarks
from stockwright.data_contracts.tables.schemas import (
    AVAILABLE,
    LEVELS,
    OUTSTANDING,
    SCHEMAS,
    Column,
)

LOT = list(SCHEMAS["stock"].key)
NOT_FOR_SALE = phrases("""
    quarantin* blocked damaged expired hold held rejected recalled defective unsellable reserved
    inspection gesperrt""")
# Odoo's shelves are parts of one stock, and its other locations hold none of ours.
SHELF = re.compile(r"^([^/]+/Stock)/.*")
ELSEWHERE = re.compile(r"(Virtual Locations|Partners|Partner Locations)/")
# Under these, any word in brackets may well be a unit.
EASILY_MISREAD = (
    "lead_time",
    "shelf_life",
    "holding_cost",
    "holding_rate",
    "penalty_cost",
    "min_order",
)


def convert_headers(
    rows: pd.DataFrame,
    cells: pd.DataFrame,
    headers: dict[Column, str],
    table: Table,
    settings: Settings,
    remarks: Remarks,
) -> pd.DataFrame:
    """Columns come in the schema's order, so the unit cost is converted before a share of it."""
    rows, problems = rows.copy(), []
    for column, header in headers.items():
        heading, before = heading_of(header), rows[column.name]
        remarks.matched |= set(map(unit_key, heading.units.values()))
        try:
            conversion = conversion_for(header, column.dimension, settings)
            if conversion.percent:
                rows[column.name] = _as_shares(before, cells[column.name], column, header)
            rows[column.name] = _converted(rows, column, header, conversion, settings)
        except UnitError as error:
            problem = f"{table.sheet.place}: {quoted(header)} {error}."
            if column.name in LEVELS:
                rows[column.name] = np.nan
                set_aside(problem, remarks)
                continue
            problems.append(problem)
        subject = f"{quoted(header)} in {table.sheet.file}"
        if (changed := before.notna() & (rows[column.name] != before)).any():
            old, new = before[changed].iloc[0], rows[column.name][changed].iloc[0]
            remarks.add(f"{subject} is converted: {old:g} is a {column.name} of {new:g}.", "units")
        elif heading.aside and "[" not in header:
            message = f"{subject} is read as plain {column.name}, whatever its brackets say."
            remarks.add(message, "units", "warning" if column.name in EASILY_MISREAD else "note")
    priced = {h: money for h in headers.values() if (money := heading_of(h).units.get("currency"))}
    if not all(same_currency(one, other) for one in priced.values() for other in priced.values()):
        both = listed(map(quoted, priced))
        problems.append(f"{table.sheet.place}: {both} are in different currencies. Convert them.")
    if problems:
        raise InputError(*problems)
    return rows


def _as_shares(values: pd.Series, cells: pd.Series, column: Column, header: str) -> pd.Series:
    """The numbers under a header that says %. A cell with its own % is a share already."""
    bare = ~map_cells(cells, lambda cell: text_of(cell).endswith("%"), bool).to_numpy()
    time = heading_of(header).units.keys() & DAYS_IN.keys()
    # A spreadsheet keeps a cell that shows 25% as 0.25, and nobody means 0.25% a year.
    if (column.dimension == "share" or time <= {"year"}) and not values[bare].max() > 1:
        return values
    return values / np.where(bare, 100, 1)


def _converted(
    rows: pd.DataFrame, column: Column, header: str, conversion: Conversion, settings: Settings
) -> pd.Series:
    values = rows[column.name]
    if conversion == Conversion():
        return values
    if conversion.percent and column.dimension == "rate":
        values = values * _term(rows, "unit_cost", values, settings, "is a share of the cost")
    if conversion.packs:
        unit = heading_of(header).units["bundle"]
        if "pack_size" not in rows:
            raise UnitError(f"does not say how many units are meant. {size_advice(unit)}")
        size = _term(rows, "pack_size", values, settings, f"is by the {unit_key(unit)}")
        values = values * size.clip(lower=1) ** conversion.packs
    values = (values * conversion.factor).round(12)
    if column.name in ROUNDING:
        rounding = ROUNDING[column.name]
        return values.map(lambda exact: float(whole_periods(exact, rounding, settings.period)))
    return values


def _term(
    rows: pd.DataFrame, name: str, values: pd.Series, settings: Settings, need: str
) -> pd.Series:
    """The row's own, or else the one that [defaults] states."""
    term = rows[name]
    if name in settings.defaults.model_fields_set:
        term = term.fillna(getattr(settings.defaults, name) or np.nan)
    if len(lacking := rows.index[values.notna() & term.isna()]):
        raise UnitError(f"{need}, but there is no {name} on line {listed(lacking)}. Give one")
    return term


def convert_rows(
    rows: pd.DataFrame,
    cells: pd.DataFrame,
    counts: list[str],
    table: Table,
    settings: Settings,
    remarks: Remarks,
) -> pd.DataFrame:
    """By each row's own factor or unit of measure."""
    if "price_unit" in rows:
        return in_single_units(rows, counts, table.sheet.file, settings, remarks)
    if "factor" in table.roles:
        factor = rows["factor"].where(rows["factor"] > 0, 1).to_numpy()
    elif "unit" in table.roles:
        units = map_cells(cells["unit"], lambda cell: unit_key(text_of(cell)), object)
        pairs = list(zip(rows["sku"].fillna(""), units, strict=True))
        counting = count_alike(Counter(p for p in pairs if p[1]), settings, table.sheet.file)
        remarks.findings += unit_findings(counting, table.sheet.file)
        remarks.matched |= set(units)
        factor = np.array([counting.factors.get(pair, 1.0) for pair in pairs])
    else:
        return rows
    return rows.assign(**{name: rows[name] * factor for name in counts})


def free_stock(rows: pd.DataFrame, table: Table, remarks: Remarks) -> pd.DataFrame:
    """What is promised to customers or held back cannot be sold again."""
    on_hand, backlog = rows["on_hand"], rows["backlog"].fillna(0)
    if key_of(table.mapping()["on_hand"]) in AVAILABLE.keys:
        held = on_hand * 0
    else:
        stated = rows["reserved"].abs().fillna(0) + rows["unavailable"].abs().fillna(0)
        # A system that takes the backlog off what is available must not have it taken off twice.
        implied = np.maximum(on_hand - rows["available"] - backlog, 0)
        held = np.maximum(implied.fillna(0), stated)
    blocked = map_cells(rows["status"], lambda c: bool(NOT_FOR_SALE.search(words_of(c))), bool)
    held = held.mask(blocked, on_hand).where(on_hand >= 0, 0)
    if held.any():
        remarks.add(
            f"{table.sheet.file}: {amount(held.sum())} units that are reserved or held back do "
            "not count as stock."
        )
    owed = (held - on_hand.clip(lower=0)).clip(lower=0)
    return rows.assign(
        on_hand=on_hand - held + owed, backlog=rows["backlog"].add(owed, fill_value=0)
    )


def add_up_shelves(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Rows of one lot add up where a shelf or a status tells them apart."""
    rows = rows[~rows["location"].fillna("").str.match(ELSEWHERE.pattern)]
    parts = [*LOT, "status", *["unit"] * ("unit" in rows)]
    if rows.duplicated(parts).any() and not {"lot", "expires", "bin"} & table.roles.keys():
        return rows  # to be refused, with their lines
    places = rows["location"].str.replace(SHELF.pattern, r"\1", regex=True)
    return add_up_lots(rows.assign(location=places))


def add_up_lots(stock: pd.DataFrame) -> pd.DataFrame:
    sums = stock.groupby(LOT, dropna=False)[["on_hand", "backlog"]].transform("sum")
    return stock.assign(**sums).drop_duplicates(LOT)


def still_to_come(rows: pd.DataFrame, table: Table, remarks: Remarks) -> pd.DataFrame:
    if key_of(table.mapping()["quantity"]) in OUTSTANDING.keys:
        return rows
    settled = rows["received"].fillna(0) + rows["cancelled"].fillna(0)
    if settled.any():
        remarks.add(
            f"{table.sheet.file}: {amount(settled.sum())} units that are received or cancelled "
            "are no longer on order."
        )
    return rows.assign(quantity=(rows["quantity"] - settled).round(9))
