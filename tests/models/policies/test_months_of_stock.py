import numpy as np
import pandas as pd
import pytest
from support.shops import poisson, shop

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan

MONTHLY = {"period": "month"}
YEAR = [5.0] * 8 + [10, 20, 30]  # February to December


@pytest.mark.parametrize(
    ("planning", "terms", "level"),
    [
        ({}, {}, 3 * 20),
        ({"max_months": 4}, {}, 4 * 20),
        ({"max_months": 4, "average_months": 2}, {}, 4 * 25),
        ({}, {"order_months": "quarterly"}, 5 * 20),
    ],
)
def test_the_present_rule_orders_up_to_months_of_average_consumption(planning, terms, level):
    settings = MONTHLY | {"planning": planning}
    inputs = shop({"A": YEAR}, settings, lead_time=1, stock=[{"on_hand": 45.0}], **terms)
    plan = make_plan(inputs, "min-max")
    assert plan.orders["quantity"].tolist() == [level - 45]
    assert plan.orders["arrival_date"].tolist() == [pd.Timestamp("2022-02-01")]


def test_quarterly_orders_fall_in_their_months_and_keep_a_fill_rate():
    sales = {f"P{number}": poisson(40, 36, number) for number in range(12)}
    inputs = shop(sales, MONTHLY, lead_time=1, order_months="feb may aug nov", fill_rate=0.95)
    ledger = run_backtest(inputs, ["pa"], pd.Timestamp("2022-02-01")).ledger
    assert set(ledger.loc[ledger["ordered"] > 0, "date"].dt.month) == {2, 5, 8, 11}
    settled = ledger[ledger["date"] >= "2022-06-01"]
    assert 1 - settled["short"].sum() / settled["demand"].sum() == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize("policy", ["pa", "min-max"])
def test_a_short_central_store_shares_out_by_need(policy):
    rates, held = {"big": 90, "small": 30, "stocked": 30}, {"stocked": 300.0, "central": 60.0}
    inputs = shop(
        {(site, "A"): [rate] * 11 for site, rate in rates.items()},
        MONTHLY,
        supplied_by="central",
        products=[{"location": "central", "sku": "A", "lead_time": 3}],
        stock=[{"location": site, "on_hand": units} for site, units in held.items()],
    )
    sent = make_plan(inputs, policy).orders.set_index("location")["quantity"]
    assert sent[list(rates)].to_numpy() == pytest.approx([45, 15, 0], abs=3)


@pytest.mark.parametrize("budget", [{"monthly_budget": 130}, {"weekly_budget": 30}])
def test_a_budget_holds_for_the_month(budget):
    plan = make_plan(shop({"A": np.full(11, 200)}, MONTHLY | {"planning": budget}))
    assert plan.orders["value"].sum() == pytest.approx(130, abs=1)


def test_a_supplier_is_shut_only_for_a_month_that_it_misses_whole():
    def ordered(last_day):
        days = pd.date_range("2022-01-01", last_day)
        events = [{"date": day, "event": "closed", "supplier": "S"} for day in days]
        inputs = shop({"A": YEAR}, MONTHLY, products=[{"sku": "A", "supplier": "S"}], events=events)
        return make_plan(inputs).orders["quantity"].sum()

    assert ordered("2022-01-09") > 0 == ordered("2022-01-31")
