"""What the plan's page needs to draw and explain any one item, packed small.

Dates are whole days from the plan's first day. templates/item.js reads this.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stockwright.models.arrays import Ints
from stockwright.models.demand.forecast import PARTS
from stockwright.models.shop.timeline import Timeline
from stockwright.models.terms.registry import BREAKDOWN, LABELS
from stockwright.reports.breakdown import rounded_orders
from stockwright.reports.csv_files import DECIMALS
from stockwright.reports.plan_view import KEY, PlanView

FACTS = [
    *("label", "sku", "location", "supplier", "status", "fallback", "unmet_demand", "fill_rate"),
    *("on_hand", "backlog", "lead_time", "pack_size", "min_order", "order_days"),
    *("price", "unit_cost", "holding_cost", "penalty_cost", "order_cost", "supplied_by"),
    "reason",  # to count it
]
ORDER = [
    *("order_date", "arrival_date", "covers_until", "quantity", "exact", "need", "suggested"),
    *("overridden", "note", "low", "high", "response", "supplier", "reason"),
]
OUTLOOK = ["date", "forecast", "low", "high", "deliveries", "stock", "shortage"]
OUTLOOK += [f"from_{part}" for part in PARTS]
MOVE = ["item", "sink_item", "quantity"]
OF_ONE_ITEM = ("orders", "outlook", "history")
ROWS_READ_TOGETHER = 20_000
PLACES = {
    "exact": DECIMALS,
    "pack_size": 6,
    "unit_cost": 4,
    "holding_cost": 6,
    "penalty_cost": 4,
    "fill_rate": 4,
}


@dataclass(frozen=True)
class ItemTables:
    """The figures as they are shown. Each table is indexed by item, but for `moves`.

    facts, moves: of all items. orders, outlook, history: of those asked for.
    """

    about: dict[str, Any]
    facts: pd.DataFrame
    moves: pd.DataFrame
    orders: pd.DataFrame
    outlook: pd.DataFrame
    history: pd.DataFrame

    @classmethod
    def of(cls, view: PlanView, items: Ints) -> "ItemTables":
        plan = view.plan
        timeline = Timeline(plan.start, plan.settings.period)

        def own(rows: pd.DataFrame) -> pd.DataFrame:
            rows = rows if "item" in rows else view.with_items(rows)
            return rows[rows["item"].isin(items)].set_index("item")

        def shown(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
            figures = {name: _as_shown(rows[name], plan.start) for name in columns}
            return pd.DataFrame(figures, copy=False).sort_index(kind="stable")

        lost = plan.lost_sales[["date", *KEY, "quantity"]].rename(columns={"quantity": "lost"})
        past = plan.history.merge(lost, how="outer") if len(lost) else plan.history.assign(lost=0.0)
        past = past.fillna({"quantity": 0.0, "lost": 0.0})
        orders, first = own(view.orders), past["date"].min()
        orders = orders.sort_values(["order_date", "need"], ascending=[True, False], kind="stable")
        orders = rounded_orders(orders, 2).assign(exact=orders["quantity"].to_numpy())
        about = {
            "start": f"{plan.start:%Y-%m-%d}",
            "step": timeline.days_in(1),
            "period": timeline.unit,
            "past": 0 if pd.isna(first) else -timeline.period(first),
            "currency": plan.settings.currency,
            "terms": [[name, BREAKDOWN[name], LABELS[name]] for name in view.terms],
        }
        return cls(
            about,
            facts=shown(view.items.join(view.counts.set_index("item")["reason"]), FACTS),
            moves=shown(view.moves.reset_index(), MOVE),
            orders=shown(orders, [*ORDER, *view.terms]),
            outlook=shown(own(plan.outlook).sort_values("date", kind="stable"), OUTLOOK),
            history=shown(own(past), ["date", "quantity", "lost"]),
        )

    def write(self, folder: Path) -> None:
        folder.mkdir()
        (folder / "about.json").write_text(json.dumps(self.about), encoding="utf-8")
        for name in ("facts", "moves", *OF_ONE_ITEM):
            getattr(self, name).to_parquet(
                folder / f"{name}.parquet", compression="zstd", row_group_size=ROWS_READ_TOGETHER
            )

    @classmethod
    def read(cls, folder: Path, item: int) -> "ItemTables":
        own = {
            name: pd.read_parquet(folder / f"{name}.parquet", filters=[("item", "==", item)])
            for name in OF_ONE_ITEM
        }
        about = json.loads((folder / "about.json").read_text(encoding="utf-8"))
        return cls(about, read_facts(folder), pd.read_parquet(folder / "moves.parquet"), **own)

    def packed(self, items: Ints) -> dict[str, object]:
        """`items`, numbered from 0. The other ends of their moves follow them, with facts only."""
        ends = self.moves[MOVE[:2]].to_numpy(int)
        moves = np.isin(ends, items).any(axis=1)
        named = pd.Index([*items, *np.setdiff1d(ends[moves], items)])
        renumbered = {end: named.get_indexer(self.moves[end][moves]) for end in MOVE[:2]}
        sales = np.zeros((len(items), self.about["past"]))
        periods = np.rint(self.history["date"].to_numpy(int) / self.about["step"]).astype(int)
        sales[named.get_indexer(self.history.index), periods] = self.history["quantity"]
        # A run that an earlier release kept has no lost sales.
        lost = self.history.reindex(columns=["date", "lost"])
        tables = ("facts", "orders", "outlook", "moves")
        return self.about | {
            "fields": {name: list(getattr(self, name).columns) for name in tables},
            "facts": _rows(self.facts.loc[named]),
            "orders": _rows_by_item(self.orders, items),
            "outlook": _rows_by_item(self.outlook, items),
            "moves": _rows(self.moves[moves].assign(**renumbered)),
            "history": _plain(sales).tolist(),
            "lost": _rows_by_item(lost[lost["lost"] > 0], items),
        }


def read_facts(folder: Path) -> pd.DataFrame:
    return pd.read_parquet(folder / "facts.parquet")


def _as_shown(values: pd.Series, start: pd.Timestamp) -> pd.Series:
    if pd.api.types.is_datetime64_any_dtype(values):
        return (values - start).dt.days
    if pd.api.types.is_numeric_dtype(values):
        return values.astype(float).round(PLACES.get(values.name, 2))
    return values.fillna("")


def _rows_by_item(table: pd.DataFrame, items: Ints) -> list[list[Any]]:
    grouped: dict[int, list[Any]] = {item: [] for item in items}
    for item, row in zip(table.index, _rows(table), strict=True):
        grouped[item].append(row)
    return list(grouped.values())


def _rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    columns = (
        _plain(values.to_numpy(float)) if pd.api.types.is_numeric_dtype(values) else values.tolist()
        for _, values in table.items()
    )
    return list(zip(*columns, strict=True))


def _plain(values: np.ndarray) -> np.ndarray:
    """As Python numbers that take the least room in JSON: whole where they can be."""
    known = np.isfinite(values)
    whole = known & (values == np.floor(values))
    plain = values.astype(object)
    plain[whole] = values[whole].astype(np.int64).astype(object)
    plain[~known] = None
    return plain
