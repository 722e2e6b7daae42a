"""What suppliers charge, and what they insist on. Policies, simulator and desk read the same."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags, Floats, Ints, sum_by

CENT_DUST = 1e-6
BREAK_COLUMNS = ["sku", "min_quantity", "unit_cost", "supplier", "valid_from", "valid_until"]


@dataclass(frozen=True)
class PriceList:
    """`[tier, item]`: a line of `start` units or more costs `price` each. Tier 0 starts at 0."""

    start: Floats
    price: Floats

    def unit_cost(self, quantity: Floats) -> Floats:
        """For `quantity[..., item]`."""
        cost = np.broadcast_to(self.price[0], np.shape(quantity))
        for start, price in zip(self.start[1:], self.price[1:], strict=True):
            cost = np.where(quantity >= start - 1e-9, price, cost)
        return cost

    def value(self, quantity: Floats) -> Floats:
        return quantity * self.unit_cost(quantity)

    def of(self, items: Ints) -> "PriceList":
        return PriceList(self.start[:, items], self.price[:, items])

    @property
    def has_breaks(self) -> Flags:
        return np.asarray(np.isfinite(self.start[1:]).any(axis=0))


@dataclass(frozen=True)
class Suppliers:
    """An account is one supplier at one location, and its lines of one day are one order.

    `account` is per offer or per item, and the terms per account.
    `free_above` is infinite where there is none.
    """

    account: Ints
    order_cost: Floats
    min_value: Floats
    free_above: Floats
    prices: PriceList

    @property
    def has_terms(self) -> Flags:
        """Per account: whether its lines depend on each other."""
        return (self.order_cost > 0) | (self.min_value > 0)

    @property
    def threshold(self) -> Floats:
        """Per account: the value from which neither its minimum nor its charge can matter."""
        can_be_free = (self.order_cost > 0) & np.isfinite(self.free_above)
        return np.maximum(self.min_value, np.where(can_be_free, self.free_above, 0))

    def total(self, values: Floats | Flags) -> Floats:
        """From `[..., item]` to `[..., account]`."""
        return sum_by(values, self.account, len(self.order_cost))

    def order_values(self, quantity: Floats) -> Floats:
        return self.total(self.prices.value(quantity))

    def of(self, offers: Ints) -> "Suppliers":
        return replace(self, account=self.account[offers], prices=self.prices.of(offers))


def delivery_charge(order_cost: Any, free_above: Any, value: Any) -> Any:
    """On an order of this `value`; for numbers or arrays."""
    return order_cost * (value < free_above - CENT_DUST)


def is_under(minimum: Any, value: Any) -> Any:
    return value < minimum - CENT_DUST


def list_suppliers(offers: pd.DataFrame, price_breaks: pd.DataFrame | None) -> Suppliers:
    accounts = offers.groupby(["supplier", "location"])
    terms = accounts[["supplier_order_cost", "min_value", "free_above"]].first()
    return Suppliers(
        account=accounts.ngroup().to_numpy(dtype=int),
        order_cost=terms["supplier_order_cost"].to_numpy(dtype=float),
        min_value=terms["min_value"].to_numpy(dtype=float),
        free_above=terms["free_above"].fillna(np.inf).to_numpy(dtype=float),
        prices=list_prices(offers, price_breaks),
    )


def list_prices(offers: pd.DataFrame, price_breaks: pd.DataFrame | None) -> PriceList:
    rows = break_tiers(offers, price_breaks)
    cells = rows["tier"].to_numpy(int), rows["offer"].to_numpy(int)
    start = np.full((cells[0].max(initial=0) + 1, len(offers)), np.inf)
    price = np.tile(offers["unit_cost"].to_numpy(dtype=float), (len(start), 1))
    start[0], start[cells], price[cells] = 0, rows["min_quantity"], rows["unit_cost"]
    return PriceList(start, price)


def break_tiers(offers: pd.DataFrame, price_breaks: pd.DataFrame | None) -> pd.DataFrame:
    """Each break once for each `offer` that it belongs to, with its `tier`.

    One that names no supplier is for any. Of two from one quantity, the later tier wins.
    """
    if price_breaks is None:
        return pd.DataFrame(columns=[*BREAK_COLUMNS, "offer", "tier"])
    breaks = price_breaks.reindex(columns=BREAK_COLUMNS).astype({"sku": str, "supplier": object})
    bought = offers.loc[offers["supplied_by"] == "", ["sku", "supplier"]]
    rows = bought.reset_index(names="offer").merge(breaks, on="sku", suffixes=("_of_offer", ""))
    rows = rows[rows["supplier"].isna() | (rows["supplier"] == rows["supplier_of_offer"])]
    rows = rows.sort_values(["min_quantity", "valid_from", "supplier"], na_position="first")
    return rows.assign(tier=rows.groupby("offer").cumcount() + 1)


def holding_on(table: pd.DataFrame | None, day: date) -> pd.DataFrame | None:
    """The rows of a dated price list that hold on this day."""
    if table is None or "valid_from" not in table:
        return table
    when = pd.Timestamp(day)
    return table[~(table["valid_from"] > when) & ~(table["valid_until"] < when)]
