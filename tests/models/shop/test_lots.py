"""The simulator's dated stock, against a shelf of single units."""

from dataclasses import replace

import numpy as np
import pytest
from support.shops import shop, situation

from stockwright.models.shop.lots import Lots
from stockwright.models.shop.stock import Stock
from stockwright.models.week.simulator import advance

DAYS = 40


def empty(known, items):
    return replace(Stock.empty(items, known.horizon), lots=Lots.none(items))


@pytest.mark.parametrize("sells", ["oldest-first", "newest-first"])
@pytest.mark.parametrize("seed", range(8))
def test_units_are_sold_in_order_and_never_after_their_date(seed, sells):
    random = np.random.default_rng(seed)
    life, lead_time = int(random.integers(1, 6)), int(random.integers(3))
    terms = {"shelf_life": life, "lead_time": lead_time, "sells": sells, "unmet_demand": "lost"}
    known = situation(shop({"A": [1] * DAYS}, **terms)).shop
    stock, shelf = empty(known, 1), []
    orders, demand = random.integers(0, 9, (2, DAYS, 1)).astype(float)
    for today in range(DAYS):
        outcome = advance(known, today, stock, orders[today], demand[today])
        stock = outcome.stock
        shelf += [today + life - 1] * int(orders[today - lead_time, 0]) * (today >= lead_time)
        sold = min(len(shelf), int(demand[today, 0]))
        left = shelf[sold:] if sells == "oldest-first" else shelf[: len(shelf) - sold]
        shelf = [last for last in left if last > today]
        assert (outcome.served[0], outcome.expired[0]) == (sold, len(left) - len(shelf))
        assert stock.on_hand[0] == len(shelf)


@pytest.mark.parametrize("seed", range(8))
def test_a_chain_sells_nothing_after_its_date_and_loses_no_unit(seed):
    random, life = np.random.default_rng(seed), 5
    products = [
        {"location": store, "supplied_by": "depot", "lead_time": int(random.integers(3))}
        for store in "xy"
    ]
    known = situation(
        shop({(s, "A"): [1] * DAYS for s in "xy"}, products=products, shelf_life=life)
    ).shop
    stock, bought, gone = empty(known, 3), [], 0.0
    for today in range(DAYS):
        orders = random.integers(0, [25, 8, 8]) * [today % 9 < 2, 1, 1] * 1.0
        outcome = advance(known, today, stock, orders, random.integers(0, [1, 4, 4]) * 1.0)
        stock, gone = outcome.stock, gone + (outcome.served + outcome.expired).sum()
        bought.append(orders[0])
        assert stock.on_hand.sum() + stock.due.sum() + gone == pytest.approx(sum(bought))
        assert stock.lots.here(today).sum(axis=0) == pytest.approx(stock.on_hand)
        # A transfer keeps the date that it had in the depot.
        assert stock.on_hand.sum() <= sum(bought[-(life - 1) :])
        assert outcome.served.sum() <= sum(bought[-life:])
