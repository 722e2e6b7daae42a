"""The tables of what is stocked, where it is kept, and on what terms it is bought."""

from dataclasses import replace

from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.suites.contracts import (
    not_negative,
    plausible_quantity,
)
from stockwright.data_contracts.tables.schemas.common import (
    ANY_SKU,
    FACTOR,
    LEAD_TIME,
    LOCATION,
    NAME,
    ORDER_DAYS,
    PARENT,
    SKU,
    SUPPLIER,
    UNIT_COST,
    UNIT_OF_A_TERM,
    Column,
    Schema,
    column,
)

PACK_SIZE = column(
    "pack_size",
    "number",
    "casesize casepack ordermultiple packqty caseqty unitspercase unitsperpack",
)
MIN_ORDER = column("min_order", "number", "moq minimumorder minorderqty minorderquantity")
PACK_NAME = column("pack_name", "text")
STORAGE = column("storage", "text", "storagespace storagearea storagezone")
VALID_FROM = column(
    "valid_from",
    "date",
    "startdate startingdate datestart fromdate effectivefrom effectivedate gultigab",
)
VALID_UNTIL = column(
    "valid_until",
    "date",
    "validupto validto validtill validthrough enddate endingdate dateend todate effectiveto "
    "effectiveuntil expires expirydate gultigbis",
)
# In a supplier's price list, "Price" is what the shop pays.
LIST_PRICE = replace(
    UNIT_COST,
    headers=(*UNIT_COST.headers, "netprice", "unitprice", "pricelistrate", "price"),
    required=True,
)
PRICE_UNIT = Column(
    "price_unit",
    "word",
    (
        "purchaseuom",
        "purchaseunit",
        "orderuom",
        "orderunit",
        "priceuom",
        "priceper",
        "per",
        *words.UNIT,
    ),
)
PRICE_LIST_DOUBTS = f"{UNIT_OF_A_TERM}|discount|rebate|valid|until"

CATALOGUE = {
    "products": Schema(
        (
            LOCATION,
            ANY_SKU,
            NAME,
            SUPPLIER,
            Column("price", "number", (*words.PRICE, "variantprice", "defaultprice", "listprice")),
            UNIT_COST,
            column("holding_cost", "number", "carryingcost storagecost"),
            column("holding_rate", "share", "carryingrate holdingcostrate carryingcostrate"),
            column("penalty_cost", "number", "penalty shortagecost"),
            column("service_level", "share"),
            column("fill_rate", "share", "targetfillrate"),
            LEAD_TIME,
            PACK_SIZE,
            MIN_ORDER,
            ORDER_DAYS,
            column("order_months", "word"),
            column("unmet_demand", "word"),
            column("stocked", "flag"),
            column("order_cost", "number", "orderingcost linecost"),
            column("supplied_by", "text", "replenishedby resupplyfrom"),
            column("replaces", "text", "replacessku supersedes predecessor"),
            column("shelf_life", "number", "shelflifedays shelflifeweeks haltbarkeit"),
            column("sells", "word", "stockrotation removalstrategy"),
            column("waste_cost", "number", "disposalcost"),
            column(
                "reorder_point",
                "number",
                "reorderlevel orderpoint rop minstock minimumstock minstocklevel minimumstocklevel "
                "meldebestand",
            ),
            column(
                "max_stock",
                "number",
                "maximumstock maxstocklevel maximumstocklevel orderupto orderuptolevel "
                "hochstbestand maximalbestand",
            ),
            column("max_on_hand", "number", "shelfcapacity"),
            column("min_on_hand", "number", "displaystock presentationstock minimumdisplay"),
            STORAGE,
            column("volume", "number", "unitvolume"),
            column("fixed_supplier", "text"),
            column("supplier_sku", "text"),
            column("unit_name", "text"),
            PACK_NAME,
        ),
        key=("location", "sku"),
        helpers=(PARENT,),
        doubts=UNIT_OF_A_TERM,
    ),
    "network": Schema(
        (
            column("source", "text", "from sourcelocation", required=True),
            column("sink", "text", "to destination sinklocation", required=True),
            column("cost", "number", "linkcost transfercost", blank=0.0),
            ANY_SKU,
            column("sink_sku", "text"),
        ),
        key=("source", "sink", "sku", "sink_sku"),
        rules=(not_negative("cost"),),
    ),
    "suppliers": Schema(
        (
            replace(SUPPLIER, headers=(*SUPPLIER.headers, "name"), required=True),
            LOCATION,
            column("order_cost", "number", "orderingcost deliverycharge deliveryfee shippingcost"),
            column(
                "min_value",
                "number",
                "minimumvalue minordervalue minimumordervalue minimumorder minorder",
            ),
            column("free_above", "number", "freedeliveryabove freeshippingabove carriagepaid"),
            LEAD_TIME,
            ORDER_DAYS,
            column("delivery_days", "weekdays", "deliveryday"),
            column("email", "text", "emailaddress mail"),
            column("address", "text", "postaladdress"),
            column("account", "text", "accountnumber accountno customernumber kundennummer"),
        ),
        key=("supplier", "location"),
        rules=tuple(map(not_negative, ("order_cost", "min_value", "free_above"))),
        doubts=UNIT_OF_A_TERM,
    ),
    "price_breaks": Schema(
        (
            SKU,
            column("min_quantity", "number", "minqty minimumquantity fromquantity", required=True),
            LIST_PRICE,
            SUPPLIER,
            VALID_FROM,
            VALID_UNTIL,
        ),
        key=("sku", "min_quantity", "supplier", "valid_from"),
        rules=(
            not_negative("min_quantity"),
            plausible_quantity("min_quantity"),
            not_negative("unit_cost"),
        ),
        helpers=(FACTOR, PRICE_UNIT),
        doubts=PRICE_LIST_DOUBTS,
    ),
    "offers": Schema(
        (
            LOCATION,
            SKU,
            replace(SUPPLIER, required=True),
            LIST_PRICE,
            LEAD_TIME,
            PACK_SIZE,
            replace(MIN_ORDER, headers=(*MIN_ORDER.headers, "minqty", "minimumquantity")),
            column(
                "supplier_sku",
                "text",
                "vendorsku supplierproductcode vendorproductcode supplieritemcode supplieritemno "
                "vendoritemno supplierpartno supplierpartnumber vendorpartno vendorpartnumber",
            ),
            VALID_FROM,
            VALID_UNTIL,
            PACK_NAME,
        ),
        key=("sku", "supplier", "location", "valid_from"),
        rules=(not_negative("unit_cost"),),
        helpers=(FACTOR, PRICE_UNIT),
        doubts=PRICE_LIST_DOUBTS,
    ),
    "spaces": Schema(
        (
            LOCATION,
            replace(STORAGE, headers=(*STORAGE.headers, "space", "name"), required=True),
            column("capacity", "number", "size volume", required=True),
        ),
        key=("storage", "location"),
        rules=(not_negative("capacity"),),
    ),
}
