"""What a schema is, and the columns that several tables share."""

from dataclasses import dataclass
from typing import Literal

from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.header_units import Dimension
from stockwright.data_contracts.suites.expectations import RowRule

Kind = Literal["text", "word", "number", "share", "flag", "date", "expiry", "weekdays"]

DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("price", "unit_cost", "cost", "waste_cost"), "price"),
    **dict.fromkeys(("holding_cost", "penalty_cost"), "rate"),
    **dict.fromkeys(("order_cost", "min_value", "free_above"), "money"),
    **dict.fromkeys(("service_level", "fill_rate", "in_stock", "lift"), "share"),
    "holding_rate": "yearly",
    "lead_time": "periods",
    "shelf_life": "life",
    **dict.fromkeys(("pack_size", "volume", "capacity"), "count"),
}
NOT_GIVEN = {"", "na", "none", "null", "never", "00000000"}
LEVELS = ("reorder_point", "max_stock")
SPACE_TERMS = ("max_on_hand", "min_on_hand", "storage", "volume")
# Tables that earlier releases read may have a header much like these, which means something else.
NEW_COLUMNS = {
    *(("products", name) for name in ("order_cost", "supplied_by", "fill_rate", "replaces")),
    *(("products", name) for name in ("shelf_life", "sells", "waste_cost", *LEVELS)),
    *(("products", name) for name in ("holding_rate", "fixed_supplier", *SPACE_TERMS)),
    *((kind, "supplier") for kind in ("open_orders", "overrides", "price_breaks")),
    *(("stock", name) for name in ("lot", "expires")),
    *(("products", name) for name in ("supplier_sku", "unit_name", "pack_name")),
    *(("suppliers", name) for name in ("address", "account")),
    *(("events", name) for name in ("supplier", "lift")),
}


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

    @property
    def dimension(self) -> Dimension:
        return DIMENSIONS.get(self.name, "units")


@dataclass(frozen=True)
class Schema:
    """No two rows may share a `key`.

    `helpers` change what a row means, and are not passed on. An unread column whose header matches
    `doubts` might do so too.
    """

    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    rules: tuple[RowRule, ...] = ()
    helpers: tuple[Column, ...] = ()
    doubts: str | None = None


def column(
    name: str, kind: Kind, headers: str = "", *, required: bool = False, blank: float | None = None
) -> Column:
    return Column(name, kind, tuple(headers.split()), required, blank)


ODOO_CODES = ("productinternalreference", "defaultcode")
LOCATION = Column("location", headers=words.LOCATION)
ANY_SKU = Column("sku", headers=(*words.CODE, *ODOO_CODES, *words.PRODUCT))
SKU = Column("sku", headers=ANY_SKU.headers, required=True)
DATE = Column("date", "date", (*words.DATE, "day", "week"), required=True)
OUTSTANDING = column(
    "outstanding",
    "number",
    "openquantity openqty outstandingquantity outstandingqty quantityoutstanding qtyoutstanding "
    "remaining remainingquantity remainingqty quantityremaining qtyremaining pending pendingqty "
    "pendingquantity toreceive qtytoreceive quantitytoreceive qtydue quantitydue balanceqty "
    "offenemenge restmenge",
)
QUANTITY = Column(
    "quantity",
    "number",
    (*OUTSTANDING.keys, "onorder", *words.QUANTITY, "ordered", "productqty", "bestellmenge"),
    required=True,
)
AVAILABLE = column(
    "available",
    "number",
    "availablequantity availableqty quantityavailable qtyavailable availablestock stockavailable "
    "availabletosell freetouse freetousequantity freestock freeqty verfugbar",
)
ON_HAND = column(
    "on_hand",
    "number",
    "stockonhand quantityonhand qtyonhand onhandqty soh stock instock inventory currentquantity "
    "bestand stok quantity qty onhandquantity variantinventoryqty inventoryquantity "
    "inventoriedquantity actualqty balanceqty currentstock stockqty stockquantity closingstock "
    "physicalstock",
).headers
CLOSING = ("closingstock", "closing", "closingbalance", "endinginventory", "endbestand")
SUPPLIER = column(
    "supplier",
    "text",
    "suppliername vendor vendorname lieferant defaultvendorname defaultsupplier primarysupplier "
    "preferredvendor vendorsvendor",
)
UNIT_COST = column(
    "unit_cost",
    "number",
    "cost costprice costperitem purchaseprice einkaufspreis defaultunitcost purchasecost "
    "buyingprice standardprice averagecost",
)
LEAD_TIME = column(
    "lead_time", "number", "leadtimedays leadtimeweeks lieferzeit vendorsdeliveryleadtime"
)
NAME = Column("name", headers=(*words.NAME, *words.PRODUCT, "title", "name", *words.WEAK_NAME))
# An export says what belongs to a whole product or order on its first row only.
PARENT = column("parent", "text", "handle urlhandle orderreference")
UNIT_OF_A_TERM = "(cost|price|purchase|order)(uom|unit|per$)|timeunit|currency"
FACTOR = Column("factor", "number", words.UNIT_FACTOR)
ORDER_DAYS = column("order_days", "weekdays", "orderday")
LOT_NAME = column(
    "lot",
    "text",
    "lotno lotnumber lotserialnumber batch batchno batchnumber charge chargennummer",
)
EXPIRES = column(
    "expires",
    "expiry",
    "expiry expirydate expiration expirationdate expdate exp expireson bestbefore "
    "bestbeforedate useby usebydate sellby mhd verfall verfalldatum verfallsdatum "
    "caducidad peremption kadaluarsa",
)
