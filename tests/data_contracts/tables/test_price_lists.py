"""Offers and price breaks as suppliers write them, and whose each price is."""

import pandas as pd
import pytest
from support.shop_files import january, messages, refusal, warnings

pytestmark = pytest.mark.usefixtures("quick_contracts")

TWO = "sku,supplier,unit_cost\nA,North,4\nA,South,4.2\n"


def load(folder, settings=None, **tables):
    return folder.load(
        january(range(1, 29)),
        today=pd.Timestamp("2025-01-29").date(),
        tables=tables,
        **settings or {},
    )


def test_an_erps_price_list_is_read_as_offers(folder):
    text = (
        "Item Code,Vendor,Vendor Product Code,Price,Lead time (weeks),MOQ,Start Date,End Date\n"
        "A,North,0071,4,1,10,2025-01-15,\n"
    )
    inputs = load(folder, offers=text, products="sku,name\nB,Other\n")
    row = inputs.tables.offers.iloc[0]
    assert row[["supplier_sku", "unit_cost", "lead_time", "min_order"]].tolist() == [
        "0071",
        4,
        7,
        10,
    ]
    assert row["valid_from"] == pd.Timestamp("2025-01-15") and pd.isna(row["valid_until"])
    assert warnings(inputs) == []


@pytest.mark.parametrize(
    ("columns", "cells", "settings", "expected"),
    [
        ("UOM", "Box of 6", {}, (4, 6, 12)),
        ("Purchase unit,pack_size", "Case,6", {}, (4, 6, 12)),
        ("UOM,pack_size", "Box of 6,2", {}, (4, 12, 12)),
        ("Unit", "carton", {"units": {"carton": 8}}, (3, 8, 16)),
        ("UOM,Conversion factor", "Tray,12", {}, (2, 12, 24)),
        ("UOM,pack_size", "Each,6", {}, (24, 6, 2)),
    ],
)
def test_an_offer_in_boxes_is_brought_to_units(folder, columns, cells, settings, expected):
    inputs = load(
        folder, settings, offers=f"sku,supplier,unit_cost,min_order,{columns}\nA,N,24,2,{cells}\n"
    )
    assert tuple(inputs.tables.offers.loc[0, ["unit_cost", "pack_size", "min_order"]]) == expected
    assert warnings(inputs) == []


def test_a_price_per_hundred_leaves_the_quantities_alone(folder):
    row = load(
        folder, price_breaks="sku,min_quantity,unit_cost,Price per\nA,500,30,100\n"
    ).tables.price_breaks.iloc[0]
    assert (row["min_quantity"], row["unit_cost"]) == (500, 0.3)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"price_breaks": "sku,min_quantity,unit_cost,UOM\nA,20,21,Box\n"}, "as in box = 10"),
        ({"offers": TWO + "A,East,25\n"}, "offered at 4 and at 25"),
        ({"offers": TWO + "A,East,0\n"}, "A from East cost 0"),
        (
            {"offers": TWO, "price_breaks": "sku,min_quantity,unit_cost\nA,9,3\n"},
            "name no supplier",
        ),
        (
            {"offers": TWO, "price_breaks": "sku,supplier,min_quantity,unit_cost\nA,North,9,21\n"},
            "costs 21 from 9",
        ),
        ({"offers": "sku,supplier,unit_cost,Discount %\nA,North,4,10\n"}, "is not used"),
    ],
)
def test_a_price_that_can_hardly_be_meant_is_warned_of(folder, tables, words):
    (warning,) = warnings(load(folder, **tables))
    assert words in warning


def test_a_break_without_a_supplier_is_that_of_the_one_the_product_names(folder):
    breaks = "sku,min_quantity,unit_cost\nA,9,3\n"
    inputs = load(folder, offers=TWO, price_breaks=breaks, products="sku,supplier\nA,South\n")
    assert inputs.tables.price_breaks["supplier"].tolist() == ["South"]
    assert messages(inputs, "price-list") == []


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,N,4,1,2025-02-01,2025-01-01\n", "line 2: valid_until is before valid_from"),
        ("A,N,4,1,,\nA,N,5,2,,\n", "also on line 3"),
        ("A,N,4,-1,,\n", 'line 2: lead_time is "-1"'),
        ("A,,4,1,,\n", "line 2: supplier is blank"),
    ],
)
def test_a_faulty_offer_is_refused_with_its_line(folder, rows, words):
    header = "sku,supplier,unit_cost,lead_time,valid_from,valid_until\n"
    assert words in refusal(load, folder, offers=header + rows)


@pytest.mark.parametrize("column", ["Volume\nA,cool,500 ml", "Volume (ml)\nA,cool,500"])
def test_a_products_table_of_an_earlier_release_still_loads_with_its_own_volume(folder, column):
    inputs = load(folder, products=f"sku,Storage,{column}\n")
    assert inputs.tables.products["storage"].tolist() == ["cool"]
