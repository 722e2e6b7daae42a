"""The weeks ahead, on shops whose future is known."""

import numpy as np
import pandas as pd
import pytest
from support.mixed_shops import drawn_terms, mixed_shop
from support.shops import day, poisson, shop

from stockwright.data_contracts.errors import InputError
from stockwright.models.plan.planning import make_plan

DAYS = 84
QUICK = {"planning": {"boosting": False}}


def steady(weeks=4, series=None, settings=QUICK, **given):
    given = {"stock": [{"on_hand": 0}]} | given
    return make_plan(shop(series or {"A": [10] * DAYS}, settings, **given), weeks=weeks).ahead


def test_steady_sales_are_bought_week_by_week():
    ahead = steady(products=[{"sku": "A", "supplier": "S", "unit_cost": 1.5}])
    assert ahead.purchases.to_dict("list") == {
        "week": [day(DAYS + 7 * week) for week in range(4)],
        "location": ["shop"] * 4,
        "supplier": ["S"] * 4,
        "value": [105.0] * 4,
    }
    assert ahead.bad_week == 0 and ahead.items.empty and ahead.excess.empty


def test_stock_is_used_up_before_anything_is_bought():
    weeks = steady(stock=[{"on_hand": 175}]).weeks
    assert weeks["purchases"].tolist() == [0, 0, 35, 70]
    assert weeks["stock_value"][0] == 135


def test_a_planners_order_an_open_order_and_a_closure_far_ahead_all_count():
    weeks = steady(
        weeks=9,
        open_orders=[{"quantity": 70, "arrival_date": day(DAYS + 28)}],
        overrides=[{"order_date": day(DAYS + 42), "quantity": 70}],
        events=[{"date": day(DAYS + 56 + n), "event": "closed"} for n in range(2)],
        order_days=("mon",),
        holding_cost=0.001,
    ).weeks
    assert weeks["purchases"][[3, 4, 5, 6]].tolist() == [70, 0, 70, 70]
    assert weeks["sales"][8] == 2 * 50


def test_a_short_budget_shows_as_shortage_and_is_never_passed():
    settings = {"planning": {"boosting": False, "weekly_budget": 50}}
    ahead = steady(settings=settings, unmet_demand="lost")
    assert ahead.weeks["purchases"].max() <= 50 and ahead.weeks["held_back"].all()
    assert ahead.items["short"].item() == pytest.approx(280 - ahead.weeks["purchases"].sum(), abs=5)


def test_a_lot_that_will_not_sell_in_time_is_named_with_its_week():
    ahead = steady(stock=[{"on_hand": 200, "lot": "L", "expires": day(DAYS + 14)}])
    row = ahead.items.iloc[0]
    assert (row["expired"], row["expired_week"]) == (50, day(DAYS + 14))


def test_lost_sales_are_not_bought():
    series = {sku: poisson(6, 200, seed) for seed, sku in enumerate("ABCDEFGH")}
    weeks = steady(8, series, fill_rate=0.8, penalty_cost=None, unmet_demand="lost", lead_time=1)
    weeks = weeks.weeks[3:]
    assert weeks["fill_rate"].mean() == pytest.approx(0.8, abs=0.03)
    assert weeks["purchases"].sum() / weeks["demand_units"].sum() == pytest.approx(0.8, abs=0.04)


@pytest.mark.parametrize(("period", "count"), [("week", 13), ("month", 3)])
@pytest.mark.parametrize("policy", ["pa", "min-max"])
def test_longer_periods_and_other_policies_look_ahead_too(period, count, policy):
    settings = {"period": period, "planning": {"boosting": False, "policy": policy}}
    weeks = steady(13, {"A": [30] * 20}, settings).weeks
    assert len(weeks) == count
    assert weeks["purchases"].iloc[-1] == pytest.approx(30, abs=2)


@pytest.mark.parametrize("weeks", [0, 53])
def test_a_number_of_weeks_out_of_range_is_refused(weeks):
    with pytest.raises(InputError, match="from 1 to 52"):
        steady(weeks)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_mixed_terms_hold_in_every_week_and_the_plan_is_the_first(seed):
    has = drawn_terms(seed)
    inputs = mixed_shop(seed, has, fill_rate=0.95)
    plan = make_plan(inputs, weeks=4)
    pd.testing.assert_frame_equal(plan.orders, make_plan(inputs).orders)
    weeks, purchases = plan.ahead.weeks, plan.ahead.purchases
    assert weeks["purchases"][0] == pytest.approx(plan.orders["value"].sum())
    assert purchases["value"].sum() == pytest.approx(weeks["purchases"].sum())
    assert not (weeks["purchases"] > weeks["budget"] + 1e-6).any()
    assert set(purchases["location"]) <= ({"depot"} if "warehouse" in has else {"x", "y"})
    least = inputs.tables.suppliers.set_index("supplier")["min_value"]
    assert (purchases["value"] >= purchases["supplier"].map(least) - 1e-6).all()
    assert np.all(weeks["fill_rate"][2:] > 0.9)
