import openpyxl
import pytest

from stockwright.data_contracts.errors import InputError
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
    with pytest.raises(InputError) as refusal:
        read_tables(Settings(files={"products": tmp_path / "tables.xlsx"}))
    lead_time, pack_size = sorted(refusal.value.problems)
    assert f"line {top + 2}" in lead_time and "#N/A" in lead_time
    assert f"line {top + 3}" in pack_size and "#DIV/0!" in pack_size
