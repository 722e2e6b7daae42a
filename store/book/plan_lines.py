"""What a run keeps of its first day, for a buyer to review and approve."""

from dataclasses import dataclass, fields
from datetime import date

import numpy as np
import pandas as pd

from stockwright.data_contracts.inputs import Tables
from stockwright.models.results import Plan
from stockwright.models.shop.terms import SUPPLIER_TERMS
from stockwright.models.shop.timeline import Timeline
from stockwright.store.book.frames import ITEM, among
from stockwright.store.files import reading_stored
from stockwright.store.runs import Run

TEXTS = [
    "location",
    "sku",
    "name",
    "supplier",
    "supplied_by",
    "email",
    "delivers_on",
    "supplier_sku",
    "reason",
]

OF_A_SUPPLIER = ["list_cost", "pack_size", "min_order", *SUPPLIER_TERMS]


@dataclass(frozen=True)
class PlanLine:
    """An item that can be ordered from a supplier on the plan's first day.

    A figure that is not known is NaN.

    planned: the plan's quantity, which is `suggested` unless a planner changed it.
    unit_cost: the price at that quantity. `list_cost` is the price before any price break.
    delivers_on: its supplier's weekdays, or "" if the periods have none.
    at_warehouse: for a transfer, what its warehouse holds after that morning's deliveries.
    average_consumption: a month's, with monthly periods.
    """

    order_date: date
    arrival_date: date
    location: str
    sku: str
    name: str
    supplier: str
    supplied_by: str
    email: str
    planned: float
    suggested: float
    unit_cost: float
    list_cost: float
    pack_size: float
    min_order: float
    on_hand: float
    backlog: float
    on_order: float
    sold_last_week: float
    daily_forecast: float
    at_warehouse: float
    min_value: float
    free_above: float
    supplier_order_cost: float
    delivers_on: str
    supplier_sku: str
    reason: str
    average_consumption: float


COLUMNS = [field.name for field in fields(PlanLine)]


def lines_of(plan: Plan, tables: Tables) -> pd.DataFrame:
    firm = plan.orders[plan.orders["firm"]].rename(columns={"quantity": "planned"})
    items = plan.items.set_index(ITEM).rename(columns={"unit_cost": "list_cost"})
    timeline = Timeline(plan.start, plan.settings.period)
    begun, end = (timeline.date(sign * timeline.subperiod) for sign in (-1, 1))
    ahead = plan.outlook[plan.outlook["date"] < end]
    lent = plan.moves.rename(columns={"source": "location"})
    items = items.assign(
        on_order=_by_item(tables.open_orders, "quantity", items),
        sold_last_week=_by_item(plan.history[plan.history["date"] >= begun], "quantity", items),
        daily_forecast=(_by_item(ahead, "forecast", items) + _by_item(lent, "quantity", items))
        / (end - plan.start).days,
    )
    items = _with_stores_sales(items)
    known = firm[[*ITEM, *firm.columns.intersection(COLUMNS).difference([*ITEM, "backlog"])]]
    known = _on_offers(known, plan, items)
    lines = known.join(items[items.columns.difference(known.columns)], on=ITEM)
    lines = _completed(
        lines.assign(delivers_on=lines["delivery_days"] if timeline.has_weekdays else "")
    )
    held = items["on_hand"] + _by_item(ahead[ahead["date"] == plan.start], "deliveries", items)
    sources = pd.MultiIndex.from_frame(lines[["supplied_by", "sku"]])
    return lines.assign(at_warehouse=held.reindex(sources).to_numpy())


def _on_offers(lines: pd.DataFrame, plan: Plan, items: pd.DataFrame) -> pd.DataFrame:
    """Each line with its own supplier's terms, and an empty one for every other open offer."""
    if plan.offers.empty:
        return lines
    key, offers = [*ITEM, "supplier"], plan.offers.rename(columns={"unit_cost": "list_cost"})
    unused = offers[offers["order_day"] & ~among(offers, lines, key)]
    unused = unused[[*key, "name", "supplier_sku", "arrival_date"]].assign(
        order_date=plan.start, planned=0.0, suggested=0.0, unit_cost=unused["list_cost"]
    )
    lines = pd.concat([lines, unused], ignore_index=True)
    own = lines[key].merge(offers, how="left")[OF_A_SUPPLIER]
    usual = lines[ITEM].join(items[OF_A_SUPPLIER], on=ITEM)[OF_A_SUPPLIER]
    return lines.assign(**own.mask(own["list_cost"].isna(), usual, axis=0))


def read_lines(run: Run) -> pd.DataFrame:
    if (run.folder / "record" / "lines.parquet").exists():
        return _completed(run.table("lines"))
    with reading_stored(run.folder / "orders.csv"):
        return _from_format_1(run)


def _with_stores_sales(items: pd.DataFrame) -> pd.DataFrame:
    """A warehouse's stock has to last for the sales of the locations that it supplies."""
    columns = ["sold_last_week", "daily_forecast"]
    stores = items.reset_index().reindex(columns=["supplied_by", "sku", *columns])
    drawn = stores.groupby(["supplied_by", "sku"]).sum().reindex(items.index, fill_value=0)
    return items.assign(**{name: items[name] + drawn[name].to_numpy() for name in columns})


def _from_format_1(run: Run) -> pd.DataFrame:
    rows = pd.read_csv(
        run.folder / "orders.csv",
        dtype=dict.fromkeys(TEXTS, str),
        parse_dates=["order_date", "arrival_date"],
        keep_default_na=False,
    )
    rows = rows[rows["firm"].astype(bool)]
    for name in rows.columns.intersection(TEXTS):  # without the guard against formulas
        rows[name] = rows[name].str.replace(r"^'(['\s]*[=+\-@])", r"\1", regex=True)
    names = {"quantity": "planned", "stock": "on_hand", "open_orders": "on_order"}
    return _completed(rows.rename(columns=names).assign(list_cost=rows["unit_cost"]))


def _completed(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.reindex(columns=COLUMNS).reset_index(drop=True)
    return rows.assign(**{name: rows[name].astype(object).fillna("").astype(str) for name in TEXTS})


def _by_item(rows: pd.DataFrame | None, column: str, items: pd.DataFrame) -> np.ndarray:
    if rows is None:
        return np.zeros(len(items))
    totals = rows[column].clip(lower=0).groupby([rows[key] for key in ITEM]).sum()
    return totals.reindex(items.index, fill_value=0).to_numpy(float)
