import gzip
import os
from datetime import date

import pandas as pd
import pytest
import xlsxwriter
from support.shop_files import TODAY, by, january, messages, refusal

from stockwright.data_contracts import limits
from stockwright.data_contracts.loading import load_inputs, sales_files
from stockwright.data_contracts.readers import delimited
from stockwright.data_contracts.sales import daily_totals
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings


def workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for corner, row in cells.items():
                sheet.write_row(corner, row)
    return path


def test_bad_rows_are_set_aside_with_file_line_and_reason(folder):
    extra = ",A,1\n\n2025-02-30,A,1\n2025-01-05,,1\n2025-01-05,A,many\n2025-01-05,A,1,5\nTotal,,9\n"
    export = folder.read("Sales report\n\n" + january(range(1, 32), "ABCD") + extra)
    assert export.totals["quantity"].sum() == 31 * 4 * 5
    assert set(export.set_aside["file"]) == {"sales.csv"}
    assert export.set_aside.set_index("line")["reason"].str[:39].to_dict() == {
        128: "no date",
        130: 'the date "2025-02-30" is not a date',
        131: "no product",
        132: 'the quantity "many" is not a number',
        133: "more cells than the header has, probabl",
        134: "a total, a heading or a note, not a sal",
    }


def test_too_many_bad_rows_stop_the_run_with_every_kind_listed(folder):
    text = january(range(1, 32)) + "2025-02-30,A,1\n" * 300 + "2025-01-05,A,many\n"
    message = refusal(folder.read, text)
    assert "301 of 332" in message and "max_set_aside" in message
    assert (
        'line 33: the date "2025-02-30"' in message and 'line 333: the quantity "many"' in message
    )
    assert len(folder.read(text, reading={"max_set_aside": 0.95}).set_aside) == 301


def test_stray_dates_make_no_centuries_of_zeros(folder):
    strays = "1900-01-01,A,1\n2205-01-05,A,1\n2015-01-05,A,1\n2026-01-05,A,1\n"
    inputs = folder.load(january(range(1, 32), "ABCD") + strays)
    assert inputs.demand["date"].min() == pd.Timestamp("2025-01-01")
    assert inputs.as_of == pd.Timestamp("2025-01-31")
    assert inputs.exports[0].set_aside["line"].tolist() == [126, 127, 128, 129]


@pytest.mark.parametrize("block", [16, 70, 10**6])
def test_quotes_and_ragged_rows_keep_their_lines_at_any_block_size(folder, monkeypatch, block):
    monkeypatch.setattr(delimited, "BLOCK_CHARS", block)
    monkeypatch.setattr(daily_totals, "FOLD_ROWS", 1)
    export = folder.read(
        'date,sku,quantity,"Till\nnote"\n'
        '2025-01-13,A,1,"a long note, which\nruns on\nand on"\n'
        '2025-01-13,12" pizza,2,\n'
        '2025-01-13,A,4,"never closed\n'
        '2025-01-13,A,8,closed here"\n'
        "2025-01-13,A,16\n"
        "2025-01-13,A,bad,\n"
        '2025-01-13, "B, large",32,'
    )
    assert by("sku", export.totals) == {"A": 29, '12" pizza': 2, "B, large": 32}
    assert export.set_aside["line"].tolist() == [10]


def test_a_late_clue_settles_dates_in_earlier_blocks(folder, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARS", 40)
    export = folder.read("date;sku;qty\n" + "01/02/2025;A;1.000\n" * 6 + "01/13/2025;A;0,5\n")
    assert by("date", export.totals) == {"2025-01-02": 6000, "2025-01-13": 0.5}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-16-be", ["Crème", "茶"]),
        ("utf-32", ["Crème", "茶"]),
        ("cp1252", ["Crème brûlée", "Süße Soße"]),
        ("cp1251", ["Молоко пастеризованное", "Хлеб белый нарезной", "Сыр российский твердый"]),
    ],
)
def test_encodings_are_recognised(folder, encoding, names):
    export = folder.read(january([13], names).encode(encoding))
    assert set(export.totals["sku"]) == set(names)
    assert bool(messages(export, "encoding")) == encoding.startswith("cp")


@pytest.mark.parametrize(("encoding", "name"), [("gbk", "绿茶"), ("cp1250", "Masło")])
def test_an_encoding_that_the_text_does_not_show_is_asked_for(folder, encoding, name):
    data = january([13], [name]).encode(encoding)
    assert "encoding under [reading]" in refusal(folder.read, data)
    assert by("sku", folder.read(data, reading={"encoding": encoding}).totals) == {name: 5}


def test_one_stray_byte_does_not_spoil_a_utf8_file(folder):
    export = folder.read(january([13], ["Café"]).encode() + "2025-01-14,Café,1".encode("cp1252"))
    assert by("sku", export.totals) == {"Café": 6}


def test_a_workbook_is_read_from_the_sheet_and_corner_with_the_table(tmp_path):
    table = {
        "C3": ["Date", "SKU", "Qty"],
        "C4": [date(2025, 1, 13), 17, 1.234],
        "C5": ["13.01.2025", "0017", "2,5"],
        "C6": [date(2025, 1, 13), "B", "?"],
    }
    path = workbook(
        tmp_path / "a.xlsx", {"Notes": {"A1": ["Date", "today"]}, "Empty": {}, "S": table}
    )
    export = read_export(path, Settings(reading={"max_set_aside": 0.5}))
    assert by("sku", export.totals) == {"17": 1.234, "0017": 2.5}
    assert export.set_aside["line"].tolist() == [6]


def test_two_sheets_of_sales_need_the_setting(tmp_path):
    sheets = {
        name: {"A1": ["date", "sku", "qty"], "A2": ["2025-01-13", name, 1]}
        for name in ("Jan", "Feb")
    }
    path = workbook(tmp_path / "a.xlsx", sheets)
    assert '"Jan", "Feb". Name one with sheet' in refusal(read_export, path, Settings())
    assert by("sku", read_export(path, Settings(reading={"sheet": "feb"})).totals) == {"Feb": 1}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\n \n", "holds no table"),
        (gzip.compress(january(range(1, 32)).encode())[:-20], "half copied"),
        (b"PK\x03\x04 half a workbook", "half copied"),
        (b"PAR1 half a file", "half copied"),
        (b"<html><table></table></html>", "not a table"),
        (b"2025-01-13,Private Person,5\n", "has a header row"),
        (b"x" * 3 * limits.LINE_BYTES, "a line of more than"),
        (b"date," + b"p," * limits.COLUMNS + b"q\n", "columns are over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_sales_file_is_refused_by_name(folder, data, cause):
    message = refusal(folder.read, data)
    assert message.startswith("sales.csv") and cause in message and "Private" not in message


def test_limits_on_sheet_span_and_items(folder, monkeypatch):
    vast = workbook(folder.path / "a.xlsx", {"S": {"A1": ["date"], "XFD1048576": [1]}})
    assert "XFD1048576" in refusal(read_export, vast, Settings())
    assert "30 years" in refusal(folder.load, january([1, 2]), as_of=date(2205, 1, 1))
    monkeypatch.setattr(limits, "ITEM_PERIODS", 5)
    assert "3 items over 2 days" in refusal(folder.load, january([1, 2], "ABC"))


def test_each_way_out_of_too_many_item_periods_is_enough(folder, monkeypatch):
    monkeypatch.setattr(limits, "ITEM_PERIODS", 60)
    sales = january(range(1, 29), "ABC")
    message = refusal(folder.load, sales)
    assert all(way in message for way in ('period = "week"', "2025-01-09 fit", "at most 2 items"))
    assert len(folder.load(sales, period="week").demand) == 3 * 3
    assert len(folder.load(january(range(9, 29), "ABC")).demand) == 60
    assert len(folder.load(january(range(1, 29), "AB")).demand) == 56
    monkeypatch.setattr(limits, "ITEM_PERIODS", 8)
    assert "week" not in refusal(folder.load, sales)


def test_a_file_that_is_too_large_can_be_given_as_parquet(folder, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 50)
    sales = january(range(1, 29))
    for data in (sales, gzip.compress(sales.encode())):
        assert "as Parquet" in refusal(folder.read, data)
    parquet = pd.read_csv(folder.write(sales)).to_parquet()
    assert folder.read(parquet, "sales.parquet").lines == 28


def test_a_folder_is_read_oldest_first_without_other_files(folder):
    for age, name in enumerate(["a.CSV", "b.csv.gz", ".hidden.csv", "~$c.xlsx", "d.pdf"]):
        os.utime(folder.write("", name), (1000 - age, 1000 - age))
    assert [file.name for file in sales_files([folder.path])] == ["b.csv.gz", "a.CSV"]
    assert "does not exist" in refusal(sales_files, [folder.path / "gone.csv"])


def test_the_problems_of_all_files_come_together(folder):
    folder.write("date,qty\n2025-01-13,1\n", "a.csv")
    folder.write("", "b.csv")
    settings = Settings(files={"stock": folder.write("sku,on_hand\nA,some\n", "stock.csv")})
    message = refusal(load_inputs, [folder.path], settings, today=TODAY)
    assert sorted(line.split()[0] for line in message.splitlines()) == [
        "a.csv,",
        "b.csv",
        "stock.csv,",
    ]


@pytest.mark.parametrize("line", [b"\n", b",,\r\n"])
def test_a_small_gzip_of_countless_empty_lines_is_refused_before_they_are_parsed(folder, line):
    packed = gzip.compress(january([1]).encode()) + gzip.compress(line * 10**6) * 5
    assert "over 2,000,000 empty lines" in refusal(folder.read, packed)
