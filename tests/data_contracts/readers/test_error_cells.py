import openpyxl
import pytest
import xlsxwriter
from support.shop_files import by, refusal

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.reading import read_tables

ROWS = [["sku", "lead_time", "pack_size"], ["A", 2, 6], ["B", "#N/A", 6], ["C", 1, "#DIV/0!"]]


@pytest.mark.parametrize(("top", "left"), [(1, 1), (3, 28)])
def test_a_failed_lookup_in_a_workbook_does_not_take_the_default(tmp_path, top, left):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("products")
    for row, cells in enumerate(ROWS, top):
        for column, value in enumerate(cells, left):
            sheet.cell(row, column, value)
    assert sheet.cell(top + 2, left + 1).data_type == "e"
    book.save(tmp_path / "tables.xlsx")
    with pytest.raises(InputError) as refused:
        read_tables(Settings(files={"products": tmp_path / "tables.xlsx"}))
    lead_time, pack_size = sorted(refused.value.problems)
    assert f"line {top + 2}" in lead_time and "#N/A" in lead_time
    assert f"line {top + 3}" in pack_size and "#DIV/0!" in pack_size


def test_a_formula_with_no_stored_value_is_refused_only_where_it_is_read(tmp_path):
    book = openpyxl.Workbook()
    for cells in (["date", "sku", "qty", "lead_time"], ["2025-01-13", "A", 2, "=C2*2"]):
        book.active.append(cells)
    book.save(path := tmp_path / "shop.xlsx")
    assert by("sku", read_export(path, Settings()).totals) == {"A": 2}
    message = refusal(read_tables, Settings(files={"products": path}))
    assert "line 2: column 4 has a formula with no stored value" in message


@pytest.mark.parametrize("stored", [None, 6])
def test_the_0_that_a_library_stores_for_a_formula_is_no_value(tmp_path, stored):
    with xlsxwriter.Workbook(path := tmp_path / "sales.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["date", "sku", "qty"])
        sheet.write_row("A2", ["2025-01-13", "A"])
        sheet.write_formula("C2", "=2*3", value=stored or 0)
    if stored:
        assert by("sku", read_export(path, Settings()).totals) == {"A": 6}
    else:
        assert "no stored value" in refusal(read_export, path, Settings())


def test_a_far_off_empty_cell_with_a_format_does_no_harm(tmp_path):
    book = openpyxl.Workbook()
    for cells in (["date", "sku", "qty"], ["2025-01-13", "A", 2]):
        book.active.append(cells)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(path := tmp_path / "sales.xlsx")
    assert by("sku", read_export(path, Settings()).totals) == {"A": 2}
    book.active["ALM100001"] = "x"
    book.save(path)
    assert "over the limit of 100,000,000 cells" in refusal(read_export, path, Settings())
