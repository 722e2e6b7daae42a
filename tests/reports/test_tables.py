import csv
import re
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stockwright.models.terms.registry import BREAKDOWN
from stockwright.reports import workbook
from stockwright.reports.breakdown import rounded_orders
from stockwright.reports.csv_files import guard, unguard, write_csv
from stockwright.reports.plan import write_plan
from stockwright.reports.suppliers import file_names


@pytest.mark.parametrize(
    ("file", "columns"),
    [
        ("demand.csv", "date location sku quantity"),
        ("orders.csv", "order_date arrival_date location sku quantity"),
        ("ledger.csv", "policy date location sku ordered demand"),
        ("summary.csv", "policy profit holding_cost shortage_cost fill_rate"),
        ("findings.csv", "level kind location sku message"),
        ("set_aside.csv", "file line reason"),
    ],
)
def test_the_promised_columns_and_iso_dates(file, columns, demo_reports, read_table):
    table = read_table(demo_reports / file)
    assert set(columns.split()) <= set(table)
    for column in table.filter(like="date"):
        assert table[column].str.fullmatch(r"\d{4}-\d\d-\d\d").all()


def test_numbers_keep_their_digits_and_zero_has_no_sign(tmp_path):
    table = pd.DataFrame({"x": [-0.0, -1e-13, 0.1 + 0.2, 1234567.000001, np.nan], "firm": True})
    write_csv(table, tmp_path / "t.csv")
    cells = [line.split(",")[0] for line in (tmp_path / "t.csv").read_text().splitlines()]
    assert cells == ["x", "0", "0", "0.3", "1234567.000001", ""]


def test_whole_numbers_look_the_same_with_or_without_a_fraction_in_their_column(tmp_path):
    whole = [-0.0, -3.0, 1200.0, 999_999_999.0]
    write_csv(pd.DataFrame({"whole": [*whole, 1.0], "mixed": [*whole, 0.5]}), tmp_path / "t.csv")
    rows = (tmp_path / "t.csv").read_text().splitlines()
    assert rows[1:5] == ["0,0", "-3,-3", "1200,1200", "999999999,999999999"]


@given(st.lists(st.text("=+-@'\" \t\r\n,;.a1é", min_size=1), min_size=1, max_size=4))
def test_any_text_comes_back_and_none_is_a_formula(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "texts.csv"
    write_csv(pd.DataFrame({"text": texts, "n": 1}), path)
    with path.open(encoding="utf-8", newline="") as file:
        cells = [row["text"] for row in csv.DictReader(file)]
    assert [unguard(cell) for cell in cells] == texts
    for cell in cells:
        assert not cell.lstrip().startswith(tuple("=+-@")) or np.isfinite(float(cell))


@pytest.mark.parametrize("text", ["0017", "1E5", "NA", "90.750", "-5", "'t Winkeltje", "A-1"])
def test_ordinary_codes_are_left_alone(text):
    assert guard(text) == text


@pytest.mark.parametrize("file", ["demand.csv", "orders.csv", "ledger.csv", "suppliers/*.csv"])
def test_codes_are_spelled_the_same_in_every_table(file, odd_reports, read_table):
    table = pd.concat(map(read_table, odd_reports.glob(file)))
    assert set(table["sku"]) == {"0017", "17", "90.750", "1E5", "NA", "R", "'=1+1", "'@code"}


def test_the_ledger_adds_up_to_the_summary(demo_reports):
    ledger, summary = (pd.read_csv(demo_reports / f) for f in ("ledger.csv", "summary.csv"))
    totals = ledger.groupby("policy", sort=False)["profit"].sum()
    assert totals.tolist() == pytest.approx(summary["profit"].tolist(), abs=1e-5)


@pytest.mark.parametrize("reports", ["demo_reports", "odd_reports"])
def test_the_terms_in_orders_csv_add_up_exactly(reports, request, read_table):
    for order in read_table(request.getfixturevalue(reports) / "orders.csv").to_dict("records"):
        total = sum(sign * Decimal(order[term]) for term, sign in BREAKDOWN.items())
        assert total == Decimal(order["quantity"])


@given(
    st.lists(st.floats(0, 1e4), min_size=len(BREAKDOWN), max_size=len(BREAKDOWN)),
    st.integers(0, 999),
)
def test_rounded_terms_add_up_and_whole_stock_stays_whole(amounts, stock):
    terms = dict(zip(BREAKDOWN, amounts, strict=True)) | {"stock": stock, "override": 0}
    quantity = sum(sign * terms[term] for term, sign in BREAKDOWN.items())
    shown = rounded_orders(pd.DataFrame([terms | {"quantity": quantity}]), 2).iloc[0]
    total = sum(sign * Decimal(str(shown[term])) for term, sign in BREAKDOWN.items())
    assert total == Decimal(str(shown["quantity"]))
    assert abs(shown["quantity"] - quantity) <= 0.00501
    assert all(abs(shown[term] - terms[term]) <= 0.01001 for term in terms)
    assert (shown["stock"], shown["override"]) == (stock, 0)


def test_an_explanation_that_does_not_add_up_is_never_shown(demo_plan, tmp_path):
    wrong = demo_plan.orders.assign(stock=demo_plan.orders["stock"] + 1)
    with pytest.raises(ValueError, match="do not add up"):
        write_plan(replace(demo_plan, orders=wrong), tmp_path)


def test_supplier_file_names_are_safe_and_distinct():
    suppliers = ["A/B", "a b", "A B", "../..", "", "CON", "nul", "薬" * 300, "薬" * 301, "Müller"]
    names = file_names(suppliers)
    assert len({name.casefold() for name in names.values()}) == len(suppliers)
    for name in names.values():
        assert re.fullmatch(r"\w[\w-]*\.csv", name)
        assert len(name.encode()) < 255
    assert (names["CON"], names["Müller"]) == ("con-orders.csv", "müller.csv")


def test_supplier_files_and_picking_lists_hold_just_todays_orders(demo_reports, read_table):
    orders = read_table(demo_reports / "orders.csv")
    today = orders[(orders["order_date"] == "2025-03-10") & (orders["quantity"] != "0")]
    for folder, source in (("picking", "Warehouse"), ("suppliers", "")):
        files = {path.name: read_table(path) for path in (demo_reports / folder).iterdir()}
        sent, meant = pd.concat(files.values()), today[today["supplied_by"] == source]
        assert len(sent) > 0
        assert sorted(sent.to_numpy().tolist()) == sorted(meant[sent.columns].to_numpy().tolist())
    assert set(files["wholesaler-a.csv"]["supplier"]) == {"Wholesaler A"}
    assert files["care-supplier.csv"].empty  # it takes orders on Tuesdays


def test_a_rerun_removes_our_stale_files_and_no_others(demo_plan, tmp_path):
    write_plan(demo_plan, tmp_path)
    (tmp_path / "suppliers/contacts.csv").write_text("supplier,phone\n")
    write_plan(replace(demo_plan, orders=demo_plan.orders.assign(supplier="New")), tmp_path)
    assert {path.name for path in (tmp_path / "suppliers").iterdir()} == {"contacts.csv", "new.csv"}


def test_a_rerun_writes_the_same_bytes(demo_plan, demo_reports, tmp_path):
    write_plan(demo_plan, tmp_path)
    for name in ("orders.csv", "plan.xlsx", "plan.html"):
        assert (tmp_path / name).read_bytes() == (demo_reports / name).read_bytes()


def sheet_rows(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_workbook_has_real_dates_and_numbers_frozen_headers_and_filters(
    demo_reports, demo_plan
):
    book = openpyxl.load_workbook(demo_reports / "plan.xlsx")
    for sheet in book:
        assert sheet.freeze_panes == "A2"
        assert sheet.auto_filter.ref == sheet.dimensions
    today, firm = sheet_rows(book["Today"]), demo_plan.orders.query("firm and quantity > 0")
    both = today + sheet_rows(book["Picking"])
    assert {row["Order date"] for row in today} == {datetime(2025, 3, 10)}
    assert {(row["Location"], row["Code"], row["Quantity"]) for row in both} == set(
        zip(firm["location"], firm["sku"], firm["quantity"], strict=True)
    )
    assert len(today) == (firm["supplied_by"] == "").sum()
    for row in sheet_rows(book["Breakdown"]):
        signed = [{"+": 1, "−": -1}[name[0]] * row[name] for name in row if name[0] in "+−"]
        assert sum(signed) == pytest.approx(row["Quantity"], abs=1e-9)


def test_odd_names_stay_text_in_the_workbook(odd_reports, odd_products):
    book = openpyxl.load_workbook(odd_reports / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    written = {(row["Code"], row["Product"], row["Supplier"]) for row in sheet_rows(book["Week"])}
    assert written == set(odd_products.itertuples(index=False, name=None))


def test_rows_beyond_a_sheets_limit_go_on_to_the_next(demo_plan, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 50)
    write_plan(demo_plan, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert len(sheet_rows(book["Week"]) + sheet_rows(book["Week 2"])) == len(demo_plan.items)
