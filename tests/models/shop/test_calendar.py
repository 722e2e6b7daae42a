"""Order days, delivery days and closures."""

import pytest
from support.shops import day, shop, situation

FROM_S = [{"sku": "A", "supplier": "S"}]


def week(settings=None, **given):
    """For the seven periods from period 14, a Monday: the wait for each order, and its length."""
    calendar = situation(shop({"A": [5] * 14}, settings, products=FROM_S, **given)).shop.calendar
    return [
        (int(calendar.arrival(t)[0]) - t, length)
        if (length := int(calendar.length(t)[0]))
        else None
        for t in range(14, 21)
    ]


def closed(*days, **who):
    return [{"date": day(number), "event": "closed", **who} for number in days]


def test_only_the_last_order_day_before_a_delivery_day_is_used():
    suppliers = [{"lead_time": 2, "delivery_days": ("tue", "fri")}]
    assert week(suppliers=suppliers) == [None, None, (2, 4), None, None, None, (2, 3)]


@pytest.mark.parametrize("who", [{}, {"location": "shop"}, {"supplier": "S"}])
def test_a_closed_day_has_no_order_and_no_delivery(who):
    assert week(lead_time=1, events=closed(16, **who))[:4] == [(1, 2), (2, 1), None, (1, 1)]


@pytest.mark.parametrize("who", [{"supplier": "T"}, {"location": "elsewhere"}])
def test_another_partys_closure_changes_nothing(who):
    assert week(lead_time=1, events=closed(16, **who)) == [(1, 1)] * 7


def test_a_week_is_closed_only_if_all_its_working_days_are():
    weekly, monday = {"period": "week"}, 7 * 15
    assert week(weekly, events=closed(monday, supplier="S")) == [(0, 1)] * 7
    assert week(weekly, events=closed(*range(monday, monday + 5), supplier="S"))[:3] == [
        (0, 2),
        None,
        (0, 1),
    ]


def test_a_products_own_terms_come_before_its_suppliers_and_those_before_the_default():
    series = {(store, sku): [5] * 14 for store in "xy" for sku in "ABC"}
    products = [{"sku": "A", "supplier": "S", "lead_time": 1}, {"sku": "B", "supplier": "S"}]
    suppliers = [{"lead_time": 2, "min_value": 50}, {"location": "y", "lead_time": 3}]
    known = situation(shop(series, products=products, suppliers=suppliers, lead_time=9)).shop
    assert known.terms.lead_time.tolist() == [1, 2, 9, 1, 3, 9]
    assert known.suppliers.min_value[known.suppliers.account].tolist() == [50, 50, 0] * 2
