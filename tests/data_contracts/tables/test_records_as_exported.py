"""Stock exports and suppliers' records in invented spellings, and columns that are not read."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.shop_files import january, refusal, warnings

from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.reading import read_table

pytestmark = pytest.mark.usefixtures("quick_contracts")

SALES = january(range(1, 29), ("A", "B"))
STORES = "date,store,sku,quantity\n" + "".join(
    f"2025-01-{day:02},{store},A,5\n" for day in range(1, 29) for store in ("High St", "Mall")
)


def load(folder, sales=SALES, options=None, **tables):
    return folder.load(
        sales, as_of=pd.Timestamp("2025-01-28").date(), tables=tables, **options or {}
    )


def of_tables(inputs):
    kinds = ("meaning", "set-aside", "missing-product")
    return [x.message for x in inputs.findings if x.level == "warning" and x.kind in kinds]


def stock_of(inputs, key="sku"):
    return inputs.tables.stock.groupby(key)["on_hand"].sum().to_dict()


def test_a_dash_or_a_blank_is_zero_only_by_a_total_or_a_setting(folder):
    stock = "Item;Closing stock\nA;1.200 Nos\nB;-\nC;\nD;2,5 Nos\n"
    expected = {"A": 1200, "B": 0, "C": 0, "D": 2.5}
    assert stock_of(load(folder, stock=stock + "Total;1.202,5 Nos\n")) == expected
    for unproven in (stock, stock + "Total;1.300\n", stock + "E;0\nTotal;1.202,5\n"):
        assert "blank_stock_is_zero" in refusal(load, folder, stock=unproven)
    allowed = {"reading": {"blank_stock_is_zero": True}}
    assert stock_of(load(folder, options=allowed, stock=stock)) == expected


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ("SKU,High St,Mall,Total\nA,7,,7\n", {"High St": 7, "Mall": 0}),
        ("SKU,Qty at HIGH ST,Qty at Mall,Price Mall\nA,7,3,9\n", {"High St": 7, "Mall": 3}),
        (
            "sku,Qty,High_St Qty,Mall Qty,Depot Qty\nA,30,7,3,20\n",
            {"High St": 7, "Mall": 3, "Depot": 20},
        ),
    ],
)
def test_outlets_are_known_by_the_locations_of_the_sales(folder, stock, expected):
    inputs = load(folder, STORES, stock=stock)
    assert stock_of(inputs, "location") == expected and of_tables(inputs) == []


def test_an_outlets_blank_needs_a_total_too_and_no_outlet_loses_what_all_have_reserved(folder):
    assert "blank_stock_is_zero" in refusal(load, folder, STORES, stock="SKU,High St,Mall\nA,7,\n")
    inputs = load(folder, STORES, stock="SKU,High St,Mall,Reserved\nA,7,3,2\n")
    assert stock_of(inputs) == {"A": 10} and '"Reserved"' in of_tables(inputs)[0]


def test_outlets_of_other_names_can_be_named_and_one_left_over_is_a_warning(folder):
    named = {"stock": {"on_hand [High St]": "qty_1", "on_hand [Mall]": 3}}
    inputs = load(
        folder, STORES, {"table_columns": named}, stock="sku,qty_1,qty_2,qty_3\nA,7,3,5\n"
    )
    (warning,) = of_tables(inputs)
    assert stock_of(inputs, "location") == {"High St": 7, "Mall": 3} and '"qty_3"' in warning


def test_the_code_of_any_table_is_the_one_that_the_sales_use(folder):
    inputs = load(
        folder,
        stock="Item ID,Barcode,Till ref,Stock\n1,501,A,4\n2,502,B,5\n",
        products="Product code,Old code,Cost\nN-1,A,1\nN-2,B,2\n",
    )
    assert stock_of(inputs) == {"A": 4, "B": 5} and list(inputs.tables.products["sku"]) == [
        "A",
        "B",
    ]


def test_a_column_that_matches_no_better_does_not_displace_the_code(folder):
    inputs = load(folder, stock="sku,Old code,Parent SKU,on_hand\nA,B,B,4\nC,A,A,5\n")
    assert stock_of(inputs) == {"A": 4, "C": 5}


def delivered(folder, header, *rows):
    text = "\n".join([f"Vendor,Item,PO Date,Receipt Date,Qty Ordered,Qty Received,{header}", *rows])
    table = load(folder, deliveries=text + "\n").tables.deliveries
    days = (table["arrival_date"] - table["order_date"]).dt.days
    return list(zip(days, table["ordered"], table["received"], strict=True))


@pytest.mark.parametrize(
    ("header", "off", "on"),
    [
        ("PO Status", "VOID", "Closed"),
        ("Is cancelled", "yes", "no"),
        ("Cancelled on", "2025-01-04", ""),
        ("Qty cancelled", "10", "0"),
    ],
)
def test_a_cancelled_order_is_left_out_unless_a_part_came(folder, header, off, on):
    rows = [f"V,A,2025-01-01,2025-01-03,10,10,{on}", f"V,A,2025-01-02,,10,,{off}"]
    rows += [f"V,A,2025-01-05,2025-01-08,10,4,{off}"]
    assert delivered(folder, header, *rows) == [(2, 10, 10), (3, 10, 4)]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("100,60,7", "40,40,7", [(5, 100, 100)]),
        ("100,95,7", ",5,7", [(2, 100, 100)]),
        ("100,1,", "100,79,", [(5, 100, 80)]),
        ("100,100,", "100,100,", [(2, 100, 100), (5, 100, 100)]),
        ("100,60,7", "100,40,8", [(2, 100, 60), (5, 100, 40)]),
    ],
)
def test_the_receipts_of_one_order_are_one_delivery(folder, first, second, expected):
    rows = f"V,A,2025-01-01,2025-01-03,{first}", f"v.,A,2025-01-01,2025-01-06,{second}"
    assert delivered(folder, "PO #", *rows) == expected


@settings(max_examples=15)
@given(st.lists(st.lists(st.integers(1, 50), min_size=1, max_size=3), min_size=1, max_size=4))
def test_splitting_a_receipt_over_rows_of_one_day_changes_nothing(orders):
    def read(split):
        rows = [
            (number, "V", "A", "2025-01-01", f"2025-01-1{number}", sum(parts) + 3, part)
            for number, parts in enumerate(orders)
            for part in (parts if split else [sum(parts)])
        ]
        names = ["po", "supplier", "sku", "order_date", "arrival_date", "ordered", "received"]
        return read_table("deliveries", pd.DataFrame(rows, columns=names), Settings(), True)

    pd.testing.assert_frame_equal(read(split=True), read(split=False))


def test_a_wrong_year_is_set_aside_but_a_slow_suppliers_long_wait_is_not(folder):
    quick = ["Q,A,2024-01-01,2024-01-04,1,1,", "Q,A,2024-01-08,2025-01-11,1,1,"]
    slow = ["S,B,2023-01-01,2023-08-01,1,1,", "S,B,2023-02-01,2024-03-01,1,1,"]
    assert [days for days, *_ in delivered(folder, "Note", *quick, *slow)] == [3, 212, 394]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["270331", "270200", "(17)280229"], ["2027-03-31", "2027-02-28", "2028-02-29"]),
        (["MAR27", "EXP Feb2028", "2027MAR"], ["2027-03-31", "2028-02-29", "2027-03-31"]),
        (["202703", "032027", "31MAR27"], ["2027-03-31"] * 3),
        (["270331", "010327", "991231"], [None] * 3),  # the day may come first
    ],
)
def test_expiry_dates_as_packs_print_them(folder, cells, expected):
    rows = "".join(f"A,1,L{number},{cell}\n" for number, cell in enumerate(cells))
    inputs = load(folder, stock=f"sku,on_hand,lot,expiry\n{rows}B,1,,\n")
    found = inputs.tables.stock["expires"][:3]
    assert found.tolist() == pd.to_datetime(expected).tolist()
    assert bool(of_tables(inputs)) == (expected[0] is None)


TABLES = {
    "products": ("sku,unit_cost", "A,1", "B,2"),
    "offers": ("sku,supplier,unit_cost", "A,V,1", "B,V,2"),
    "price_breaks": ("sku,min_quantity,unit_cost", "A,10,1", "B,10,2"),
    "suppliers": ("supplier,order_cost", "V,1", "W,2"),
    "events": ("date,event", "2025-01-05,fair", "2025-01-06,fair"),
    "overrides": ("order_date,sku,quantity", "2025-01-29,A,1", "2025-01-29,B,2"),
    "stock": ("sku,on_hand", "A,1", "B,2"),
}


@pytest.mark.parametrize(
    ("kind", "header", "harmless", "telling"),
    [
        ("products", "Status", "Active", "Discontinued"),
        ("products", "Can be purchased", "yes", "no"),
        ("products", "Discount %", "0", "5"),
        ("products", "Currency", "EUR", "USD"),
        ("offers", "Max qty", "", "50"),
        ("price_breaks", "Store", "", "Mall"),
        ("suppliers", "Blocked", "no", "yes"),
        ("events", "End date", "", "2025-01-09"),
        ("overrides", "Cancelled", "0", "1"),
        ("stock", "Conversion factor", "1", "12"),
    ],
)
def test_an_unread_column_is_a_warning_if_it_could_matter(folder, kind, header, harmless, telling):
    top, first, second = TABLES[kind]
    for value in (harmless, telling):
        inputs = load(folder, **{kind: f"{top},{header}\n{first},{harmless}\n{second},{value}\n"})
        assert [header in each for each in of_tables(inputs)] == [True] * (value == telling)


def test_two_currencies_or_losing_most_rows_is_a_warning(folder):
    orders = "sku,quantity,due,status\nA,1,2025-02-01,open\n" + "B,1,2025-02-01,closed\n" * 2
    found = warnings(load(folder, products="sku,unit_cost\nA,£1\nB,$2\n", open_orders=orders))
    assert any('"£1" and "$2"' in each for each in found)
    assert any("2 of its 3 lines" in each for each in found)
