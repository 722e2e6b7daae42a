"""The books are doubted, the orders allow for loss, and the counts go where the money is."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support.shelves import LOST, cut_at, firm, forecast, named, recorded
from support.shops import day, poisson, shop

from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.shelf.losses import learn_losses
from stockwright.models.shelf.records import Records
from stockwright.models.shop.study import study_shop
from stockwright.models.terms.registry import BREAKDOWN

TERMS = {"lead_time": 2, "holding_cost": 0.01}
DAYS = 70


def silent_shop(days=14, books=30, rate=6, **given):
    sales = {"A": np.r_[poisson(rate, DAYS - days), np.zeros(days)], "B": poisson(6, DAYS, 1)}
    stock = [{"sku": "A", "on_hand": books}, {"sku": "B", "on_hand": 30}]
    return shop(sales, stock=stock, **LOST | TERMS | given)


def trading(items=30, days=DAYS, theft=0.0, vanish=0.0, rate=4, cover=8, seed=0, **given):
    """Tops the books up twice a week and counts each item every 4 weeks. Also gives the shelves."""
    random, skus = np.random.default_rng(seed), list(named(np.zeros((1, items))))
    books = shelf = np.full(items, 1.0 * cover * rate)
    sales, closes, counts = [], [], []
    for t in range(days):
        for j in range(t % 28, items, 28):
            counts.append({"date": day(t), "sku": skus[j], "book": books[j], "counted": shelf[j]})
            books = np.where(np.arange(items) == j, shelf, books)
        delivered = (cover * rate - books) * (t % 7 in (0, 3))
        sales.append(np.minimum(random.poisson(rate, items), shelf + delivered))
        shelf, books = shelf + delivered - sales[-1], books + delivered - sales[-1]
        shelf = (shelf - random.poisson(theft * sales[-1])).clip(0)
        shelf *= random.random(items) >= vanish
        closes.append(books)
    stock = [{"sku": sku, "on_hand": units} for sku, units in zip(skus, books, strict=True)]
    tables = {"stock": stock, "counts": counts}
    return recorded(named(sales), named(closes), **TERMS | tables | given), shelf


def losses_of(inputs):
    study = study_shop(inputs, day(10_000))
    return learn_losses(study, Records.of(study, inputs.tables))


def test_a_steady_seller_that_falls_silent_heads_the_list_and_keeps_its_forecast():
    plan = make_plan(silent_shop())
    (row,) = plan.counts.itertuples()
    assert (row.sku, row.kind, row.doubtful) == ("A", "silent", True)
    assert row.reason == "It sold about 6 a day, and then none for 14 days, with 30 on the books."
    assert forecast(plan)[0] == pytest.approx(6, rel=0.12)
    assert not plan.orders["expected_loss"].any()


@pytest.mark.parametrize("given", [{"days": 0}, {"rate": 0.15}, {"books": 0}])
def test_a_silence_that_is_no_surprise_is_not_doubted(given):
    assert make_plan(silent_shop(**given)).counts.empty


def test_an_item_that_has_often_paused_and_come_back_is_not_doubted():
    sales = poisson(6, 400) * (np.arange(400) % 50 < 36)
    plan = make_plan(shop({"A": sales, "B": poisson(6, 400, 1)}, stock=[{"on_hand": 30}], **LOST))
    assert not plan.counts["doubtful"].any()


@pytest.mark.parametrize(("found", "rate"), [(0, 6), (30, 0)])
def test_a_count_settles_the_doubt(found, rate):
    count = {"date": day(DAYS), "book": 30, "counted": found}
    plan = make_plan(silent_shop(books=found, counts=[count]))
    assert "A" not in set(plan.counts["sku"])
    assert forecast(plan)[0] == pytest.approx(rate, abs=1.5)
    assert (firm(plan)[0] > 0) == (found == 0)


@pytest.mark.parametrize(("ago", "doubted"), [(14, True), (7, False)])
def test_a_count_is_doubted_only_if_the_sales_stopped_with_it(ago, doubted):
    count = {"date": day(DAYS - ago), "book": 30, "counted": 30}
    assert make_plan(silent_shop(counts=[count])).counts["doubtful"].any() == doubted


def test_the_silence_stays_out_once_the_item_is_back():
    sales = {"A": [6] * 50 + [0] * 18 + [6] * 2, "B": [5] * 70}
    count = {"date": day(68), "book": 30, "counted": 0}
    plan = make_plan(shop(sales, stock=[{"on_hand": 20}], counts=[count], **LOST))
    assert forecast(plan)[0] == pytest.approx(6, rel=0.05)


def test_a_delivery_that_does_not_sell_ends_the_doubt():
    inputs = silent_shop(books=50)
    rows = [{"date": day(t), "on_hand": 30 + 20 * (t >= DAYS - 5)} for t in range(DAYS - 15, DAYS)]
    history = shop({"A": [0]}, stock_history=rows).tables.stock_history
    plan = make_plan(replace(inputs, tables=replace(inputs.tables, stock_history=history)))
    assert plan.counts.empty
    assert forecast(plan)[0] < 2


def test_an_item_that_sells_only_what_is_delivered_is_found():
    """From day 40 the books are 20 too high. Each Monday's 10 are gone by Tuesday."""
    sales = np.r_[[5] * 42, np.tile([5, 5, 0, 0, 0, 0, 0], 4), 5]
    closes = np.r_[[20] * 42, np.tile([25, 20, 20, 20, 20, 20, 20], 4), 25]
    series = {"A": sales, "B": [5] * 71}
    plan = make_plan(recorded(series, {"A": closes}, stock=[{"on_hand": 25}], **TERMS))
    (row,) = plan.counts.itertuples()
    assert (row.kind, row.doubtful, row.expected) == (
        "runs-out-early",
        True,
        pytest.approx(5, abs=1),
    )
    assert forecast(plan)[0] == pytest.approx(5, rel=0.15)
    assert firm(plan, "expected_loss")[0] == pytest.approx(20, abs=1)


def test_sales_beyond_the_books_put_an_item_on_the_list_until_it_is_counted():
    def listed(**given):
        sales, closes = {"A": [2] * 30, "B": [2] * 30}, {"A": [np.nan] * 25 + [-2] + [0] * 4}
        stock = [{"on_hand": 0}, {"sku": "B", "on_hand": -3}]
        counts = make_plan(recorded(sales, closes, stock=stock, **given)).counts
        assert set(counts["kind"]) == {"beyond-books"}
        return counts.loc[counts["doubtful"], "sku"].tolist()

    assert listed() == ["B", "A"]
    assert listed(counts=[{"date": day(27), "book": 0, "counted": 4}]) == ["B"]


def test_the_list_is_ranked_by_money_and_is_short():
    sales = named(np.vstack([poisson(6, (56, 30)), np.zeros((14, 30))])) | {"Z": [9] * 70}
    rows = [{"sku": sku, "price": 2 + n**2} for n, sku in enumerate(sales)]
    stock = [{"sku": sku, "on_hand": 30} for sku in sales]
    counts = make_plan(shop(sales, stock=stock, products=rows, **LOST)).counts
    assert len(counts) == 20
    assert counts["at_stake"].is_monotonic_decreasing
    assert counts["sku"][0] > "P25" and counts["sku"].min() > "P05"


@pytest.mark.parametrize(("theft", "vanish"), [(0.05, 0), (0, 0.004), (0.03, 0.003), (0, 0)])
def test_the_counts_show_both_kinds_of_loss(theft, vanish):
    losses = losses_of(trading(84, 200, theft, vanish)[0])
    assert losses.rate.mean() == pytest.approx(theft, abs=0.006)
    assert losses.sudden == pytest.approx(vanish, rel=0.4, abs=0.0002)
    assert losses.shown == bool(theft or vanish)


def test_items_that_are_stolen_from_are_told_from_those_that_are_not():
    theft = np.tile([0.01, 0.01, 0.01, 0.15], 14)
    rate = losses_of(trading(56, 300, theft)[0]).rate
    assert rate[theft > 0.1].mean() > 0.1
    assert rate[theft < 0.1].mean() < 0.02


def test_errors_either_way_come_to_nothing():
    counts = [
        {"date": day(t), "sku": sku, "book": 20, "counted": 20 + 3 * (-1) ** (n + t)}
        for n, sku in enumerate(named(np.zeros((1, 20))))
        for t in (20, 41, 62)
    ]
    losses = losses_of(shop(named(poisson(4, (DAYS, 20))), counts=counts))
    assert losses.rate.mean() < 0.007  # it would be 0.036 if all were losses
    assert losses.sudden < 0.0005


def test_true_books_change_no_order():
    inputs, _ = trading(rate=8)
    assert inputs.tables.stock_history["on_hand"].min() > 0
    plan = make_plan(inputs)
    without = replace(inputs.tables, stock_history=None, counts=None)
    assert plan.orders.equals(make_plan(replace(inputs, tables=without)).orders)
    assert plan.counts.empty


@pytest.mark.parametrize("history", [True, False])
def test_the_expected_loss_is_what_is_gone_and_what_will_go(history):
    inputs, shelf = trading(84, 140, theft=0.05)
    if not history:
        inputs = replace(inputs, tables=replace(inputs.tables, stock_history=None))
    plan, books = make_plan(inputs), inputs.tables.stock["on_hand"].to_numpy()
    expected = (books - shelf).sum() + 0.05 * firm(plan, "expected_demand").sum()
    assert firm(plan, "expected_loss").sum() == pytest.approx(expected, rel=0.15)
    assert firm(plan, "stock") == pytest.approx(books)
    assert plan.items["on_hand"].tolist() == books.tolist()
    assert set(plan.counts["kind"]) == {"losses"}


def test_a_service_level_holds_on_the_real_shelf():
    """By the books these shelves would do, but many are nearly empty."""
    target = {"service_level": 0.9, "penalty_cost": None, "lead_time": 0}
    inputs, shelf = trading(84, 143, theft=0.1, cover=5, **target)
    held = shelf + firm(make_plan(inputs))
    assert stats.poisson(4).cdf(shelf).mean() < 0.6
    assert 0.89 < stats.poisson(4).cdf(held).mean() < 0.97


def test_a_warehouse_replaces_what_its_stores_lose():
    inputs, _ = trading(28, 140, theft=0.1, supplied_by="depot")
    orders = make_plan(inputs).orders.query("firm and location == 'depot'")
    share = orders["expected_loss"].sum() / orders["expected_demand"].sum()
    assert 0.08 < share < 0.6


@pytest.mark.parametrize(
    ("policy", "terms"),
    [
        ("pa", {"fill_rate": 0.95, "penalty_cost": None}),
        ("myopic", {"shelf_life": 6}),
        ("pa", {"shelf_life": 20, "supplied_by": "depot"}),
        ("pa", {"unmet_demand": "backlog", "penalty_cost": 1, "pack_size": 6}),
        ("min-max", {"reorder_point": 20, "max_stock": 40}),
    ],
)
@settings(max_examples=2)
@given(seed=st.integers(0, 1000))
def test_the_terms_add_up_and_later_records_change_nothing(seed, policy, terms):
    inputs, _ = trading(4, 60, theft=0.1, vanish=0.02, rate=3, seed=seed, **terms)
    tables, start = inputs.tables, day(50)
    earlier = replace(inputs, demand=inputs.demand[inputs.demand["date"] < start], as_of=day(49))
    known = replace(
        tables,
        stock_history=tables.stock_history[tables.stock_history["date"] < start],
        counts=tables.counts[tables.counts["date"] <= start],
    )
    later = replace(
        tables,
        stock_history=tables.stock_history.assign(
            on_hand=lambda rows: rows["on_hand"] * (rows["date"] < start)
        ),
        counts=pd.concat([tables.counts, tables.counts[:1].assign(date=day(51), book=99)]),
    )
    plan, other = (make_plan(replace(earlier, tables=each), policy) for each in (known, later))
    assert plan.orders.equals(other.orders) and plan.counts.equals(other.counts)
    total = sum(sign * plan.orders[part] for part, sign in BREAKDOWN.items())
    assert total.to_numpy() == pytest.approx(plan.orders["quantity"].to_numpy(), abs=1e-5)
    assert (plan.orders["expected_loss"] >= 0).all()
    assert plan.counts["expected"].between(0, plan.counts["on_hand"]).all()


def test_a_backtest_says_that_it_is_told_the_truth():
    inputs = cut_at(poisson(9, (30, 2)), 9)
    result = run_backtest(inputs, ["myopic"], day(27))
    assumed = " ".join(result.assumptions)
    assert "its books are always right" in assumed and "are not used here" in assumed
