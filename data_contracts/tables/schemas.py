"""The columns of each side table."""

from dataclasses import dataclass, replace
from typing import Literal

from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.readers.header_units import Dimension
from stockwright.data_contracts.suites.contracts import (
    not_negative,
    plausible_date,
    plausible_quantity,
)
from stockwright.data_contracts.suites.expectations import RowRule, between

Kind = Literal["text", "word", "number", "share", "flag", "date", "expiry", "weekdays"]

DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("price", "unit_cost", "cost", "waste_cost"), "price"),
    **dict.fromkeys(("holding_cost", "penalty_cost"), "rate"),
    **dict.fromkeys(("order_cost", "min_value", "free_above"), "money"),
    **dict.fromkeys(("service_level", "fill_rate", "in_stock", "lift"), "share"),
    "holding_rate": "yearly",
    "lead_time": "periods",
    "shelf_life": "life",
    "pack_size": "count",
}
NOT_GIVEN = {"", "na", "none", "null", "never", "00000000"}
LEVELS = ("reorder_point", "max_stock")
# Tables that release 0.1.0 read may have a header much like these, which means something else.
NEW_COLUMNS = {
    *(("products", name) for name in ("order_cost", "supplied_by", "fill_rate", "replaces")),
    *(("products", name) for name in ("shelf_life", "sells", "waste_cost", *LEVELS)),
    ("products", "holding_rate"),
    *(("stock", name) for name in ("lot", "expires")),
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


def _column(
    name: str, kind: Kind, headers: str = "", *, required: bool = False, blank: float | None = None
) -> Column:
    return Column(name, kind, tuple(headers.split()), required, blank)


ODOO_CODES = ("productinternalreference", "defaultcode")
LOCATION = Column("location", headers=words.LOCATION)
ANY_SKU = Column("sku", headers=(*words.CODE, *ODOO_CODES, *words.PRODUCT))
SKU = Column("sku", headers=ANY_SKU.headers, required=True)
DATE = Column("date", "date", (*words.DATE, "day", "week"), required=True)
OUTSTANDING = _column(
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
AVAILABLE = _column(
    "available",
    "number",
    "availablequantity availableqty quantityavailable qtyavailable availablestock stockavailable "
    "availabletosell freetouse freetousequantity freestock freeqty verfugbar",
)
ON_HAND = _column(
    "on_hand",
    "number",
    "stockonhand quantityonhand qtyonhand onhandqty soh stock instock inventory currentquantity "
    "bestand stok quantity qty onhandquantity variantinventoryqty inventoryquantity "
    "inventoriedquantity actualqty balanceqty currentstock stockqty stockquantity closingstock "
    "physicalstock",
).headers
CLOSING = ("closingstock", "closing", "closingbalance", "endinginventory", "endbestand")
SUPPLIER = _column(
    "supplier",
    "text",
    "suppliername vendor vendorname lieferant defaultvendorname defaultsupplier primarysupplier "
    "preferredvendor vendorsvendor",
)
UNIT_COST = _column(
    "unit_cost",
    "number",
    "cost costprice costperitem purchaseprice einkaufspreis defaultunitcost purchasecost "
    "buyingprice standardprice averagecost",
)
LEAD_TIME = _column(
    "lead_time", "number", "leadtimedays leadtimeweeks lieferzeit vendorsdeliveryleadtime"
)
NAME = Column("name", headers=(*words.NAME, *words.PRODUCT, "title", "name", *words.WEAK_NAME))
# An export says what belongs to a whole product or order on its first row only.
PARENT = _column("parent", "text", "handle urlhandle orderreference")
UNIT_OF_A_TERM = "(cost|price|purchase|order)(uom|unit|per$)|timeunit|currency"
FACTOR = Column("factor", "number", words.UNIT_FACTOR)
ORDER_DAYS = _column("order_days", "weekdays", "orderday")
LOT_NAME = _column(
    "lot",
    "text",
    "lotno lotnumber lotserialnumber batch batchno batchnumber charge chargennummer",
)
EXPIRES = _column(
    "expires",
    "expiry",
    "expiry expirydate expiration expirationdate expdate exp expireson bestbefore "
    "bestbeforedate useby usebydate sellby mhd verfall verfalldatum verfallsdatum "
    "caducidad peremption kadaluarsa",
)

SCHEMAS = {
    "products": Schema(
        (
            LOCATION,
            ANY_SKU,
            NAME,
            SUPPLIER,
            Column("price", "number", (*words.PRICE, "variantprice", "defaultprice", "listprice")),
            UNIT_COST,
            _column("holding_cost", "number", "carryingcost storagecost"),
            _column("holding_rate", "share", "carryingrate holdingcostrate carryingcostrate"),
            _column("penalty_cost", "number", "penalty shortagecost"),
            _column("service_level", "share"),
            _column("fill_rate", "share", "targetfillrate"),
            LEAD_TIME,
            _column(
                "pack_size",
                "number",
                "casesize casepack ordermultiple packqty caseqty unitspercase unitsperpack",
            ),
            _column("min_order", "number", "moq minimumorder minorderqty minorderquantity"),
            ORDER_DAYS,
            _column("unmet_demand", "word"),
            _column("stocked", "flag"),
            _column("order_cost", "number", "orderingcost linecost"),
            _column("supplied_by", "text", "replenishedby resupplyfrom"),
            _column("replaces", "text", "replacessku supersedes predecessor"),
            _column("shelf_life", "number", "shelflifedays shelflifeweeks haltbarkeit"),
            _column("sells", "word", "stockrotation removalstrategy"),
            _column("waste_cost", "number", "disposalcost"),
            _column(
                "reorder_point",
                "number",
                "reorderlevel orderpoint rop minstock minimumstock minstocklevel minimumstocklevel "
                "meldebestand",
            ),
            _column(
                "max_stock",
                "number",
                "maximumstock maxstocklevel maximumstocklevel orderupto orderuptolevel "
                "hochstbestand maximalbestand",
            ),
        ),
        key=("location", "sku"),
        helpers=(PARENT,),
        doubts=UNIT_OF_A_TERM,
    ),
    "stock": Schema(
        (
            LOCATION,
            SKU,
            Column("on_hand", "number", (*ON_HAND, *AVAILABLE.keys), required=True),
            _column("backlog", "number", "backorder backorders backordered", blank=0.0),
            LOT_NAME,
            EXPIRES,
        ),
        key=("location", "sku", "lot", "expires"),
        rules=(plausible_quantity("on_hand"), not_negative("backlog")),
        helpers=(
            NAME,
            PARENT,
            AVAILABLE,
            _column(
                "reserved",
                "number",
                "reservedquantity reservedqty quantityreserved qtyreserved reservedstock committed "
                "committedqty committedquantity qtycommitted quantitycommitted committedstock "
                "allocated allocatedqty allocatedquantity qtyallocated reserviert",
            ),
            _column("unavailable", "number", "damaged quarantined blocked onhold gesperrt"),
            _column(
                "tracked",
                "word",
                "trackstock trackinventory trackquantity variantinventorytracker inventorytracker "
                "maintainstock managestock isstorable",
            ),
            _column("product_type", "word", "itemtype"),
            _column("status", "word", "stockstatus inventorystatus condition stocktype"),
            _column("bin", "text", "binname binlocation shelf serialnumber"),
        ),
        doubts="reserv|allocat|commit|promis|salesorder|outgoing|picked|onhold|damag|quarant|"
        "blocked|expir|bestbefore|useby",
    ),
    "open_orders": Schema(
        (
            LOCATION,
            SKU,
            QUANTITY,
            _column(
                "arrival_date",
                "date",
                "arrival duedate due deliverydate expecteddate expectedarrival eta lieferdatum "
                "expectedon expected expecteddelivery expecteddeliverydate requiredby "
                "scheduleddate",
                required=True,
            ),
        ),
        rules=(plausible_quantity("quantity"), plausible_date("arrival_date")),
        helpers=(
            NAME,
            PARENT,
            FACTOR,
            _column(
                "received",
                "number",
                "receivedqty receivedquantity qtyreceived quantityreceived orderlinesreceivedqty "
                "delivered deliveredqty deliveredquantity qtydelivered quantitydelivered "
                "geliefert isreceived receiveddate datereceived receivedon receivedat "
                "complete completed fulfilled done",
            ),
            _column(
                "cancelled",
                "number",
                "canceled cancelledqty cancelledquantity qtycancelled quantitycancelled "
                "iscancelled cancelledat void voided closed isclosed storniert",
            ),
            _column("status", "word", "linestatus orderstatus postatus state receiptstatus"),
        ),
        doubts="receiv|deliver|cancel|reject|short|balance|backorder",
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
            _column("lift", "share", "uplift expectedlift"),
        ),
        rules=(
            plausible_date("date"),
            between("lift", -1, 10, "is not a change in sales from -100% to 1000%, such as 50%"),
        ),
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
            _column(
                "min_value",
                "number",
                "minimumvalue minordervalue minimumordervalue minimumorder minorder",
            ),
            _column("free_above", "number", "freedeliveryabove freeshippingabove carriagepaid"),
            LEAD_TIME,
            ORDER_DAYS,
            _column("delivery_days", "weekdays", "deliveryday"),
            _column("email", "text", "emailaddress mail"),
        ),
        key=("supplier", "location"),
        rules=tuple(map(not_negative, ("order_cost", "min_value", "free_above"))),
        doubts=UNIT_OF_A_TERM,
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
    "deliveries": Schema(
        (
            _column(
                "order_date",
                "date",
                "dateordered orderedon podate bestelldatum ordered",
                required=True,
            ),
            _column(
                "arrival_date",
                "date",
                "arrival arrived datereceived receiveddate receivedon deliverydate delivereddate "
                "datedelivered lieferdatum received delivered",
                required=True,
            ),
            SUPPLIER,
            ANY_SKU,
            LOCATION,
            _column("ordered", "number", "orderedqty orderedquantity qtyordered quantityordered"),
            _column(
                "received",
                "number",
                "receivedqty receivedquantity qtyreceived quantityreceived delivered deliveredqty",
            ),
        ),
        rules=(not_negative("ordered"), not_negative("received")),
    ),
    "stock_history": Schema(
        (
            DATE,
            LOCATION,
            SKU,
            Column("on_hand", "number", (*CLOSING, *ON_HAND), required=True),
        ),
        key=("date", "location", "sku"),
        rules=(plausible_date("date"), plausible_quantity("on_hand")),
    ),
    "counts": Schema(
        (
            replace(DATE, headers=("countdate", "countedon", "inventorydate", *DATE.headers)),
            LOCATION,
            SKU,
            _column(
                "book",
                "number",
                "books bookstock bookquantity bookqty expected expectedquantity expectedqty "
                "expectedstock systemquantity systemqty systemstock theoreticalquantity recorded "
                "sollbestand",
                required=True,
            ),
            _column(
                "counted",
                "number",
                "count countedquantity countedqty quantitycounted qtycounted countedstock actual "
                "physicalcount physicalquantity found istbestand",
                required=True,
            ),
        ),
        key=("date", "location", "sku"),
        rules=(
            plausible_date("date"),
            plausible_quantity("book"),
            not_negative("counted"),
            plausible_quantity("counted"),
        ),
    ),
    # It is booked once by `stockwright adjust`, and is none of a plan's `Tables`.
    "adjustments": Schema(
        (
            LOCATION,
            SKU,
            Column("quantity", "number", ("change", "adjustment", *words.QUANTITY), required=True),
            _column("reason", "text", "note notes comment cause grund", required=True),
            LOT_NAME,
            EXPIRES,
            UNIT_COST,
            replace(DATE, required=False),
        ),
        rules=(plausible_quantity("quantity"), not_negative("unit_cost")),
        helpers=(NAME,),
    ),
}
