"""Several suppliers for a product: what a buyer expects of the choice among them."""

import numpy as np
import pandas as pd
import pytest
from support.mixed_shops import mixed_shop
from support.shops import day, poisson, shop

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.terms.registry import BREAKDOWN
from stockwright.models.week import grouping, other_lines
from stockwright.models.week.emergencies import list_emergencies

DAYS = 70
STEADY = {"A": [10] * DAYS}
SLOW = {"supplier": "Slow", "unit_cost": 1.0, "lead_time": 3}
QUICK = {"supplier": "Quick", "unit_cost": 1.1, "lead_time": 0}
ASKED = {"fill_rate": 0.98, "holding_cost": 0.001, "penalty_cost": None}
BOTH = pytest.mark.parametrize("policy", ["pa", "myopic"])
TERMS = pytest.mark.parametrize("terms", [{}, ASKED, ASKED | {"unmet_demand": "lost"}])


def planned(inputs, policy="pa"):
    """Every row's breakdown must add up, whatever else is tested."""
    plan = make_plan(inputs, policy)
    signed = plan.orders[list(BREAKDOWN)] @ pd.Series(BREAKDOWN)
    assert np.allclose(signed, plan.orders["quantity"], atol=1e-6)
    assert not plan.items["fallback"].any()
    return plan


def today(plan, by="supplier"):
    placed = plan.orders[plan.orders["firm"] & (plan.orders["quantity"] > 0)]
    return placed.set_index(by)["quantity"].to_dict()


def reasons(plan):
    return " ".join(plan.orders["reason"][plan.orders["firm"]])


@BOTH
@TERMS
def test_the_quick_supplier_brings_only_what_would_be_short(policy, terms):
    plan = planned(shop(STEADY, offers=[SLOW, QUICK], stock=[{"on_hand": 4}], **terms), policy)
    assert today(plan) == {"Slow": 10, "Quick": 6}
    assert "6 from Quick, as Slow cannot deliver before Thursday." in reasons(plan)
    assert plan.orders.groupby("supplier")["quantity"].sum()["Quick"] == 26
    assert plan.outlook["shortage"].max() < 0.1


@BOTH
def test_nothing_is_bought_dearly_while_the_stock_lasts(policy):
    plan = planned(shop(STEADY, offers=[SLOW, QUICK], stock=[{"on_hand": 35}]), policy)
    assert set(plan.orders["supplier"]) == {"Slow"} and not reasons(plan).strip()


def test_each_of_three_suppliers_brings_what_the_next_cannot_in_time():
    middle = {"supplier": "Middle", "unit_cost": 1.05, "lead_time": 1}
    plan = planned(shop(STEADY, offers=[SLOW, QUICK, middle], **ASKED))
    bought = plan.orders.groupby("supplier")["quantity"].sum()
    assert bought[["Quick", "Middle"]].tolist() == [10, 20]


def test_a_premium_above_the_cost_of_the_shortage_is_not_paid():
    assert today(planned(shop(STEADY, offers=[SLOW, QUICK | {"unit_cost": 5}]))) == {"Slow": 40}


def test_one_offer_gives_the_orders_that_the_same_terms_in_products_do():
    sales, terms = {"A": poisson(6, DAYS)}, SLOW | {"pack_size": 4, "min_order": 8}
    given = {"suppliers": [{"supplier": "Slow", "order_cost": 3}], **ASKED}
    by_offer = planned(shop(sales, offers=[terms], **given))
    by_product = planned(shop(sales, products=[terms | {"sku": "A"}], **given))
    pd.testing.assert_frame_equal(by_offer.orders, by_product.orders)


@BOTH
def test_while_the_usual_supplier_is_closed_the_next_gets_the_orders(policy):
    closed = [{"date": day(DAYS + n), "event": "closed", "supplier": "Slow"} for n in range(14)]
    offers = [SLOW, QUICK | {"lead_time": 4}]
    plan = planned(
        shop(STEADY, offers=offers, events=closed, stock=[{"on_hand": 40}], **ASKED), policy
    )
    assert today(plan) == {"Quick": 10} and f"before {day(DAYS + 17):%Y-%m-%d}" in reasons(plan)
    assert plan.outlook["shortage"][:10].max() < 0.1


@BOTH
def test_an_overdue_order_is_not_counted_on_where_another_supplier_can_step_in(policy):
    late = [{"quantity": 40.0, "arrival_date": day(DAYS - 2)}]
    plan = planned(shop(STEADY, offers=[SLOW, QUICK], open_orders=late, **ASKED), policy)
    assert today(plan) == {"Quick": 10} and "an order from Slow is overdue" in reasons(plan)


def test_an_overdue_order_of_the_quick_supplier_stops_only_that_one():
    late = [{"quantity": 5.0, "arrival_date": day(DAYS - 2), "supplier": "Quick"}]
    assert list(today(planned(shop(STEADY, offers=[SLOW, QUICK], open_orders=late)))) == ["Slow"]


def test_when_every_supplier_is_overdue_the_orders_go_on():
    late = [
        {"quantity": 5.0, "arrival_date": day(DAYS - 2), "supplier": x} for x in ("Slow", "Quick")
    ]
    assert today(planned(shop(STEADY, offers=[SLOW, QUICK], open_orders=late)))["Quick"] == 10


def test_a_supplier_with_a_bad_record_loses_to_one_that_is_a_little_dearer():
    offers = [SLOW, SLOW | {"supplier": "Sure", "unit_cost": 1.002}]
    record = [
        {
            "supplier": "Slow",
            "sku": "A",
            "order_date": day(n),
            "arrival_date": day(n + 3 + 9 * (n % 2)),
        }
        for n in range(40)
    ]
    given = {"suppliers": [{"supplier": "Sure", "order_cost": 0.001}], "offers": offers, **ASKED}
    assert list(today(planned(shop(STEADY, **given)))) == ["Slow"]
    plan = planned(shop(STEADY, deliveries=record, **given))
    assert list(today(plan)) == ["Sure"] and "lower price of Slow" in reasons(plan)


@BOTH
def test_a_product_can_be_fixed_to_a_supplier(policy):
    fixed = [{"sku": "A", "fixed_supplier": "Quick"}]
    plan = planned(shop(STEADY, offers=[SLOW, QUICK], products=fixed), policy)
    assert set(plan.orders["supplier"]) == {"Quick"} and plan.orders["unit_cost"].max() == 1.1


def test_a_fixed_supplier_without_an_offer_is_warned_of():
    plan = planned(shop(STEADY, offers=[SLOW], products=[{"sku": "A", "fixed_supplier": "Nobody"}]))
    assert [finding.sku for finding in plan.findings if finding.kind == "fixed-supplier"] == ["A"]


def test_an_offer_holds_only_between_its_dates():
    offers = [SLOW | {"valid_until": day(DAYS - 1)}, QUICK | {"valid_until": day(DAYS + 2)}]
    plan = planned(shop(STEADY, offers=offers))
    assert plan.orders["supplier"].tolist() == ["Quick"] * 3
    (told,) = (finding.message for finding in plan.findings if finding.kind == "no-offer")
    assert f"{day(DAYS + 3):%Y-%m-%d}" in told


def test_the_last_order_on_an_offer_lasts_until_the_next_supplier_can_deliver():
    offers = [
        QUICK | {"unit_cost": 1.0, "valid_until": day(DAYS)},
        SLOW | {"valid_from": day(DAYS + 1)},
    ]
    plan = planned(shop(STEADY, offers=offers, **ASKED))
    assert today(plan) == {"Quick": 40} and plan.outlook["shortage"][:7].max() < 0.1


def test_a_location_has_its_own_offer_before_the_general_one():
    sales = {(store, "A"): [10] * DAYS for store in "xy"}
    plan = planned(shop(sales, offers=[QUICK, QUICK | {"location": "y", "unit_cost": 1.3}]))
    assert plan.orders.groupby("location")["unit_cost"].max().tolist() == [1.1, 1.3]


def crossed_offers(premium):
    """Each of two suppliers is the cheaper for one product."""
    return [
        {
            "sku": sku,
            "supplier": name,
            "unit_cost": 1 + premium * (sku != name.upper()),
            "lead_time": 0,
        }
        for sku in "AB"
        for name in "ab"
    ]


@BOTH
@pytest.mark.parametrize(("premium", "suppliers"), [(0.01, 1), (0.9, 2)])
def test_one_delivery_charge_is_paid_in_place_of_two_where_that_pays(policy, premium, suppliers):
    charges = [{"supplier": name, "order_cost": 5} for name in "ab"]
    inputs = shop(
        STEADY | {"B": [10] * DAYS}, offers=crossed_offers(premium), suppliers=charges, **ASKED
    )
    assert len(today(planned(inputs, policy))) == suppliers


@BOTH
def test_a_product_moves_for_good_to_a_supplier_whose_minimum_it_helps_to_reach(policy):
    offers = [
        each for each in crossed_offers(0.02) if (each["sku"], each["supplier"]) != ("A", "b")
    ]
    minimum = [{"supplier": "a", "min_value": 20}]
    plan = planned(shop(STEADY | {"B": [10] * DAYS}, offers=offers, suppliers=minimum), policy)
    assert today(plan, ["sku", "supplier"]) == {("A", "a"): 10, ("B", "a"): 10}


def test_a_line_joins_an_order_for_once_to_reach_its_minimum():
    """A's usual demand is enough for the minimum, but it keeps for a day and some is in stock."""
    offers = [
        each for each in crossed_offers(0.02) if (each["sku"], each["supplier"]) != ("A", "b")
    ]
    given = {
        "products": [{"sku": "A", "shelf_life": 1}],
        "stock": [{"on_hand": 10}],
        "offers": offers,
    }
    inputs = shop(
        {"A": [20] * DAYS, "B": [10] * DAYS},
        suppliers=[{"supplier": "a", "min_value": 20}],
        **given,
    )
    plan = planned(inputs)
    assert today(plan, ["sku", "supplier"]) == {("A", "a"): 10, ("B", "a"): 10}
    assert "10 from a, to reach its minimum." in reasons(plan)


def test_a_line_leaves_an_order_that_would_need_much_more_for_its_minimum():
    sales, stock = STEADY | {"B": [200] * DAYS}, [{"sku": "B", "on_hand": 4000}]
    offers = [
        each for each in crossed_offers(0.05) if (each["sku"], each["supplier"]) != ("B", "a")
    ]
    offers = [each | {"unit_cost": 1.1 if each["supplier"] == "a" else 1.0} for each in offers]
    plan = planned(
        shop(
            sales,
            offers=offers,
            suppliers=[{"supplier": "b", "min_value": 200}],
            stock=stock,
            penalty_cost=9,
        )
    )
    assert today(plan, ["sku", "supplier"]) == {("A", "a"): 10}


@BOTH
def test_an_emergency_with_a_delivery_charge_is_bought_at_once(policy):
    charge = [{"supplier": "Quick", "order_cost": 5}]
    plan = planned(shop(STEADY, offers=[SLOW, QUICK], suppliers=charge, **ASKED), policy)
    assert plan.orders.query("supplier == 'Quick'")["quantity"].tolist() == [30]


@BOTH
def test_what_is_too_dear_to_expedite_is_ordered_from_the_usual_supplier(policy):
    charge = [{"supplier": "Quick", "order_cost": 500}]
    plan = planned(shop(STEADY, offers=[SLOW, QUICK], suppliers=charge), policy)
    assert today(plan) == {"Slow": 40}


@BOTH
def test_a_planners_line_for_one_supplier_leaves_the_other_to_the_plan(policy):
    given = {"offers": [SLOW, QUICK], **ASKED}
    for_quick = [{"order_date": day(DAYS), "quantity": 35.0, "supplier": "Quick"}]
    assert today(planned(shop(STEADY, overrides=for_quick, **given), policy)) == {
        "Slow": 5,
        "Quick": 35,
    }
    for_any = [{"order_date": day(DAYS), "quantity": 7.0}]
    assert today(planned(shop(STEADY, overrides=for_any, **given), policy)) == {"Slow": 7}


@BOTH
def test_a_warehouse_expedites_for_its_stores(policy):
    sales = {(store, "A"): [10] * DAYS for store in "xy"}
    stores = [{"location": store, "supplied_by": "depot"} for store in "xy"]
    plan = planned(shop(sales, offers=[SLOW, QUICK], products=stores, **ASKED), policy)
    assert today(plan)["Quick"] == 20 and plan.outlook["shortage"][1:7].max() < 0.1 + 10 * (
        policy != "pa"
    )


def test_the_backtest_lists_each_line_and_the_premium_paid():
    inputs = shop({"A": poisson(10, DAYS)}, offers=[SLOW, QUICK], holding_cost=0.05)
    result = run_backtest(inputs, ["pa", "myopic", "min-max"], day(40))
    bought = result.purchases.groupby(["policy", "date"])["quantity"].sum()
    ordered = result.ledger.set_index(["policy", "date"])["ordered"]
    assert bought.to_dict() == ordered[ordered > 0].to_dict()
    quick = result.purchases.query("supplier == 'Quick'").groupby("policy")["quantity"].sum()
    assert result.summary.set_index("policy")["premium"].to_dict() == pytest.approx(
        (0.1 * quick).to_dict()
    )
    books = result.ledger.groupby("policy").sum(numeric_only=True)
    profit = books["demand"] - books["holding_cost"] - books["shortage_cost"] - 0.1 * quick
    assert books["profit"].to_dict() == pytest.approx(profit.to_dict())


def test_a_backtest_takes_todays_price_list_to_have_held_before():
    inputs = shop(STEADY, offers=[SLOW | {"valid_from": day(DAYS - 1)}])
    result = run_backtest(inputs, ["pa"], day(50))
    assert result.purchases["date"].min() == day(50)
    assert any("taken to have held" in sentence for sentence in result.assumptions)


@pytest.mark.parametrize("seed", range(4))
def test_the_closed_forms_give_what_the_model_would(seed, monkeypatch):
    """With every expedited line and every supplier's order left to the solver."""
    inputs = mixed_shop(
        seed, {"offers", "packs", "minimum"} if seed % 2 else {"offers"}, fill_rate=0.97
    )
    quick = planned(inputs)
    for name in ("surely_placed", "surely_put_off"):
        monkeypatch.setattr(
            other_lines, name, lambda review, *_: review.shop.suppliers.order_cost < 0
        )
    monkeypatch.setattr(
        grouping, "list_emergencies", lambda *given: list_emergencies(*given[:2], given[2] | True)
    )
    pd.testing.assert_series_equal(planned(inputs).orders["quantity"], quick.orders["quantity"])


@pytest.mark.slow
def test_two_suppliers_cost_close_to_the_optimum():
    """With lead times one apart, the best rule has a level for each supplier."""
    sales = np.random.default_rng(0).poisson(6, (240, 12)).astype(float)
    offers = [
        {"sku": str(n), "supplier": name, "unit_cost": 9 + premium, "lead_time": lead_time}
        for n in range(12)
        for name, premium, lead_time in (("Slow", 0, 1), ("Quick", 1.5, 0))
    ]
    given = {"holding_cost": 1, "penalty_cost": 19, "price": 20, "offers": offers}
    inputs = shop(
        {str(n): each for n, each in enumerate(sales.T)}, {"planning": {"boosting": False}}, **given
    )
    summary = run_backtest(inputs, ["pa"], day(190)).summary

    def cost_at(quick_level, slow_level):
        cost, net = 0.0, np.zeros(12)
        for sold in sales[190:]:
            quick = (quick_level - net).clip(0)
            slow, net = (slow_level - net - quick).clip(0), net + quick - sold
            cost += (1.5 * quick + net.clip(0) + 19 * (-net).clip(0)).sum()
            net += slow
        return cost

    in_hindsight = min(cost_at(low, high) for low in range(6, 14) for high in range(10, 22))
    assert (
        summary[["holding_cost", "shortage_cost", "premium"]].sum(axis=None) < 1.06 * in_hindsight
    )


def served_with(quick, delays, terms, pace=1.0):
    """On generated sales, the share of demand that is served, and of the periods with no lack."""
    random, days = np.random.default_rng(1), DAYS + 84
    sales = {f"P{n}": random.negative_binomial(pace * (3 + n), 0.5, days) for n in range(12)}
    usual = [SLOW | {"sku": sku, "supplier": sku, "lead_time": 2} for sku in sales]
    record = [
        {"supplier": sku, "order_date": day(placed), "arrival_date": day(placed + 2 + delay)}
        for sku in sales
        for placed, delay in enumerate(delays * 10)
    ]
    offers = [*usual, *(quick | {"sku": sku} for sku in sales)]
    settings = {"planning": {"boosting": False, "resolve": "weekly"}}
    inputs = shop(sales, settings, offers=offers, deliveries=record, **ASKED | terms)
    ledger = run_backtest(inputs, ["pa"], day(DAYS)).ledger
    scored = ledger[ledger["date"] >= day(DAYS + 14)]
    return 1 - scored["short"].sum() / scored["demand"].sum(), (scored["short"] == 0).mean()


@pytest.mark.slow
@pytest.mark.parametrize("unmet_demand", ["lost", "backlog"])
@pytest.mark.parametrize(("lead_time", "delays"), [(1, (0,)), (0, (0, 0, 0, 1, 3, 3))])
def test_counting_on_a_quick_supplier_keeps_the_fill_rate(lead_time, delays, unmet_demand):
    quick = QUICK | {"lead_time": lead_time}
    assert served_with(quick, delays, {"unmet_demand": unmet_demand})[0] >= 0.97


@pytest.mark.slow
def test_counting_on_a_quick_supplier_keeps_the_service_level():
    terms = {"fill_rate": None, "service_level": 0.95}
    assert served_with(QUICK | {"lead_time": 1}, (0,), terms)[1] >= 0.93


@pytest.mark.slow
def test_slow_items_keep_their_fill_rate_beside_a_quick_supplier():
    quick = QUICK | {"lead_time": 1}
    assert served_with(quick, (0,), {"unmet_demand": "lost"}, pace=0.05)[0] >= 0.965


def test_no_premium_is_paid_to_allow_for_the_quick_suppliers_own_delays():
    record = [
        {"supplier": "Quick", "order_date": day(placed), "arrival_date": day(placed + delay)}
        for placed, delay in enumerate((0, 0, 1, 2) * 15)
    ]
    due = [{"quantity": 10.0, "arrival_date": day(DAYS + wait)} for wait in range(3)]
    tables = {"stock": [{"on_hand": 2}], "open_orders": due, "deliveries": record}
    assert list(today(planned(shop(STEADY, offers=[SLOW, QUICK], **tables, **ASKED)))) == ["Slow"]
