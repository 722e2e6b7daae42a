"""Invented inputs, shaped after real exports, that release 0.1.0 got wrong.

In most, A sells 10 a day, 25 are in stock and the lead time is 2.
"""

import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from support.shop_files import by, messages, refusal

from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.settings.file import load_settings
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan

CASES = Path(__file__).parent / "cases"
AS_OF = date(2026, 12, 18)


def load(case, as_of=AS_OF):
    settings = load_settings(CASES / case / "stockwright.toml")
    return load_inputs([CASES / case / "sales.csv"], settings, today=date(2027, 1, 1), as_of=as_of)


def today(plan):
    return by("sku", plan.orders[plan.orders["firm"]])


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """Today's order of A when nothing is amiss."""
    folder = shutil.copytree(CASES / "committed-stock", tmp_path_factory.mktemp("clean") / "case")
    (folder / "stock.csv").write_text("sku,on_hand\nA,25\n")
    quantity = today(make_plan(load(folder)))["A"]
    assert quantity == pytest.approx(8, abs=2)
    return quantity


@pytest.mark.parametrize(
    ("case", "demand"),
    [
        ("void-flag", {"700000000000000123": 56}),
        ("refund-lines", {"MUG-1": 112}),
        ("boxes-and-pieces", {"A": 1200}),
        ("rounded-codes", {"Soup": 56, "Pie": 84, "Tea": 140}),
        (
            "variants-and-new-title",
            {"Fox sticker (Size:Small)": 84, "Fox sticker (Size:Large)": 28},
        ),
        ("no-header", {"Bun": 56, "Tea": 28}),
        ("words-after-date", {"A": 1200}),
    ],
)
def test_the_demand(case, demand):
    assert by("sku", load(case).demand) == demand


@pytest.mark.parametrize("case", ["return-to-supplier", "reversed-next-day", "committed-stock"])
def test_the_order_is_the_clean_one(case, clean):
    plan = make_plan(load(case))
    assert today(plan) == {"A": clean}
    assert [finding for finding in plan.findings if finding.level == "warning"] == []


def test_part_received(clean):
    inputs = load("part-received")
    assert inputs.tables.open_orders["quantity"].tolist() == [5]
    assert today(make_plan(inputs)) == {"A": clean - 5}


def test_a_backtest_sees_a_reversal_only_from_its_own_day():
    inputs = load("reversed-next-day")
    assert inputs.demand["quantity"].tail(2).tolist() == [11, 10]
    sale_stands = inputs.demand.copy()
    sale_stands.loc[sale_stands["date"] == "2026-12-17", "quantity"] = 41
    ledgers = [
        run_backtest(each, ["myopic"], date(2026, 12, 16)).ledger
        for each in (inputs, replace(inputs, demand=sale_stands, reversals=None))
    ]
    pd.testing.assert_frame_equal(*ledgers)
    assert load("reversed-next-day", date(2026, 12, 17)).demand["quantity"].iloc[-1] == 41


def test_units_in_headers():
    holding, minimum = refusal(load, "units-in-headers").splitlines()
    assert '"Holding cost (%)" does not say over what time' in holding
    assert '"Minimum order (£)" says "£", but the column must hold units' in minimum


def test_empty_stock_export():
    assert refusal(load, "empty-stock-export").startswith("stock.csv has no stock in it")


def test_sold_out():
    plan = make_plan(load("sold-out"))
    assert today(plan)["A"] >= 5
    assert plan.outlook.query("sku == 'A'")["forecast"].mean() == pytest.approx(5, abs=0.5)
    (message,) = messages(plan, "sold-out")
    assert message.startswith("A at main sold steadily until 2026-11-18")


def test_long_overdue():
    plan = make_plan(load("long-overdue"))
    assert today(plan)["A"] >= 10
    assert plan.items["shortage_before_delivery"].item() == pytest.approx(20, abs=2)
    assert "no longer counts" in messages(plan, "overdue")[0]


def one_item(folder, selling, silent, on_hand, tables=None, **settings):
    """A plan for A, which sold 5 on each of its `selling` days, beside B, which keeps selling."""
    days = pd.date_range(end="2025-05-31", periods=max(selling) + 1 + silent)
    lines = [f"{day:%F},B,9\n" for day in days] + [f"{days[at]:%F},A,5\n" for at in selling]
    tables = {"stock": f"sku,on_hand\nA,{on_hand}\nB,9\n"} | (tables or {})
    return make_plan(folder.load("date,sku,qty\n" + "".join(lines), tables=tables, **settings))


@pytest.mark.parametrize(
    ("selling", "silent", "on_hand", "finding"),
    [
        (range(30), 60, 0, "sold-out"),
        (range(0, 90, 2), 100, -2, "sold-out"),
        (range(30), 6, 0, "sold-out"),
        (range(30), 60, 7, None),
        (range(30), 365, 0, "discontinued"),
    ],
)
def test_only_silence_on_an_empty_shelf_is_a_stock_out(folder, selling, silent, on_hand, finding):
    plan = one_item(folder, selling, silent, on_hand)
    kinds = {each.kind for each in plan.findings} & {"sold-out", "discontinued"}
    assert kinds == {finding} - {None}
    assert (today(plan)["A"] >= 2) == (finding == "sold-out")


@pytest.mark.parametrize(
    ("late", "lead_time", "counts"), [(9, 2, True), (20, 2, False), (20, 30, True)]
)
def test_how_long_an_overdue_order_is_waited_for(folder, late, lead_time, counts):
    due = pd.Timestamp("2025-06-01") - pd.Timedelta(days=late)
    orders = {"open_orders": f"sku,qty,eta\nA,900,{due:%F}\n"}
    plan = one_item(folder, range(40), 0, 0, orders, defaults={"lead_time": lead_time})
    assert (today(plan)["A"] == 0) == counts and len(messages(plan, "overdue")) == 1


def test_an_item_that_its_source_could_have_served_has_not_sold_out(folder):
    tables = {
        "network": "source,sink\nDepot,main\n",
        "stock": "location,sku,on_hand\nDepot,A,50\nmain,B,9\n",
    }
    assert not messages(one_item(folder, range(30), 60, 0, tables), "sold-out")


def test_stock_that_is_not_there_heads_the_list_and_keeps_its_forecast():
    plan = make_plan(load("stock-that-is-not-there", as_of=None))
    assert plan.counts[["sku", "doubtful"]].to_numpy().tolist() == [["A", True]]
    assert plan.outlook.query("sku == 'A'")["forecast"].mean() == pytest.approx(6, abs=1)
