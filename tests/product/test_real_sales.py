"""Plans for real shops must be of a size that their recent sales make sensible."""

import pandas as pd
import pytest

import stockwright

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "file", ["pharmacy/tidy.csv", "bakery/tidy.csv", "online_retail/online_retail.csv.gz"]
)
def test_the_weeks_orders_are_about_a_weeks_sales(real_data, file):
    plan = stockwright.plan(pd.read_csv(real_data / file, dtype=str))
    recent = plan.history[plan.history["date"] > plan.as_of - pd.Timedelta(weeks=4)]
    weekly_sales = recent["quantity"].sum() / 4
    # With no stock table, the first order also lays in the protection.
    assert 0.8 * weekly_sales < plan.orders["quantity"].sum() < 1.8 * weekly_sales
    assert set(plan.certificates["method"]) == {"periodic-affine"}
    dead = plan.items.loc[plan.items["status"] == "dead", ["location", "sku"]]
    assert plan.orders.merge(dead)["quantity"].sum() == 0
