"""An item that stands alone: its costs against known values, its order against the model's."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.shops import day, poisson, shop, situation

from stockwright.data_contracts.settings import Solver
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.policies.registry import POLICIES
from stockwright.models.shop.stock import Stock
from stockwright.models.terms.registry import TERMS
from stockwright.models.terms.term import Term
from stockwright.models.week import deciding
from stockwright.models.week.candidates import list_candidates
from stockwright.models.week.grouping import order_lines
from stockwright.models.week.lines import list_lines
from stockwright.models.week.model import solve_week
from stockwright.models.week.problem import WeekProblem
from stockwright.models.week.review import review_stock


class EveryItem(Term):
    def weighs(self, review):
        return True


def reviewed(inputs, on_hand, policy="pa"):
    """The review, and the candidates of every item."""
    now = situation(inputs)
    rule, count = POLICIES[policy](now), len(now.own_rate)
    stock = replace(Stock.empty(count, now.shop.horizon), on_hand=np.asarray(on_hand, dtype=float))
    sold, fixed = np.zeros((0, count)), np.zeros((1, count))
    review = review_stock(now.shop, rule, sold, stock, np.nan * fixed, [*TERMS, EveryItem()])
    return review, list_candidates(review, list_lines(review))


def random_items(seed, count=12):
    random = np.random.default_rng(seed)
    rates = random.choice([0.3, 4, 30], count)
    products = [
        {
            "sku": f"P{n:02}",
            "pack_size": random.choice([0, 1, 6]),
            "min_order": random.choice([0, 0, 20]),
            "order_cost": random.choice([0, 3, 40]),
            "lead_time": int(random.integers(3)),
            "unmet_demand": random.choice(["backlog", "lost"]),
        }
        for n in range(count)
    ]
    breaks = [{"sku": row["sku"], "min_quantity": 50.0, "unit_cost": 0.7} for row in products[::3]]
    series = {row["sku"]: poisson(rates[n], 70, n) for n, row in enumerate(products)}
    return shop(series, products=products, price_breaks=breaks), rates * random.uniform(0, 4, count)


@pytest.mark.parametrize("seed", range(6))
def test_the_closed_form_is_the_models_optimum(seed):
    _, candidates = reviewed(*random_items(seed))
    lines = candidates.lines
    problem = WeekProblem(order_lines(candidates, np.arange(len(lines)), lines.ordering))
    solution = solve_week(problem, Solver(gap=0))
    assert list(solution.quantity.values()) == pytest.approx(candidates.alone, abs=1e-5)
    assert 0 < np.count_nonzero(candidates.alone) < len(lines)


def test_items_that_stand_alone_call_no_solver(monkeypatch):
    monkeypatch.delattr(deciding, "solve_week")
    plan = make_plan(random_items(0)[0])
    assert plan.certificates[["items", "objective", "gap"]].to_numpy().tolist() == [[12, "", 0]]


@pytest.mark.parametrize("unmet_demand", ["backlog", "lost"])
@pytest.mark.parametrize("periods", [1, 5, 40])
def test_a_cycles_cost_is_that_of_a_simulation(periods, unmet_demand):
    inputs = shop({"A": [10] * 30}, unmet_demand=unmet_demand, price=1, penalty_cost=2)
    costs = reviewed(inputs, [0])[1].lines.costs
    total = np.arange(len(costs.demand))[:, None] * np.ones(1)
    known = {"demand": 10 * total, "variance": 9 * total, "rate": np.array([10.0])}
    costs = replace(
        costs,
        **known,
        variance_rate=np.array([9.0]),
        spread=np.array([3.0]),
        lone_spread=np.array([3.0]),
        offset=10.0,
    )
    cycle = costs.cycle(np.array([periods]), np.array([periods]), drift=1.0)
    sold = np.random.default_rng(0).normal(10, 3, (40_000, periods)).cumsum(axis=1)

    def simulated(quantity):
        short = (sold - quantity).clip(0)[:, -1 if unmet_demand == "lost" else 0 :]
        return (0.1 * (quantity - sold).clip(0).sum(axis=1) + 2 * short.sum(axis=1)).mean()

    best = cycle.cheapest()
    assert cycle.cost(best)[0] == pytest.approx(simulated(best[0]), rel=0.02)
    assert simulated(best[0]) < 1.01 * min(simulated(best[0] * share) for share in (0.9, 1.1))


def test_a_pack_is_rounded_to_the_side_with_the_lower_expected_cost():
    series = {f"P{n}": poisson(40, 70, n) for n in range(8)}
    review, candidates = reviewed(shop(series, pack_size=12), np.arange(8.0), "myopic")
    needs = review.needs
    for j, quantity in enumerate(candidates.alone):
        demand = stats.norm(needs.parts["expected_demand"][j], needs.spread[j]).ppf(
            np.arange(0.5, 4000) / 4000
        )
        left = j + np.arange(0, 120, 12)[:, None] - demand
        assert quantity == 12 * np.maximum(0.1 * left, -left).mean(axis=1).argmin()


@pytest.mark.slow
def test_a_line_cost_comes_close_to_zheng_and_federgruens_optimum():
    series = {f"P{n}": poisson(21, 330, n) for n in range(20)}
    inputs = shop(
        series, {"planning": {"resolve": "weekly"}}, order_cost=64, holding_cost=1, penalty_cost=9
    )
    ledger = run_backtest(inputs, ["pa"], day(210)).ledger
    cost = ledger[["holding_cost", "shortage_cost", "order_cost"]].sum(axis=1).mean()
    assert cost == pytest.approx(50.406, rel=0.03)
