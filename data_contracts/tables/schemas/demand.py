"""The tables of what a planner knows and the sales do not show."""

from stockwright.data_contracts.suites.contracts import (
    not_negative,
    plausible_date,
    plausible_quantity,
)
from stockwright.data_contracts.suites.expectations import between
from stockwright.data_contracts.tables.schemas.common import (
    ANY_SKU,
    DATE,
    LOCATION,
    QUANTITY,
    SKU,
    SUPPLIER,
    Schema,
    column,
)

DEMAND = {
    "availability": Schema(
        (
            DATE,
            LOCATION,
            ANY_SKU,
            column("in_stock", "share", "available availability", required=True),
        ),
        key=("date", "location", "sku"),
        rules=(
            plausible_date("date"),
            between("in_stock", 0, 1, "is not yes, no or a share from 0 to 1"),
        ),
    ),
    "events": Schema(
        (
            DATE,
            LOCATION,
            ANY_SKU,
            column("event", "text", "eventname name", required=True),
            SUPPLIER,
            column("lift", "share", "uplift expectedlift"),
        ),
        rules=(
            plausible_date("date"),
            between("lift", -1, 10, "is not a change in sales from -100% to 1000%, such as 50%"),
        ),
    ),
    "overrides": Schema(
        (
            column("order_date", "date", "date", required=True),
            LOCATION,
            SKU,
            QUANTITY,
            column("note", "text", "notes comment reason"),
            SUPPLIER,
        ),
        key=("order_date", "location", "sku", "supplier"),
        rules=(
            plausible_date("order_date"),
            not_negative("quantity"),
            plausible_quantity("quantity"),
        ),
    ),
}
