"""Situations in which replenishment tools are known to order wrongly."""

import numpy as np
import pandas as pd
import pytest
from support.shops import day, poisson, ring, shop

from stockwright.data_contracts.errors import SolverError
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.solver import program
from stockwright.models.terms.registry import BREAKDOWN
from stockwright.models.week import deciding

TEN_A_DAY = {"A": [10] * 70}


def kinds(plan):
    return [finding.kind for finding in plan.findings]


def test_a_rerun_gives_the_same_plan():
    series = {(store, "A"): poisson(8, 60, seed) for seed, store in enumerate("xyz")}
    first, second = (make_plan(shop(series, network=ring(list("xyz"), 0.2))) for _ in range(2))
    pd.testing.assert_frame_equal(first.orders, second.orders, check_exact=True)


def test_a_distant_delivery_does_not_hide_this_weeks_shortage():
    plan = make_plan(shop(TEN_A_DAY, open_orders=[{"quantity": 500, "arrival_date": day(160)}]))
    assert plan.orders["quantity"].tolist() == [10] * 7


def test_a_delivery_in_mid_cycle_covers_only_the_days_after_it():
    due = [{"quantity": 500, "arrival_date": day(74)}]
    plan = make_plan(shop(TEN_A_DAY, open_orders=due, order_days=["mon"], penalty_cost=10))
    assert plan.orders["quantity"].tolist() == [pytest.approx(40, abs=1)]


def test_an_overdue_delivery_is_flagged_and_not_ordered_again():
    plan = make_plan(shop(TEN_A_DAY, open_orders=[{"quantity": 30, "arrival_date": day(60)}]))
    assert "overdue" in kinds(plan)
    assert plan.orders["quantity"].tolist() == [0, 0, 0, 10, 10, 10, 10]


def test_negative_books_are_flagged_and_taken_as_zero():
    due = [{"quantity": -20, "arrival_date": day(70)}]
    plan = make_plan(shop(TEN_A_DAY, stock=[{"on_hand": -5}], open_orders=due))
    assert {"negative-stock", "over-delivered"} <= set(kinds(plan))
    assert plan.orders.loc[0, ["stock", "open_orders", "quantity"]].tolist() == [0, 0, 10]


@pytest.mark.parametrize("unmet_demand", ["backlog", "lost"])
@pytest.mark.parametrize("terms", [{"pack_size": 10}, {"pack_size": 200}, {"min_order": 150}])
def test_a_need_below_the_pack_never_starves_or_piles_up(terms, unmet_demand):
    inputs = shop({"A": [6] * 70}, unmet_demand=unmet_demand, **terms)
    ledger = run_backtest(inputs, ["pa"], day(35)).ledger
    assert ledger["short"].sum() == 0
    assert ledger["on_hand"].max() < max(terms.values())


def test_need_and_order_are_both_shown():
    first = make_plan(shop({"A": [6] * 70}, pack_size=10)).orders.iloc[0]
    assert (first["need"], first["quantity"]) == (pytest.approx(6, abs=0.1), 10)


def test_dust_above_a_whole_pack_is_not_another_pack():
    assert make_plan(shop({"A": [20.0000001] * 70}, pack_size=10)).orders["quantity"][0] == 20


def test_orders_fall_on_order_days_and_last_until_the_next_delivery():
    inputs = shop(TEN_A_DAY, order_days=["tue"], lead_time=2, unmet_demand="lost")
    ledger = run_backtest(inputs, ["pa"], day(35)).ledger
    orders = ledger[ledger["ordered"] > 0]
    assert set(orders["date"].dt.day_name()) == {"Tuesday"}
    assert orders["ordered"].tolist() == pytest.approx([70] * 5, abs=1)
    assert ledger.loc[ledger["date"] >= day(38), "short"].sum() == 0


def test_an_override_stands_beside_the_suggestion_and_later_orders_allow_for_it():
    plan = make_plan(shop(TEN_A_DAY, overrides=[{"order_date": day(70), "quantity": 25}]))
    assert plan.orders["quantity"].tolist()[:4] == [25, 0, 5, 10]
    assert plan.orders.loc[0, ["suggested", "overridden"]].tolist() == [10, True]


@pytest.mark.parametrize("resolve", ["nightly", "weekly"])
def test_the_explanation_adds_up_to_the_order(resolve):
    inputs = shop(
        {(store, "A"): poisson(8, 66, seed) for seed, store in enumerate("xyz")},
        {"planning": {"resolve": resolve}},
        network=ring(list("xyz"), 0.1),
        stock=[{"location": "x", "on_hand": 300}, {"location": "y", "on_hand": 0, "backlog": 4}],
        overrides=[{"location": "z", "order_date": day(67), "quantity": 7}],
        order_days=["mon", "thu"],
        lead_time=2,
        pack_size=6,
        unmet_demand="lost",
    )
    orders = make_plan(inputs).orders
    total = sum(sign * orders[part] for part, sign in BREAKDOWN.items())
    assert np.allclose(total, orders["quantity"], atol=1e-9)
    assert orders["from_network"].sum() > 0


def test_a_failed_solve_gives_a_named_fallback(monkeypatch):
    def fail(model, solver):
        raise SolverError("CBC reported an optimum but gave no solution.")

    monkeypatch.setattr(deciding, "solve_week", fail)
    terms = {"products": [{"sku": "A", "supplier": "S"}], "suppliers": [{"min_value": 5}]}
    plan = make_plan(shop(TEN_A_DAY, **terms))
    assert "fallback" in kinds(plan)
    assert plan.items["method"].tolist() == ["calibrated base-stock"]
    assert plan.certificates["worst_case"].isna().all()
    assert plan.orders["quantity"].tolist() == [10] * 7


def test_a_missing_solver_is_an_error_and_not_a_week_of_fallbacks(monkeypatch):
    def missing():
        raise SolverError("CBC is not installed.")

    monkeypatch.setitem(program.BACKENDS, "cbc", missing)
    with pytest.raises(SolverError, match="not installed"):
        make_plan(shop(TEN_A_DAY))


def test_with_no_stock_table_the_plan_says_so():
    assert any("No stock table" in line for line in make_plan(shop(TEN_A_DAY)).assumptions)


def test_the_most_specific_terms_win_and_blanks_do_not():
    series = {(store, sku): [5] * 30 for store in "xy" for sku in "AB"}
    rows = [
        {"sku": "A", "lead_time": 2, "service_level": 0.9},
        {"location": "y", "sku": "A", "pack_size": 6, "penalty_cost": 4},
    ]
    items = make_plan(shop(series, lead_time=1, products=rows)).items
    assert items["lead_time"].tolist() == [2, 1, 2, 1]
    assert items["pack_size"].tolist() == [1, 1, 6, 1]
    assert items["penalty_cost"].tolist() == pytest.approx([0.9, 1, 4, 1])


def test_prices_come_from_the_log_unless_the_products_table_has_one():
    inputs = shop({"A": [5] * 30, "B": [5] * 30}, products=[{"sku": "B", "price": 9}])
    inputs.demand["price"] = 3.5
    assert make_plan(inputs).items["price"].tolist() == [3.5, 9]


def test_a_code_that_is_not_stocked_is_never_ordered():
    series = {"A": [5] * 30, "POST": [3] * 30}
    plan = make_plan(shop(series, products=[{"sku": "POST", "stocked": False}]))
    assert set(plan.orders["sku"]) == {"A"}
    assert "not-stocked" in kinds(plan)
    assert make_plan(shop(series, stocked=False)).orders.empty
