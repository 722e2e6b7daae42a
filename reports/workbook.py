"""plan.xlsx."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from stockwright.models.shop.successors import as_picked
from stockwright.models.shop.timeline import Timeline
from stockwright.models.terms.registry import BREAKDOWN, LABELS
from stockwright.reports import formats
from stockwright.reports.breakdown import rounded_orders
from stockwright.reports.plan_view import PlanView
from stockwright.reports.shortlist import shortlist
from stockwright.reports.wording import policy_name, product_label, topics

HEADINGS = {
    "supplier": "Supplier",
    "location": "Location",
    "sku": "Code",
    "label": "Product",
    "order_date": "Order date",
    "arrival_date": "Arrives",
    "covers_until": "Covers until",
    "average_consumption": "Average monthly consumption",
    "months_of_stock": "Months of stock",
    "quantity": "Quantity",
    "suggested": "Suggested",
    "previous": "Last plan",
    "unit_cost": "Unit cost",
    "value": "Value",
    "note": "Note",
    "on_hand": "In stock",
    "shortage_before_delivery": "Units short",
    "next_delivery": "Next delivery",
    "supplied_by": "From",
    "source": "From",
    "sink": "To",
    "sink_sku": "For code",
    "cost": "Cost",
    "lot": "Lot",
    "expires": "Last day of sale",
    "unsold": "Unsold",
    "move_to": "Move to",
    "move_quantity": "Units to move",
    "at_stake": "At stake",
    "last_counted": "Last counted",
    "reason": "Why",
    "periods": "Periods sold out",
    "last": "Last sold out",
    "lost": "Units lost",
    "orders": "Orders seen",
    "stated_lead_time": "Stated lead time",
    "lead_time": "Real lead time",
    "lead_time_spread": "Its spread",
    "on_time": "Share on time",
    "in_full": "Share in full",
    "extra_stock": "Extra stock held",
} | {name: f"{'+' if sign > 0 else '−'} {LABELS[name]}" for name, sign in BREAKDOWN.items()}
ITEM = ["supplier", "location", "sku", "label"]
DATES = ["order_date", "arrival_date"]
MONEY = {"Unit cost", "Value", "Cost", "At stake"}
MOST_ROWS = 30_000  # of a sheet that is for reading; longer ones take more time than the plan
EXCEL_DAY_ZERO = pd.Timestamp("1899-12-30")
SHEET_ROWS = 1_048_575  # Excel's limit, less the header


def write_workbook(view: PlanView, path: Path) -> None:
    from xlsxwriter import Workbook

    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        # Dated by the plan and not by the clock, so that a rerun writes the same bytes.
        book.set_properties({"created": datetime(*view.plan.start.timetuple()[:3])})
        for name, table in _sheets(view).items():
            for part, first in enumerate(range(0, max(len(table), 1), SHEET_ROWS), 1):
                rows = table.iloc[first : first + SHEET_ROWS].rename(columns=HEADINGS)
                _write_sheet(book, name if part == 1 else f"{name} {part}", rows)
    path.write_bytes(content.getvalue())


def _sheets(view: PlanView) -> dict[str, pd.DataFrame]:
    orders = rounded_orders(
        view.orders[(view.orders["quantity"] > 0) | view.orders["overridden"]], 6
    )
    orders = orders[(orders["quantity"] > 0) | orders["overridden"]]
    firm = orders[orders["firm"] & (orders["quantity"] > 0)]
    placed, sent = (firm[rows] for rows in (firm["supplied_by"] == "", firm["supplied_by"] != ""))
    sent = as_picked(sent, view.plan.replaced_stock).assign(label=product_label)
    week = view.grid("quantity").rename(columns=formats.day)
    week["value"] = view.grid("value").sum(axis=1)
    stock = view.items.filter([*ITEM, "on_hand", "average_consumption", "months_of_stock"])
    week = stock.round({"average_consumption": 1, "months_of_stock": 1}).join(week)
    explained, changes = orders, view.changes
    cuts = {}
    if len(week) > MOST_ROWS:
        week, cuts["Week"] = week.loc[shortlist(view)], "the items of plan.html"
    if len(explained) > MOST_ROWS:
        explained, cuts["Breakdown"] = firm, "the firm orders"
    if len(explained) > MOST_ROWS:
        explained = firm[firm["item"].isin(shortlist(view))]
        cuts["Breakdown"] = "the firm orders of the items of plan.html"
    if len(changes) > MOST_ROWS:
        changes, cuts["Changes"] = changes.head(MOST_ROWS), f"the {MOST_ROWS:,} largest"
    sheets = {
        "Today": placed[[*ITEM, *DATES, "quantity", "suggested", "unit_cost", "value", "note"]],
        "Week": week,
        "Breakdown": explained[[*ITEM, *DATES, "covers_until", *view.terms, "quantity"]],
    }
    optional = {
        "Picking": sent[["supplied_by", *ITEM[1:], *DATES, "quantity", "note"]],
        "Shortages": view.shortages[
            [*ITEM, "on_hand", "shortage_before_delivery", "next_delivery"]
        ],
        "Count": view.counts[[*ITEM[1:], "on_hand", "at_stake", "last_counted", "reason"]],
        "Lost sales": view.lost_sales.rename(columns={"quantity": "lost"}).round(
            {"lost": 1, "value": 2}
        )[[*ITEM[1:], "periods", "last", "lost", "value"]],
        "Expiry": view.with_items(view.plan.expiry).rename(columns={"quantity": "unsold"})[
            [*ITEM[1:], "lot", "expires", "on_hand", "unsold", "value", "move_to", "move_quantity"]
        ],
        "Suppliers": view.plan.suppliers.round(2),
        "Changes": changes[[*ITEM[1:], "order_date", "previous", "quantity"]],
        "Moves": view.moves[["source", "sink", "sku", "label", "sink_sku", "quantity", "cost"]],
    }
    sheets |= {name: rows for name, rows in optional.items() if len(rows)}
    return sheets | {"Notes": _notes(view, cuts)}


def _notes(view: PlanView, cuts: dict[str, str]) -> pd.DataFrame:
    plan = view.plan
    week = Timeline(plan.start, plan.settings.period).subperiod_name
    about = (
        f"{plan.settings.title or 'Order plan'}: the {week} from {formats.full_date(plan.start)}, "
        f"by {policy_name(plan.policy)}. Only the orders on the sheet Today are firm"
        + ("." if view.transfers.empty else ", and the transfers on Picking.")
    )
    rows = [("This plan", about), *(("Assumed", sentence) for sentence in plan.assumptions)]
    rows += [
        ("This plan", f"{sheet} has {kept}. All orders are in orders.csv.")
        for sheet, kept in cuts.items()
    ]
    rows += [(topic.title, f.message) for topic in topics(plan.findings) for f in topic.findings]
    return pd.DataFrame(rows, columns=["Topic", "Message"])


def _write_sheet(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    header = book.add_format({"bold": True, "bg_color": "#E6EEF0", "bottom": 1, "text_wrap": True})
    for column, (heading, values) in enumerate(table.items()):
        sheet.write_string(0, column, heading, header)
        write, width = _cell_writer(book, sheet, values)
        if pd.api.types.is_datetime64_any_dtype(values):  # the library converts them one by one
            values = (values - EXCEL_DAY_ZERO).dt.days
        sheet.set_column(column, column, max(width, min(len(heading) + 4, 16)))
        given = values.set_axis(range(1, len(values) + 1)).dropna()
        for row, value in zip(given.index.tolist(), given.tolist(), strict=True):
            write(row, column, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _cell_writer(book: Any, sheet: Any, values: pd.Series) -> tuple[Callable[..., None], int]:
    """The typed way to write a column, so that text is never guessed at, and the column's width."""
    if pd.api.types.is_datetime64_any_dtype(values):
        write, style, width = sheet.write_number, "yyyy-mm-dd", 12
    elif pd.api.types.is_numeric_dtype(values):
        style = "#,##0.00" if values.name in MONEY else "General"
        write, width = sheet.write_number, 11
    else:
        longest = max((len(text) for text in values.dropna().unique()), default=0)
        write, style, width = sheet.write_string, "@", min(longest + 2, 100)
    return partial(write, cell_format=book.add_format({"num_format": style})), width
