"""What the plan's page needs to draw and explain any one item, packed small.

Dates are whole days from the plan's first day. templates/item.js reads this.
"""

from typing import Any

import numpy as np
import pandas as pd

from stockwright.models.demand.forecast import PARTS
from stockwright.models.results import BREAKDOWN
from stockwright.reports.breakdown import LABELS, rounded_orders
from stockwright.reports.csv_files import DECIMALS
from stockwright.reports.plan_view import PlanView

FACTS = [
    *("label", "sku", "location", "supplier", "status", "fallback", "unmet_demand", "fill_rate"),
    *("on_hand", "backlog", "lead_time", "pack_size", "min_order", "order_days"),
    *("price", "unit_cost", "holding_cost", "penalty_cost", "order_cost", "supplied_by"),
]
ORDER = [
    *("order_date", "arrival_date", "covers_until", "quantity", "exact", "need", "suggested"),
    *("overridden", "note", "low", "high", "response"),
]
OUTLOOK = ["date", "forecast", "low", "high", "deliveries", "stock", "shortage"]
OUTLOOK += [f"from_{part}" for part in PARTS]
MOVE = ["item", "sink_item", "quantity"]
PLACES = {
    "exact": DECIMALS,
    "pack_size": 6,
    "unit_cost": 4,
    "holding_cost": 6,
    "penalty_cost": 4,
    "fill_rate": 4,
}


def item_data(view: PlanView) -> dict[str, object]:
    plan = view.plan
    step = 1 if plan.settings.period == "day" else 7
    orders = rounded_orders(view.orders, 2).assign(exact=view.orders["quantity"])
    outlook = view.with_items(plan.outlook).sort_values("date", kind="stable")
    fields = [*ORDER, *view.terms]
    return {
        "start": f"{plan.start:%Y-%m-%d}",
        "step": step,
        "currency": plan.settings.currency,
        "terms": [[name, BREAKDOWN[name], LABELS[name]] for name in view.terms],
        "fields": {"facts": FACTS, "orders": fields, "outlook": OUTLOOK, "moves": MOVE},
        "facts": _rows(view, view.items[FACTS]),
        "orders": _rows_by_item(view, orders, fields),
        "outlook": _rows_by_item(view, outlook, OUTLOOK),
        "moves": _rows(view, view.moves[MOVE]),
        "history": _history(view, step),
    }


def _history(view: PlanView, step: int) -> list[list[Any]]:
    """Each item's sales in the periods up to the plan, oldest first."""
    rows = view.with_items(view.plan.history)
    ago = ((view.plan.start - rows["date"]).dt.days // step).to_numpy(int)
    sales = np.zeros((len(view.items), ago.max(initial=0)))
    sales[rows["item"].to_numpy(), -ago] = rows["quantity"]
    return _plain(sales, 2).tolist()


def _rows_by_item(view: PlanView, table: pd.DataFrame, columns: list[str]) -> list[list[Any]]:
    grouped: list[list[Any]] = [[] for _ in view.items.index]
    for item, row in zip(table["item"], _rows(view, table[columns]), strict=True):
        grouped[item].append(row)
    return grouped


def _rows(view: PlanView, table: pd.DataFrame) -> list[tuple[Any, ...]]:
    columns = []
    for name, values in table.items():
        if pd.api.types.is_datetime64_any_dtype(values):
            values = (values - view.plan.start).dt.days
        if pd.api.types.is_numeric_dtype(values):
            columns.append(_plain(values.to_numpy(float), PLACES.get(name, 2)))
        else:
            columns.append(values.fillna("").to_numpy(object))
    return list(zip(*columns, strict=True))


def _plain(values: np.ndarray, decimals: int) -> np.ndarray:
    """As Python numbers that take the least room in JSON: whole where they can be."""
    rounded = values.round(decimals)
    known = np.isfinite(rounded)
    whole = known & (rounded == np.floor(rounded))
    plain = rounded.astype(object)
    plain[whole] = rounded[whole].astype(np.int64).astype(object)
    plain[~known] = None
    return plain
