"""A network of generated clinics, from their reports to a requisition each, month after month."""

import pandas as pd
import pytest
from operations.buyers import Buyer
from support.stock_reports import month, reports

from stockwright.store.book import approval
from stockwright.store.night import inputs_of
from stockwright.store.runs import current_run

pytestmark = pytest.mark.slow

SETTINGS = """period = "month"
[defaults]
unit_cost = 1
holding_rate = "25%"
lead_time = "4 weeks"
service_level = "90%"
[compute]
processes = 1
"""


def test_reports_become_requisitions_and_a_reported_receipt_counts_once(
    without_contracts, tmp_path
):
    buyer = Buyer.create(tmp_path / "district")
    buyer.configure(SETTINGS)
    series = {(site, "A"): [30] * 14 for site in ("C1", "C2")}
    rows = reports(series, closing=10).assign(stock_initial=40, stock_received=0)
    buyer.drop("2022.csv", rows[rows["year"] == 2022])
    buyer.plan(month(11).date())
    approval.approve_plan(buyer.workspace, "officer")
    first = current_run(buyer.workspace).orders()
    assert first["location"].tolist() == ["C1", "C2"]
    assert first["quantity"].between(45, 70).all()

    # Both reports are in, but only C1 has had its delivery.
    january = rows[(rows["year"] == 2023) & (rows["month"] == 1)].copy()
    came = [first["quantity"].iloc[0], 0]
    january = january.assign(stock_received=came, stock_end=[10 + each for each in came])
    buyer.drop("january.csv", january)
    buyer.plan(month(12).date())
    run = current_run(buyer.workspace)
    assert run.table("open_orders")["location"].tolist() == ["C2"]
    again = run.orders()["quantity"]
    assert again.iloc[0] == pytest.approx(again.iloc[1], abs=2)
    kept = inputs_of(buyer.workspace, run).tables.stock
    pd.testing.assert_series_equal(kept["on_hand"], run.table("stock")["on_hand"])
