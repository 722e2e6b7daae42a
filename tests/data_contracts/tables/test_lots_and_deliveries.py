"""Expiry dates, shelf lives and past deliveries."""

import pandas as pd
import pytest
from support.shop_files import TODAY, january, messages, refusal, warnings

from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.settings import Settings

pytestmark = pytest.mark.usefixtures("quick_contracts")


def load(folder, kind, text, **settings):
    return folder.load(january([1]), tables={kind: text}, **settings)


def days(dates):
    return dates.dt.strftime("%F").fillna("").tolist()


@pytest.mark.parametrize(
    ("written", "day"),
    [
        *(
            (text, "2028-02-29")
            for text in ("02/2028", "2028-02", "02/28", "Feb 2028", "29.02.2028")
        ),
        *((text, "") for text in ("", "n/a", "9999-12-31")),
    ],
)
def test_spellings_of_an_expiry_date(folder, written, day):
    inputs = load(folder, "stock", f"sku,qty,MHD\nA,4,{written}\n")
    assert days(inputs.tables.stock["expires"]) == [day] and not warnings(inputs)


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("stock", "sku,qty,Expiry\nA,4,soon"),
        ("stock", "sku,qty,Expiry\nA,4,01/02/2028"),
        ("products", "sku,Shelf life\nA,long"),
    ],
)
def test_what_an_earlier_release_left_unread_is_a_warning_and_no_refusal(folder, kind, text):
    (warning,) = warnings(load(folder, kind, text))
    assert "line 2" in warning and "not used" in warning


def test_lots_stay_apart_and_their_shelves_add_up(folder):
    text = "sku,Lot,Use by,Bin,qty,reserved\nA,L1,2025-03,1,4,1\nA,L1,2025-03,2,5,0\nA,L2,,1,7,2"
    stock = load(folder, "stock", text).tables.stock
    assert stock[["lot", "on_hand"]].values.tolist() == [["L1", 8], ["L2", 5]]
    assert days(stock["expires"]) == ["2025-03-31", ""]
    assert "also on line 3" in refusal(load, folder, "stock", "sku,qty\nA,1\nA,2\n")


@pytest.mark.parametrize(
    ("header", "cell", "period", "life"),
    [("Shelf life (months)", 24, "day", 730), ("Shelf Life In Days", 10, "week", 1)],
)
def test_a_shelf_life_is_in_whole_periods(folder, header, cell, period, life):
    text = f"sku,{header},sells\nA,{cell},FEFO\nB,0,LIFO\n"
    sales = january(range(1, 22))
    products = folder.load(sales, tables={"products": text}, period=period).tables.products
    assert products["shelf_life"].fillna(-1).tolist() == [life, -1]
    assert products["sells"].tolist() == ["oldest-first", "newest-first"]


def test_deliveries_that_give_no_lead_time_are_set_aside(folder):
    text = (
        "Vendor,Ordered,Received,Qty ordered\nN,2025-01-02,2025-01-05,9\nN,2025-01-03,,9\n"
        "N,,2025-01-05,9\nN,lost,2025-01-05,9\nN,2025-01-09,2025-01-05,9\n,2025-01-02,2025-01-05,9\n"
    )
    inputs = load(folder, "deliveries", text)
    assert days(inputs.tables.deliveries["arrival_date"]) == ["2025-01-05", ""]
    assert inputs.set_aside[["line", "reason"]].values.tolist() == [
        [4, "no order date"],
        [5, 'the order date "lost" is not a date'],
        [6, "it arrived before it was ordered"],
        [7, "no supplier and no product"],
    ]
    (warning,) = warnings(inputs)
    assert messages(inputs, "unknown-supplier") and "4 of its 6 lines" in warning
    assert 'needs a column "sku"' in refusal(load, folder, "deliveries", "order_date,arrival_date")


def test_real_shipments_load_with_their_columns_named(folder, real_data):
    path = real_data / "shipments/deliveries.csv.gz"
    named = {
        "order_date": "PO Sent to Vendor Date",
        "arrival_date": "Delivered to Client Date",
        "sku": "Item Description",
        "received": "Line Item Quantity",
    }
    settings = Settings(files={"deliveries": path}, table_columns={"deliveries": named})
    inputs = load_inputs([folder.write(january([1]))], settings, today=TODAY)
    rows = pd.read_csv(path)
    ordered = pd.to_datetime(rows[named["order_date"]], format="mixed", errors="coerce")
    usable = ordered <= pd.to_datetime(rows[named["arrival_date"]], format="%d-%b-%y")
    assert days(inputs.tables.deliveries["order_date"]) == days(ordered[usable])
    assert inputs.set_aside["line"].tolist() == list(rows.index[~usable] + 2)
    assert (
        inputs.set_aside["reason"].str.contains("order date").sum() == ordered.isna().sum() > 5000
    )
