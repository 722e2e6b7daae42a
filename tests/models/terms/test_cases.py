"""Small invented shops in which terms meet, read from their files."""

from pathlib import Path

import pandas as pd
import pytest
from support.quick_contracts import use_quick_contracts

import stockwright

CASES = Path(__file__).parent / "cases"


@pytest.fixture(autouse=True)
def quick_contracts(monkeypatch):
    use_quick_contracts(monkeypatch)


def case(name):
    """The arguments of a plan or a backtest."""
    tables = {file.stem: pd.read_csv(file) for file in (CASES / name).glob("*.csv")}
    return {"settings": stockwright.load_settings(CASES / name / "stockwright.toml"), **tables}


def firm(plan):
    return plan.orders[plan.orders["firm"]].set_index("location")["quantity"]


def reached(name, weeks=8):
    given = case(name)
    del given["stock"]
    given["settings"] = given["settings"].model_copy(update={"files": stockwright.Settings().files})
    start = pd.Timestamp(given["sales"]["date"].max()) - pd.Timedelta(weeks=weeks)
    return stockwright.backtest(**given, start=start, policies=["pa"]).targets["reached"].item()


def test_a_budget_that_caps_the_lot_is_no_reason_to_wait():
    plan = stockwright.plan(**case("budget-and-delivery-charge"))
    assert 70 <= firm(plan).item() <= 100
    assert plan.outlook["shortage"].sum() == 0
    assert not {"budget", "target"} & {finding.kind for finding in plan.findings}


def test_waste_does_not_outbid_a_target_and_its_cost_is_told():
    plan = stockwright.plan(**case("shelf-life-outbids-target"))
    assert firm(plan).item() == pytest.approx(15, abs=1)
    (told,) = (finding for finding in plan.findings if finding.kind == "target-cost")
    unsold = plan.orders["quantity"].sum() - plan.orders["expected_demand"].sum()
    assert told.units == pytest.approx(unsold, rel=0.1) and f"{told.units:.2f}" in told.message


@pytest.mark.slow
@pytest.mark.parametrize("name", ["budget-and-delivery-charge", "shelf-life-outbids-target"])
def test_the_backtest_reaches_what_is_asked(name):
    assert reached(name) >= 0.97


def test_a_late_supplier_raises_the_order_under_a_fill_rate():
    plan = stockwright.plan(**case("late-supplier-fill-rate"))
    assert firm(plan).item() == pytest.approx(930, abs=20)
    assert plan.suppliers["extra_stock"].item() > 0


def test_a_short_depot_shares_out_by_need():
    sent = firm(stockwright.plan(**case("short-depot-unfair")))
    assert sent[["S1", "S2", "S3"]].tolist() == pytest.approx([6, 13, 31], abs=1)


@pytest.mark.parametrize(
    ("name", "quantity", "unit_cost"),
    [("break-of-other-supplier", 32, 10), ("break-expired", 32, 10), ("break-in-boxes", 138, 3.5)],
)
def test_a_price_break_belongs_to_its_supplier_its_dates_and_its_unit(name, quantity, unit_cost):
    plan = stockwright.plan(**case(name))
    assert firm(plan).item() == pytest.approx(quantity, rel=0.05)
    assert plan.orders["unit_cost"].iloc[0] == unit_cost
    assert not [
        finding
        for finding in plan.findings
        if finding.level == "warning" and finding.kind != "stale"
    ]
