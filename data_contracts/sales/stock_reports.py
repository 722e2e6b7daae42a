"""What a monthly stock report says besides the units dispensed, and whether it adds up."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import DEFAULT_LOCATION, Export
from stockwright.data_contracts.messages import amount, counted, listed, quoted
from stockwright.data_contracts.readers.cells import identifiers, is_blank, map_cells, text_of
from stockwright.data_contracts.readers.headers import key_of
from stockwright.data_contracts.readers.table import Table
from stockwright.data_contracts.sales import report_words
from stockwright.data_contracts.sales.daily_totals import KEY
from stockwright.data_contracts.sales.monthly_files import MonthlyFile
from stockwright.data_contracts.sales.products import ProductReader

FIGURES = ["quantity", *report_words.COLUMNS]
IN_UNITS = ["quantity", "opening", "received", "adjusted", "gained", "lost", "closing"]
KEPT = [*KEY, "quantity", "received", "closing", "stockout_days"]
GAPS_PER_ZERO = 4  # with more, the zeros are strays and a gap means that nothing was sold
MOST_REPEATED = 0.2  # of the rows; more mean that a column which tells them apart is not read
SHOWN = 20
SLACK = 1e-6


def with_reports(export: Export, table: Table, file: MonthlyFile) -> Export:
    """`export` has the units dispensed, as `table` shows them. It gains its `reports`."""
    totals = export.totals
    dates = totals["date"].drop_duplicates()
    is_daily = len(dates) > dates.dt.to_period("M").nunique()
    if table.spread and not is_daily and file.measure is None and (totals["lines"] > 1).any():
        export = replace(export, findings=(*export.findings, _added_up(export.name)))
    if totals.empty or is_daily or not (file.is_report or _writes_zeros(totals)):
        return export
    rows, unread = _read(table, file)
    findings = list(_unread_figures(unread, export.name))
    if file.measure is not None:
        findings += _without_dispensed(rows, export.name)
    rows = rows.merge(totals[[*KEY, "quantity"]].rename(columns={"quantity": "total"}))
    if file.figures or file.measure is not None:
        repeated = rows[rows.duplicated(KEY)]
        findings += _repeats(repeated, len(rows), export.name)
        rows = _in_own_units(rows).drop_duplicates(KEY, keep="last")
        findings += [*_unbalanced(rows, export.name), *_impossible_days(rows, export.name)]
        last_word = totals[KEY].merge(rows, how="left")["quantity"].set_axis(totals.index)
        totals = totals.assign(quantity=last_word.fillna(totals["quantity"]))
    reports = totals[[*KEY, "quantity"]].merge(
        rows.drop(columns="quantity").drop_duplicates(KEY), how="left"
    )
    headers = {
        role: ", ".join(table.sheet.names[at] for at in columns)
        for role, columns in file.figures.items()
    }
    return replace(
        export,
        totals=totals,
        reports=reports[KEPT],
        columns=export.columns | headers,
        findings=(*export.findings, *findings),
    )


def _writes_zeros(totals: pd.DataFrame) -> bool:
    """Where a month with no sales is written as 0, a month that is left out is not known."""
    months = totals["date"].dt.year * 12 + totals["date"].dt.month
    firsts = months.groupby([totals["location"], totals["sku"]]).min()
    gaps = (months.max() + 1 - firsts).sum() - len(totals)
    zeros = ((totals["quantity"] == 0) & (totals["returned"] == 0)).sum()
    return bool(0 < gaps <= GAPS_PER_ZERO * zeros)


def _read(table: Table, file: MonthlyFile) -> tuple[pd.DataFrame, pd.Series]:
    """A row for each report, with its `line`; and the cells that are no numbers, by line."""
    roles = {f"{role} {at}": at for role, columns in file.figures.items() for at in columns}
    measure = {} if file.measure is None else {"measure": file.measure}
    table = Table(
        replace(table.sheet, grid=file.rows), {**table.roles, **roles, **measure}, table.spread
    )
    reading, numeric = file.settings.reading, ["quantity", *roles]
    cells = pd.concat(table.batches())
    lines, cells = cells.index, cells.reset_index(drop=True)
    products = ProductReader(table, frozenset(), always_split=bool(file.settings.columns.variant))
    rows = pd.DataFrame(
        {
            "date": table.date_reader("date", reading).read(cells["date"]).dt.normalize(),
            "location": identifiers(cells["location"]) if "location" in cells else DEFAULT_LOCATION,
            "sku": products.read(cells)[0],
            "line": lines,
        }
    ).astype({"date": "datetime64[us]", "location": "str", "sku": "str"})
    numbers = table.number_reader(numeric, reading)
    values = {name: numbers.read(cells[name]) for name in numeric if name in cells}
    unread = [
        cells[name].set_axis(lines)[(values[name].isna() & ~is_blank(cells[name])).to_numpy()]
        for name in roles
    ]
    if file.measure is not None:
        role = map_cells(cells["measure"], lambda c: report_words.ROLE_OF.get(key_of(c)), object)
        values = {f"{name} 0": values["quantity"].where(role == name) for name in FIGURES}
    for name in FIGURES:
        own = pd.DataFrame({k: v for k, v in values.items() if k.split()[0] == name}, rows.index)
        rows[name] = (own.abs() if name in report_words.SEVERAL else own).sum(axis=1, min_count=1)
    if file.measure is not None:
        by_report = rows.groupby(KEY)
        rows = by_report[FIGURES].sum(min_count=1).join(by_report["line"].min()).reset_index()
    return rows.astype(dict.fromkeys(FIGURES, float)), pd.concat([pd.Series(dtype=object), *unread])


def _in_own_units(rows: pd.DataFrame) -> pd.DataFrame:
    """Where the units dispensed were converted, as from boxes, so are the other figures."""
    written = rows.groupby(KEY)["quantity"].transform("sum")
    factor = (rows["total"] / written.where(written > 0)).groupby(rows["sku"]).transform("median")
    return rows.assign(**{name: rows[name] * factor.fillna(1) for name in IN_UNITS})


def _unread_figures(cells: pd.Series, file: str) -> Iterator[Finding]:
    if len(cells):
        yield Finding(
            "report",
            f"{file}, line {listed(sorted(set(cells.index)))}: a figure such as "
            f"{quoted(text_of(cells.iloc[0]))} is not a number, and is not used. Correct it.",
        )


def _added_up(file: str) -> Finding:
    return Finding(
        "meaning",
        f"{file} has several rows for one product and site, which are added up as demand. If they "
        'are the figures of a stock report, label them "Dispensed", "Closing balance" and so on.',
    )


def _without_dispensed(rows: pd.DataFrame, file: str) -> Iterator[Finding]:
    if len(alone := rows[rows["quantity"].isna() & rows["closing"].notna()]):
        yield Finding(
            "report",
            f"{file}, near line {listed(alone['line'].unique())}: a closing balance has no figure "
            "for what was dispensed, so that report counts as missing. Write 0 if nothing was.",
            count=len(alone),
        )


def _repeats(repeated: pd.DataFrame, rows: int, file: str) -> Iterator[Finding]:
    where = f"{file}, line {listed(repeated['line'])}"
    if len(repeated) > max(MOST_REPEATED * rows, 1):
        raise InputError(
            f"{where}: the same product is reported again for the same month and site. If the "
            'rows are of different sites, name that column under [columns]: location = "…". '
            "Otherwise keep one row for each."
        )
    if len(repeated):
        message = f"{where}: an earlier row reports the same site, product and month."
        yield Finding("report", f"{message} The last one counts.", count=len(repeated))


def _unbalanced(rows: pd.DataFrame, file: str) -> Iterator[Finding]:
    """closing = opening + received − dispensed + adjustments"""
    flows = rows[["received", "adjusted", "gained", "lost", "quantity"]].fillna(0)
    rows = rows.assign(due=rows["opening"] + flows @ np.array([1, 1, 1, -1, -1]))
    wrong = (rows["due"] - rows["closing"]).abs() > SLACK
    if rows["received"].isna().all():  # then only a closing balance that is too low shows
        wrong &= rows["closing"] < rows["due"]
    wrong_rows = rows[wrong].sort_values("date", ascending=False, kind="stable")
    latest = rows["date"].max()
    for row in wrong_rows.head(SHOWN).itertuples():
        yield Finding(
            "unbalanced",
            f"{file}, line {row.line}: the report of {row.sku} at {row.location} for "
            f"{row.date:%B %Y} does not balance. Its figures leave {amount(row.due)}, but it "
            f"closes at {amount(row.closing)}. It is used as written: ask the site which is wrong.",
            location=row.location,
            sku=row.sku,
            units=abs(row.due - row.closing),
            old=row.date < latest,
        )
    if len(rest := wrong_rows[SHOWN:]):
        message = f"{file}: {counted(len(rest), 'more report')} do not balance"
        yield Finding("unbalanced", f"{message}, on line {listed(rest['line'])}.", count=len(rest))


def _impossible_days(rows: pd.DataFrame, file: str) -> Iterator[Finding]:
    days = rows["stockout_days"]
    whole = days >= rows["date"].dt.days_in_month
    if len(odd := rows[(days < 0) | (days > 31) | (whole & (rows["quantity"] > 0))]):
        yield Finding(
            "report",
            f"{file}, line {listed(odd['line'])}: the stock-out days do not fit the month, or "
            "leave no day for what was dispensed. Such a month counts as out of stock only if "
            "nothing was dispensed in it.",
            "note",
            count=len(odd),
        )
