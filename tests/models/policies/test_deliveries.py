"""Suppliers that are late or short."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.shops import day, poisson, shop

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.shop.study import study_shop

DAYS = 200
FROM_S = [{"sku": sku, "supplier": "S"} for sku in "AB"]
STEADY = {"A": poisson(10, DAYS), "B": poisson(10, DAYS, 1)}


def deliveries(lead_times, first=0, **more):
    """One order a day; a lead time of None is still outstanding."""
    return [
        {"order_date": day(placed), "arrival_date": pd.NaT if lead is None else day(placed + lead)}
        | more
        for placed, lead in enumerate(lead_times, first)
    ]


def planned(rows, **given):
    return make_plan(shop(STEADY, products=FROM_S, lead_time=2, deliveries=rows, **given))


def record(rows, period=DAYS):
    inputs = shop(STEADY, products=FROM_S, lead_time=2, deliveries=rows)
    return study_shop(inputs, day(DAYS)).deliveries.known_before(period)


def test_a_supplier_that_keeps_its_word_changes_no_order():
    kept = planned(deliveries([2] * 50, ordered=10, received=10))
    pd.testing.assert_frame_equal(
        kept.orders, make_plan(shop(STEADY, products=FROM_S, lead_time=2)).orders
    )


def test_the_plan_tells_how_a_supplier_delivers_and_protects_against_it():
    rows = deliveries([2, 2, 6] * 50, ordered=10, received=10)
    for row in rows[::5]:
        row["received"] = 5
    plan = planned(rows)
    told = plan.suppliers.iloc[0]
    figures = ["orders", "stated_lead_time", "lead_time", "lead_time_spread", "on_time", "in_full"]
    assert told[figures].tolist() == pytest.approx([150, 2, 10 / 3, 1.886, 2 / 3, 0.8], abs=0.06)
    assert told["extra_stock"] > 10 and (plan.orders["delivery_risk"] > 20).all()


def test_few_orders_move_a_supplier_only_part_way_and_an_item_leans_on_its_supplier():
    once = record(deliveries([6]))
    assert once.moment(1)[once.kind].tolist() == pytest.approx([1, 1])
    both = record(
        deliveries([2] * 90, 100, sku="A") + deliveries([6] * 10, 190 - 6, sku="B", location="x")
    )
    steady, late = both.moment(1)[both.kind]
    assert steady < 0.1 and 1.8 < late < 2.6


def test_outstanding_orders_count_as_kaplan_and_meier_say(monkeypatch):
    monkeypatch.setattr("stockwright.models.shop.deliveries.HALF_LIFE_WEEKS", np.inf)
    leads = np.random.default_rng(0).integers(2, 15, 30)
    placed = np.arange(DAYS - 30, DAYS)
    came = placed + leads < DAYS
    found = record(deliveries(leads.tolist(), DAYS - 30))
    # The stated lead time counts as three more orders.
    sample = stats.CensoredData(
        np.r_[leads[came], 2, 2, 2] - 2, right=(DAYS - 1 - placed[~came]) - 2
    )
    delays = np.arange(10)
    assert (~came).sum() > 3
    assert found.later_than(delays, 0 * delays) == pytest.approx(
        stats.ecdf(sample).sf.evaluate(delays)
    )


def test_an_overdue_order_counts_by_its_chance_of_coming_in_time():
    late = [{"quantity": 100, "arrival_date": day(DAYS - 1)}]
    soon, hardly = (
        planned(deliveries(leads * 10), open_orders=late).orders.loc[0, "open_orders"]
        for leads in ([2] * 8 + [4, 4], [2] * 12 + [4, 20, 20, 20])
    )
    assert soon == pytest.approx(100)
    assert hardly == pytest.approx(25, abs=5)


@pytest.mark.slow
def test_a_night_learns_nothing_from_later_deliveries():
    early = deliveries([2, 2, 6] * 40)
    ledgers = [
        run_backtest(
            shop(STEADY, products=FROM_S, lead_time=2, deliveries=early + later), ["pa"], day(170)
        ).ledger
        for later in (deliveries([2] * 9, 185), deliveries([30] * 9, 185))
    ]
    before = ledgers[0]["date"] <= day(187)
    pd.testing.assert_frame_equal(
        ledgers[0][before].drop(columns="covered_demand"),
        ledgers[1][before].drop(columns="covered_demand"),
    )
    assert not ledgers[0]["ordered"].equals(ledgers[1]["ordered"])


@pytest.mark.slow
def test_every_policy_meets_the_same_delays_and_pays_for_what_comes():
    rows = deliveries([2, 2, 6] * 40, ordered=10, received=10)
    for row in rows[::4]:
        row["received"] = 5
    inputs = shop({"A": STEADY["A"] * 10}, products=FROM_S[:1], lead_time=2, deliveries=rows)
    result = run_backtest(inputs, ["pa", "myopic"], day(160))
    ours, theirs = (rows.reset_index() for _, rows in result.ledger.groupby("policy"))
    assert 5 < (ours["received"] == 0).sum() < 20
    assert ((ours["received"] > 0) == (theirs["received"] > 0)).all()
    assert (
        0.75 < (ours["received"].sum() + ours["on_order"].iloc[-1]) / ours["ordered"].sum() < 0.97
    )
    costs = result.summary[["holding_cost", "shortage_cost"]].sum(axis=1)
    assert np.allclose(result.summary["profit"], ours["demand"].sum() - costs)


def test_an_item_has_a_record_with_each_of_its_suppliers():
    offers = [
        {"sku": sku, "supplier": name, "unit_cost": price, "lead_time": lead_time}
        for sku in "AB"
        for name, price, lead_time in (("S", 1.0, 1), ("T", 2.0, 2 if sku == "A" else 5))
    ]
    on_time = [
        {"supplier": "T", "sku": "A", "order_date": day(n), "arrival_date": day(n + 2)}
        for n in range(20)
    ]
    overdue = [{"quantity": 5.0, "arrival_date": day(DAYS - 9), "supplier": "S"}]
    sales = {sku: [5] * DAYS for sku in "AB"}
    inputs = shop(sales, offers=offers, deliveries=on_time, open_orders=overdue)
    record = study_shop(inputs, day(DAYS), tonight=True).deliveries.known_before(DAYS)
    assert record.orders[record.kind].tolist() == [0, 0, 20, 20]
    assert not record.moment(2).any()
