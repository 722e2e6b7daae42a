"""Firm orders of earlier plans that nobody is known to have placed."""

from contextlib import suppress

import pandas as pd

from stockwright.data_contracts.errors import StockwrightError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.messages import counted, listed
from stockwright.store.book.database import Book
from stockwright.store.book.drafts import Route
from stockwright.store.book.frames import ITEM, iso, query, stacked
from stockwright.store.book.plan_lines import read_lines
from stockwright.store.runs import Run

RECENT_PLANS = 14
ROUTE = list(Route._fields)
EDITS = """SELECT order_date, location, sku, supplier, quantity FROM edits WHERE order_date >= ?
    ORDER BY id"""
DECIDED = """SELECT supplier, location, supplied_by, max(plan_date) AS decided_date FROM orders
    WHERE plan_date >= ? GROUP BY supplier, location, supplied_by"""
OWN = """SELECT location, sku, arrival_date, ordered AS quantity FROM balances
    WHERE plan_date IS NULL AND order_date >= ? AND status != 'cancelled'"""


def unapproved_lines(
    book: Book, earlier: list[Run], table: pd.DataFrame | None, in_stock_before: pd.Timestamp | None
) -> pd.DataFrame | None:
    """Each item's last firm order, unless it was approved, set to 0, or is in `table` or among the
    buyer's own orders.

    What would have come before `in_stock_before` shows in a fresh stock export, and needs no word.
    """
    plans = []
    for run in earlier[-RECENT_PLANS:]:
        with suppress(StockwrightError):  # old runs may be deleted, in whole or in part
            plans.append(read_lines(run))
    if not (plans := [lines for lines in plans if len(lines)]):
        return None
    lines = pd.concat(plans, keys=range(len(plans)), names=["plan", "line"]).reset_index("plan")
    lines = lines[lines["plan"] == lines.groupby(ITEM)["plan"].transform("max")].drop(
        columns="plan"
    )
    since = [iso(lines["order_date"].min())]
    edits, decided = query(book, EDITS, since), query(book, DECIDED, since)
    key = ["order_date", *ITEM, "supplier"]
    lines = lines.merge(edits.drop_duplicates(key, keep="last"), on=key, how="left")
    lines = lines.merge(decided, on=ROUTE, how="left")
    lines["quantity"] = lines["quantity"].fillna(lines["planned"])
    lines = lines[(lines["quantity"] > 0) & ~(lines["decided_date"] >= lines["order_date"])]
    if in_stock_before is not None:
        lines = lines[lines["arrival_date"] >= in_stock_before]
    if (table := stacked(table, query(book, OWN, since))) is not None:
        rows = table.loc[table["quantity"] > 0, [*ITEM, "arrival_date", "quantity"]]
        both = lines.reset_index().merge(rows, on=ITEM, suffixes=("", "_listed"))
        alike = both["quantity_listed"] == both["quantity"]
        lines = lines.drop(
            both["index"][alike | (both["arrival_date_listed"] >= both["arrival_date"])]
        )
    return lines if len(lines) else None


def unapproved_finding(lines: pd.DataFrame, currency: str) -> Finding:
    value = lines["quantity"] * lines["unit_cost"] * (lines["supplied_by"] == "")
    suppliers = value.groupby(lines["supplier"]).sum().sort_values(ascending=False).index
    named = f" from {listed(filter(None, suppliers), 4)}" if any(suppliers) else ""
    days = listed(sorted({iso(day) for day in lines["order_date"]}, reverse=True), 3)
    return Finding(
        "unapproved",
        f"The firm orders of {days} were not approved: "
        f"{counted(len(lines), 'line')}{named}, worth {currency}{value.sum():,.2f}. This plan "
        "takes them as never placed. If they were placed, it orders them twice: enter them at the "
        "desk as orders of your own, or list them in open_orders, and plan again.",
    )
