"""What the forecast takes from prices, planned events, a predecessor and other stores."""

from dataclasses import replace

import numpy as np
import pytest
from support.shops import day, poisson, shop, situation

from stockwright.data_contracts.errors import InputError
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.shop.successors import hand_over


def week(inputs):
    return situation(inputs).forecast.outlook.mean[:7]


def messages(plan, kind):
    return [finding.message for finding in plan.findings if finding.kind == kind]


def priced(prices, sales):
    inputs = shop({f"P{number}": column for number, column in enumerate(sales.T)})
    return replace(inputs, demand=inputs.demand.assign(price=prices.T.ravel()))


@pytest.mark.parametrize("last_price", [1.5, 2.0])
def test_a_change_of_price_moves_the_next_days_forecast(last_price):
    random = np.random.default_rng(0)
    prices = random.choice([2.0, 2.0, 1.5], (21, 8)).repeat(14, axis=0)
    prices[-15:], prices[-1] = 3.5 - last_price, last_price
    sales = random.poisson(20 * (2 / prices) ** 2)
    tomorrow = week(priced(prices, sales))[0].mean()
    assert tomorrow == pytest.approx(20 * (2 / last_price) ** 2, rel=0.15)


def test_a_discount_on_large_sales_is_not_taken_for_their_cause():
    sales = np.random.default_rng(0).geometric(0.1, (200, 8))
    sales[-1] = 30
    with_prices = week(priced(np.where(sales > 20, 1.5, 2.0), sales))
    assert with_prices == pytest.approx(week(priced(np.full(sales.shape, 2.0), sales)), rel=0.04)


def test_a_planners_lift_applies_and_an_unknown_event_is_reported():
    events = [
        {"date": day(72), "event": "fair", "lift": 0.5},
        {"date": day(74), "event": "parade", "lift": np.nan},
    ]
    plan = make_plan(shop({"A": [20] * 70}, events=events))
    assert plan.outlook["forecast"].tolist() == pytest.approx([20, 20, 30, 20, 20, 20, 20])
    assert plan.outlook["from_events"].sum() == pytest.approx(10)
    fair, parade = messages(plan, "event")
    assert "+50%" in fair
    assert '"parade" on 2021-03-19 has not happened before' in parade


def test_a_planners_lift_replaces_the_learnt_one():
    promoted = np.arange(140) % 10 == 2
    events = [{"date": day(n), "event": "sale", "lift": np.nan} for n in np.flatnonzero(promoted)]
    events.append({"date": day(142), "event": "sale", "lift": 1.0})
    forecast = week(shop({"A": np.where(promoted, 60, 20)}, events=events))
    assert forecast[2, 0] == pytest.approx(40, rel=0.1)


def test_the_parts_add_up_to_the_forecast():
    sales = poisson(np.tile([10, 8, 8, 10, 14, 30, 4], 20), 140)
    events = [{"date": day(141), "event": "fair", "lift": 0.5}]
    outlook = make_plan(shop({"A": sales}, events=events)).outlook
    assert outlook.filter(like="from_").sum(axis=1).tolist() == pytest.approx(outlook["forecast"])
    assert outlook["from_base"].tolist() == pytest.approx([12] * 7, rel=0.1)


def succession(*pairs, **given):
    products = [{"sku": new, "replaces": old} for old, new in pairs]
    return shop({"old": [10] * 70, "other": [3] * 70}, products=products, **given)


def test_a_successor_takes_over_the_sales_and_waits_for_the_old_stock():
    plan = make_plan(
        succession(
            ("old", "new"),
            stock=[{"sku": "old", "on_hand": 25}, {"sku": "new", "on_hand": 5}],
            open_orders=[{"sku": "old", "quantity": 10, "arrival_date": day(71)}],
        )
    )
    orders = plan.orders.groupby("sku")["quantity"].agg(list)
    assert "old" not in orders
    assert orders["new"][:3] == [0, 0, 0]
    assert sum(orders["new"]) == pytest.approx(30, abs=1)
    assert "includes 25 of old: sell those first" in messages(plan, "replaced")[0]


def test_history_passes_down_a_line_of_successors_in_a_backtest():
    ledger = run_backtest(succession(("old", "mid"), ("mid", "new")), ["myopic"], day(63)).ledger
    assert ledger.groupby("sku")["served"].sum().to_dict() == pytest.approx(
        {"new": 70, "other": 21}
    )


def test_a_product_can_be_replaced_in_one_store_only():
    series = {(store, sku): [10] * 70 for store in "ab" for sku in ("old", "other")}
    products = [{"location": "a", "sku": "new", "replaces": "old"}, {"location": "a", "sku": "old"}]
    orders = make_plan(shop(series, products=products)).orders.query("quantity > 0")
    assert orders.groupby("location")["sku"].agg(set).to_dict() == {
        "a": {"new", "other"},
        "b": {"old", "other"},
    }


def test_the_shelf_counts_as_the_olds_until_the_new_sells_and_then_as_the_news():
    series = {"old": [10] * 30 + [0] * 40, "new": [0] * 40 + [20] * 30, "other": [3] * 70}
    out = [{"date": day(n), "sku": "old", "in_stock": 0.0} for n in range(30, 70)]
    out += [{"date": day(n), "sku": "new", "in_stock": 0.0} for n in range(40)]
    inputs = shop(series, products=[{"sku": "new", "replaces": "old"}], availability=out)
    in_stock = situation(hand_over(inputs)).past.in_stock[:, 0]
    assert in_stock.tolist() == [1] * 30 + [0] * 10 + [1] * 30


@pytest.mark.parametrize(
    ("pairs", "complaint"),
    [
        ([("old", "new"), ("new", "old")], "runs in a circle"),
        ([("old", "old")], "runs in a circle"),
        ([("old", "a"), ("old", "b")], "can pass to only one"),
    ],
)
def test_an_impossible_succession_is_refused(pairs, complaint):
    with pytest.raises(InputError, match=complaint):
        make_plan(succession(*pairs))


def test_a_misspelt_predecessor_is_reported():
    assert "Check the code" in messages(make_plan(succession(("odl", "new"))), "replaced")[0]


def chain(new_sales=None, **given):
    """The small store sells half as much as the other two, and lacks the product N."""
    series = {(store, sku): [20] * 70 for store in "ab" for sku in "MN"} | {
        ("small", "M"): [10] * 70
    }
    if new_sales is not None:
        series["small", "N"] = [0] * (70 - len(new_sales)) + new_sales
    return shop(series, **given)


def test_a_product_listed_for_a_store_starts_from_the_others_scaled_to_its_size():
    plan = make_plan(chain(products=[{"location": "small", "sku": "N"}]))
    own = "location == 'small' and sku == 'N'"
    assert plan.outlook.query(own)["forecast"].tolist() == pytest.approx([10] * 7)
    assert plan.orders.query(own)["quantity"].sum() >= 70
    assert "never sold there" in messages(plan, "new-item")[0]


def test_an_empty_row_of_stock_or_a_later_launch_lists_nothing():
    assert not week(chain(stock=[{"location": "small", "sku": "N", "on_hand": 0}]))[:, -1].any()
    ledger = run_backtest(chain([5] * 3), ["myopic"], day(63)).ledger
    assert not ledger.query("location == 'small' and sku == 'N'")["ordered"].iloc[:5].any()


def test_a_newcomers_own_sales_soon_take_over():
    assert week(chain([2] * 20))[0, -1] == pytest.approx(2, abs=0.3)
