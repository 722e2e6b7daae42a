"""What is in excess or dead, and what to do about it. Ten a day is 910 in 13 weeks."""

from support.shops import day, shop

from stockwright.models.plan.planning import make_plan

DAYS = 210
TEN = [10] * DAYS


def excess(series, **given):
    inputs = shop(series, {"planning": {"boosting": False}}, **given)
    return make_plan(inputs, weeks=1).ahead.excess


def due(quantity, days):
    return {"quantity": quantity, "arrival_date": day(DAYS + days)}


def test_excess_and_dead_stock_are_ranked_by_money():
    rows = excess(
        {"A": TEN, "B": [10] * 14 + [0] * (DAYS - 14), "C": TEN},
        stock=[{"on_hand": 1010}, {"sku": "B", "on_hand": 30}, {"sku": "C", "on_hand": 900}],
        products=[{"sku": "B", "unit_cost": 5, "price": 8}],
    )
    assert rows[["sku", "kind", "quantity", "value"]].to_numpy().tolist() == [
        ["B", "dead", 30, 150],
        ["A", "excess", 100, 100],
    ]
    assert round(rows["weeks_of_stock"][1], 1) == 14.4


def test_display_stock_is_no_excess():
    assert excess({"A": TEN}, stock=[{"on_hand": 950}], min_on_hand=50).empty


def test_open_orders_are_delayed_cut_or_cancelled_as_they_are_needed():
    orders = [due(100, 2), due(200, 3), due(40, 4)]
    row = excess({"A": TEN}, stock=[{"on_hand": 700}], open_orders=orders).iloc[0]
    assert (row["quantity"], row["cancel"], row["delay"]) == (130, 130, 210)
    assert row["advice"] == (
        f"Delay the order of 100 due on 2021-08-04 until {day(DAYS + 70):%Y-%m-%d}. "
        "Cut the order of 200 due on 2021-08-05 to 110. "
        f"Delay the rest until {day(DAYS + 80):%Y-%m-%d}. "
        "Cancel the order of 40 due on 2021-08-06."
    )


def test_stock_moves_only_as_far_as_other_stores_would_sell_it():
    series = {("x", "A"): TEN, ("y", "A"): [2] * DAYS, ("z", "A"): [1] * DAYS, ("w", "A"): TEN}
    held = {"x": 1300, "y": 2, "z": 0, "w": 1100}
    rows = excess(series, stock=[{"location": at, "on_hand": units} for at, units in held.items()])
    assert rows["advice"].tolist() == [
        "Move 180 to y. Move 91 to z.",
        "Let it sell down, or return some.",
    ]


def test_a_warehouses_stock_is_for_its_stores():
    rows = excess(
        {("x", "A"): TEN, ("y", "A"): TEN},
        products=[{"location": at, "supplied_by": "depot"} for at in "xy"],
        stock=[{"location": "depot", "on_hand": 1000}, {"location": "x", "on_hand": 2000}],
    )
    assert rows[["location", "quantity"]].to_numpy().tolist() == [["x", 1090], ["depot", 90]]
