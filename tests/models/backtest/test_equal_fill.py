"""The stock and the cost at min-max's fill rate."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import stockwright
from stockwright import Settings
from stockwright.models.backtest.aimed_ladder import next_steps
from stockwright.models.backtest.equal_fill import costs_beside, interval_of, week_counts
from stockwright.models.backtest.ladder import Results, read_off
from stockwright.models.backtest.policy_run import PolicyRun
from stockwright.models.backtest.replay import periods_and_rules, run_backtest
from stockwright.models.batches import run_here
from stockwright.models.shop.opening import opening_stock
from stockwright.models.shop.study import study_shop
from stockwright.reports.backtest import write_backtest
from stockwright.reports.backtest_answer import CostAnswer
from stockwright.tasks.summary import summarise
from stockwright.tasks.writing import Results as Made
from tests.support.mixed_shops import DAYS, mixed_shop
from tests.support.shops import day, shop

LEARNING, WEEKS = 30, 24
SALES = np.random.default_rng(0).normal(100, 20, (30, LEARNING + WEEKS))


def compared(weeks=WEEKS, **terms):
    series = {f"P{number}": row[: LEARNING + weeks] for number, row in enumerate(SALES)}
    settings = {"period": "week", "planning": {"boosting": False}}
    inputs = shop(series, settings, pack_size=0, **terms)
    return inputs, run_backtest(inputs, ["myopic", "min-max"], day(7 * LEARNING))


@pytest.fixture(scope="module")
def in_big_lots():
    return compared(reorder_point=105, max_stock=400, stock=[{"sku": "P0", "on_hand": 50}])


def test_the_figures_are_the_ledgers_after_the_first_weeks(in_big_lots):
    result = in_big_lots[1]
    (row,) = result.equal_fill.itertuples()
    assert (row.start, row.weeks, row.bound) == (day(7 * (LEARNING + 2)), WEEKS - 2, "")
    late = result.ledger[result.ledger["date"] >= row.start]
    sums = late.groupby("policy")[["short", "demand", "stock_value"]].sum()
    fill, stock = 1 - sums["short"] / sums["demand"], sums["stock_value"] / row.weeks
    assert [row.fill_rate, row.own_fill_rate] == pytest.approx([fill["min-max"], fill["myopic"]])
    assert [row.min_max_stock_value, row.own_stock_value] == pytest.approx(stock.tolist())


def test_the_stock_is_what_a_rule_tuned_to_that_fill_rate_holds(in_big_lots):
    """With no lead time, a level leaves (level − demand)⁺ in stock and the rest short."""
    result = in_big_lots[1]
    (row,) = result.equal_fill.itertuples()
    own = result.ledger.query("policy == 'myopic' and date >= @row.start")
    left = own["on_hand"] - own["short"]

    def too_short(more):
        return (-left - more).clip(lower=0).sum() / own["demand"].sum() - (1 - row.fill_rate)

    tuned = (left + brentq(too_short, -100, 100)).clip(lower=0).sum() / row.weeks
    assert row.stock_value == pytest.approx(tuned, rel=0.04)
    assert row.stock_value_low < tuned < row.stock_value_high < row.min_max_stock_value


def test_the_first_screen_and_the_terminal_give_it_and_warn_of_the_stock(in_big_lots, tmp_path):
    inputs, result = in_big_lots
    write_backtest(result, tmp_path)
    (row,) = pd.read_csv(tmp_path / "equal_fill.csv").itertuples()
    page = (tmp_path / "backtest.html").read_text("utf-8").partition('id="assumptions"')[0]
    for text in (page, "\n".join(summarise(Made(inputs, backtest=result)))):
        assert f"would cost {row.stock_saved:.0%} less than Min-max, for the same fill" in text
        assert f"{row.yearly_saving:,.0f} less a year" in text
        low, high = row.yearly_saving_low, row.yearly_saving_high
        assert f"between {low:,.0f} less and {high:,.0f} less" in text
        assert "earned" not in text and "more profit" not in text
        assert "24 weeks before the sales end" in text


@pytest.mark.parametrize(
    ("low", "saving", "high", "bound", "verdict", "phrase"),
    [
        (10, 30, 50, "", "won", "30% less than Min-max, for the same fill rate"),
        (-50, -30, -10, "", "lost", "30% more than Min-max, for the same fill rate"),
        (-10, 30, 70, "", "noise", "cannot be told apart"),
        (np.nan, 30, 70, "", "noise", "cannot be told apart"),
        (10, 30, np.nan, "at most", "won", "30% less than Min-max, and serve more"),
        (np.nan, 30, 50, "more than", "unmatched", "30% less than Min-max, and serve less"),
        (np.nan, -30, -10, "more than", "lost", "30% more than Min-max, and serve less"),
        (0, 0, 0, "", "same", "the same as Min-max"),
    ],
)
def test_the_verdict_is_by_cost_whatever_the_stock(
    low, saving, high, bound, verdict, phrase, in_big_lots
):
    rows = in_big_lots[1].equal_fill.assign(
        yearly_saving=saving, yearly_saving_low=low, yearly_saving_high=high, bound=bound
    )
    rows = rows.assign(min_max_yearly_cost=100, stock_saved=-0.92)
    answer = CostAnswer.of(replace(in_big_lots[1], equal_fill=rows))
    assert answer.verdict == verdict and phrase in answer.headline
    short = CostAnswer.of(replace(in_big_lots[1], equal_fill=rows.assign(weeks=7)))
    assert "too short" in short.headline


@pytest.mark.parametrize(
    ("terms", "bound", "phrase"),
    [
        ({"max_stock": 900, "service_level": 0.3}, "more than", "No replay"),
        ({"max_stock": 30}, "at most", "Even the leanest"),
    ],
)
def test_nothing_is_extrapolated(terms, bound, phrase):
    result = compared(10, **terms)[1]
    (row,) = result.equal_fill.itertuples()
    assert row.bound == bound
    assert (row.fill_rate < row.min_max_fill_rate) == (bound == "more than")
    assert np.isnan([row.stock_value_low, row.stock_value_high]).all()
    assert phrase in CostAnswer.of(result).service
    assert "opening-stock" not in {finding.kind for finding in result.findings}


def test_a_backtest_of_only_first_weeks_compares_nothing():
    inputs, result = compared(4, lead_time=2)
    assert result.equal_fill.empty
    assert "too short to say" in "".join(summarise(Made(inputs, backtest=result)))


def test_a_monthly_shop_hears_of_months_and_of_its_assumed_costs(tmp_path):
    months = pd.date_range("2022-01-01", periods=36, freq="MS")
    sales = pd.DataFrame({"date": months, "sku": "A", "quantity": SALES[0, :36].round()})
    result = stockwright.backtest(sales, Settings(period="month"), policies=["myopic", "min-max"])
    (row,) = result.equal_fill.itertuples()
    theirs = result.ledger.query("policy == 'min-max' and date >= @row.start")
    assert row.min_max_yearly_cost == pytest.approx(12 * theirs["holding_cost"].mean())
    write_backtest(result, tmp_path)
    page = (tmp_path / "backtest.html").read_text("utf-8").partition("<main")[2]
    text = re.sub("<[^>]*>", " ", page)
    assert f"the {row.weeks} months from" in text and "holding costs were assumed" in text
    assert "week" not in text.replace("bad_weeks.csv", "")


def test_a_curve_is_read_where_it_stays_good_enough():
    shortfall, stock = np.array([[0.2, 0.03, 0.08, 0.02, 0.01]]), np.array([[1.0, 2, 3, 5, 9]])
    needed, side = read_off(Results(shortfall, *[stock] * 6), np.array([0.04]))
    assert (needed.stock_value[0], side[0]) == pytest.approx((4, 0), abs=0.01)


def test_the_interval_holds_the_true_difference_about_95_times_in_100():
    counts, inside = week_counts(26, 2), np.zeros(4001)
    runs = np.random.default_rng(0).normal(3, 1, (300, 26))
    runs[:, :2] = 1000
    intervals = [interval_of(counts @ run / 24, inside, 24) for run in runs]
    assert 0.91 <= np.mean([low <= 3 <= high for low, high in intervals]) <= 0.99
    beyond = np.r_[0, np.arange(4000) < 200]
    assert np.isnan(interval_of(counts @ runs[0], beyond, 24)).tolist() == [False, True]


@pytest.mark.parametrize("slope", [0.3, 0.7, 2])
@pytest.mark.parametrize("wanted", [-2.5, 0.1, 3])
def test_the_rungs_close_in_on_the_fill_rate_within_three_rounds(slope, wanted):
    steps = np.zeros(1)
    for _ in range(3):
        steps = np.sort(np.r_[steps, next_steps(steps, slope * (wanted - steps))])
    assert steps[0] < wanted < steps[-1] and np.abs(steps - wanted).min() < 1.3
    assert next_steps(steps, slope * (wanted - steps)) == []


def test_a_fill_rate_that_no_rung_moves_is_given_up():
    assert next_steps(np.array([0, 2, 9.0]), np.ones(3)) == []


@pytest.mark.slow
def test_with_terms_the_cost_is_that_of_the_policy_set_to_serve_as_much():
    """The check replays the policy under other targets, and reads their ledgers alone."""
    series = {f"P{number}": row for number, row in enumerate(SALES[:16])}
    settings = {"period": "week", "planning": {"boosting": False}}
    terms = {"order_cost": 3, "holding_cost": 0.01, "reorder_point": 85, "max_stock": 200}

    def replayed(fill_rate, *policies):
        inputs = shop(series, settings, **terms, penalty_cost=None, fill_rate=fill_rate)
        return run_backtest(inputs, policies, day(7 * LEARNING))

    def shortfall_and_cost(result, policy):
        rows = result.ledger[result.ledger["date"] >= row["start"]].query("policy == @policy")
        cost = rows[["holding_cost", "order_cost"]].to_numpy().sum() * 52 / row["weeks"]
        return rows["short"].sum() / rows["demand"].sum(), cost

    result = replayed(0.998, "pa", "min-max")
    row = result.equal_fill.iloc[0]
    shortfall, their_cost = shortfall_and_cost(result, "min-max")
    checks = [shortfall_and_cost(replayed(target, "pa"), "pa") for target in (0.92, 0.84)]
    shortfalls, costs = np.transpose(checks)
    assert shortfalls[0] < shortfall < shortfalls[-1] and not row["by_plain_rules"]
    assert row["min_max_yearly_cost"] == pytest.approx(their_cost)
    assert row["yearly_cost"] == pytest.approx(np.interp(shortfall, shortfalls, costs), rel=0.02)
    assert shortfall_and_cost(result, "pa")[1] > 1.05 * row["yearly_cost"]


def test_a_saving_is_what_the_ledger_gains_from_breaks_moves_and_less_waste():
    """Under backlog, profit differs by the year's costs, the penalties and nothing else."""
    has = {"price breaks", "line cost", "shelf life", "links"}
    inputs = mixed_shop(0, has, life=6, penalty_cost=0.2, unmet_demand="backlog")
    names, start = ["myopic", "days-of-cover"], day(DAYS - 14)
    study = study_shop(inputs, start)
    first, opening = DAYS - 14, opening_stock(study, inputs.tables, DAYS - 14, 14).stock
    runs = {name: PolicyRun(study.shop, first, opening, run_here) for name in names}
    for period, rules in periods_and_rules(study, names, first, run_here):
        for name, run in runs.items():
            run.run(period, rules[name])
    ours, theirs = (Results.of(run.weekly().sum(axis=0)) for run in runs.values())
    summary = run_backtest(inputs, names, start).summary
    gain = -(summary["profit"] + summary["shortage_cost"]).diff().iloc[1]
    assert (costs_beside(theirs, ours) - costs_beside(ours, theirs)).sum() == pytest.approx(gain)
    for part in ("discounts", "moving", "waste", "order_cost"):
        assert getattr(ours, part) != getattr(theirs, part)
