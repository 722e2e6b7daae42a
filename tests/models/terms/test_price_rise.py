"""Buying ahead of a known price rise."""

import pytest
from support.shops import day, shop

from stockwright.models.plan.planning import make_plan

DAYS = 70
ASKED = {"fill_rate": 0.98, "holding_cost": 0.002, "penalty_cost": None}
BOTH = pytest.mark.parametrize("policy", ["pa", "myopic"])


def rising(after=2, to=1.1, **given):
    old = {"supplier": "S", "unit_cost": 1.0}
    offers = [
        old,
        old | {"unit_cost": to, "valid_from": day(DAYS + after)},
        *given.pop("offers", []),
    ]
    return shop({"A": [10] * DAYS}, given.pop("settings", None), offers=offers, **ASKED | given)


def week(inputs, policy="pa"):
    return make_plan(inputs, policy).orders.groupby("order_date")["quantity"].sum().tolist()


@BOTH
def test_the_last_order_at_the_old_price_lasts_as_long_as_the_rise_pays_for_holding(policy):
    """Against a search over the days that it could last."""
    best = min(range(200), key=lambda days: sum(0.002 * n - 0.1 for n in range(1, days + 1)))
    assert week(rising(), policy) == pytest.approx([10, 10 + 10 * best, 0, 0, 0, 0, 0], abs=11)


@BOTH
def test_nothing_is_bought_ahead_that_would_expire(policy):
    plan = make_plan(rising(shelf_life=20), policy)
    assert 170 <= plan.orders["quantity"][1] <= 200


def test_nor_more_than_the_shelf_holds():
    assert week(rising(max_on_hand=80))[1] == 80


@BOTH
def test_under_a_budget_the_needs_come_first_and_the_buying_starts_sooner(policy):
    budget = {"planning": {"weekly_budget": 200}}
    plan = make_plan(rising(after=15, settings=budget), policy)
    assert 190 <= plan.orders["value"].sum() <= 200 and plan.outlook["shortage"].max() < 0.1
    assert week(rising(after=15), policy) == [10] * 7


def test_an_ample_budget_is_no_reason_to_buy_sooner():
    assert week(rising(after=5, settings={"planning": {"weekly_budget": 5000}}))[:4] == [10] * 4


def test_each_product_is_bought_ahead_of_its_own_rise():
    offers = [
        {"sku": sku, "supplier": "S", "unit_cost": price, "valid_from": day(DAYS + after)}
        for sku, rises in (("A", ((-9, 1.0), (1, 1.1))), ("B", ((-9, 1.0), (2, 1.0), (4, 1.04))))
        for after, price in rises
    ]
    orders = make_plan(shop({"A": [10] * DAYS, "B": [10] * DAYS}, offers=offers, **ASKED)).orders
    ahead = orders[orders["price_rise"] > 0]
    assert ahead["order_date"].tolist() == [day(DAYS), day(DAYS + 3)]
    assert ahead["price_rise"].tolist() == pytest.approx([500, 200])


def test_another_suppliers_price_limits_what_a_rise_is_worth():
    other = {"supplier": "T", "unit_cost": 1.02}
    assert week(rising(offers=[other]))[1] == pytest.approx(110, abs=11)


def test_a_rise_that_ends_is_only_outlasted():
    back = {"supplier": "S", "unit_cost": 1.0, "valid_from": day(DAYS + 12)}
    assert week(rising(offers=[back]))[1] == 110


def test_a_price_break_that_ends_is_bought_on_once_more():
    breaks = [{"min_quantity": 1.0, "unit_cost": 0.9, "valid_from": None, "valid_until": day(DAYS)}]
    assert week(shop({"A": [10] * DAYS}, price_breaks=breaks, **ASKED))[0] == pytest.approx(
        510, abs=11
    )


def test_a_lot_is_kept_short_before_its_price_falls():
    usual, falling = (week(rising(to=price, order_cost=25))[0] for price in (1.0, 0.7))
    assert usual > 400 and falling < 150
