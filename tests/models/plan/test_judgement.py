"""A planner's launches, corrected forecasts and one-offs, on a generated shop."""

import numpy as np
import pandas as pd
import pytest
from support.quick_contracts import use_quick_contracts

import stockwright
from stockwright.data_contracts.errors import InputError

DAYS = pd.date_range("2024-01-01", periods=70)
START = DAYS[-1] + pd.Timedelta(days=1)  # a Monday
SETTINGS = stockwright.Settings(
    defaults={"price": 4, "unit_cost": 2, "holding_rate": 0.25, "fill_rate": 0.95, "lead_time": 1},
    planning={"boosting": False},
)


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    use_quick_contracts(monkeypatch)


def sales(**more):
    """A sells about 10 a day, and nothing on Sundays. Keywords give other products' last days."""
    open_days = DAYS[DAYS.day_of_week < 6]
    sold = {"A": np.random.default_rng(0).poisson(10, len(open_days)), **more}
    return pd.concat(
        pd.DataFrame({"date": open_days[-len(units) :], "sku": sku, "quantity": units})
        for sku, units in sold.items()
    )


def plan(log, settings=SETTINGS, **tables):
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return stockwright.plan(log, settings, as_of=DAYS[-1].date(), **frames)


def week(planned, sku):
    rows = planned.outlook.query("sku == @sku").head(7)
    assert rows.filter(like="from_").sum(axis=1).tolist() == pytest.approx(
        rows["forecast"].tolist()
    )
    return rows["forecast"].to_numpy()


def first_order(planned, sku):
    return planned.orders.query("firm and sku == @sku")["quantity"].sum()


def test_a_product_that_never_sold_is_ordered_at_its_starting_rate_or_like_another():
    launches = [
        {"sku": "N", "rate": 42},
        {"sku": "F", "follows": "A", "share": "50%"},
        {"sku": "X", "follows": "nothing"},
    ]
    planned, without = plan(sales(), launches=launches), plan(sales())
    assert week(planned, "N").sum() == pytest.approx(42) and week(planned, "N")[6] == 0
    assert week(planned, "F") == pytest.approx(week(planned, "A") / 2)
    assert week(planned, "N")[:2].sum() <= first_order(planned, "N") < 42
    assert first_order(planned, "X") == 0
    assert [f.sku for f in planned.findings if f.kind == "new-item" and f.level != "note"] == ["X"]
    assert first_order(planned, "A") == first_order(without, "A")


def test_a_starting_rate_gives_way_to_the_products_own_sales():
    launches = [{"sku": "N", "rate": 6}]
    rates = [week(plan(sales(N=[5] * days), launches=launches), "N").sum() for days in (1, 12, 36)]
    assert rates[0] == pytest.approx(6, rel=0.5) and rates[0] < rates[1] < rates[2]
    assert rates[2] == pytest.approx(week(plan(sales(N=[5] * 36)), "N").sum())


@pytest.mark.parametrize("resolve", ["nightly", "weekly"])
def test_a_corrected_forecast_holds_between_its_dates(resolve):
    planning = SETTINGS.planning.model_copy(update={"resolve": resolve, "resolve_day": "thu"})
    settings = SETTINGS.model_copy(update={"planning": planning})
    row = {"sku": "A", "date": START, "rate": 180}
    usual, raised = plan(sales(), settings), plan(sales(), settings, forecasts=[row])
    assert week(raised, "A").sum() == pytest.approx(180)
    assert first_order(raised, "A") > 1.8 * first_order(usual, "A")
    brief = plan(sales(), settings, forecasts=[row | {"until": START, "rate": 0}])
    assert week(brief, "A") == pytest.approx([0, *week(usual, "A")[1:]])


def test_a_one_off_is_planned_as_if_it_had_not_been_sold_but_still_replayed():
    log = sales()
    large = log.assign(quantity=log["quantity"] + 25 * (log["date"] == DAYS[-3]))
    marked = [{"date": DAYS[-3], "sku": "A", "quantity": 25}]
    assert week(plan(large), "A").sum() > week(plan(log), "A").sum()
    assert week(plan(large, one_offs=marked), "A") == pytest.approx(week(plan(log), "A"))
    assert "one-off" in [finding.kind for finding in plan(log, one_offs=marked).findings]
    replay = stockwright.backtest(
        large, SETTINGS, start=DAYS[-7].date(), policies=["myopic"], one_offs=pd.DataFrame(marked)
    )
    assert replay.ledger["demand"].sum() == large.query("date >= @DAYS[-7]")["quantity"].sum()


def test_a_starting_rate_is_by_the_week_in_monthly_periods_too():
    log = pd.DataFrame({"date": pd.date_range("2023-01-01", periods=14, freq="MS"), "sku": "A"})
    monthly, launches = SETTINGS.model_copy(update={"period": "month"}), [{"sku": "N", "rate": 7}]
    planned = stockwright.plan(log.assign(quantity=40), monthly, launches=pd.DataFrame(launches))
    assert week(planned, "N")[0] == pytest.approx(30.5, abs=1) and first_order(planned, "N") > 60


def test_a_correction_that_ends_before_it_begins_is_refused():
    with pytest.raises(InputError, match="until"):
        plan(sales(), forecasts=[{"sku": "A", "date": START, "until": DAYS[0], "rate": 1}])
