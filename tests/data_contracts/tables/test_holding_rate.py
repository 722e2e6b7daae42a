"""A holding rate, from the settings file or the products table to the item's cost."""

import pytest
from support.shop_files import january, messages, refusal, warnings
from support.shops import shop

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings.file import load_settings
from stockwright.models.shop.study import study_shop

pytestmark = pytest.mark.usefixtures("quick_contracts")

SALES = january(range(1, 29))


def study(inputs):
    return study_shop(inputs, inputs.as_of)


def load(folder, products, **settings):
    return folder.load(SALES, tables={"products": products}, **settings)


@pytest.mark.parametrize("written", ["0.25", '"25%"', '"25 %"'])
def test_the_default_is_a_share_or_a_percentage(folder, written):
    file = folder.write(f"[defaults]\nholding_rate = {written}\n", "stockwright.toml")
    assert load_settings(file).defaults.holding_rate == 0.25


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ("holding_rate = 25", 'line 2.*2,500% of the unit cost a year.*"25%" or 0.25'),
        ("holding_rate = 0.25\nholding_cost = 1", "line 1.*Both holding_cost and holding_rate"),
        ('holding_rate = "some%"', "line 2.*Write a percentage"),
        ('holding_rate = "-5%"', "line 2.*greater than or equal to 0"),
        ('holding_rate = "nan%"', "line 2"),
    ],
)
def test_a_default_that_cannot_be_meant_is_refused(folder, lines, complaint):
    with pytest.raises(InputError, match=complaint):
        load_settings(folder.write(f"[defaults]\n{lines}\n", "stockwright.toml"))


@pytest.mark.parametrize(
    ("header", "cells", "rates"),
    [
        ("holding_rate", ["0.25", "30%"], [0.25, 0.3]),
        ("Holding rate (%)", ["25", "30%"], [0.25, 0.3]),
        ("Holding rate %", ["0.25", "0.3"], [0.25, 0.3]),
        ("Holding rate (% a year)", ["25", "150%"], [0.25, 1.5]),
        ("Holding rate a year", ["0.25", "30%"], [0.25, 0.3]),
        ("Annual carrying rate", ["0.25", "30%"], [0.25, 0.3]),
        ("Holding rate (% a month)", ["1", "2%"], [0.12, 0.24]),
    ],
)
def test_a_header_may_give_the_unit(folder, header, cells, rates):
    inputs = load(folder, f"sku,{header}\nA,{cells[0]}\nB,{cells[1]}\n")
    assert inputs.tables.products["holding_rate"].tolist() == pytest.approx(rates)


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("sku,holding_rate\nA,25\n", 'line 2: holding_rate is "25". That is 2,500%'),
        ("sku,holding_rate\nA,yes\n", "such as 0.25 or 25%"),
        ("sku,holding_rate,holding_cost\nB,,1\nA,25%,1\n", "line 3: Both holding_cost and"),
        ("sku,Holding rate (€)\nA,0.25\n", "must hold a share of the unit cost a year"),
    ],
)
def test_a_row_that_cannot_be_meant_is_refused(folder, table, complaint):
    assert complaint in refusal(load, folder, table)


def test_an_unusual_rate_stands_with_a_warning(folder):
    inputs = load(folder, "sku,holding_rate\nA,2\n", defaults={"holding_rate": "0.25%"})
    default, own = messages(inputs, "units")
    assert "0.25% of the unit cost" in default
    assert "200% of the unit cost" in own
    assert {default, own} <= set(warnings(inputs))
    assert not messages(load(folder, "sku,holding_rate\nA,25%\n"), "units")


def test_a_zero_that_would_make_holding_free_is_not_given(folder):
    table = "sku,unit_cost,holding_rate\nA,0,25%\n"
    inputs = load(folder, table, defaults={"holding_cost": 1, "price": 73})
    assert study(inputs).items.at[0, "holding_cost"] == pytest.approx(0.025)
    inputs = load(folder, "sku,holding_rate\nA,0\n", defaults={"holding_rate": 0.365})
    assert study(inputs).items.at[0, "holding_cost"] == pytest.approx(0.001)
    assert messages(inputs, "zero-cost")


@pytest.mark.parametrize(("period", "cost"), [("day", 0.05), ("week", 0.35)])
def test_the_rate_is_spread_over_the_year(period, cost):
    terms = {"price": 99, "unit_cost": 73, "holding_cost": None, "holding_rate": "25%"}
    found = study(shop({"A": [5] * 30}, {"period": period}, **terms))
    assert found.shop.terms.holding_cost == pytest.approx([cost])
    assert found.assumed == ()


def test_the_more_specific_of_rate_and_cost_wins():
    series = {(store, sku): [5] * 30 for store in "xy" for sku in "AB"}
    rows = [
        {"sku": "A", "holding_rate": 0.365},
        {"location": "y", "sku": "A", "holding_cost": 0.5},
        {"location": "x", "sku": "A", "unit_cost": 2},
    ]
    items = study(shop(series, products=rows)).items
    assert items["holding_cost"].tolist() == pytest.approx([0.002, 0.1, 0.5, 0.1])


@pytest.mark.parametrize(("period", "yearly"), [("day", "3,650%"), ("week", "521%")])
def test_the_assumed_cost_is_stated_by_the_year_with_what_to_set(period, yearly):
    (assumed,) = study(shop({"A": [5] * 30}, {"period": period}, holding_cost=None)).assumed
    sentence = assumed.message
    assert f"{yearly} a year. Set holding_rate" in sentence
