"""Dates and numbers, tested on the column readers because these need no file."""

from datetime import datetime

import pandas as pd
import pytest
from support.shop_files import by, messages, refusal

from stockwright.data_contracts.readers.dates import DateReader
from stockwright.data_contracts.readers.numbers import NumberReader
from stockwright.data_contracts.settings.reading import Reading


def dates(*cells, **reading):
    column = pd.Series(cells, index=range(2, len(cells) + 2))
    read = DateReader("f.csv", lambda: iter([column]), Reading(**reading)).read(column)
    return [None if pd.isna(time) else f"{time:%F %R}".removesuffix(" 00:00") for time in read]


def numbers(*cells, setting=None, implied=None):
    column = pd.Series(cells, index=range(2, len(cells) + 2))
    return NumberReader("f.csv", lambda: iter([column]), setting, implied).read(column).tolist()


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-31", "2024/3/31", "20240331", "31.03.2024", "3/31/24", "31-Mar-24", "45382"),
        *("Sunday, March 31st, 2024", "So., 31. März 2024", "31 de marzo de 2024", "31MAR2024"),
        *("dim. 31 mars 2024", "2024年3月31日", " 2024-03-31 00:00:00.000 ", "２０２４-03-31"),
        *("2024년 3월 31일 일요일", "31.03.2024 г.", "31/03/2024 รวิวาร", "2024-03-31 (niedziela)"),
        *("вс, 31.03.2024", "31/03/2024 الأحد", "31-03-2024 रविवार"),
    ],
)
def test_spellings_of_a_date(text):
    assert dates(text) == ["2024-03-31"]


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("2024-03-31T18:00:59.123456", "18:00"),
        ("3/31/2024 6:00 PM", "18:00"),
        ("3/31/2024, 12:05:00 a.m.", "00:05"),
        ("March 31, 2024 at 12:05pm", "12:05"),
        ("31.03.2024 18.00", "18:00"),
        ("2024/03/31(日)18:00", "18:00"),
        ("2024-03-31 18:00 (日)", "18:00"),
        ("45382.75", "18:00"),
        ("2024-03-31 23:30:00 -0500", "23:30"),
    ],
)
def test_spellings_of_a_time(text, time):
    assert dates(text) == [f"2024-03-31 {time}"]


def test_what_is_no_date():
    cells = ["2024-02-30", "13/13/2024", "March 2024", "17", "soon", "", None, "2024-03-31 25:61"]
    cells += ["2024-03-3l", "2024-03-31 Total", "1 of 2 and 30"]
    assert dates(*cells) == [None] * len(cells)


def test_one_date_settles_a_mixed_column():
    assert dates("01-12-2014", "1/13/2014") == ["2014-01-12", "2014-01-13"]
    assert dates("01-12-2014", "13/1/2014") == ["2014-12-01", "2014-01-13"]
    assert dates("01/02/2024", "Tue 01/02/2024") == ["2024-01-02"] * 2


def test_day_and_month_are_never_guessed():
    message = refusal(dates, "01/01/2024", "01/02/2024")
    assert "line 3" in message and "date_order" in message
    assert dates("01/02/2024", date_order="day-first") == ["2024-02-01"]
    assert dates("01/02/2024", "13/02/2024", date_order="month-first") == ["2024-01-02", None]


def test_a_column_with_both_orders_names_both_lines():
    message = refusal(dates, "13/01/2024", "02/01/2024", "01/14/2024")
    assert "line 2" in message and "line 4" in message and "date_order" in message


def test_short_years_in_front_are_not_taken_for_days():
    cells = [f"24/01/{day:02}" for day in range(5, 20)]
    assert "year-first" in refusal(dates, *cells)
    assert dates(*cells, date_order="year-first")[0] == "2024-01-05"


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    cells = [datetime(2024, 11, 1), datetime(2024, 12, 1), "13/01/2024", "14/01/2024"]
    assert "swapped" in refusal(dates, *cells)


def test_utc_follows_the_shops_zone_across_clock_changes(folder):
    stamps = {
        "2024-03-30T22:30:00Z": 1,  # 23:30, winter
        "2024-03-31T22:30:00Z": 2,  # 00:30, summer
        "2024-10-26T22:30:00+00:00": 4,  # 00:30, summer
        "2024-10-27 22:30:00 UTC": 8,  # 23:30, winter
    }
    text = "date,sku,qty\n" + "".join(f"{stamp},A,{n}\n" for stamp, n in stamps.items())
    export = folder.read(text, reading={"timezone": "Europe/Berlin"})
    assert by("date", export.totals) == {"2024-03-30": 1, "2024-04-01": 2, "2024-10-27": 12}
    assert "timezone" in messages(folder.read(text), "timezone")[0]


def test_zones_move_times_but_never_plain_dates():
    zones = {"timezone": "America/New_York", "file_timezone": "UTC"}
    assert dates("2024-07-01 02:00", **zones) == ["2024-06-30 22:00"]
    assert dates("2024-07-01", **zones) == ["2024-07-01"]
    assert dates("2024-07-01 02:00", timezone="America/New_York") == ["2024-07-01 02:00"]
    typed = pd.Timestamp("2024-07-01 11:00", tz="Asia/Tokyo")
    assert dates(typed, timezone="America/New_York") == ["2024-06-30 22:00"]


@pytest.mark.parametrize(
    "text",
    [
        *("1234.5", "1,234.50", "1.234,5", "1\u202f234,5", "1'234.5", "$1,234.50", "1.234,50 €"),
        *("EUR 1234,5", "1.2345E3", "+1234.5", "1234.5 pcs", "１２３４.5"),
    ],
)
def test_spellings_of_a_number(text):
    assert numbers(text) == [1234.5]


def test_spellings_of_a_return():
    assert numbers("-3", "3-", "(3)", "−3", "-$3.00", "($3.00)") == [-3] * 6


def test_what_is_no_number():
    cells = ["NaN", "inf", "1e999", "#DIV/0!", "about 3", "1,2,3", "500 g", "--3", "2-3", "1 2", ""]
    assert pd.isna(numbers(*cells)).all()


def test_other_numbers_settle_a_doubtful_one():
    assert numbers("1,200", "2.5") == [1200, 2.5]
    assert numbers("1,200", "2,5") == [1.2, 2.5]
    assert numbers("1.200", "0,125", implied=".") == [1200, 0.125]
    assert numbers("1.200", implied=".") == [1.2]
    assert numbers("1.200", setting=",") == [1200]
    assert numbers(1.234, "2,5", setting=",") == [1.234, 2.5]


@pytest.mark.parametrize(
    ("cells", "given"),
    [
        (["3", "1.200"], {}),
        (["3", "1,200"], {"implied": "."}),
        (["2,5", "1,200", "2.5"], {}),
        (["2.5", "1.200"], {"setting": ","}),
    ],
)
def test_a_number_that_stays_doubtful_names_the_setting(cells, given):
    message = refusal(numbers, *cells, **given)
    assert "line 3" in message and "decimal" in message
