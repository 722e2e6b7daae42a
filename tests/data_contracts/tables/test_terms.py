"""Units in the headers of terms, and names that the terms refer to."""

import pytest
from support.shop_files import january, messages, refusal, warnings

from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.reading import read_tables

pytestmark = pytest.mark.usefixtures("quick_contracts")


def term(folder, kind, text, **settings):
    files = {kind: folder.write(text, f"{kind}.csv")}
    return getattr(read_tables(Settings(files=files, **settings)), kind).iloc[0]


@pytest.mark.parametrize(
    ("header", "cell", "column", "expected"),
    [
        ("Holding cost (% a year)", "36.5", "holding_cost", 0.002),
        ("Holding cost % p.a.", "0.365", "holding_cost", 0.002),
        ("Annual holding cost", "7.3", "holding_cost", 0.02),
        ("Holding cost (€ per case per week)", "8.4", "holding_cost", 0.1),
        ("Price (pence)", "250", "price", 2.5),
        ("Price (incl. 20% VAT)", "3", "price", 3),
        ("Price (this month)", "3", "price", 3),
        ("Price per case", "30", "price", 2.5),
        ("Price/100", "250", "price", 2.5),
        ("Min order (packs)", "2", "min_order", 24),
        ("Lead time (weeks)", "2", "lead_time", 14),
        ("LeadTimeWeeks", "2", "lead_time", 14),
        ("Lead time (working days)", "10", "lead_time", 14),
        ("Lead time in business days", "3", "lead_time", 5),
        ("Lead time (hours)", "36", "lead_time", 2),
        ("Service level (%)", "95", "service_level", 0.95),
        ("Service level %", "95%", "service_level", 0.95),
    ],
)
def test_a_unit_in_a_header_is_converted(folder, header, cell, column, expected):
    row = term(folder, "products", f"sku,Unit cost (per pack),Pack size,{header}\nA,24,12,{cell}\n")
    assert (row["unit_cost"], row[column]) == pytest.approx((2, expected))


def test_days_become_whole_weeks_and_a_row_of_units_counts_as_header(folder):
    assert term(folder, "products", "sku,Lead time (days)\nA,10\n", period="week")["lead_time"] == 2
    assert term(folder, "products", "sku,Lead time\n,weeks\nA,2\n")["lead_time"] == 14


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("products", "sku,Cost (per case)\nA,24", "no pack_size on line 2"),
        ("products", "sku,Holding cost (% a year)\nA,25", "no unit_cost on line 2"),
        ("products", "sku,MOQ (value)\nA,250", "must hold units"),
        ("products", "sku,Cost (USD)\nA,2", "is not in €"),
        ("products", "sku,Cost %\nA,60", "must hold money a unit"),
        ("stock", "sku,Stock (days of cover)\nA,9", "must hold units"),
        ("stock", "sku,Stock (cases)\nA,9", "as in case = 10"),
        ("suppliers", "supplier,Minimum order (cases)\nN,9", "must hold a sum of money"),
        ("price_breaks", "sku,Min qty (pallets),cost\nA,1,2", "as in pallet = 10"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(folder, kind, text, cause):
    assert cause in refusal(term, folder, kind, text, currency="€")


def test_two_currencies_in_one_table_are_refused(folder):
    assert "different currencies" in refusal(term, folder, "products", "sku,Price £,Cost $\nA,2,1")


@pytest.mark.parametrize("header", ["Order count", "Order code", "Supplier ID", "Stock"])
def test_a_header_that_only_resembles_a_column_is_left_alone(folder, header):
    inputs = folder.load(january([1]), tables={"products": f"sku,supplier,{header}\nA,N,3\n"})
    assert warnings(inputs) == []


def test_a_near_miss_of_a_new_column_is_a_warning_and_no_refusal(folder):
    inputs = folder.load(january([1]), tables={"products": "sku,Order costs\nA,3\n"})
    assert 'Did you mean "order_cost"?' in warnings(inputs)[0]


def test_vendors_under_supplied_by_are_not_taken_for_warehouses(folder):
    inputs = folder.load(
        january([1], "AB"), tables={"products": "sku,Supplied by\nA,North\nB,South"}
    )
    assert inputs.tables.products["supplied_by"].isna().all()
    assert inputs.tables.products["supplier"].tolist() == ["North", "South"]
    assert "taken for a supplier" in warnings(inputs)[0]
    exact = folder.load(january([1]), tables={"products": "sku,supplied_by\nA,North\n"})
    assert exact.tables.products["supplied_by"].tolist() == ["North"]
    assert "planned as a warehouse" in warnings(exact)[0]


def test_a_warehouse_needs_no_sales_even_where_they_name_no_location(folder):
    stock = "location,sku,on_hand\nShop,A,1\nDepot,A,9\n"
    inputs = folder.load(
        january([1]), tables={"products": "sku,Supplied by\nA,Depot", "stock": stock}
    )
    assert inputs.tables.stock["location"].tolist() == ["main", "Depot"]
    assert inputs.tables.products["supplied_by"].tolist() == ["Depot"] and not warnings(inputs)


def test_a_supplier_that_no_product_names_is_reported_with_near_matches(folder):
    tables = {
        "products": "sku,supplier\nA,Northern Wholesale\n",
        "suppliers": "supplier,min_value\nNorthern Wholesale,9\nNothern Wholesale,9\n",
        "events": "date,event,supplier\n2025-01-09,closed,northern wholesale\n",
    }
    found = messages(folder.load(january([1]), tables=tables), "unknown-supplier")
    assert len(found) == 2 and all('Did you mean "Northern Wholesale"?' in each for each in found)


def test_a_total_row_is_no_supplier(folder):
    tables = {"suppliers": "supplier,min_value\nN,9\nTotal,9\n"}
    assert folder.load(january([1]), tables=tables).tables.suppliers["supplier"].tolist() == ["N"]
