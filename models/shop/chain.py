"""Which stock replenishes which: warehouses, and the stores that they feed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import Terms
from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.shop.catalogue import KEY, distinct, positions, product_layers

BOUGHT = -1


@dataclass(frozen=True)
class Chain:
    """`source[item]` is the item of the warehouse that replenishes it, or `BOUGHT`."""

    source: Ints

    @cached_property
    def supplied(self) -> Flags:
        return self.source != BOUGHT

    @cached_property
    def is_warehouse(self) -> Flags:
        return np.isin(np.arange(len(self.source)), self.source)

    @cached_property
    def tiers(self) -> list[Ints]:
        """The supplied items, from the top down: a source is bought or in an earlier tier."""
        tiers, above = [], np.flatnonzero(~self.supplied)
        while len(above := np.flatnonzero(np.isin(self.source, above))):
            tiers.append(above)
        return tiers

    def drawn(self, values: Floats | Flags) -> Floats:
        """For each warehouse, the sum over the items that it feeds directly."""
        return sum_by(values[..., self.supplied], self.source[self.supplied], len(self.source))

    def echelon(self, values: Floats) -> Floats:
        """Each item's value plus those of everything downstream of it."""
        for tier in reversed(self.tiers):
            values = values + sum_by(values[..., tier], self.source[tier], len(self.source))
        return values

    def shippable(
        self, orders: Floats, held: Floats, same_day: Flags, whole_packs: Callable[[Floats], Floats]
    ) -> Floats:
        """`orders`, with a warehouse's transfers cut in proportion where it lacks them.

        It has what is `held`, and its own order if that arrives the `same_day`.
        """
        orders = orders.copy()
        for tier in self.tiers:
            asked = sum_by(orders[tier], self.source[tier], len(orders))
            share = divide(held + orders * same_day, asked, 1.0)
            cut = whole_packs(orders * share[self.source])
            orders[tier] = np.where(share[self.source] < 1 - 1e-9, cut, orders)[tier]
        return orders


def connect_chain(items: pd.DataFrame) -> Chain:
    fed = (items["supplied_by"] != "").to_numpy()
    source = np.full(len(items), BOUGHT)
    source[fed] = positions(items, items.loc[fed, ["supplied_by", "sku"]])
    chain = Chain(source)
    reached = np.concatenate([np.flatnonzero(~fed), *chain.tiers])
    if len(stranded := np.setdiff1d(np.arange(len(items)), reached)):
        raise InputError(_circle_problem(items, source, int(stranded[0])))
    empty = items[chain.drawn(items["stocked"].to_numpy(float)) > 0].query("not stocked")
    if len(empty):
        raise InputError(
            *(
                f"{row.location} supplies {row.sku} to others, but the products table says that it "
                "is not stocked there. Stock it, or change supplied_by."
                for row in empty.head(10).itertuples()
            )
        )
    return chain


def with_warehouses(
    keys: pd.DataFrame, products: pd.DataFrame | None, defaults: Terms
) -> pd.DataFrame:
    """`keys`, with an item at each warehouse for every product that it must pass on."""
    while True:
        needed = keys.assign(location=supplying_locations(keys, products, defaults))
        grown = distinct([keys, needed[needed["location"] != ""]])
        if len(grown) == len(keys):
            return keys
        keys = grown


def supplying_locations(
    keys: pd.DataFrame, products: pd.DataFrame | None, defaults: Terms
) -> pd.Series:
    """Each item's `supplied_by`, or "" if it is bought.

    A default or a product's row speaks of every location but the warehouse itself. A row that
    names its own location is an exception to a more general one, and a circle if there is none.
    """
    layers = product_layers(keys, products)
    named = pd.DataFrame(
        {at: rows.get("supplied_by") for at, rows in enumerate(layers)}, keys.index
    )
    named = named.assign(default=defaults.supplied_by or None).astype(object)
    given = named.notna().to_numpy()
    first = pd.Series(named.to_numpy()[np.arange(len(keys)), given.argmax(axis=1)], keys.index)
    first = first.fillna("")
    own_rows = given[:, [0, 2]].sum(axis=1) if layers else 0
    agreed = (named.eq(first, axis=0).to_numpy() | ~given).all(axis=1)
    circle = (given.sum(axis=1) == own_rows) & agreed
    return first.mask((first == keys["location"]) & ~circle, "").astype(str)


def _circle_problem(items: pd.DataFrame, source: Ints, item: int) -> str:
    path = []
    while item not in path:
        path.append(item)
        item = int(source[item])
    circle = items[KEY].iloc[[*path[path.index(item) :], item]]
    return (
        f"The supply of {circle['sku'].iloc[0]} runs in a circle: "
        f"{' is supplied by '.join(circle['location'].iloc[:2])}"
        + "".join(f", which is supplied by {name}" for name in circle["location"].iloc[2:])
        + ". In the products table, leave supplied_by blank for the location that buys it."
    )
