"""Files that nothing recognises by itself."""

import pandas as pd
import pytest
from support.shop_files import by, refusal, sold, warnings

from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings

pytestmark = pytest.mark.usefixtures("quick_contracts")

ONE_LINE = {("2025-01-13", "main", "A"): 2}


@pytest.mark.parametrize("title", ["", "Till 1\n\n"])
def test_columns_by_position_lose_no_first_row(folder, title):
    text = title + "Ulm;13.01.2025;A;2\nUlm;14.01.2025;B;3\n"
    assert "by position" in refusal(folder.read, text)
    export = folder.read(text, columns={"location": 1, "date": 2, "sku": 3, "quantity": 4})
    assert by("sku", export.totals) == {"A": 2, "B": 3} and not warnings(export)


def test_without_a_header_a_column_of_numbers_is_asked_about(folder):
    assert "quantity = 3" in refusal(folder.read, "2025-01-13,A,2\n2025-01-14,A,1\n")


def test_positions_work_under_unknown_headers_in_workbooks_and_in_frames(folder):
    settings = Settings(columns={"date": 1, "sku": 2, "quantity": 3})
    frame = pd.DataFrame([["2025-01-13", "A", 2]])
    frame.to_excel(folder.path / "a.xlsx", header=False, index=False)
    for source in (folder.write("날짜,상품,수량\n2025-01-13,A,2\n"), folder.path / "a.xlsx", frame):
        assert sold(read_export(source, settings).totals) == ONE_LINE


def test_a_side_tables_columns_by_position_or_name(folder):
    for text, named in [("A,7\n", (1, 2)), ("Ref,Lager\nA,7\n", ("Ref", "Lager"))]:
        columns = {"stock": dict(zip(("sku", "on_hand"), named, strict=True))}
        inputs = folder.load(
            "date,sku\n2025-01-13,A", tables={"stock": text}, table_columns=columns
        )
        assert inputs.tables.stock[["sku", "on_hand"]].values.tolist() == [["A", 7]]


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("13012025", "%d%m%Y"),
        ("2025-013", "%Y-%j"),
        ("250113 1015", "%y%m%d %H%M"),
        ("1736763300", "%s"),
        ("1736763300000", "%s"),
    ],
)
def test_a_date_format(folder, text, form):
    lines = f"date,sku,qty\n{text},A,2\n"
    assert "date_format" in refusal(folder.read, lines)
    assert sold(folder.read(lines, reading={"date_format": form}).totals) == ONE_LINE


def test_a_date_format_serves_wide_headers_and_leaves_a_planners_dates_alone(folder):
    events = {"events": "date,event\n14 Jan 2025,fair\n15012025,fair\n"}
    inputs = folder.load("sku,13012025\nA,2\n", tables=events, reading={"date_format": "%d%m%Y"})
    assert sold(inputs.demand) == ONE_LINE
    assert inputs.tables.events["date"].dt.day.tolist() == [14, 15]
    with pytest.raises(ValueError, match="day, month and year"):
        Settings(reading={"date_format": "%d%m"})


@pytest.mark.parametrize(
    "header",
    [
        "transaction_timestamp,product_id,quantity,sales_value",
        "Posting Date,Item Code,Qty,Line Amount",
        "When,SKU,Qty,Sales amount",
    ],
)
def test_headers_made_of_known_parts_and_the_only_column_of_dates(folder, header):
    export = folder.read(f"{header}\n2025-01-13 10:15:00,A,2,7\n")
    assert sold(export.totals) == ONE_LINE and export.totals["price"].item() == 3.5


def test_money_alone_is_not_counted_as_one_unit_a_row(folder):
    assert "no quantity" in refusal(folder.read, "date,sku,sales_value\n2025-01-13,A,7\n")
