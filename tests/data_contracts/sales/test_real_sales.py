"""Each public file against totals that pandas computes from its known format."""

import pandas as pd
import pytest
from support.shop_files import TODAY, messages, refusal

from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.settings import Settings

pytestmark = pytest.mark.slow
KEY = ["date", "location", "sku"]


def load(path, **settings):
    return load_inputs([path], Settings(**settings), today=TODAY)


def read(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])


def assert_demand(inputs, date, location, sku, quantity, tolerance=1e-9):
    rows = {"date": date, "location": location, "sku": sku, "quantity": quantity.astype(float)}
    expected = pd.DataFrame(rows).groupby(KEY)["quantity"].sum().clip(lower=0)
    found = inputs.demand.set_index(KEY)["quantity"]
    assert found.sub(expected, fill_value=0).abs().max() <= tolerance
    assert set(inputs.demand["sku"]) == set(sku.dropna())


@pytest.mark.parametrize("name", ["tidy", "salesdaily", "salesdaily_resaved", "saleshourly"])
def test_the_four_pharmacy_files_agree(real_data, name):
    tidy = read(real_data / "pharmacy/tidy.csv")
    inputs = load(real_data / f"pharmacy/{name}.csv")
    location = "pharmacy" if name == "tidy" else "main"
    rounding = 0 if name == "tidy" else 5.1e-5  # tidy.csv has four decimals
    assert_demand(
        inputs, pd.to_datetime(tidy["date"]), location, tidy["sku"], tidy["quantity"], rounding
    )
    assert inputs.exports[0].set_aside.empty


def test_bakery_with_its_holidays_and_promotions(real_data):
    sales, events = real_data / "bakery/tidy.csv", real_data / "bakery/holidays_and_promotions.csv"
    inputs, rows = load(sales, files={"events": events}), read(sales)
    assert_demand(
        inputs, pd.to_datetime(rows["date"]), rows["location"], rows["sku"], rows["quantity"]
    )
    flags = pd.read_csv(events)[["is_holiday", "is_promotion"]].sum()
    assert inputs.tables.events["event"].value_counts().to_dict() == flags[flags > 0].to_dict()


def test_online_retail(real_data):
    path = real_data / "online_retail/online_retail.csv.gz"
    inputs, rows = load(path), read(path)
    rows = rows.assign(date=pd.to_datetime(rows["InvoiceDate"].str[:10]), sku=rows["StockCode"])
    moved = inputs.reversals
    assert (moved["known"] - moved["date"]).dt.days.between(1, 28).all()
    lines = pd.concat(
        [
            rows.assign(quantity=rows["Quantity"]),
            moved.assign(quantity=-moved["quantity"]),
            moved.assign(date=moved["known"]),
        ],
        ignore_index=True,
    )
    assert_demand(inputs, lines["date"], "main", lines["sku"], lines["quantity"])
    assert inputs.exports[0].lines == 541_909 and inputs.demand["sku"].nunique() == 4070
    assert messages(inputs, "closed") == ["main is closed on Saturdays."]
    assert "80,995" in messages(inputs, "outlier")[0]


def test_vn2_with_its_availability(real_data):
    sales, flags = real_data / "vn2/sales_wide.csv", real_data / "vn2/in_stock_wide.csv"
    assert 'period = "week"' in refusal(load, sales)
    inputs = load(sales, period="week", files={"availability": flags})
    rows = read(sales).melt(["Store", "Product"])
    assert_demand(
        inputs, pd.to_datetime(rows["variable"]), rows["Store"], rows["Product"], rows["value"]
    )
    expected = read(flags).melt(["Store", "Product"]).set_index(["Store", "Product", "variable"])
    found = inputs.tables.availability
    keys = zip(found["location"], found["sku"], found["date"].dt.strftime("%F"), strict=True)
    assert (
        dict(zip(keys, found["in_stock"], strict=True)) == (expected["value"] == "True").to_dict()
    )


def test_fresh_with_the_setting_that_its_message_asks_for(real_data):
    path = real_data / "fresh/daily.csv"
    assert 'quantity = "sale_amount"' in refusal(load, path)
    inputs, rows = load(path, columns={"quantity": "sale_amount"}), read(path)
    assert_demand(
        inputs,
        pd.to_datetime(rows["dt"]),
        rows["store_id"],
        rows["product_id"],
        rows["sale_amount"],
    )


def test_vending_with_the_setting_that_its_message_asks_for(real_data):
    path = real_data / "vending/vending_machine_sales.csv"
    assert 'quantity = "RQty"' in refusal(load, path)
    inputs, rows = load(path, columns={"quantity": "RQty"}), read(path)
    days = pd.to_datetime(rows["TransDate"], format="%A, %B %d, %Y")
    assert_demand(inputs, days, rows["Location"], rows["Product"], rows["RQty"])
    assert inputs.exports[0].set_aside["line"].tolist() == list(
        rows.index[rows["Product"].isna()] + 2
    )
