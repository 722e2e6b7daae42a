"""A workspace, night after night, against a real shelf that it cannot see."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from operations.buyers import Buyer
from operations.shops import FIRST, LAST, after, read_table, sales
from support.quick_contracts import use_quick_contracts
from support.shelves import LOST, firm, named
from support.shops import shop

from stockwright.flows.on_workspace import reproduce
from stockwright.models.plan.planning import make_plan

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_contracts")]

BAKERY = """\
[defaults]
price = 2
unit_cost = 1
holding_cost = 0.001
penalty_cost = 0
unmet_demand = "lost"
shelf_life = 1
[compute]
processes = 1
"""
LOAVES, MEAN, KNOWN_DAYS, NIGHTS = list("ABCDEFGH"), 60, 10, 14


@pytest.fixture(autouse=True)
def quick_contracts(monkeypatch):
    use_quick_contracts(monkeypatch)


def till(day, quantities):
    return pd.DataFrame({"date": day, "sku": LOAVES, "quantity": quantities})


def test_a_bakery_that_sells_out_does_not_order_less_and_less(tmp_path):
    """At these costs the best order is the median demand, which sells out every other day."""
    bakery, random = Buyer.create(tmp_path / "bakery"), np.random.default_rng(0)
    bakery.configure(BAKERY)
    demand = random.poisson(random.gamma(12, MEAN / 12, (KNOWN_DAYS + NIGHTS, len(LOAVES))))
    days = [after(t + 1 - KNOWN_DAYS) for t in range(len(demand))]
    bakery.drop("first.csv", pd.concat(map(till, days[:KNOWN_DAYS], demand)))
    bakery.plan(LAST)
    baked = []
    for day, wanted in zip(days[KNOWN_DAYS:], demand[KNOWN_DAYS:], strict=True):
        baked.append([bakery.firm()[loaf] for loaf in LOAVES])
        bakery.approve()
        bakery.receive_due(day)
        bakery.drop(f"{day}.csv", till(day, np.minimum(wanted, baked[-1])))
        bakery.plan(day)
    assert (demand[KNOWN_DAYS:] >= baked).mean() > 0.35
    # From the sales alone, the orders would by now be a fifth lower than with the true demand.
    told = [make_plan(shop(named(demand[:-ago]), **LOST, holding_cost=1)) for ago in range(1, 6)]
    assert np.mean(baked[-5:]) == pytest.approx(np.mean(list(map(firm, told))), rel=0.07)
    lost = read_table(bakery.latest / "lost_sales.csv")["quantity"].sum()
    assert lost == pytest.approx((demand[KNOWN_DAYS:] - baked).clip(0).sum(), rel=0.3)
    with patch("prefect.Task.__call__", lambda task, work: work()):
        reproduce.fn(bakery.root, tmp_path / "again")
    assert read_table(tmp_path / "again/orders.csv").equals(bakery.orders())


def test_a_count_brings_back_an_item_whose_stock_was_not_there(tmp_path):
    buyer = Buyer.create(tmp_path / "shop")
    buyer.set_up('unmet_demand = "lost"\n')
    buyer.start()
    buyer.count(after(1), {"0017": 300, "17": 90, "=cmd": 300})
    later = sales(after(1), after(9))
    buyer.drop("later.csv", later[(later["sku"] != "17") | (later["date"] == after(1))])
    buyer.plan(after(9))
    assert read_table(buyer.latest / "counts.csv")["sku"].tolist() == ["17"]
    assert buyer.firm()["17"] == 0

    buyer.count(after(10), {"17": 0})
    plan = buyer.plan(after(9)).results.plan
    assert "17" not in set(plan.counts.query("doubtful")["sku"])
    usual = sales(FIRST, LAST).query("sku == '17'")["quantity"].mean()
    assert plan.outlook.query("sku == '17'")["forecast"].mean() == pytest.approx(usual, rel=0.1)
    assert buyer.firm()["17"] >= usual
