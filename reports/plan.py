"""The week's plan as files."""

from pathlib import Path

import pandas as pd

from stockwright.models.results import Plan
from stockwright.models.terms.registry import BREAKDOWN
from stockwright.reports.breakdown import rounded_orders
from stockwright.reports.csv_files import DECIMALS, write_csv
from stockwright.reports.item_data import ItemTables
from stockwright.reports.picking import write_picking_lists
from stockwright.reports.plan_page import write_plan_page
from stockwright.reports.plan_view import PlanView
from stockwright.reports.shortlist import is_wide
from stockwright.reports.suppliers import write_supplier_files
from stockwright.reports.workbook import write_workbook

ORDER_FIRST = [
    *("order_date", "arrival_date", "location", "sku", "name", "supplier"),
    *("quantity", "unit_cost", "value", "firm"),
]
LOST_SALES = ["location", "sku", "name", "periods", "last", "quantity", "value", "margin"]


def write_plan(plan: Plan, folder: Path, *, changes: pd.DataFrame | None = None) -> None:
    """Write orders.csv, counts.csv, lost_sales.csv, plan.xlsx, plan.html, suppliers/ and picking/.

    `changes` has the orders that differ from the last plan's, or is None if there was no such
    plan: order_date, location, sku, previous, quantity.
    """
    folder.mkdir(parents=True, exist_ok=True)
    _write_orders(plan, folder)
    view = PlanView(plan, changes)
    write_csv(plan.counts, folder / "counts.csv")
    write_csv(
        view.lost_sales[LOST_SALES].round(dict.fromkeys(LOST_SALES[-3:], 2)),
        folder / "lost_sales.csv",
    )
    write_workbook(view, folder / "plan.xlsx")
    write_plan_page(view, folder / "plan.html")


def write_left_out_items(plan: Plan, folder: Path) -> None:
    """Where plan.html cannot hold every item, keep what explains each in `folder`, for the desk."""
    if is_wide(view := PlanView(plan)):
        ItemTables.of(view, view.items.index.to_numpy()).write(folder)


def _write_orders(plan: Plan, folder: Path) -> None:
    orders = rounded_orders(plan.orders, DECIMALS)
    last = [*BREAKDOWN, "need", "suggested"]
    write_csv(
        orders[[*ORDER_FIRST, *orders.columns.drop([*ORDER_FIRST, *last]), *last]],
        folder / "orders.csv",
    )
    is_transfer = orders["supplied_by"] != ""
    orders = orders[[*ORDER_FIRST, "supplied_by", "supplier_sku"]]
    write_supplier_files(orders[~is_transfer], folder / "suppliers")
    write_picking_lists(orders[is_transfer], plan.replaced_stock, folder / "picking")
