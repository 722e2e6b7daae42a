"""The look ahead's page, for shops at the edges."""

import pytest
from support.shops import shop

from stockwright.models.plan.planning import make_plan
from stockwright.reports.ahead import write_ahead


def page(folder, weeks, series, settings, **given):
    settings = settings | {"planning": {"boosting": False} | settings.get("planning", {})}
    write_ahead(make_plan(shop(series, settings, **given), weeks=weeks), folder)
    return " ".join((folder / "ahead.html").read_text(encoding="utf-8").split())


def test_a_shop_that_needs_nothing_has_an_empty_table_and_its_excess(tmp_path):
    text = page(tmp_path, 1, {"A": [1] * 56}, {}, stock=[{"on_hand": 500}])
    assert "The next 1 week should need about 0" in text and "Let it sell down" in text
    assert (tmp_path / "ahead.csv").read_text() == "week,location,supplier,value\n"


def test_a_monthly_shop_reads_of_months_and_of_its_budget(tmp_path):
    settings = {"period": "month", "planning": {"monthly_budget": 20}}
    text = page(tmp_path, 26, {"A": [30] * 14}, settings, stock=[{"on_hand": 0}])
    assert "The budget holds orders back in 6 months" in text and "April 2022" in text
    assert " week" not in text.partition("<main>")[2]


@pytest.mark.parametrize("given", [{}, {"stock": [{"on_hand": 0}]}])
def test_a_plan_without_stock_is_a_trial_here_too(tmp_path, given):
    assert ("This is a trial" in page(tmp_path, 2, {"A": [3] * 56}, {}, **given)) == (not given)
