"""The tables of what a planner knows and the sales do not show."""

from dataclasses import replace

from stockwright.data_contracts.suites.contracts import (
    not_negative,
    plausible_date,
    plausible_quantity,
)
from stockwright.data_contracts.suites.expectations import between, not_below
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

RATE = column("rate", "number", "startingrate")  # units a week
NOTE = column("note", "text", "notes comment reason")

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
            NOTE,
            SUPPLIER,
        ),
        key=("order_date", "location", "sku", "supplier"),
        rules=(
            plausible_date("order_date"),
            not_negative("quantity"),
            plausible_quantity("quantity"),
        ),
    ),
    "launches": Schema(
        (LOCATION, SKU, RATE, column("follows", "text"), column("share", "share"), NOTE),
        key=("location", "sku"),
        rules=(
            not_negative("rate"),
            plausible_quantity("rate"),
            between("share", 0, 10, "is not a share from 0% to 1000%, such as 50%"),
        ),
    ),
    "forecasts": Schema(
        (
            LOCATION,
            SKU,
            replace(RATE, required=True),
            replace(DATE, headers=("from", *DATE.headers)),
            column("until", "date"),
            NOTE,
        ),
        key=("location", "sku", "date"),
        rules=(
            not_negative("rate"),
            plausible_quantity("rate"),
            plausible_date("date"),
            not_below("until", "date", "is before the first day"),
        ),
    ),
    "one_offs": Schema(
        (DATE, LOCATION, SKU, QUANTITY, NOTE),
        key=("date", "location", "sku"),
        rules=(plausible_date("date"), not_negative("quantity")),
    ),
}
