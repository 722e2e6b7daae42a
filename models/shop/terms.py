"""Each item's costs and ordering terms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockwright.data_contracts.settings import WEEKDAYS, Terms
from stockwright.models.arrays import Flags, Floats, Ints

ASSUMED_PRICE = 2.0
COST_SHARE = 0.5  # of the price
HOLDING_SHARE = 0.1  # of the unit cost, per period
PENALTY_PER_HOLDING = 10.0
ASSUMED = {
    "price": f"No price is given for {{}}: it is taken as {1 / COST_SHARE:g} times the unit cost, "
    f"or {ASSUMED_PRICE:g} where that is unknown too.",
    "unit_cost": f"No unit cost is given for {{}}: it is taken as {COST_SHARE:.0%} of the price.",
    "holding_cost": f"No holding cost is given for {{}}: it is taken as {HOLDING_SHARE:.0%} of the "
    "unit cost per period.",
    "penalty_cost": "No penalty cost or service level is given for {}: a unit short is taken to "
    f"cost {PENALTY_PER_HOLDING:g} times the holding cost.",
}


@dataclass(frozen=True)
class ItemTerms:
    """One entry per item. `order_days[weekday, item]`; `service_level` is NaN where not set."""

    price: Floats  # r
    unit_cost: Floats  # c_S
    holding_cost: Floats  # c_H
    penalty_cost: Floats  # c_P
    service_level: Floats
    lead_time: Ints
    pack_size: Floats
    min_order: Floats
    order_days: Flags
    lost_sales: Flags
    stocked: Flags

    @property
    def margin(self) -> Floats:
        return self.price - self.unit_cost

    @property
    def shortage_cost(self) -> Floats:
        """Of one unit short at the end of a period: the penalty, and the margin if it is lost."""
        return self.penalty_cost + self.lost_sales * self.margin.clip(0)

    @classmethod
    def from_table(cls, items: pd.DataFrame) -> "ItemTerms":
        def numbers(column: str) -> Floats:
            return items[column].to_numpy(dtype=float)

        return cls(
            price=numbers("price"),
            unit_cost=numbers("unit_cost"),
            holding_cost=numbers("holding_cost"),
            penalty_cost=numbers("penalty_cost"),
            service_level=numbers("service_level"),
            lead_time=items["lead_time"].to_numpy(dtype=int),
            pack_size=numbers("pack_size"),
            min_order=numbers("min_order"),
            order_days=np.array([items["order_days"].str.contains(day) for day in WEEKDAYS]),
            lost_sales=(items["unmet_demand"] == "lost").to_numpy(),
            stocked=items["stocked"].to_numpy(dtype=bool),
        )


def given_terms(
    keys: pd.DataFrame, products: pd.DataFrame | None, logged_price: pd.Series, defaults: Terms
) -> pd.DataFrame:
    """Per item, the most specific value: its own row, its product's, its location's, the default.

    A price in the log comes before the default price.
    """
    columns = ["name", "supplier", *Terms.model_fields]
    layers = [*product_layers(keys, products), logged_price.to_frame("price")]
    layers.append(pd.DataFrame([defaults.model_dump()] * len(keys)))
    terms = pd.DataFrame(index=keys.index, columns=columns, dtype=object)
    for layer in layers:
        values = layer.reindex(columns=columns).astype(object)
        # These two say the same thing, so the more specific one silences the other.
        shortage = ["penalty_cost", "service_level"]
        values.loc[terms[shortage].notna().any(axis=1), shortage] = None
        terms = terms.where(terms.notna(), values)
    terms["order_days"] = [
        " ".join(d for d in WEEKDAYS if d in days) for days in terms["order_days"]
    ]
    numbers = [*ASSUMED, "service_level", "pack_size", "min_order"]
    types = dict.fromkeys(numbers, float) | {"lead_time": int, "stocked": bool, "unmet_demand": str}
    return keys.join(terms.astype(types))


def product_layers(keys: pd.DataFrame, products: pd.DataFrame | None) -> list[pd.DataFrame]:
    if products is None:
        return []
    layers = []
    for named in (["location", "sku"], ["sku"], ["location"]):
        pattern = [key in named for key in ("location", "sku")]
        rows = products[(products[["location", "sku"]].notna() == pattern).all(axis=1)]
        rows = rows.astype(dict.fromkeys(named, str))
        layers.append(keys[named].merge(rows, on=named, how="left"))
    return layers


def assume_costs(given: pd.DataFrame) -> pd.DataFrame:
    """Fills in the costs that nobody gave, as `ASSUMED` describes."""
    price = given["price"].fillna(given["unit_cost"] / COST_SHARE).fillna(ASSUMED_PRICE)
    unit_cost = given["unit_cost"].fillna(price * COST_SHARE)
    holding = given["holding_cost"].fillna(unit_cost * HOLDING_SHARE)
    level = given["service_level"]
    lost_margin = (given["unmet_demand"] == "lost") * (price - unit_cost).clip(lower=0)
    implied = (holding * level / (1 - level) - lost_margin).clip(lower=0)
    penalty = given["penalty_cost"].fillna(implied).fillna(holding * PENALTY_PER_HOLDING)
    return given.assign(
        price=price, unit_cost=unit_cost, holding_cost=holding, penalty_cost=penalty
    )


def cost_assumptions(given: pd.DataFrame) -> list[str]:
    missing = given[list(ASSUMED)].isna()
    missing["penalty_cost"] &= given["service_level"].isna()
    return [
        ASSUMED[cost].format("any item" if count == len(given) else f"{count:,} of the items")
        for cost, count in missing.sum().items()
        if count
    ]
