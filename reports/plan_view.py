"""A plan arranged for reading: the tables that the page and the workbook share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stockwright.models.results import Plan
from stockwright.models.shop.successors import as_picked
from stockwright.models.shop.timeline import Timeline
from stockwright.models.terms.registry import ADJUSTMENTS, BREAKDOWN
from stockwright.reports.wording import product_label
from stockwright.store.stakes import LIKELY_SHORTAGE

KEY = ["location", "sku"]
LARGE_CHANGE = 0.5  # of the larger quantity


@dataclass(frozen=True)
class PlanView:
    """In each table, `item` is the row of `items` that is meant."""

    plan: Plan
    changes_given: pd.DataFrame | None = None

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(
            self.plan.start, periods=Timeline(self.plan.start, self.plan.settings.period).subperiod
        )

    @cached_property
    def items(self) -> pd.DataFrame:
        items = self.plan.items
        named = items.assign(label=product_label(items))
        named = named.sort_values(["label", *KEY], key=_natural_order)
        return named.reset_index(drop=True).rename_axis("item")

    @cached_property
    def numbers(self) -> dict[tuple[str | None, str | None], int]:
        """The item for each location and sku, or for a sku alone its first."""
        keys = list(zip(*(self.items[key].tolist() for key in KEY), strict=True))
        firsts = {(None, sku): item for item, (_, sku) in reversed(list(enumerate(keys)))}
        return {**firsts, **{key: item for item, key in enumerate(keys)}}

    @cached_property
    def warned(self) -> set[int]:
        """The items that a warning names, or that follow a fallback."""
        named = {
            (f.location, f.sku) for f in self.plan.findings if f.level == "warning" and not f.old
        }
        return {
            item
            for (location, sku), item in self.numbers.items()
            if (location, sku) in named or (None, sku) in named
        }.union(self.items.index[self.items["fallback"] != ""])

    @cached_property
    def weekly_sales(self) -> pd.Series:
        """Each item's forecast for the week, at its price."""
        outlook = self.plan.outlook
        weekly = outlook[outlook["date"].isin(self.days)].groupby(KEY)["forecast"].sum()
        return self.items[KEY].join(weekly, on=KEY)["forecast"].fillna(0) * self.items["price"]

    @cached_property
    def orders(self) -> pd.DataFrame:
        orders = self.with_items(self.plan.orders)
        return orders.sort_values(["order_date", "supplier", "location", "item"])

    @cached_property
    def firm(self) -> pd.DataFrame:
        return self.orders[self.orders["firm"] & (self.orders["quantity"] > 0)]

    @cached_property
    def today(self) -> pd.DataFrame:
        """The firm purchases."""
        return self.firm[self.firm["supplied_by"] == ""]

    @cached_property
    def transfers(self) -> pd.DataFrame:
        lines = as_picked(self.firm[self.firm["supplied_by"] != ""], self.plan.replaced_stock)
        return lines.assign(label=product_label(lines))

    @cached_property
    def waiting(self) -> pd.DataFrame:
        """Suppliers from whom too little is needed yet: the lines, and the next order."""
        columns = ["supplier", "order_date", "quantity", "firm", "waiting"]
        bought = self.orders.loc[self.orders["supplied_by"] == "", columns]
        needed = bought[bought["firm"] & (bought["waiting"] < -0.5)]
        needed = needed[~needed["supplier"].isin(self.today["supplier"])]
        later = bought[bought["quantity"] > 0].groupby("supplier")["order_date"].min()
        return needed.groupby("supplier").size().to_frame("lines").join(later)

    @cached_property
    def terms(self) -> list[str]:
        """Those of `BREAKDOWN`, without any that come from terms which this shop does not have."""
        optional = {"delivery_risk", "expected_loss", "in_stores", "expiring", *ADJUSTMENTS}
        optional |= {"kept_on_hand", "price_rise", "from_others"}
        optional -= {"rounding"}
        return [name for name in BREAKDOWN if name not in optional or self.orders[name].any()]

    def grid(self, column: str) -> pd.DataFrame:
        """A column of `orders` by item and day, over all suppliers; NaN on no order day."""
        table = self.orders.groupby(["item", "order_date"])[column].sum().unstack()
        return table.reindex(index=self.items.index, columns=self.days)

    @cached_property
    def shortages(self) -> pd.DataFrame:
        """Items that should run out before a new order can arrive, the most sales at risk first."""
        short = self.items[self.items["shortage_before_delivery"] >= LIKELY_SHORTAGE]
        short = short.assign(at_risk=short["shortage_before_delivery"] * short["price"])
        return short.sort_values("at_risk", ascending=False, kind="stable").reset_index()

    @cached_property
    def counts(self) -> pd.DataFrame:
        return self.with_items(self.plan.counts)

    @cached_property
    def doubts(self) -> pd.DataFrame:
        """The items whose books are probably wrong."""
        return self.counts[self.counts["doubtful"].astype(bool)]

    @cached_property
    def lost_sales(self) -> pd.DataFrame:
        """By item, the most money first: the `periods` with an empty shelf, and the `last`."""
        lost = self.plan.lost_sales.groupby(KEY, as_index=False).agg(
            periods=("date", "size"),
            last=("date", "max"),
            **{name: (name, "sum") for name in ("quantity", "value", "margin")},
        )
        lost = lost.sort_values("value", ascending=False, kind="stable")
        return self.with_items(lost, "name")

    @cached_property
    def overrides(self) -> pd.DataFrame:
        return self.orders[self.orders["overridden"]]

    @cached_property
    def changes(self) -> pd.DataFrame:
        """Since the last plan, the largest in money first."""
        columns = ["order_date", *KEY, "previous", "quantity"]
        given = pd.DataFrame(columns=columns) if self.changes_given is None else self.changes_given
        rows = given.astype({"previous": float, "quantity": float} | dict.fromkeys(KEY, str))
        rows = self.with_items(rows[columns].fillna(0), "unit_cost", "pack_size")
        step = (rows["quantity"] - rows["previous"]).abs()
        # One pack more or less is everyday rounding, whatever share of the order it is.
        usual = np.maximum(rows["pack_size"].fillna(0), 1)
        large = (step > usual) & (step >= LARGE_CHANGE * rows[["quantity", "previous"]].max(axis=1))
        rows = rows.assign(large=large, value=step * rows["unit_cost"])[step > 1e-6]
        return rows.sort_values("value", ascending=False, kind="stable")

    @cached_property
    def moves(self) -> pd.DataFrame:
        """The week's expected use of each link, with the item at each end."""
        links = self.plan.moves.groupby(["source", "sku", "sink", "sink_sku"], as_index=False)
        moves = links.agg({"quantity": "sum", "cost": "sum", "date": "min"})
        sinks = self.with_items(moves.assign(location=moves["sink"], sku=moves["sink_sku"]))
        moves = self.with_items(moves.assign(location=moves["source"]))
        moves = moves.assign(sink_item=sinks["item"], sink_label=sinks["label"])
        return moves[moves["quantity"] >= 0.05].sort_values(["date", "source", "sink", "item"])

    def with_items(self, rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """Adds `item`, `label` and `columns`. An item that is no longer planned is number -1."""
        known = self.items.reset_index()[[*KEY, "item", "label", *columns]]
        joined = rows.merge(known, on=KEY, how="left")
        return joined.assign(
            item=joined["item"].fillna(-1).astype(int), label=joined["label"].fillna(joined["sku"])
        )


def _natural_order(texts: pd.Series) -> pd.Series:
    """A sort key that ignores case and puts Store 2 before Store 10."""
    return texts.str.casefold().str.replace(r"\d+", lambda run: run[0].zfill(20), regex=True)
