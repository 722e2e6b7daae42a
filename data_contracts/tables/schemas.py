"""The columns of each side table."""

from dataclasses import dataclass, replace
from typing import Literal

from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.suites.contracts import (
    not_negative,
    plausible_date,
    plausible_quantity,
)
from stockwright.data_contracts.suites.expectations import Rule, between

Kind = Literal["text", "word", "number", "share", "flag", "date", "weekdays"]


@dataclass(frozen=True)
class Column:
    """`headers` are recognised beside the column's own name. `blank` stands for an empty cell."""

    name: str
    kind: Kind = "text"
    headers: tuple[str, ...] = ()
    required: bool = False
    blank: float | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        return (self.name.replace("_", ""), *self.headers)


@dataclass(frozen=True)
class Schema:
    """No two rows may share a `key`."""

    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    rules: tuple[Rule, ...] = ()


def _column(
    name: str, kind: Kind, headers: str = "", *, required: bool = False, blank: float | None = None
) -> Column:
    return Column(name, kind, tuple(headers.split()), required, blank)


LOCATION = Column("location", headers=words.LOCATION)
ANY_SKU = Column("sku", headers=words.CODE + words.PRODUCT)
SKU = Column("sku", headers=ANY_SKU.headers, required=True)
DATE = Column("date", "date", (*words.DATE, "day", "week"), required=True)
QUANTITY = Column(
    "quantity",
    "number",
    ("openquantity", "openqty", "outstanding", "onorder", *words.QUANTITY),
    required=True,
)
SUPPLIER = _column("supplier", "text", "suppliername vendor vendorname lieferant")
UNIT_COST = _column("unit_cost", "number", "cost costprice costperitem purchaseprice einkaufspreis")
LEAD_TIME = _column("lead_time", "number", "leadtimedays leadtimeweeks lieferzeit")
ORDER_DAYS = _column("order_days", "weekdays", "orderday")

SCHEMAS = {
    "products": Schema(
        (
            LOCATION,
            ANY_SKU,
            Column("name", headers=words.NAME + words.PRODUCT + words.WEAK_NAME),
            SUPPLIER,
            Column("price", "number", words.PRICE),
            UNIT_COST,
            _column("holding_cost", "number"),
            _column("penalty_cost", "number", "penalty shortagecost"),
            _column("service_level", "share"),
            LEAD_TIME,
            _column("pack_size", "number", "casesize casepack ordermultiple"),
            _column("min_order", "number", "moq minimumorder minorderqty minorderquantity"),
            ORDER_DAYS,
            _column("unmet_demand", "word"),
            _column("stocked", "flag"),
            _column("order_cost", "number", "orderingcost linecost"),
            _column("supplied_by", "text", "replenishedby resupplyfrom"),
        ),
        key=("location", "sku"),
    ),
    "stock": Schema(
        (
            LOCATION,
            SKU,
            _column(
                "on_hand",
                "number",
                "stockonhand quantityonhand qtyonhand onhandqty soh stock instock inventory "
                "currentquantity bestand stok quantity qty",
                required=True,
            ),
            _column("backlog", "number", "backorder backorders backordered", blank=0.0),
        ),
        key=("location", "sku"),
        rules=(plausible_quantity("on_hand"), not_negative("backlog")),
    ),
    "open_orders": Schema(
        (
            LOCATION,
            SKU,
            QUANTITY,
            _column(
                "arrival_date",
                "date",
                "arrival duedate due deliverydate expecteddate expectedarrival eta lieferdatum",
                required=True,
            ),
        ),
        rules=(plausible_quantity("quantity"), plausible_date("arrival_date")),
    ),
    "availability": Schema(
        (
            DATE,
            LOCATION,
            ANY_SKU,
            _column("in_stock", "share", "available availability", required=True),
        ),
        key=("date", "location", "sku"),
        rules=(
            plausible_date("date"),
            between("in_stock", 0, 1, "is not yes, no or a share from 0 to 1"),
        ),
    ),
    "network": Schema(
        (
            _column("source", "text", "from sourcelocation", required=True),
            _column("sink", "text", "to destination sinklocation", required=True),
            _column("cost", "number", "linkcost transfercost", blank=0.0),
            ANY_SKU,
            _column("sink_sku", "text"),
        ),
        key=("source", "sink", "sku", "sink_sku"),
        rules=(not_negative("cost"),),
    ),
    "events": Schema(
        (
            DATE,
            LOCATION,
            ANY_SKU,
            _column("event", "text", "eventname name", required=True),
            SUPPLIER,
        ),
        rules=(plausible_date("date"),),
    ),
    "overrides": Schema(
        (
            _column("order_date", "date", "date", required=True),
            LOCATION,
            SKU,
            QUANTITY,
            _column("note", "text", "notes comment reason"),
        ),
        key=("order_date", "location", "sku"),
        rules=(
            plausible_date("order_date"),
            not_negative("quantity"),
            plausible_quantity("quantity"),
        ),
    ),
    "suppliers": Schema(
        (
            replace(SUPPLIER, headers=(*SUPPLIER.headers, "name"), required=True),
            LOCATION,
            _column("order_cost", "number", "orderingcost deliverycharge deliveryfee shippingcost"),
            _column("min_value", "number", "minimumvalue minordervalue minimumordervalue"),
            _column("free_above", "number", "freedeliveryabove freeshippingabove carriagepaid"),
            LEAD_TIME,
            ORDER_DAYS,
            _column("delivery_days", "weekdays", "deliveryday"),
            _column("email", "text", "emailaddress mail"),
        ),
        key=("supplier", "location"),
        rules=tuple(map(not_negative, ("order_cost", "min_value", "free_above"))),
    ),
    "price_breaks": Schema(
        (
            SKU,
            _column("min_quantity", "number", "minqty minimumquantity fromquantity", required=True),
            replace(UNIT_COST, required=True),
        ),
        key=("sku", "min_quantity"),
        rules=(
            not_negative("min_quantity"),
            plausible_quantity("min_quantity"),
            not_negative("unit_cost"),
        ),
    ),
}
