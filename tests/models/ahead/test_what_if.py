"""Each change, against what must follow from it."""

import pytest
from pydantic import ValidationError
from support.shops import day, poisson, shop

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings.what_if import WhatIf
from stockwright.models.ahead.what_if import compare

DAYS = 84
STEADY = {"A": [10] * DAYS, "B": [4] * DAYS}


def tried(change, series=STEADY, **given):
    given = {"products": [{"sku": "A", "supplier": "S"}], "unmet_demand": "lost"} | given
    result = compare(shop(series, {"planning": {"boosting": False}}, **given), WhatIf(**change), 3)
    return result.before, result.after


def test_more_demand_buys_more_of_those_products_alone():
    before, after = tried({"demand": 0.5, "products": ["B"]})
    bought = [each.lines.groupby("sku")["quantity"].sum().to_dict() for each in (before, after)]
    assert bought == [{"A": 210, "B": 84}, {"A": 210, "B": 126}]


def test_a_shut_supplier_delivers_nothing_not_even_what_was_on_order():
    _, after = tried(
        {"supplier": "S", "shut_weeks": 2},
        stock=[{"on_hand": 30}],
        open_orders=[{"quantity": 20, "arrival_date": day(DAYS + 2)}],
    )
    assert after.items[["sku", "short"]].to_numpy().tolist() == [["A", 110]]
    from_s = after.purchases.query("supplier == 'S'")
    assert from_s[["week", "value"]].to_numpy().tolist() == [[day(DAYS + 14), 50]]


def test_another_supplier_steps_in_for_one_that_is_shut():
    offers = [{"supplier": "S", "unit_cost": 1.0}, {"supplier": "T", "unit_cost": 1.2}]
    _, after = tried({"supplier": "S", "shut_weeks": 1}, {"A": [10] * DAYS}, offers=offers)
    assert after.items.empty and after.purchases["supplier"].tolist() == ["T", "S", "S"]


def test_a_higher_target_takes_more_stock_and_replaces_a_products_own():
    own = [{"sku": "A", "service_level": 0.5}]
    before, after = tried({"fill_rate": 0.99}, {"A": poisson(8, 200)}, products=own)
    assert before.weeks["fill_rate"].mean() < 0.92
    assert after.weeks["fill_rate"].mean() == pytest.approx(0.99, abs=0.01)
    assert after.weeks["stock_value"].mean() > 2 * before.weeks["stock_value"].mean()


def test_a_budget_caps_each_week():
    before, after = tried({"budget": 60})
    assert before.weeks["purchases"].min() == 98 and after.weeks["purchases"].max() <= 60


def test_unknown_names_and_half_a_change_are_refused():
    with pytest.raises(InputError, match=r'no product "Z"(.|\n)*no supplier "T". Choose from S'):
        tried({"demand": 1, "products": ["Z"], "supplier": "T", "shut_weeks": 1})
    with pytest.raises(ValidationError, match="how many weeks"):
        WhatIf(supplier="S")
