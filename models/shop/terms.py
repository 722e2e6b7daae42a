"""Each item's costs and ordering terms."""

from dataclasses import dataclass, fields
from functools import cache

import numpy as np
import pandas as pd

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.settings import WEEKDAYS, Terms
from stockwright.data_contracts.settings.months import parse_months
from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.shop.catalogue import product_layers
from stockwright.models.shop.chain import supplying_locations
from stockwright.models.shop.timeline import Timeline

DUST = 1e-6
TARGET_WEEKS = 4  # a service target must hold over this time, however long an order lasts
USUAL_SHORTFALL = 0.02
LONGEST_CYCLE_WEEKS, LONGEST_TOP_UP_WEEKS = 52, 104
# For a transfer, these are the store's business before they are the product's.
TRANSFER_TERMS = ["lead_time", "order_days", "order_months", "order_cost", "min_order", "pack_size"]
SUPPLIER_TERMS = ["supplier_order_cost", "min_value", "free_above", "delivery_days", "email"]
OF_A_SUPPLIER = ["lead_time", "order_days"]
TARGETS = ["service_level", "fill_rate"]
# The terms of each group say the same thing, so the more specific one silences the others.
ALTERNATIVES = (["penalty_cost", *TARGETS], ["holding_cost", "holding_rate"])
DAYS_A_YEAR = 365
ASSUMED_PRICE = 2.0
COST_SHARE = 0.5  # of the price
HOLDING_SHARE = 0.1  # of the unit cost, per period
PENALTY_PER_HOLDING = 10.0
ASSUMED = {
    "price": f"No price is given for {{items}}: it is taken as {1 / COST_SHARE:g} times the unit "
    f"cost, or {ASSUMED_PRICE:g} where that is unknown too. Give price in the products table.",
    "unit_cost": f"No unit cost is given for {{items}}: it is taken as {COST_SHARE:.0%} of the "
    "price. Give unit_cost in the products table.",
    "holding_cost": f"No holding cost is given for {{items}}: it is taken as {HOLDING_SHARE:.0%} "
    "of the unit cost per period, which is {yearly:,.0%} a year. Set holding_rate under "
    '[defaults], or under Settings at the desk: "25%" is usual for goods that keep.',
    "penalty_cost": "No penalty cost or service level is given for {items}: a unit short is taken "
    f"to cost {PENALTY_PER_HOLDING:g} times the holding cost. Set fill_rate under [defaults], "
    'or under Settings at the desk: "98%" is usual.',
}


@dataclass(frozen=True)
class ItemTerms:
    """One entry per item. The targets and the min-max levels are NaN where not set."""

    price: Floats  # r
    unit_cost: Floats  # c_S
    holding_cost: Floats  # c_H
    penalty_cost: Floats  # c_P
    service_level: Floats
    fill_rate: Floats
    order_cost: Floats  # for each line
    lead_time: Ints  # as stated: the calendar adds closed days
    orders_a_week: Ints
    pack_size: Floats
    min_order: Floats
    lost_sales: Flags
    stocked: Flags
    shelf_life: Floats  # infinite for an item that keeps
    newest_first: Flags
    waste_cost: Floats
    reorder_point: Floats
    max_stock: Floats
    max_on_hand: Floats  # infinite where there is no limit
    min_on_hand: Floats
    volume: Floats

    @property
    def margin(self) -> Floats:
        return self.price - self.unit_cost

    @property
    def shortage_cost(self) -> Floats:
        """Of one unit short at the end of a period: the penalty, and the margin if it is lost."""
        return self.penalty_cost + self.lost_sales * self.margin.clip(0)

    @property
    def has_target(self) -> Flags:
        return ~(np.isnan(self.fill_rate) & np.isnan(self.service_level))

    @property
    def shortfall(self) -> Floats:
        """About the share of demand that may go short: by the target, or else a usual one."""
        return np.nan_to_num(1 - np.fmax(self.fill_rate, self.service_level), nan=USUAL_SHORTFALL)

    @property
    def is_counted(self) -> Flags:
        return self.pack_size >= 1

    @property
    def waste(self) -> Floats:
        """The cost of one unit that expires."""
        return self.unit_cost + self.waste_cost

    @property
    def smallest_order(self) -> Floats:
        """The minimum in whole packs, and at least one pack."""
        return self.round_up(np.maximum(self.min_order, self.pack_size))

    def economic_lot(self, rate: Floats, most: Floats) -> Floats:
        """√(2 k μ / h) at the demand `rate` μ, up to `most`; 0 where a line costs nothing."""
        lot = np.sqrt(divide(2 * self.order_cost * rate, self.holding_cost, np.inf))
        return np.minimum(lot, most) * (self.order_cost > 0)

    def round_up(self, quantity: Floats) -> Floats:
        """To whole packs."""
        packs = np.ceil(divide(quantity, self.pack_size) - DUST)
        return np.where(self.pack_size > 0, packs * self.pack_size, quantity)

    def whole_packs(self, quantity: Floats) -> Floats:
        packs = np.floor(divide(quantity, self.pack_size) + DUST)
        return np.where(self.pack_size > 0, packs * self.pack_size, quantity)

    def round_down(self, quantity: Floats) -> Floats:
        """To a quantity that can be ordered: whole packs that reach the minimum, or nothing."""
        whole = self.whole_packs(quantity)
        return np.where(whole < self.smallest_order - DUST, 0.0, whole)

    def of(self, items: Ints) -> "ItemTerms":
        return ItemTerms(*(getattr(self, field.name)[items] for field in fields(self)))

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
            fill_rate=numbers("fill_rate"),
            order_cost=numbers("order_cost"),
            lead_time=items["lead_time"].to_numpy(dtype=int),
            orders_a_week=items["order_days"].str.count(r"\S+").to_numpy(dtype=int),
            pack_size=numbers("pack_size"),
            min_order=numbers("min_order"),
            lost_sales=(items["unmet_demand"] == "lost").to_numpy(),
            shelf_life=np.nan_to_num(numbers("shelf_life"), nan=np.inf),
            newest_first=(items["sells"] == "newest-first").to_numpy(),
            waste_cost=numbers("waste_cost"),
            reorder_point=numbers("reorder_point"),
            max_stock=numbers("max_stock"),
            max_on_hand=items["max_on_hand"].fillna(np.inf).to_numpy(dtype=float),
            min_on_hand=numbers("min_on_hand"),
            volume=numbers("volume"),
            stocked=items["stocked"].to_numpy(dtype=bool),
        )


def given_terms(
    keys: pd.DataFrame,
    tables: Tables,
    logged_price: pd.Series,
    defaults: Terms,
    offers: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Per item, the most specific value: its own row, its product's, its location's, its
    supplier's, the default. A price in the log comes before the default price.

    The supplier of a transfer is the warehouse. `offers`, row by row with `keys`, come before all.
    """
    source = supplying_locations(keys, tables.products, defaults)
    layers = [pd.DataFrame({"supplied_by": source, "supplier": source.mask(source == "")})]
    if rows := product_layers(keys, tables.products):
        own, product, location = rows
        layers += [own, location.reindex(columns=TRANSFER_TERMS)[source != ""], product, location]
    supplier = most_specific(keys, layers, ["supplier"])["supplier"]
    offered = pd.DataFrame({"supplier": np.nan}, keys.index) if offers is None else offers
    bought_from = offered["supplier"].astype(object).fillna(supplier).fillna("")
    of_supplier = supplier_layers(keys.assign(supplier=bought_from), tables.suppliers)
    # A product's lead time and order days are those of the supplier that it names.
    from_another = offered["supplier"].notna() & (bought_from != supplier)
    first_word = [layer.filter(OF_A_SUPPLIER)[from_another] for layer in of_supplier]
    layers = [offered, *first_word, *layers, *of_supplier]
    layers.append(logged_price.to_frame("price"))
    unset = {"supplier_order_cost": 0, "min_value": 0, "delivery_days": WEEKDAYS, "email": ""}
    layers.append(
        pd.DataFrame([defaults.model_dump() | unset])
        .iloc[np.zeros(len(keys), dtype=int)]
        .set_axis(keys.index)
    )
    terms = most_specific(keys, layers, ["name", "supplier", *Terms.model_fields, *SUPPLIER_TERMS])
    for column in ("order_days", "delivery_days"):
        terms[column] = [_as_text(tuple(days)) for days in terms[column]]
    months = {text: parse_months(text) for text in terms["order_months"].unique()}
    terms["order_months"] = terms["order_months"].map(months).astype(str)
    numbers = [
        *ASSUMED,
        *TARGETS,
        "holding_rate",
        "pack_size",
        "min_order",
        "order_cost",
        "shelf_life",
        "waste_cost",
        "reorder_point",
        "max_stock",
        "max_on_hand",
        "min_on_hand",
        "volume",
        *SUPPLIER_TERMS[:3],
    ]
    types = dict.fromkeys(numbers, float) | dict.fromkeys(
        ["unmet_demand", "sells", "supplied_by", "email", "storage", "fixed_supplier"], str
    )
    return keys.join(terms.astype(types | {"lead_time": int, "stocked": bool}))


@cache
def _as_text(days: tuple[str, ...]) -> str:
    return " ".join(day for day in WEEKDAYS if day in days)


def most_specific(
    keys: pd.DataFrame, layers: list[pd.DataFrame], columns: list[str]
) -> pd.DataFrame:
    """In each cell, the first of the layers' values that is given."""
    terms = {name: np.full(len(keys), np.nan, dtype=object) for name in columns}
    unset = {name: np.ones(len(keys), dtype=bool) for name in columns}
    for layer in layers:
        layer = layer.filter(columns).reindex(keys.index)
        given = zip(layer.columns.tolist(), layer.notna().to_numpy(bool).T, strict=True)
        taken = {name: rows for name, cells in given if (rows := unset[name] & cells).any()}
        for name, rows in taken.items():
            terms[name][rows] = layer[name].array[rows].to_numpy(dtype=object)
            for silenced in next((group for group in ALTERNATIVES if name in group), [name]):
                unset[silenced] &= ~rows
    return pd.DataFrame(terms, keys.index, dtype=object)


def supplier_layers(keys: pd.DataFrame, suppliers: pd.DataFrame | None) -> list[pd.DataFrame]:
    """Row by row with `keys`: the supplier's terms for the item's location, and for any."""
    if suppliers is None:
        return []
    rows = suppliers.rename(columns={"order_cost": "supplier_order_cost"})
    local = rows["location"].notna()
    return [
        keys[named].astype(str).merge(part.astype(dict.fromkeys(named, str)), on=named, how="left")
        for part, named in ((rows[local], ["supplier", "location"]), (rows[~local], ["supplier"]))
    ]


def assume_costs(given: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """Fills in the costs that nobody gave, as `ASSUMED` describes.

    holding_cost = unit_cost * holding_rate * days in a period / 365, where a rate is given.
    """
    price = given["price"].fillna(given["unit_cost"] / COST_SHARE).fillna(ASSUMED_PRICE)
    unit_cost = given["unit_cost"].fillna(price * COST_SHARE)
    share = (timeline.days_in(given["holding_rate"]) / DAYS_A_YEAR).fillna(HOLDING_SHARE)
    holding = given["holding_cost"].fillna(unit_cost * share)
    level = given[TARGETS].max(axis=1)
    lost_margin = (given["unmet_demand"] == "lost") * (price - unit_cost).clip(lower=0)
    implied = (holding * level / (1 - level) - lost_margin).clip(lower=0)
    penalty = given["penalty_cost"].fillna(implied).fillna(holding * PENALTY_PER_HOLDING)
    return given.assign(
        price=price, unit_cost=unit_cost, holding_cost=holding, penalty_cost=penalty
    )


def cost_assumptions(given: pd.DataFrame, timeline: Timeline) -> list[Finding]:
    missing = given[list(ASSUMED)].isna()
    missing["penalty_cost"] &= given[TARGETS].isna().all(axis=1)
    missing["holding_cost"] &= given["holding_rate"].isna()
    return [
        Finding(
            cost,
            ASSUMED[cost].format(
                items="any item" if count == len(given) else f"{count:,} of the items",
                yearly=HOLDING_SHARE * DAYS_A_YEAR / timeline.days_in(1),
            ),
            "note",
            count=count,
        )
        for cost, count in missing.sum().items()
        if count
    ]
