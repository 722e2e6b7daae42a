"""What suppliers charge, and what they insist on. Policies, simulator and desk read the same."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockwright.models.arrays import Flags, Floats, Ints, sum_by

CENT_DUST = 1e-6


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

    `account` is per item, and the terms per account. `free_above` is infinite where there is none.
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

    def total(self, values: Floats | Flags) -> Floats:
        """From `[..., item]` to `[..., account]`."""
        return sum_by(values, self.account, len(self.order_cost))

    def order_values(self, quantity: Floats) -> Floats:
        return self.total(self.prices.value(quantity))


def delivery_charge(order_cost: Any, free_above: Any, value: Any) -> Any:
    """On an order of this `value`; for numbers or arrays."""
    return order_cost * (value < free_above - CENT_DUST)


def is_under(minimum: Any, value: Any) -> Any:
    return value < minimum - CENT_DUST


def list_suppliers(items: pd.DataFrame, price_breaks: pd.DataFrame | None) -> Suppliers:
    accounts = items.groupby(["supplier", "location"])
    terms = accounts[["supplier_order_cost", "min_value", "free_above"]].first()
    return Suppliers(
        account=accounts.ngroup().to_numpy(dtype=int),
        order_cost=terms["supplier_order_cost"].to_numpy(dtype=float),
        min_value=terms["min_value"].to_numpy(dtype=float),
        free_above=terms["free_above"].fillna(np.inf).to_numpy(dtype=float),
        prices=list_prices(items, price_breaks),
    )


def list_prices(items: pd.DataFrame, price_breaks: pd.DataFrame | None) -> PriceList:
    listed = items["unit_cost"].to_numpy(dtype=float)
    if price_breaks is None:
        return PriceList(np.zeros((1, len(items))), listed[None])
    bought = items.loc[items["supplied_by"] == "", ["sku"]].reset_index(names="item")
    rows = bought.merge(price_breaks.astype({"sku": str})).sort_values("min_quantity")
    tier = rows.groupby("item").cumcount().to_numpy(dtype=int) + 1
    start = np.full((tier.max(initial=0) + 1, len(items)), np.inf)
    price = np.tile(listed, (len(start), 1))
    start[0], start[tier, rows["item"]] = 0, rows["min_quantity"]
    price[tier, rows["item"]] = rows["unit_cost"]
    return PriceList(start, price)
