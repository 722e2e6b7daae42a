"""Invented suppliers' records, reports, ledgers and stock exports that release 0.2.0 misread."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from support.shop_files import by, messages, warnings

from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.settings.file import load_settings
from stockwright.data_contracts.tables.reading import read_table
from stockwright.models.plan.planning import make_plan

CASES = Path(__file__).parent / "cases"

pytestmark = pytest.mark.usefixtures("quick_contracts")


def load(case):
    settings = load_settings(CASES / case / "stockwright.toml")
    return load_inputs([CASES / case / "sales.csv"], settings, today=date(2026, 11, 2))


def ordered_today(inputs):
    return make_plan(inputs).orders.query("firm")["quantity"].sum()


@pytest.mark.parametrize(
    ("case", "orders"),
    [
        ("cancelled-order-in-deliveries", 20),
        ("delivery-in-two-rows", 20),
        ("delivery-date-years-off", 15),
    ],
)
def test_a_supplier_that_always_delivers_in_full_and_on_time_is_known_as_one(case, orders):
    inputs = load(case)
    rows = inputs.tables.deliveries
    assert len(rows) == orders and (rows["received"] == 100).all()
    assert set((rows["arrival_date"] - rows["order_date"]).dt.days) == {3}
    trusted = replace(inputs, tables=replace(inputs.tables, deliveries=None))
    assert ordered_today(inputs) == pytest.approx(ordered_today(trusted), abs=1)
    assert bool(warnings(inputs)) == (case == "delivery-date-years-off")


def test_the_product_of_a_grouped_report_is_its_heading():
    inputs = load("customers-as-products")
    assert by("sku", inputs.demand) == {"V10": 59, "S20": 69, "B30": 79}
    assert inputs.names["V10"] == "Vinegar 4 l" and warnings(inputs.exports[0]) == []


def test_only_moves_to_and_from_customers_are_demand():
    inputs = load("stock-moves-all-demand")
    totals = inputs.exports[0].totals
    assert (totals["quantity"].sum(), totals["returned"].sum()) == (276, 4)
    assert warnings(inputs) == []


def test_blank_stock_is_zero_where_the_total_agrees():
    inputs = load("stock-blank-is-zero")
    assert inputs.tables.stock["on_hand"].tolist() == [40, 0, 12, 0] and warnings(inputs) == []


def test_each_outlet_has_the_stock_of_its_own_column():
    inputs = load("stock-column-per-outlet")
    stock = inputs.tables.stock.set_index("location")["on_hand"].to_dict()
    assert stock == {"east": 40, "west": 10} and warnings(inputs) == []


def test_the_code_is_the_column_that_matches_the_sales():
    inputs = load("stock-code-column-mostly-blank")
    assert ordered_today(inputs) == 0 and messages(inputs, "missing-product") == []
    assert any('"Custom SKU", and not "EAN"' in note for note in messages(inputs, "table"))


def test_a_count_that_is_read_without_the_sales_still_loads():
    case = CASES / "stock-blank-is-zero"
    stock = read_table("stock", case / "stock.csv", load_settings(case / "stockwright.toml"), True)
    assert stock["on_hand"].sum() == 52
