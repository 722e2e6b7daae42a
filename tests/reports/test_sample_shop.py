from datetime import date

import pandas as pd
import pytest

from stockwright.demo.sample_shop import sample_shop

END = date(2025, 3, 9)


@pytest.fixture(scope="module")
def shop():
    return sample_shop(END)


def test_a_seed_always_gives_the_same_shop(shop):
    assert sample_shop(END).sales.equals(shop.sales)
    assert not sample_shop(END, seed=1).sales.equals(shop.sales)


def test_it_has_a_weekday_pattern_and_closed_days(shop):
    sales = shop.sales[shop.sales["location"] == "High Street"]
    by_weekday = sales.groupby(sales["date"].dt.day_of_week)["quantity"].sum()
    assert 6 not in by_weekday
    assert by_weekday[0] > 1.2 * by_weekday[5]
    assert date(2024, 12, 25) not in set(shop.sales["date"].dt.date)
    assert shop.sales["date"].max().date() == END


def test_it_has_correlated_families_and_slow_movers(shop):
    weeks = shop.sales.groupby([pd.Grouper(key="date", freq="W"), "sku"])["quantity"].sum()
    weeks = weeks.unstack(fill_value=0)
    together = weeks.diff().corr()
    assert together.loc["0021", "0022"] > 0.5 > together.loc["0021", "0052"]
    assert weeks["0071"].mean() < 7


def test_exactly_one_delivery_is_overdue(shop):
    assert (shop.open_orders["arrival_date"] <= pd.Timestamp(END)).sum() == 1


def test_its_files_are_read_whole_and_need_no_assumption(shop, demo_inputs, demo_plan):
    assert demo_inputs.demand["quantity"].sum() == shop.sales["quantity"].sum()
    assert demo_plan.assumptions == ()
    warnings = {each.kind for each in demo_plan.findings if each.level == "warning"}
    assert warnings == {"overdue", "warehouse-short", "expiring", "expired", "target"}
    assert demo_plan.suppliers.query("on_time < 0.9")["supplier"].tolist() == ["Wholesaler B"]
    assert "Warehouse" in set(demo_plan.moves["source"])


@pytest.mark.parametrize("page", ["plan.html", "backtest.html", "quality.html"])
def test_every_page_says_that_it_is_generated(page, demo_reports, read_page):
    assert "generated data" in read_page(demo_reports / page).text
