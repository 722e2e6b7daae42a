"""Which lines are of one product."""

import pandas as pd
import pytest
from support.shop_files import TODAY, by, january, messages, warnings

from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.loading import assemble_inputs
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings

pytestmark = pytest.mark.usefixtures("quick_contracts")

ETSY = "Sale Date,Item Name,Quantity,Listing ID,Variations,SKU\n"


def history(folder, *texts):
    return assemble_inputs([*map(folder.read, texts)], Tables(), Settings(), today=TODAY)


@pytest.mark.parametrize("code", ["5.01E+12", '"5,01E+12"', "5010000000000"])
def test_products_whose_codes_were_rounded_together_go_by_name(folder, code):
    rows = f"2025-01-13,{code},Tea,1\n2025-01-13,{code},Jam,2\n2025-01-13,17,Bun,4\n"
    export = folder.read("date,barcode,description,qty\n" + rows)
    assert by("sku", export.totals) == {"Tea": 1, "Jam": 2, "17": 4}
    assert "rounded" in warnings(export)[0]


def test_long_codes_that_lost_their_ends_as_numbers():
    codes = [float(700000000000000123), float(700000000000000124)]
    frame = pd.DataFrame({"date": "2025-01-13", "item id": codes, "item": ["Tea", "Jam"], "qty": 1})
    assert by("sku", read_export(frame, Settings()).totals) == {"Tea": 1, "Jam": 1}


def test_a_sound_code_is_preferred_to_a_rounded_one(folder):
    rows = "2025-01-13,7E+17,11,1\n2025-01-13,7E+17,12,2\n"
    assert by("sku", folder.read("date,Item Id,PLU,qty\n" + rows).totals) == {"11": 1, "12": 2}


def test_square_price_points_are_products_where_there_is_no_code(folder):
    rows = ["Latte,1,Regular,", "Latte,2,Large,", "Cola,4,Can,", "Tea,8,Large,T-L"]
    text = "Date,Item,Qty,Price Point Name,SKU\n" + "".join(f"2025-01-13,{row}\n" for row in rows)
    stock = "Item Name,Variation Name,SKU,Current Quantity Shop\nLatte,Large,,3\nCola,Can,,5\n"
    inputs = folder.load(text, tables={"stock": stock})
    assert by("sku", inputs.demand) == {"Latte": 1, "Latte (Large)": 2, "Cola": 4, "T-L": 8}
    assert inputs.tables.stock["sku"].tolist() == ["Latte (Large)", "Cola"]


def test_variants_split_a_listings_id_and_are_asked_about_under_a_sku(folder):
    rows = "2025-01-13,7,S,1\n2025-01-13,7,L,2\n"
    split = {"7 (S)": 1, "7 (L)": 2}
    assert by("sku", folder.load("date,Product ID,Size,qty\n" + rows).demand) == split
    text = "date,SKU,Size,qty\n" + rows
    assert "several variants" in warnings(folder.read(text))[0]
    assert by("sku", folder.read(text, columns={"variant": "Size"}).totals) == split
    assert not warnings(folder.read(text, columns={"variant": ""}))


def test_what_a_customer_wrote_is_no_variant(folder):
    export = folder.read(ETSY + '2025-01-13,Mug,1,9,"Colour:Red,Personalization:For Private",\n')
    assert by("sku", export.totals) == {"Mug (Colour:Red)": 1}
    assert "Private" not in repr(export)


def test_a_new_title_in_a_later_overlapping_file_keeps_the_history_and_finds_its_stock(folder):
    old = ETSY + "".join(f"2025-01-{day},Mug,1,9,,\n" for day in (13, 14, 15))
    new = ETSY + "".join(f"2025-01-{day},Big mug,1,9,,\n" for day in (14, 15, 16))
    inputs = history(folder, old, new)
    assert by("sku", inputs.demand) == {"Mug": 4} and inputs.names == {"Mug": "Big mug"}
    both = folder.load(old + "2025-01-16,Big mug,1,9,,\n", tables={"stock": "item,qty\nBig mug,3"})
    assert both.tables.stock["sku"].tolist() == ["Mug"]


def test_titles_that_sell_side_by_side_stay_apart(folder):
    rows = (f"2025-01-{day},Tee - {size},1,9,,\n" for day in (13, 14) for size in "SL")
    assert len(by("sku", folder.load(ETSY + "".join(rows)).demand)) == 2


def test_a_code_holds_titles_together_in_brackets_or_once_it_is_given(folder):
    odoo = history(folder, january([13], ["[T1] Tea"]), january([14], ["[T1] Green tea"]))
    assert by("sku", odoo.demand) == {"[T1] Tea": 10}
    coded = folder.load("Date,SKU,Item,Qty\n2025-01-13,,Tea,1\n2025-01-14,T1,Tea,2\n")
    assert by("sku", coded.demand) == {"T1": 3}


def test_with_nothing_but_titles_a_new_one_is_suspected_and_can_be_stated(folder):
    text = january(range(1, 11), ["Oat milk"]) + january(range(11, 21), ["Oat milk 1L"])[18:]
    assert "stopped selling as" in messages(folder.load(text), "renamed")[0]
    inputs = folder.load(text, renamed={"Oat milk": "Oat milk 1L"})
    assert by("sku", inputs.demand) == {"Oat milk 1L": 100} and not warnings(inputs)
