"""The public API: what programs outside may rely on."""

import doctest

import pandas as pd
import pytest

import stockwright
from stockwright import api

SALES = pd.DataFrame(
    {"date": pd.date_range("2024-01-01", periods=42), "sku": "0017", "quantity": 5}
)


def test_every_public_name_loads():
    assert all(getattr(stockwright, name).__name__ == name for name in stockwright.__all__)


def test_the_docstring_example_holds():
    assert doctest.testmod(api) == (0, 3)


def test_a_plan_and_a_backtest_come_from_frames_alone():
    settings = stockwright.Settings(defaults={"lead_time": 1})
    plan = stockwright.plan(SALES, settings, as_of="2024-02-04")
    first = plan.orders.loc[0, ["order_date", "arrival_date", "sku", "quantity"]].tolist()
    assert first == [pd.Timestamp("2024-02-05"), pd.Timestamp("2024-02-06"), "0017", 10]
    summary = stockwright.backtest(SALES, settings, start="2024-02-05").summary
    assert summary["policy"].tolist() == ["pa", "saa", "myopic", "days-of-cover", "min-max"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stok": SALES}, "no side table 'stok'"),
        ({"as_of": "01/02/2024"}, "not a date"),
        ({"policy": "best"}, "no policy 'best'"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(stockwright.InputError, match=message):
        stockwright.plan(SALES, **arguments)
