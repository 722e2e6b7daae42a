"""Grouped reports and ledgers of stock moves, in invented spellings."""

import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.shop_files import by, refusal, sold, warnings

from stockwright.data_contracts.readers import delimited
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings

pytestmark = pytest.mark.usefixtures("quick_contracts")

INDENTED = """\
Corner Shop
Sales by Product/Service Detail
,Date,Transaction Type,Num,Customer,Memo/Description,Qty,Sales Price,Amount
Shirts,,,,,,,,
   Small,,,,,,,,
,01/13/2025,Invoice,1,Ann,,2,5,10
,01/14/2025,Sales Receipt,2,Bob,gift,3,5,15
   Total for Small,,,,,,5,,25
,01/14/2025,Invoice,3,Bob,,7,5,35
Total for Shirts,,,,,,12,,60
Caps,,,,,,,,
   Small,,,,,,,,
,01/13/2025,Invoice,4,Ann,,4,5,20
Checked by the auditor,,,,,,,,
,01/15/2025,Credit Memo,5,Ann,,-1,5,-5
   Total for Small,,,,,,3,,15
Total for Caps,,,,,,3,,15
TOTAL,,,,,,15,,75
"""
LABELLED = """\
Date;No;Name;Quantity;Net
Store: Ulm;;;;
Product Code:;P1;Description:;Total Care toothpaste;
13.01.2025;1;Ann;2;4,00
Page 2;;;;
Date;No;Name;Quantity;Net
14.01.2025;2;Bob;3;6,00
;;;5;10,00
Store: Bonn;;;;
Product Code:;P1;Description:;Total Care toothpaste;
14.01.2025;3;Ann;4;8,00
;;;4;8,00
"""
BY_DAY = """\
Item,Qty,Price
2025-01-13,,
Total Care,2,1
Bun,3,1
Total 2025-01-13,5,
2025-01-14,,
Bun,4,1
Subtotal,4,
"""
UNCLEAR = """\
Date,Name,Qty
North,,
2025-01-13,Cola,1
2025-01-13,Soda,2
South,,
2025-01-13,Cola,4
"""


def test_nested_headings_of_one_name_stay_apart_and_a_remark_takes_no_lines(folder):
    export = folder.read(INDENTED)
    assert by("sku", export.totals) == {"Shirts:Small": 5, "Shirts": 7, "Caps:Small": 3}
    assert warnings(export) == []


def test_labelled_headings_give_the_store_and_the_product_across_pages(folder):
    export = folder.read(LABELLED)
    assert by("location", export.totals) == {"Ulm": 5, "Bonn": 4}
    assert set(export.totals["name"]) == {"Total Care toothpaste"} and warnings(export) == []
    assert set(export.totals["sku"]) == {"P1"}


def test_a_heading_may_be_the_day(folder):
    assert sold(folder.read(BY_DAY).totals) == {
        ("2025-01-13", "main", "Total Care"): 2,
        ("2025-01-13", "main", "Bun"): 3,
        ("2025-01-14", "main", "Bun"): 4,
    }


def test_a_report_in_a_workbook_with_a_column_for_each_level(folder):
    rows = [
        [None, None, "Type", "Date", "Num", "Name", "Qty"],
        ["Parts", *[None] * 6],
        [None, "B12 (100 tablets)", *[None] * 5],
        [None, None, "Invoice", pd.Timestamp("2025-01-13"), 1, "Ann", 2],
        [None, "Total B12 (100 tablets)", *[None] * 4, 2],
        [None, "B12 (50 tablets)", *[None] * 5],
        [None, None, "Invoice", pd.Timestamp("2025-01-13"), 2, "Ann", 3],
        [None, "Total B12 (50 tablets)", *[None] * 4, 3],
    ]
    pd.DataFrame(rows).to_excel(book := io.BytesIO(), header=False, index=False)
    export = folder.read(book.getvalue(), "sales.xlsx")
    assert by("sku", export.totals) == {"B12 (100 tablets)": 2, "B12 (50 tablets)": 3}


def test_headings_that_may_be_either_are_asked_about(folder):
    assert 'sku = "Heading"' in refusal(folder.read, UNCLEAR)
    for column, expected in (
        ("Heading", {"North": 3, "South": 4}),
        ("Name", {"Cola": 5, "Soda": 2}),
    ):
        assert by("sku", folder.read(UNCLEAR, columns={"sku": column}).totals) == expected


def test_a_row_of_units_is_no_heading_and_a_report_needs_no_known_date_header(folder):
    units = "Date,Description,Qty\nday,text,pcs\n2025-01-13,Tea,1\n2025-01-13,Bun,2\n"
    assert by("sku", folder.read(units).totals) == {"Tea": 1, "Bun": 2}
    report = "Doc Date,Customer,Qty\nTea,,\n2025-01-13,Ann,1\nTotal,,1\nBun,,\n2025-01-13,Ann,2\n"
    assert by("sku", folder.read(report).totals) == {"Tea": 1, "Bun": 2}


def test_a_report_by_customer_keeps_its_product_column_or_is_refused(folder):
    report = (
        "Type,Date,Num,Name,Item,Qty\nAnn,,,,,\nInvoice,2025-01-13,1,Ann,Tea,2\nTotal Ann,,,,,2\n"
    )
    assert by("sku", folder.read(report).totals) == {"Tea": 2}
    assert "under headings" in refusal(folder.read, report.replace("Item", "Terms"))
    memos = "Date,Memo,Qty\nAnn,,\n2025-01-13,Tea,2\nBob,,\n2025-01-13,Tea,1\n"
    assert "under headings" in refusal(folder.read, memos)


@settings(max_examples=15)
@given(
    st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=4), min_size=1, max_size=4),
    st.booleans(),
)
def test_a_grouped_report_is_its_flat_log_whatever_the_blocks(tmp_path_factory, groups, totalled):
    rows = ["Type,Date,Num,Name,Qty"]
    for number, quantities in enumerate(groups):
        rows += [f"P{number} - Thing,,,,", *(f"Invoice,2025-01-13,1,C{q},{q}" for q in quantities)]
        rows += [f"P{number} - Thing Total,,,,{sum(quantities)}"] * totalled
    file = tmp_path_factory.mktemp("report") / "sales.csv"
    file.write_text("\n".join(rows) + "\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "BLOCK_CHARS", 120)
        totals = read_export(file, Settings()).totals
    assert by("sku", totals) == {f"P{number}": sum(each) for number, each in enumerate(groups)}


ZONES = """\
Effective Date;Product;From Location;To Location;Quantity;State
13.01.2025;Tea;Supplier;Input Zone;50;Done
13.01.2025;Tea;Storage Zone;Output Zone;5;Done
13.01.2025;Tea;Output Zone;Customer;5;Done
14.01.2025;Tea;Output Zone;Customer;6;Done
14.01.2025;Tea;Output Zone;Customer;6;Done
14.01.2025;Tea;Customer;Input Zone;1;Done
15.01.2025;Tea;Output Zone;Customer;2;Done
15.01.2025;Tea;Output Zone;Customer;70;Assigned
15.01.2025;Tea;Output Zone;Customer;3;Done
"""
WAREHOUSES = """\
date,product,location_id,location_dest_id,Demand,Done
2025-01-13,Tea,N/Stock/Shelf 1,Partner Locations/Customers,9,4
2025-01-13,Tea,S/Output,Partner Locations/Customers,9,5
2025-01-13,Tea,N/Stock,S/Stock,20,20
2025-01-13,Tea,Partner Locations/Vendors,Partner Locations/Customers,30,30
2025-01-14,Tea,Partner Locations/Customers,S/Stock/Customer returns,2,2
"""


def test_a_move_that_is_not_done_is_no_sale(folder):
    export = folder.read(ZONES)
    assert by("date", export.totals) == {"2025-01-13": 5, "2025-01-14": 11, "2025-01-15": 5}


def test_a_sale_and_a_return_belong_to_the_warehouse_at_our_end(folder):
    assert by("location", folder.read(WAREHOUSES).totals) == {"N/Stock": 4, "S/Stock": 3}
    unplaced = folder.read(WAREHOUSES.replace("location_id,location_dest_id", "From,To"))
    (advice,) = warnings(unplaced)
    assert by("location", unplaced.totals) == {"main": 7} and 'location = "From"' in advice


def test_moves_to_places_that_may_be_customers_are_asked_about(folder):
    wards = "date,sku,from,to,qty\n2025-01-13,A,Supplier,Store,50\n2025-01-13,A,Store,Ward 3,4\n"
    assert 'status = "to"' in refusal(folder.read, wards)
    named = {"columns": {"status": "to"}, "lines": {"sales": "Ward 3", "neither": "Store"}}
    assert by("sku", folder.read(wards, **named).totals) == {"A": 4}
    mixed = wards + "2025-01-13,A,Store,Patients,2\n"
    assert any('"Ward 3" (1 line) is not taken' in each for each in warnings(folder.read(mixed)))
    named["lines"]["sales"] = ["Ward 3", "Patients"]
    export = folder.read(mixed, **named)
    assert by("sku", export.totals) == {"A": 6} and warnings(export) == []


def test_moves_between_warehouses_with_a_blank_side_are_not_all_sales(folder):
    header = "date,sku,Source Warehouse,Target Warehouse,qty\n"
    moves = header + "2025-01-13,A,,Stores,50\n2025-01-13,A,Stores,,4\n"
    assert "these are stock moves" in refusal(folder.read, moves)
    assert by("sku", folder.read(moves, columns={"status": ""}).totals) == {"A": 54}


def test_a_channel_and_a_country_are_no_stock_move(folder):
    log = "date,sku,qty,source,destination\n2025-01-13,A,2,web,DE\n2025-01-13,A,3,pos,FR\n"
    export = folder.read(log)
    assert by("sku", export.totals) == {"A": 5} and warnings(export) == []


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("2025-01-13,A,1,$2,,\n2025-01-14,A,1,2 €,,\n", "two currencies"),
        ("2025-01-13,A,1,2,USD,\n2025-01-14,A,1,2,EUR,\n", "two currencies"),
        ("2025-01-13,A,1,$2,USD,\n2025-01-14,A,1,US$2,USD,\n", None),
        ("2025-01-13,A,1,2,,\n" + "2025-01-14,A,1,2,,yes\n" * 2, "2 of its 3 lines"),
    ],
)
def test_two_currencies_or_losing_most_lines_is_a_warning(folder, rows, warning):
    found = warnings(folder.read("date,sku,qty,price,currency,void\n" + rows))
    assert [warning in each for each in found] == [True] * bool(warning)
