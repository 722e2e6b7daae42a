"""The tables of what is on the shelves and on its way, and what has come."""

from dataclasses import replace

from stockwright.data_contracts.readers import vocabulary as words
from stockwright.data_contracts.suites.contracts import (
    not_negative,
    plausible_date,
    plausible_quantity,
)
from stockwright.data_contracts.tables.schemas.common import (
    ANY_SKU,
    AVAILABLE,
    CLOSING,
    DATE,
    EXPIRES,
    FACTOR,
    LOCATION,
    LOT_NAME,
    NAME,
    ON_HAND,
    PARENT,
    QUANTITY,
    SKU,
    SUPPLIER,
    UNIT_COST,
    Column,
    Schema,
    column,
)

RECORDS = {
    "stock": Schema(
        (
            LOCATION,
            SKU,
            Column("on_hand", "number", (*ON_HAND, *AVAILABLE.keys), required=True),
            column("backlog", "number", "backorder backorders backordered", blank=0.0),
            LOT_NAME,
            EXPIRES,
        ),
        key=("location", "sku", "lot", "expires"),
        rules=(plausible_quantity("on_hand"), not_negative("backlog")),
        helpers=(
            NAME,
            PARENT,
            AVAILABLE,
            column(
                "reserved",
                "number",
                "reservedquantity reservedqty quantityreserved qtyreserved reservedstock committed "
                "committedqty committedquantity qtycommitted quantitycommitted committedstock "
                "allocated allocatedqty allocatedquantity qtyallocated reserviert",
            ),
            column("unavailable", "number", "damaged quarantined blocked onhold gesperrt"),
            column(
                "tracked",
                "word",
                "trackstock trackinventory trackquantity variantinventorytracker inventorytracker "
                "maintainstock managestock isstorable",
            ),
            column("product_type", "word", "itemtype"),
            column("status", "word", "stockstatus inventorystatus condition stocktype"),
            column("bin", "text", "binname binlocation shelf serialnumber"),
        ),
        doubts="reserv|allocat|commit|promis|salesorder|outgoing|picked|onhold|damag|quarant|"
        "blocked|expir|bestbefore|useby",
    ),
    "open_orders": Schema(
        (
            LOCATION,
            SKU,
            QUANTITY,
            column(
                "arrival_date",
                "date",
                "arrival duedate due deliverydate expecteddate expectedarrival eta lieferdatum "
                "expectedon expected expecteddelivery expecteddeliverydate requiredby "
                "scheduleddate",
                required=True,
            ),
            SUPPLIER,
        ),
        rules=(plausible_quantity("quantity"), plausible_date("arrival_date")),
        helpers=(
            NAME,
            PARENT,
            FACTOR,
            column(
                "received",
                "number",
                "receivedqty receivedquantity qtyreceived quantityreceived orderlinesreceivedqty "
                "delivered deliveredqty deliveredquantity qtydelivered quantitydelivered "
                "geliefert isreceived receiveddate datereceived receivedon receivedat "
                "complete completed fulfilled done",
            ),
            column(
                "cancelled",
                "number",
                "canceled cancelledqty cancelledquantity qtycancelled quantitycancelled "
                "iscancelled cancelledat void voided closed isclosed storniert",
            ),
            column("status", "word", "linestatus orderstatus postatus state receiptstatus"),
        ),
        doubts="receiv|deliver|cancel|reject|short|balance|backorder",
    ),
    "deliveries": Schema(
        (
            column(
                "order_date",
                "date",
                "dateordered orderedon podate bestelldatum ordered",
                required=True,
            ),
            column(
                "arrival_date",
                "date",
                "arrival arrived datereceived receiveddate receivedon deliverydate delivereddate "
                "datedelivered lieferdatum receiptdate goodsreceiptdate grndate received delivered",
                required=True,
            ),
            SUPPLIER,
            ANY_SKU,
            LOCATION,
            column(
                "ordered",
                "number",
                "orderedqty orderedquantity qtyordered quantityordered orderqty orderquantity",
            ),
            column(
                "received",
                "number",
                "receivedqty receivedquantity qtyreceived quantityreceived delivered deliveredqty",
            ),
        ),
        rules=(not_negative("ordered"), not_negative("received")),
        helpers=(
            column(
                "order_number",
                "text",
                "po pono ponumber poid purchaseorder purchaseorderno purchaseordernumber orderno "
                "orderid order orderreference reference bestellnummer bestellnr number",
            ),
            column("status", "word", "linestatus orderstatus postatus state receiptstatus"),
            column(
                "cancelled",
                "word",
                "canceled iscancelled iscanceled cancelledat cancelledon cancelleddate void voided "
                "cancelledqty cancelledquantity qtycancelled quantitycancelled storniert",
            ),
        ),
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
            column(
                "book",
                "number",
                "books bookstock bookquantity bookqty expected expectedquantity expectedqty "
                "expectedstock systemquantity systemqty systemstock theoreticalquantity recorded "
                "sollbestand",
                required=True,
            ),
            column(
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
            column("reason", "text", "note notes comment cause grund", required=True),
            LOT_NAME,
            EXPIRES,
            UNIT_COST,
            replace(DATE, required=False),
        ),
        rules=(plausible_quantity("quantity"), not_negative("unit_cost")),
        helpers=(NAME,),
    ),
}
