import pandas as pd
import pytest
from support.shop_files import by, january, messages, refusal, sold

from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings

SYSTEMS = {
    "Square": (
        "Date,Time,Time Zone,Category,Item,Qty,SKU,Gross Sales,Net Sales,Location,Customer Name\n"
        "2025-01-13,09:15:00,Eastern Time,Hot,Tea,2.0,T1,$7.00,$6.00,High St,Private Person\n",
        ("High St", "T1", "Tea", 3.0),
    ),
    "Shopify": (
        "Name,Email,Created at,Lineitem quantity,Lineitem name,Lineitem price,"
        "Lineitem sku,Location\n"
        "#1001,private@example.com,2025-01-13 22:30:00 -0500,2,Tea,3.00,T1,High St\n",
        ("High St", "T1", "Tea", 3.0),
    ),
    "Loyverse": (
        "Date,Receipt number,SKU,Item,Quantity,Gross sales,Store,Customer name\n"
        "1/13/25 9:15 AM,1-1001,T1,Tea,2.000,6.00,High St,Private Person\n",
        ("High St", "T1", "Tea", 3.0),
    ),
    "Odoo": (
        "Order Date,Customer,Order Lines/Product,Order Lines/Quantity,Order Lines/Unit Price\n"
        "2025-01-13 09:15:00,Private Person,[T1] Tea,2.00,3\n",
        ("main", "[T1] Tea", None, 3.0),
    ),
    "German till": (
        "Datum;Produkt;Anzahl;Preis\n13.01.2025;Tee;2;3,00 €\n",
        ("main", "Tee", None, 3),
    ),
    "Indonesian pharmacy": (
        "NO_RESEP,TGL,KD_CUST,KD_OBAT,QTY,HARGA\nR1,2025-01-13,Private,AI-01,2,3\n",
        ("main", "AI-01", None, 3.0),
    ),
    "Indonesian, in words": (
        "TANGGAL;KD_OBAT;QTY;HARGA\nSenin, 13 Januari 2025;AI-01;2;Rp 3\n",
        ("main", "AI-01", None, 3.0),
    ),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_real_systems_need_no_settings_and_leak_no_customer(folder, system):
    text, (location, sku, name, price) = SYSTEMS[system]
    export = folder.read(text)
    assert sold(export.totals) == {("2025-01-13", location, sku): 2}
    assert export.totals["name"].fillna("").tolist() == [name or ""]
    assert export.totals["price"].tolist() == [price]
    assert "private" not in (export.totals.to_csv() + repr(export)).lower()


def test_later_lines_of_a_shopify_order_share_its_location(folder):
    export = folder.read(
        "Name,Created at,Lineitem quantity,Lineitem name,Lineitem sku,Location\n"
        "#1,2025-01-13 10:00:00 +0100,1,Tea,T1,Shop\n"
        "#1,2025-01-13 10:00:00 +0100,2,Cake,,\n"
        "#2,2025-01-13 11:00:00 +0100,4,Tea,T1,\n"
    )
    day = "2025-01-13"
    expected = {(day, "Shop", "T1"): 1, (day, "Shop", "Cake"): 2, (day, "main", "T1"): 4}
    assert sold(export.totals) == expected


def test_later_lines_of_an_odoo_order_share_its_date(folder):
    export = folder.read(
        "Order Reference,Order Date,Order Lines/Product,Order Lines/Quantity\n"
        "S1,2025-01-13 09:00:00,Tea,1\n,,Cake,2\n"
        "S2,2025-01-14 09:00:00,Tea,4\n,,Cake,8\nS3,,Tea,9\n"
    )
    assert by("date", export.totals) == {"2025-01-13": 3, "2025-01-14": 12}
    assert export.set_aside["line"].tolist() == [6]


def test_cancelled_sales_are_set_aside_without_stopping_the_run(folder):
    shopify = folder.read(
        "Name,Created at,Lineitem quantity,Lineitem name,Cancelled at\n"
        "#1,2025-01-13,1,Tea,2025-01-14\n#1,2025-01-13,2,Cake,\n#2,2025-01-13,4,Tea,\n"
    )
    assert by("sku", shopify.totals) == {"Tea": 4}
    assert shopify.set_aside["reason"].tolist() == ["a cancelled sale"] * 2
    till = folder.read("Date,SKU,Qty,Status\n2025-01-13,A,1,Cancelled\n2025-01-13,A,2,Closed\n")
    assert by("sku", till.totals) == {"A": 2}


def test_codes_in_other_capitals_or_rounded_by_a_spreadsheet_are_reported(folder):
    twins, rounded = messages(folder.load(january([1], ["a1", "A1", "5.01E+12"])), "near-match")
    assert "A1 and a1" in twins and "5.01E+12" in rounded


def test_five_codes_stay_five_products(folder):
    codes = ["0017", "17", "90.750", "1E5", "NA"]
    inputs = folder.load("date,sku,quantity\n" + "".join(f"2025-01-13,{c},1\n" for c in codes))
    assert sorted(inputs.demand["sku"]) == sorted(codes)


def test_formulas_markup_and_sql_stay_text(folder):
    names = ["=SUM(A1)", "<script>", "'); DROP TABLE sums; --"]
    inputs = folder.load("date,sku,quantity\n" + "".join(f"2025-01-13,{n},1\n" for n in names))
    assert sorted(inputs.demand["sku"]) == sorted(names)


def test_codes_guarded_against_spreadsheets_are_read_bare(folder):
    export = folder.read('date,sku,quantity\n2025-01-13,="0017",1\n2025-01-13,\'=1+1,2\n')
    assert by("sku", export.totals) == {"0017": 1, "=1+1": 2}


def test_two_identical_lines_both_count(folder):
    export = folder.read("date,sku,quantity\n2025-01-13,A,2\n2025-01-13,A,2\n")
    assert by("sku", export.totals) == {"A": 4}


def test_the_name_stands_in_for_a_blank_code(folder):
    export = folder.read("Date,SKU,Item,Qty\n2025-01-13,T1,Tea,1\n2025-01-13,,Cake,2\n")
    assert by("sku", export.totals) == {"T1": 1, "Cake": 2}


def test_a_bare_name_column_of_customers_is_not_read(folder):
    rows = "".join(f"2025-01-13,Person {n},P{n % 2},1\n" for n in range(8))
    assert "name" not in folder.read("date,name,sku,qty\n" + rows).columns


def test_one_column_per_product_without_helpers_and_totals(folder):
    export = folder.read(
        "Day,0017,B,Year,Weekday Name,Total\n"
        "2025-01-13,1,,2025,Monday,1\n2025-01-14,2,4,2025,Tuesday,6\nTotal,3,4,,,7\n"
    )
    assert by("sku", export.totals) == {"0017": 3, "B": 4}
    assert export.lines == 3


def test_one_column_per_week_reports_a_faulty_header(folder):
    export = folder.read(
        "Store,SKU,Brand,2025-02-16,2025-02-23,2025-02-30,2025-03-09,Total\nS,A,x,1,2,4,8,15\n"
    )
    assert by("date", export.totals) == {"2025-02-16": 1, "2025-02-23": 2, "2025-03-09": 8}
    assert export.set_aside["reason"].tolist() == ['the date "2025-02-30" is not a date']


def test_a_log_with_unknown_headers_is_not_taken_for_a_wide_table(folder):
    text = "date,thing,how many\n" + "2025-01-13,17,1\n2025-01-13,18,2\n" * 3
    assert 'sku = "…"' in refusal(folder.read, text)
    export = folder.read(text, columns={"sku": "THING", "quantity": "how many"})
    assert by("sku", export.totals) == {"17": 3, "18": 6}


def test_a_text_column_in_a_wide_table_must_be_ignored_by_name(folder):
    text = "date,A,Weather\n2025-01-13,1,rain\n2025-01-14,2,sun\n"
    assert 'ignore = ["Weather"]' in refusal(folder.read, text)
    assert by("sku", folder.read(text, columns={"ignore": ["weather"]}).totals) == {"A": 3}


def test_one_row_a_unit_is_read_and_stated(folder):
    export = folder.read("Receipt No,date,item\n1,2025-01-13,Tea\n2,2025-01-13,Tea\n")
    assert by("sku", export.totals) == {"Tea": 2}
    assert "one unit" in messages(export, "assumption")[0]


def test_rows_are_not_counted_beside_a_possible_quantity(folder):
    text = "date,item,RQty\n2025-01-13,Tea,5\n"
    assert 'quantity = "RQty"' in refusal(folder.read, text)
    assert by("sku", folder.read(text, columns={"quantity": ""}).totals) == {"Tea": 1}


def test_header_faults_name_the_fix(folder):
    text = "date,sku,Shop,Qty,qty\n2025-01-13,A,S,1,2\n"
    assert "columns 4" in refusal(folder.read, text)
    assert 'Did you mean "Shop"?' in refusal(folder.read, text, columns={"location": "Shopp"})


def test_a_frame_is_read_like_a_file_and_left_unchanged():
    days = pd.date_range("2025-01-13", periods=2)
    frame = pd.DataFrame({"sku": [17.0, 17.0], "quantity": [0.1, 1 / 3]}, index=days)
    before = frame.copy()
    totals = read_export(frame, Settings()).totals
    assert sold(totals) == {("2025-01-13", "main", "17"): 0.1, ("2025-01-14", "main", "17"): 1 / 3}
    pd.testing.assert_frame_equal(frame, before)
