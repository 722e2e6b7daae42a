"""The count list and the lost sales, in the plan's files."""

import numpy as np
import pandas as pd
import pytest
from support.browser import browser  # noqa: F401
from support.shelves import recorded
from support.shops import day, poisson

from stockwright.models.plan.planning import make_plan
from stockwright.reports.attention import concerns
from stockwright.reports.plan import write_plan
from stockwright.reports.plan_view import PlanView

SILENT, LOAF = "=1+1", "<b>Loaf</b>"
REASON = "It sold about 6 a day, and then none for 14 days, with 30 on the books."


@pytest.fixture(scope="module")
def plan():
    loaves = poisson(20, 70).clip(max=21)
    sales = {SILENT: [6] * 56 + [0] * 14, LOAF: loaves, "C": [5] * 70}
    stock = [{"sku": sku, "on_hand": 30} for sku in sales]
    counts = [{"date": day(t), "sku": "C", "book": 30, "counted": 24} for t in (20, 40)]
    return make_plan(
        recorded(
            sales,
            {LOAF: 21 - loaves, "C": 30 + 5 * (np.arange(69, -1, -1) % 7)},
            stock=stock,
            counts=counts,
        )
    )


@pytest.fixture(scope="module")
def folder(plan, tmp_path_factory):
    write_plan(plan, folder := tmp_path_factory.mktemp("plan"))
    return folder


def test_the_doubt_stands_first_and_is_unfolded(plan, folder, read_page):
    first = concerns(PlanView(plan), plan.findings)[0]
    assert (first.kind, first.names) == ("count", [SILENT])
    page = read_page(folder / "plan.html")
    assert f"Count these first: the books are probably wrong {SILENT}" in page.text
    assert REASON in page.text and "Also worth counting" in page.text and LOAF in page.text


def test_the_files_hold_the_counts_and_the_lost_sales(plan, folder, read_table):
    counts, lost = (read_table(folder / name) for name in ("counts.csv", "lost_sales.csv"))
    assert counts[["sku", "reason"]].iloc[0].tolist() == [f"'{SILENT}", REASON]
    assert lost["sku"].tolist() == [LOAF, f"'{SILENT}"]
    assert lost[["periods", "last"]].iloc[1].tolist() == ["14", "2021-03-14"]
    assert float(lost["value"][1]) == pytest.approx(14 * 6 * 2, rel=0.05)
    sheets = pd.read_excel(folder / "plan.xlsx", sheet_name=None, engine="calamine")
    assert sheets["Count"]["Code"][0] == sheets["Lost sales"]["Code"][1] == SILENT


@pytest.mark.slow
def test_the_chart_marks_the_days_with_an_empty_shelf(plan, folder, browser):  # noqa: F811
    page = browser.new_page(offline=True)
    page.goto((folder / "plan.html").as_uri())
    page.locator("#grid [data-item]", has_text=LOAF).click()
    sold_out = np.count_nonzero(poisson(20, 70)[-35:] >= 21)
    assert page.locator("#sales-chart .plot rect.lost").count() == sold_out > 0
    assert "The shelf ran out" in page.inner_text("#sales-chart")
    page.close()
