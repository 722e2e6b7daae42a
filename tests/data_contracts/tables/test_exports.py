"""Other systems' exports of stock, products and orders, with the headers that they write."""

from datetime import date

import pytest
from support.shop_files import january, messages, refusal, warnings

from stockwright.models.plan.planning import make_plan

pytestmark = pytest.mark.usefixtures("quick_contracts")

SALES = january(range(1, 29), ["A", "B"])
TWO_SHOPS = "date,store,sku,qty\n2025-01-01,Ulm,A,1\n2025-01-01,Bonn,A,1\n"
CATALOGUES = {
    "Shopify": """\
Handle,Title,Body (HTML),Vendor,Type,Option1 Name,Option1 Value,Variant SKU,Variant Grams,\
Variant Inventory Tracker,Variant Inventory Qty,Variant Price,Variant Compare At Price,\
Variant Barcode,Image Src,Cost per item,Status
tea,Tea,<p>Hot</p>,North,Drinks,Size,Small,B,0,,0,3.00,,,a.jpg,,active
tea,,,,,,Large,'A,0,shopify,25,4.00,5.00,,,2.50,
tea,,,,,,,,,,,,,,b.jpg,,
gift,Gift card,,North,,Title,Default Title,,0,shopify,0,10.00,,,,,active
""",
    "Square": """\
Token,Item Name,Variation Name,SKU,Description,Category,GTIN,Price,Sellable,Stockable,\
Default Unit Cost,Default Vendor Name,Default Vendor Code,Current Quantity Box Hill,\
New Quantity Box Hill,Stock Alert Enabled Box Hill,Stock Alert Count Box Hill,Price Box Hill
T1,Tea,Large,A,Hot,Drinks,,4.00,Y,Y,2.50,North,,25,,N,,
T2,Tea,Small,B,Hot,Drinks,,variable,Y,N,,,,,,,,
T3,Gift card,Regular,,,,,10.00,Y,N,,,,0,,,,
""",
    "Loyverse": """\
Handle,SKU,Name,Category,Description,Sold by weight,Option 1 name,Option 1 value,Cost,Barcode,\
SKU of included item,Quantity of included item,Track stock,Supplier,Purchase cost,\
Available for sale [Shop],Price [Shop],In stock [Shop],Low stock [Shop]
tea,B,Tea,Drinks,,N,Size,Small,1.00,,A,1.000,N,North,,Y,variable,,
,,,,,,,,,,C,2.000,,,,,,,
tea,A,,,,,,Large,2.50,,,,Y,,,Y,4.00,25.000,5
""",
    "Odoo": """\
Favorite,Name,Internal Reference,Product Type,Sales Price,Cost,Vendors/Vendor,Quantity On Hand,\
Forecasted Quantity,Unit of Measure
Normal,Tea (Large),A,Goods,4.00,2.50,North,25.00,20.00,Units
,,,,,,South,,,
Normal,Delivery,B,Service,3.00,1.00,,0.00,0.00,Units
Normal,Gift card,,Goods,10.00,0.00,,0.00,0.00,Units
""",
}


def rows(table, *columns):
    return table[list(columns)].values.tolist()


@pytest.mark.parametrize("system", CATALOGUES)
def test_a_catalogue_serves_as_it_is_for_both_products_and_stock(folder, system):
    inputs = folder.load(SALES, tables=dict.fromkeys(("products", "stock"), CATALOGUES[system]))
    assert rows(inputs.tables.stock, "location", "sku", "on_hand") == [["main", "A", 25]]
    products = inputs.tables.products
    terms = rows(products[products["sku"] == "A"], "name", "supplier", "price", "unit_cost")
    assert terms == [["Tea (Large)", "North", 4, 2.5]]
    assert any("not tracked skipped: B" in note for note in messages(inputs, "table"))
    assert warnings(inputs) == []
    assert make_plan(inputs, "myopic").orders.query("sku == 'B'")["quantity"].sum() == 0


@pytest.mark.parametrize(
    "text",
    [
        "Token,SKU,Current Quantity Ulm,Current Quantity Bonn\nT,A,3,4\nU,C,,\n",
        "Handle,SKU,In stock [Ulm],Low stock [Ulm],In stock [Bonn]\na,A,3,1,4\n",
        "Handle,Title,SKU,HS Code,COO,Ulm,Bonn\na,Tea,A,,,3,4\nc,Cap,C,,,not stocked,not stocked\n",
    ],
    ids=["Square", "Loyverse", "Shopify"],
)
def test_one_column_of_stock_for_each_store(folder, text):
    stock = folder.load(TWO_SHOPS, tables={"stock": text}).tables.stock
    assert rows(stock, "location", "on_hand") == [["Ulm", 3], ["Bonn", 4]]


def test_one_column_of_prices_for_each_store(folder):
    text = "SKU,Cost,Price [Ulm],Price [Bonn]\nA,1,3,4\n"
    products = folder.load(TWO_SHOPS, tables={"products": text}).tables.products
    assert rows(products, "location", "unit_cost", "price") == [["Ulm", 1, 3], ["Bonn", 1, 4]]


@pytest.mark.parametrize(
    ("text", "on_hand", "backlog"),
    [
        ("sku,Actual Qty,Reserved Qty\nA,40,15", 25, 0),
        ("sku,On hand,Allocated,Damaged\nA,40,10,5", 25, 0),
        ("sku,On hand,Committed\nA,10,15", 0, 5),
        ("sku,Available,Committed\nA,25,15", 25, 0),
        ("sku,On hand,Available,Backorders\nA,30,25,5", 30, 5),
        ("sku,On hand,Available\nA,25,yes", 25, 0),
        ("sku,qty,Status\nA,25,Available\nA,15,Quarantine", 25, 0),
        ("sku,Stock (€),Stock (units)\nA,62.5,25", 25, 0),
        ("sku,On hand (cases of 5)\nA,5", 25, 0),
        (
            "Location,Product,Lot/Serial Number,Inventoried Quantity,Reserved Quantity\n"
            "WH/Stock (2),,,40,15\nWH/Stock,[A] Tea,L1,30,15\nWH/Stock/Shelf 1,[A] Tea,L2,10,0\n"
            "Partners/Customers,[A] Tea,L1,900,0",
            25,
            0,
        ),
    ],
)
def test_only_what_can_be_sold_is_stock(folder, text, on_hand, backlog):
    inputs = folder.load(january([1]), tables={"stock": text})
    stock = inputs.tables.stock.groupby("sku", as_index=False)[["on_hand", "backlog"]].sum()
    assert stock.values.tolist() == [["A", on_hand, backlog]]
    assert warnings(inputs) == []


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        ("Qty ordered,Qty received", ["100,95"]),
        ("Qty,Received Qty,Cancelled Qty", ["100,90,5"]),
        ("Qty,Qty remaining,Received", ["100,5,95"]),
        ("Qty,Received?", ["5,no", "100,yes"]),
        ("Qty,Complete", ["5,0", "100,1"]),
        ("Qty,PO state", ["5,open", "100,cancelled"]),
        ("Qty,Date received", ["5,", "100,2025-01-02"]),
        ("Qty,Status", ["2,To Receive and Bill", "3,Partially received", "9,Closed", "9,RFQ Sent"]),
        ("Qty,UOM,Conversion Factor", ["1,Box,5"]),
    ],
)
def test_only_what_is_still_to_come_is_on_order(folder, header, lines):
    text = f"sku,eta,{header}\n" + "".join(f"A,2025-01-09,{line}\n" for line in lines)
    inputs = folder.load(january([1]), tables={"open_orders": text})
    assert inputs.tables.open_orders["quantity"].sum() == 5 and warnings(inputs) == []


def test_later_lines_of_an_odoo_purchase_share_its_status_and_date(folder):
    text = (
        "Order Reference,Status,Expected Arrival,Order Lines/Product,Order Lines/Quantity,"
        "Order Lines/Received Qty\nP1,Purchase Order,2025-01-09,[A] Tea,9,4\n,,,[B] Jam,2,0\n"
        "P2,Cancelled,,[A] Tea,50,0\n,,,[B] Jam,50,0\n"
    )
    orders = folder.load(SALES, tables={"open_orders": text}).tables.open_orders
    assert rows(orders, "sku", "quantity") == [["A", 5], ["B", 2]]


def test_an_unknown_status_is_asked_about_and_can_be_named(folder):
    tables = {"open_orders": "sku,eta,qty,status\nA,2025-01-09,5,Parked\n"}
    assert '"parked"' in warnings(folder.load(january([1]), tables=tables))[0]
    named = folder.load(january([1]), tables=tables, lines={"closed": ["Parked"]})
    assert named.tables.open_orders.empty
    misspelt = {"closed": ["Parkd"]}
    assert "matches no status" in refusal(folder.load, january([1]), tables=tables, lines=misspelt)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("stock", "sku,on_hand,Reserved for web\nA,9,4"),
        ("stock", "sku,on_hand,Incoming\nA,9,4"),
        ("stock", "sku,on_hand,UOM\nA,9,Case"),
        ("open_orders", "sku,qty,eta,Rejected at gate\nA,9,2025-01-09,4"),
        ("stock", "sku,on_hand,Qty on sales order\nA,9,4"),
        ("products", "sku,lead_time,Lead time unit\nA,2,weeks"),
        ("products", "sku,cost,Cost UOM\nA,24,Case"),
        ("products", "sku,Lead time (wd)\nA,2"),
    ],
)
def test_an_unread_column_that_may_matter_is_a_warning(folder, kind, text):
    assert len(warnings(folder.load(january([1]), tables={kind: text}))) == 1


@pytest.mark.parametrize(
    "text", ["SKU,Quantity On Hand\n\n", "SKU,Stock\nA,not tracked\nTotal,0\n"]
)
def test_a_stock_export_with_no_stock_in_it_is_refused(folder, text):
    assert "has no stock in it" in refusal(folder.load, SALES, tables={"stock": text})


@pytest.mark.parametrize(
    ("terms", "defaults"),
    [
        ("Cost,Price\nA,0,4", {}),
        ("Cost,Price\nA,0.00,0.00", {"service_level": 0.95}),
        ("Cost,Holding cost (% a year)\nA,0,25", {"service_level": 0.95}),
        ("Price\nA,4", {"unit_cost": 0}),
    ],
)
def test_a_cost_of_0_is_flagged_and_keeps_the_safety_stock(folder, terms, defaults):
    lines = (f"2025-01-{day:02},A,{3 + day * 7 % 11}\n" for day in range(1, 32))
    tables = {"products": f"sku,{terms}"}
    inputs = folder.load(
        "date,sku,qty\n" + "".join(lines), date(2025, 2, 1), None, tables, defaults=defaults
    )
    assert len(messages(inputs, "zero-cost")) == 1
    assert make_plan(inputs).orders["protection"].iloc[0] > 2
