"""plan.html."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from stockwright.models.arrays import Ints
from stockwright.reports import formats
from stockwright.reports.attention import concerns, trial_reason
from stockwright.reports.item_data import ItemTables
from stockwright.reports.pages import write_page
from stockwright.reports.plan_view import PlanView
from stockwright.reports.shortlist import shortlist
from stockwright.reports.wording import topics

MOST_BY_NAME = 200  # a longer grid starts with the items that cost most


@dataclass(frozen=True)
class Share:
    """One supplier's or one location's part of today's orders."""

    name: str
    value: float
    lines: pd.DataFrame


@dataclass(frozen=True)
class Cell:
    quantity: str
    suggested: str  # empty unless a planner changed the order


@dataclass(frozen=True)
class GridRow:
    item: Any
    cells: list[Cell]
    value: float
    marks: str  # what the page's filter can select it by


def write_plan_page(view: PlanView, path: Path) -> None:
    plan, held = view.plan, shortlist(view)
    grid = _grid(view, held)
    by_cost = len(grid) > MOST_BY_NAME
    notes = (f for f in plan.findings if f.level == "note" and not f.old)
    later = view.orders["order_date"].where(~view.orders["firm"] & (view.orders["quantity"] > 0))
    write_page(
        path,
        plan.settings,
        view=view,
        plan=plan,
        shares=_shares,
        next_orders=view.orders[later == later.min()],
        expects_sales=plan.outlook.loc[plan.outlook["date"] == plan.start, "forecast"].any(),
        large_changes=view.changes[view.changes["large"]],
        concerns=concerns(view, plan.findings),
        trial=trial_reason(plan),
        old_matters=sum(finding.level == "warning" for finding in plan.findings if finding.old),
        notes=topics(notes),
        grid=sorted(grid, key=lambda row: -row.value) if by_cost else grid,
        by_cost=by_cost,
        methods=_methods(plan.certificates),
        held={item: number for number, item in enumerate(held.tolist())},
        holding_assumed=[each.message for each in plan.assumed if each.kind == "holding_cost"],
        data=ItemTables.of(view, held).packed(held),
    )


def _shares(lines: pd.DataFrame, column: str) -> list[Share]:
    shares = [Share(name, rows["value"].sum(), rows) for name, rows in lines.groupby(column)]
    return sorted(shares, key=lambda share: -share.value)


def _grid(view: PlanView, items: Ints) -> list[GridRow]:
    quantity = view.grid("quantity").to_numpy(float)
    values = view.grid("value").sum(axis=1)
    suggested = {
        (row.item, view.days.get_loc(row.order_date)): formats.units(row.suggested)
        for row in view.overrides.itertuples()
    }
    marked = {
        "today": set(view.firm["item"]),
        "week": set(view.orders.loc[view.orders["quantity"] > 0, "item"]),
        "short": set(view.shortages["item"]),
        "attention": _needing_attention(view),
    }
    return [
        GridRow(
            item,
            [
                Cell(_quantity(amount), suggested.get((item.Index, day), ""))
                for day, amount in enumerate(quantity[item.Index].tolist())
            ],
            value,
            " ".join(mark for mark, members in marked.items() if item.Index in members),
        )
        for item, value in zip(view.items.loc[items].itertuples(), values[items], strict=True)
    ]


def _quantity(amount: float) -> str:
    return "" if pd.isna(amount) else formats.units(amount)


def _needing_attention(view: PlanView) -> set[int]:
    tables = [view.shortages, view.doubts, view.overrides, view.changes[view.changes["large"]]]
    return view.warned.union(*(table["item"] for table in tables))


def _methods(certificates: pd.DataFrame) -> pd.DataFrame:
    """What is promised for the items of each method, over all their groups."""
    groups = certificates.groupby(["method", "objective", "fallback"], sort=False)
    totals = groups[["items", "worst_case", "bound"]].sum(min_count=1)
    return totals.assign(gap=groups["gap"].max()).reset_index()
