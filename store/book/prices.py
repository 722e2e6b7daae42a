"""What an order costs and when it comes, by the same terms as a plan."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from stockwright.data_contracts.settings import WEEKDAYS, Settings
from stockwright.models.arrays import Floats
from stockwright.models.shop.catalogue import KEY
from stockwright.models.shop.offer_table import STATED
from stockwright.models.shop.suppliers import Suppliers, delivery_charge, holding_on, list_suppliers
from stockwright.models.shop.terms import given_terms
from stockwright.models.shop.timeline import Timeline
from stockwright.store.runs import Run

OF_THE_PRODUCT = ["name", "unit_cost", "pack_size", "min_order"]


@dataclass(frozen=True)
class Offer:
    """One supplier's terms for some products at one location. `items` are indexed by sku."""

    items: pd.DataFrame
    suppliers: Suppliers
    timeline: Timeline

    def unit_costs(self, quantities: Floats) -> Floats:
        """NaN where no table gives a cost."""
        return self.suppliers.prices.unit_cost(quantities)

    def due(self, sku: str, ordered: date) -> date:
        terms = self.items.loc[sku]
        day = self.timeline.later(pd.Timestamp(ordered), int(terms["lead_time"])).date()
        return delivery_day(day, terms["delivery_days"] * self.timeline.has_weekdays)


def offer_for(run: Run, supplier: str, location: str, skus: list[str]) -> Offer:
    """By the run's tables, on its first day. Where the supplier has no offer for a product, the
    product's own cost and pack stand in. A break that names no supplier is the usual one's."""
    record, tables = run.record(), run.tables()
    defaults = Settings.model_validate({"defaults": record.settings["defaults"]}).defaults
    keys = pd.DataFrame({"location": location, "sku": skus}, dtype=str)
    no_prices = pd.Series(np.nan, keys.index)
    offered = _offered(holding_on(tables.offers, record.start), keys, supplier)
    usual = given_terms(keys, tables, no_prices, defaults, offered)
    is_usual = usual["supplier"].fillna("") == supplier
    rows = usual.assign(supplier=supplier, supplied_by="")[["location", "sku", "supplier"]]
    rows = rows.assign(lead_time=usual["lead_time"].where(is_usual))
    bought = defaults.model_copy(update={"supplied_by": None})
    items = given_terms(keys, replace(tables, products=rows), no_prices, bought)
    items = items.assign(
        supplier=supplier, supplier_sku=offered["supplier_sku"].fillna(""), **usual[OF_THE_PRODUCT]
    )
    if (breaks := holding_on(tables.price_breaks, record.start)) is not None:
        named = breaks.reindex(columns=["supplier"])["supplier"].notna()
        breaks = breaks[named | breaks["sku"].isin(usual["sku"][is_usual])]
    timeline = Timeline(pd.Timestamp(record.as_of), record.period)
    return Offer(items.set_index("sku"), list_suppliers(items, breaks), timeline)


def _offered(offers: pd.DataFrame | None, keys: pd.DataFrame, supplier: str) -> pd.DataFrame:
    """Row by row with `keys`: the supplier's newest offer, a location's own before others."""
    rows = (pd.DataFrame() if offers is None else offers).reindex(columns=[*KEY, *STATED])
    here = rows["location"].isna() | rows["location"].isin(keys["location"])
    rows = rows[here & (rows["supplier"] == supplier)]
    rows = rows.sort_values(["location", "valid_from"], na_position="first").drop_duplicates(
        "sku", keep="last"
    )
    return rows.set_index("sku").reindex(keys["sku"]).set_axis(keys.index)[STATED].astype(object)


def charge_on(supplier: Suppliers, value: float) -> float:
    """For delivering one order of this value."""
    return float(delivery_charge(supplier.order_cost[0], supplier.free_above[0], value))


def delivery_day(earliest: date, delivers_on: str) -> date:
    """`delivers_on` names weekdays. If it names none, any will do."""
    days = (earliest + timedelta(wait) for wait in range(len(WEEKDAYS)))
    return next((day for day in days if WEEKDAYS[day.weekday()] in delivers_on), earliest)
