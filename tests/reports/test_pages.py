"""What the pages say, read as a mail preview reads them: without scripts."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Export
from stockwright.data_contracts.settings import Settings
from stockwright.models.backtest.comparison import Comparison
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.models.results import DecisionAids
from stockwright.reports import formats
from stockwright.reports.backtest import write_backtest
from stockwright.reports.backtest_answer import headline
from stockwright.reports.charts import time_chart
from stockwright.reports.plan import write_plan
from stockwright.reports.quality import write_quality

SALES = {"A": np.random.default_rng(0).poisson(10, 140)}


@pytest.fixture
def text_of(tmp_path, read_page):
    """Writes a report and gives its page's text, which must hold no raw missing value."""

    def write(writer, result, **options):
        writer(result, tmp_path, **options)
        text = read_page(tmp_path / f"{writer.__name__.removeprefix('write_')}.html").text
        assert not re.search(r"\b(nan|NaN|NaT|inf|None)\b", text)
        return text

    return write


@pytest.fixture(scope="module")
def backtest(daily_inputs):
    return run_backtest(daily_inputs(SALES), ["myopic", "saa"], date(2024, 12, 30))


def test_the_plan_opens_with_todays_order_and_what_needs_attention(demo_plan, text_of):
    text = text_of(write_plan, demo_plan)
    today = demo_plan.orders.query("firm and quantity > 0 and supplied_by == ''")
    assert f"Order {len(today)} lines on Mon 10 Mar, costing €{today['value'].sum():,.2f}" in text
    for column in ("supplier", "location"):
        for value in today.groupby(column)["value"].sum():
            assert f"€{value:,.2f}" in text.partition("Needs attention")[0]
    attention = text.partition("Needs attention")[2].partition("The week")[0]
    for title in ("run short before the next delivery", "Overdue deliveries"):
        assert re.search(f"{title} [^:]*Amoxicillin", attention)
    assert all(name in text for name in demo_plan.items["name"])
    assert re.search(r"Glucose test strips, 50 0072 Warehouse High Street", text)


def test_a_plan_with_nothing_to_order(daily_inputs, text_of, tmp_path):
    stock = pd.DataFrame({"location": ["main"], "sku": "A", "on_hand": 900})
    text = text_of(write_plan, make_plan(daily_inputs(SALES, stock=stock)))
    assert "Nothing to order on Mon 10 Mar" in text
    assert len((tmp_path / "suppliers/no-supplier.csv").read_text().splitlines()) == 1


def test_before_a_closed_day_the_next_order_is_shown(daily_inputs, text_of):
    shut_on_mondays = {sku: [0, 5, 5, 5, 5, 5, 5] * 10 for sku in "ABCDEFGH"}
    text = text_of(write_plan, make_plan(daily_inputs(shut_on_mondays), "myopic"))
    assert "No sales are expected on Mon 10 Mar" in text
    assert "Expected next, on Tue 11 Mar (not firm yet)" in text


@pytest.mark.parametrize("sales", [[1], [9] * 30 + [0] * 400], ids=["one day", "long dead"])
def test_a_shop_with_next_to_no_history_still_gets_its_pages(sales, daily_inputs, text_of):
    inputs = daily_inputs({"A": sales})
    assert "on Mon 10 Mar" in text_of(write_plan, make_plan(inputs))
    assert f"Units, less returns {sum(sales)}" in text_of(write_quality, inputs)


def test_assumed_costs_are_stated_before_the_orders(daily_inputs, text_of):
    plan = make_plan(daily_inputs(SALES), "saa")
    text = text_of(write_plan, plan)
    assert "do not order from this plan" in text.partition("Today’s order")[0]
    assert "3,650% a year. Set holding_rate" in text.partition("Today’s order")[0]
    assert all(sentence in text for sentence in plan.assumptions)
    assert "carries no guarantee" in text


def test_weekly_periods_are_called_weeks(daily_inputs, text_of):
    inputs = daily_inputs(SALES, Settings(period="week"))
    assert "1 line in the week of Mon 10 Mar" in text_of(write_plan, make_plan(inputs))
    text = text_of(write_backtest, run_backtest(inputs, ["saa", "myopic"], date(2025, 2, 3)))
    assert "3 Feb 2025 to 9 Mar 2025" in text
    assert "Replayed on 5 weeks" in text
    assert "by day" not in text
    assert "Units sold each week" in text_of(write_quality, inputs)


def test_an_override_stands_beside_the_suggestion(odd_reports, read_page):
    order = pd.read_csv(odd_reports / "orders.csv").query("overridden").iloc[0]
    text = read_page(odd_reports / "plan.html").text
    assert text.count(f"77 suggested {formats.units(order['suggested'])}") == 2
    assert "<b>Fair</b> on Monday" in text


def test_only_large_changes_need_attention(demo_plan, text_of):
    changes = pd.DataFrame(
        [("0011", 12, 60), ("0012", 0, 12), ("0013", 60, 72), ("gone", 9, 0), ("0017", 6, 6)],
        columns=["sku", "previous", "quantity"],
    ).assign(order_date=demo_plan.start, location="Riverside")
    text = text_of(write_plan, demo_plan, changes=changes)
    large = text.partition("Large changes since the last plan")[2]
    large = large.partition("All changes since the last plan 4")[0]
    assert "at stake 2" in large
    assert re.findall(r"Mon 10 Mar (\d+ \d+)", large) == ["12 60", "9 0"]
    assert "No order has changed" in text_of(write_plan, demo_plan, changes=changes[:0])
    assert "last plan" not in text_of(write_plan, demo_plan)


def test_guarantees_gaps_and_fallbacks_in_plain_words(demo_plan, text_of):
    certificates = pd.DataFrame(
        [
            (3, "periodic-affine", "cost", 60, 50, 1 / 6, ""),
            (2, "periodic-affine", "cost", 40, 40, 0, ""),
            (4, "affine", "profit", 900, 900, 0, ""),
            (1, "base-stock", "", np.nan, np.nan, np.nan, "The solver timed out."),
        ],
        columns=["items", "method", "objective", "worst_case", "bound", "gap", "fallback"],
    )
    text = text_of(write_plan, replace(demo_plan, certificates=certificates))
    assert re.search(r"5 items whose orders depend.*more than 16\.7% cheaper", text)
    assert re.search(r"4 items.*profit should be at least €900\.00\. No rule", text)
    assert re.search("1 item,.*fallback, not Stockwright PA.*The solver timed out", text)


@pytest.mark.parametrize("name", ["plan.html", "backtest.html", "quality.html"])
def test_odd_names_make_no_markup(name, odd_reports, read_page):
    page = read_page(odd_reports / name)
    assert not {"img", "u"} & set(page.tags)
    assert page.tags.count("script") == (3 if name == "plan.html" else 0)
    assert "<i>Shop</i>" in page.text


@pytest.mark.parametrize(
    ("verdicts", "ending"),
    [
        ("won won won", "would have earned more than the 3 other rules"),
        ("noise same noise", "cannot be told apart from the 3 other rules"),
        ("won lost", "less than Textbook safety stock, but more than Learnt safety stock"),
        ("noise won", "Textbook safety stock, and cannot be told apart from Learnt safety stock"),
        ("same", "would have earned the same as Learnt safety stock"),
    ],
)
def test_the_headline_claims_no_more_than_the_verdicts(verdicts, ending):
    pairs = zip(["saa", "myopic", "days-of-cover"], verdicts.split(), strict=False)
    comparisons = [Comparison(name, 0, None, 0, 0, verdict) for name, verdict in pairs]
    assert headline("pa", comparisons).endswith(ending)


@pytest.mark.parametrize(
    ("daily_gain", "phrases"),
    [
        (2, ["would have earned more", "140.00 more Between 140.00 more", "Ahead in 10 weeks"]),
        (-2, ["would have earned less", "140.00 less Between 140.00 less", "No item did better"]),
        (0, ["the same as", "A tie"]),
        (np.repeat([5, 4, -6, -3, 2, -5, 6, 1, -7, 4], 7), ["7.00 more Could be chance"]),
    ],
)
def test_the_backtest_opens_with_an_honest_answer(daily_gain, phrases, backtest, text_of):
    ledger = backtest.ledger.copy()
    own = ledger["policy"] == "myopic"
    ledger.loc[own, "profit"] = ledger.loc[~own, "profit"].to_numpy() + daily_gain
    text = text_of(write_backtest, replace(backtest, ledger=ledger))
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert "sales stand in for demand" in text


def test_the_backtests_figures_are_the_summarys(demo_reports, read_page):
    text, summary = (
        read_page(demo_reports / "backtest.html").text,
        pd.read_csv(demo_reports / "summary.csv"),
    )
    shown = re.search(r"Profit ((€[\d,.]+ ){5})Cost of holding", text)[1].split()
    profits = [float(amount[1:].replace(",", "")) for amount in shown]
    assert profits == pytest.approx(summary["profit"].tolist(), abs=0.5)
    assert f"Within the range {summary['in_range'][0]:.1%}" in text
    assert "too short to say" in text
    assert "confidence" not in text


def test_one_policy_for_one_day_without_sales(daily_inputs, text_of):
    inputs = daily_inputs({"A": [3, 4, 5, 0]})
    text = text_of(write_backtest, run_backtest(inputs, ["saa"], date(2025, 3, 9)))
    assert "nothing to compare" in text
    assert "Replayed on 1 day" in text
    assert "Nothing was sold" in text


def test_the_decision_aids_name_each_winner(backtest, text_of):
    grid = [[-0.05, 0, 0.05], [1, 2], [1, 4], ["pa", "saa"]]
    keys = ["mean_shift", "holding_factor", "penalty_factor", "policy"]
    phases = pd.MultiIndex.from_product(grid, names=keys).to_frame(index=False)
    lead = (phases["policy"] == "pa") * (phases["penalty_factor"] - phases["holding_factor"])
    risks = {"worst_case": [70, np.nan], "q05": 80, "q25": 90, "median": 95, "historical": 97}
    aids = DecisionAids(
        pd.DataFrame({"policy": ["pa", "saa"], **risks}),
        phases.assign(median=100 + lead, q05=50),
        pd.DataFrame(
            {"service_level": [0.8, 0.99], "fill_rate": [0.9, 1], "stock_value": [5, 9], "cost": 3}
        ),
        ("Demand is generated.",),
    )
    text = text_of(write_backtest, backtest, aids=aids)
    assert "Learnt safety stock – 80.00 90.00 95.00 97.00" in text
    diagram = "×4 Stockwright PA +3.00 Stockwright PA +2.00 ×1 Tie Learnt safety stock +1.00"
    assert f"5% below forecast {diagram}" in text
    assert "80.0% 90.0% 5.00 3.00" in text
    assert "Demand is generated." in text


def test_the_quality_page_accounts_for_every_line(daily_inputs, text_of, tmp_path, read_table):
    inputs = daily_inputs({"A": [3, 0, 0, 5]})
    rejects = pd.DataFrame({"file": "till.csv", "line": range(2, 62), "reason": "has no date"})
    export = Export("till.csv", 1200, {"sku": "Artikel"}, inputs.demand, rejects)
    findings = (Finding("new-kind", "Netted.", "note"), Finding("gap", "Two days are missing."))
    text = text_of(write_quality, replace(inputs, exports=(export,), findings=findings))
    assert "1,200 lines read, 60 set aside, 1 thing to check" in text
    assert "10 more in set_aside.csv" in text
    assert "main 6 Mar 2025 9 Mar 2025 1 8 2" in text
    assert re.search("Two days are missing.*Product code: Artikel.*New kind 1 Netted", text)
    assert len(read_table(tmp_path / "set_aside.csv")) == 60
    assert read_table(tmp_path / "findings.csv")["kind"].tolist() == ["new-kind", "gap"]


def test_a_charts_points_lie_where_its_axes_say():
    dates = pd.to_datetime(["2025-01-01", "2025-01-02", "2025-01-05"])
    chart = time_chart(pd.DataFrame({"Lead": [-10, 0, 37]}, index=dates))
    heights = {tick.label: tick.position for tick in chart.y_ticks}
    assert chart.lines[0].points == [(0, heights["−10"]), (25, heights["0"]), (100, 94)]
    assert heights["40"] == 100


def test_formats_do_not_mislead():
    assert formats.money(-0.001, currency="€") == "€0.00"
    assert formats.money(-1234.5, currency="CHF") == "−CHF\N{NO-BREAK SPACE}1,234.50"
    assert (formats.percent(0.9999), formats.percent(1), formats.units(100)) == (
        "99.9%",
        "100.0%",
        "100",
    )
