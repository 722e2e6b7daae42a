"""The draws around a plan, against formulas and against the real policy in the real simulator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm
from support.mixed_shops import mixed_shop
from support.shops import day, shop

from stockwright.models.ahead.bad_week import bad_week
from stockwright.models.ahead.drawn_shelves import DrawnShelves
from stockwright.models.backtest.delivery_draws import DeliveryDraws
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.batches import run_here
from stockwright.models.demand.draws import DemandDraws, DemandModel
from stockwright.models.plan.basis import lay_basis
from stockwright.models.plan.planning import make_plan
from stockwright.models.week.rolling import RollingStock
from stockwright.models.week.simulator import AS_PROMISED

DRAWS = 8
WEEKLY = {"period": "week", "planning": {"boosting": False}}


def moving_together(correlation, items=12, weeks=104):
    random = np.random.default_rng(0)
    common, own = random.normal(size=(weeks, 1)), random.normal(size=(weeks, items))
    sales = 100 + 10 * (np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own)
    return {f"P{item}": sales[:, item] for item in range(items)}


def test_with_empty_shelves_the_bad_week_is_the_quantile_of_a_normal_total():
    basis = lay_basis(shop(moving_together(0.5), WEEKLY, lead_time=1), "pa", run_here)
    model, steps = DemandModel.of(basis.situation.sales_forecast), basis.projection.steps
    for each, variance in ((model, 12 + 12 * 11 * 0.5), (model.with_items_apart(), 12)):
        bad = bad_week(basis.study.shop, each, steps)
        above = (bad.shortage - bad.expected) / 2  # the price
        assert above == pytest.approx(norm.ppf(0.95) * 10 * np.sqrt(variance), rel=0.15)


def test_the_items_that_make_it_up_add_up_and_the_dear_one_leads():
    inputs = shop(
        moving_together(0.3, items=4),
        WEEKLY,
        service_level=0.7,
        penalty_cost=None,
        products=[{"sku": "P2", "price": 20}],
    )
    ahead = make_plan(inputs, weeks=1).ahead
    items = ahead.bad_week_items
    assert items["value"].sum() == pytest.approx(ahead.bad_week) and items["sku"][0] == "P2"
    assert items["chance"].mean() == pytest.approx(0.3, abs=0.06)


def test_a_delivery_that_the_shelf_waits_for_is_late_as_often_as_the_record_says():
    record = [
        {"order_date": day(placed), "arrival_date": day(placed + 7 + 7 * (placed % 4 == 0))}
        for placed in range(200)
    ]
    inputs = shop(
        {"A": [10] * 40},
        WEEKLY,
        products=[{"sku": "A", "supplier": "S", "lead_time": 1}],
        open_orders=[{"quantity": 10, "arrival_date": day(7 * 40)}],
        deliveries=record,
    )
    ahead = make_plan(inputs, weeks=1).ahead
    assert ahead.bad_week == 2 * 10
    assert ahead.bad_week_items["chance"].item() == pytest.approx(0.25, abs=0.04)


@pytest.mark.slow
def test_a_backtest_exceeds_it_about_one_week_in_twenty():
    inputs = shop(moving_together(0.5, weeks=160), WEEKLY, fill_rate=0.97, penalty_cost=None)
    weeks = run_backtest(inputs, ["pa"], day(7 * 60)).bad_weeks
    assert len(weeks) == 100 and 2 <= weeks["exceeded"].sum() <= 10
    assert weeks["short"].sum() == pytest.approx(weeks["usual_week"].sum(), rel=0.3)


def test_a_backtests_bad_week_is_that_of_the_nights_plan_and_blind_to_later_sales():
    series = {sku: np.rint(sales) for sku, sales in moving_together(0.5, 3, 70).items()}
    terms = {"settings": {"planning": {"boosting": False}}, "lead_time": 1}
    first = run_backtest(shop(series, **terms), ["pa"], day(63)).bad_weeks.iloc[0]
    known = shop({sku: sales[:63] for sku, sales in series.items()}, **terms)
    assert first["bad_week"] == pytest.approx(make_plan(known, weeks=1).ahead.bad_week)


@pytest.mark.slow
@pytest.mark.parametrize(
    "has",
    [
        {"packs", "order days"},
        {"warehouse"},
        {"links"},
        {"shelf life"},
        {"offers"},
    ],
    ids=lambda has: " and ".join(sorted(has)),
)
def test_the_draws_go_as_short_as_the_policy_does_when_it_orders_anew_in_each(has):
    inputs = mixed_shop(1, has, life=4, fill_rate=0.9, unmet_demand="lost")
    basis = lay_basis(inputs, "pa", run_here)
    warm = basis.projection.steps[-1].outcome.stock
    if warm.lots:  # the same lots, a week earlier
        lots = warm.lots
        warm = replace(warm, lots=replace(lots, arrives=lots.arrives - 7, expires=lots.expires - 7))
    basis = replace(basis, opening=replace(basis.opening, stock=warm))
    study, steps, model = (
        basis.study,
        basis.projection.steps,
        DemandModel.of(basis.situation.sales_forecast),
    )
    drawn = DrawnShelves(study.shop, steps[0], DemandDraws(model, DRAWS)).run_week(steps)
    draws, short = DemandDraws(model, DRAWS), 0
    demand = np.array([draws.next_period() for _ in steps])
    slips = study.deliveries and DeliveryDraws.of(study.deliveries, study.offers)
    for draw in range(DRAWS):
        rolling, sales = RollingStock(study.shop, steps[0].period, warm), demand[:, draw]
        for now, step in enumerate(steps):
            slip = slips.in_period(step.period + 7 * draw) if slips else AS_PROMISED
            _, outcome = rolling.order_and_sell(step.rule, sales[:now], sales[now], slips=slip)
            short += outcome.unserved.sum()
    assert drawn.short.sum() / demand.sum() == pytest.approx(short / demand.sum(), abs=0.02)
