"""What the first screen and the terminal ask a buyer to look at."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.settings import Settings
from stockwright.models.plan.planning import make_plan
from stockwright.reports.plan import write_plan
from stockwright.reports.quality import write_quality
from stockwright.tasks.summary import summarise
from stockwright.tasks.writing import Results

COSTS = Settings(defaults={"holding_cost": 0.01, "service_level": 0.95, "lead_time": 2})
PRODUCTS = pd.DataFrame({"sku": ["A", "B", "C"], "name": ["Gum", "Insulin", "Soap"]})
STOCK = pd.DataFrame({"location": "main", "sku": ["A", "B", "C"], "on_hand": [0, 90, 90]})


@pytest.fixture(scope="module")
def results(daily_inputs):
    sales = dict.fromkeys("ABC", np.full(70, 10))
    inputs = daily_inputs(sales, COSTS, stock=STOCK, products=PRODUCTS.assign(price=[1, 80, 3]))
    return Results(inputs, make_plan(inputs, "myopic"))


def with_findings(results, *findings):
    return Results(
        replace(results.inputs, findings=findings), replace(results.plan, findings=findings)
    )


@pytest.fixture
def page(tmp_path, read_page):
    def text(results):
        write_plan(results.plan, tmp_path)
        return read_page(tmp_path / "plan.html").text

    return text


def test_the_most_money_comes_first_with_its_items_named_and_counted(results, page):
    results = with_findings(
        results,
        Finding("overdue", "Soap is late.", location="main", sku="C", units=100),
        *(Finding("negative-stock", f"Count {sku}.", location="main", sku=sku) for sku in "CB"),
        Finding("encoding", "Odd letters."),
        Finding("stale", "The sales are old."),
        Finding("unapproved", "Approve Monday's orders."),
    )
    order = (
        r"Monday's orders.*The sales are old.*Negative stock in the books.{0,6} Insulin, Soap.*"
        r"Count B.*Soap is late.*run short before the next delivery.{0,6} Gum.*Odd letters"
    )
    text, lines = page(results), summarise(results)
    assert re.search(order, text) and re.search(order, " ".join(lines))
    assert "Insulin, Soap: about 5,810 at stake 2" in text
    assert lines[0] == "Approve Monday's orders."
    assert "Negative stock in the books (2): Insulin, Soap. Count B." in "".join(lines)


def test_old_gaps_and_outliers_are_left_to_the_quality_page(results, page, tmp_path, read_page):
    results = with_findings(
        results,
        Finding("gap", "No sales last spring.", location="main", old=True),
        Finding("gap", "No sales yesterday.", location="main"),
        Finding("outlier", "40 more are not listed.", "note", count=40, old=True),
    )
    for text in (page(results), " ".join(summarise(results))):
        assert "yesterday" in text and "last spring" not in text and "40 more" not in text
    write_quality(results.inputs, tmp_path)
    quality = read_page(tmp_path / "quality.html").text
    assert "last spring" in quality and "Unusually large sales 40" in quality


@pytest.mark.parametrize(
    ("settings", "tables", "reason"),
    [
        (Settings(), {}, "No stock and no costs were given"),
        (COSTS, {}, "No stock was given"),
        (Settings(), {"stock": STOCK}, "No costs were given"),
        (COSTS, {"stock": STOCK}, None),
    ],
)
def test_a_plan_without_stock_or_costs_is_headed_as_a_trial(
    daily_inputs, page, settings, tables, reason
):
    inputs = daily_inputs({"A": [5] * 30}, settings, **tables)
    results = Results(inputs, make_plan(inputs, "myopic"))
    for text in (page(results).partition("Needs attention")[0], " ".join(summarise(results))):
        assert ("A trial, not an order" in text) == bool(reason) and (reason or "") in text


def test_the_terminal_counts_purchases_and_transfers_apart(results):
    orders = results.plan.orders.query("firm").assign(
        quantity=[4, 5, 6], value=[8, 0, 0], supplied_by=["", "Depot", "Depot"]
    )
    lines = summarise(Results(results.inputs, replace(results.plan, orders=orders)))
    assert "- Order now: 1 order line, 4 units, costing 8.00; 2 transfers, 11 units" in lines
