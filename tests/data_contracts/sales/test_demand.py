from datetime import date

import pandas as pd
import pytest
from support.shop_files import TODAY, by, january, messages, refusal, sold

from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.loading import assemble_inputs
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.suites.contracts import check_demand, check_orders

MONTH = range(1, 32)  # 1 January 2025 is a Wednesday
SUNDAYS = (5, 12, 19, 26)


def test_half_of_today_is_left_out(folder):
    inputs = folder.load(january([1, 2, 3]), today=date(2025, 1, 3))
    assert inputs.as_of == pd.Timestamp("2025-01-02")
    assert by("date", inputs.demand) == {"2025-01-01": 5, "2025-01-02": 5}
    assert "5 units sold on 2025-01-03" in messages(inputs, "left-out")[0]


def test_as_of_on_old_sales_beyond_them_and_before_them(folder):
    text = january([2, 3])
    old = folder.load(text)
    assert old.as_of == pd.Timestamp("2025-01-03") and not messages(old, "stale")
    beyond = folder.load(text, as_of=date(2025, 1, 6))
    assert beyond.as_of == pd.Timestamp("2025-01-06") and "3 days" in messages(beyond, "stale")[0]
    assert "no complete day" in refusal(folder.load, text, as_of=date(2025, 1, 1))


def test_later_sales_and_returns_never_change_earlier_demand(folder):
    later = "2025-01-03,A,-9\n2025-01-04,A,900\n2025-01-04,NEW,1\n"
    early = folder.load(january([1, 2]))
    assert folder.load(january([1, 2]) + later, as_of=date(2025, 1, 2)).demand.equals(early.demand)
    assert folder.load(january([1, 2]) + later).demand.head(2).equals(early.demand)


def test_returns_are_netted_within_their_period_and_the_rest_is_reported(folder):
    inputs = folder.load(january([1, 2]) + "2025-01-01,A,-2\n2025-01-02,A,-9\n2025-01-02,Z,0\n")
    assert sold(inputs.demand) == {("2025-01-01", "main", "A"): 3}
    assert set(inputs.demand["sku"]) == {"A", "Z"}
    assert "11 units were returned. 7 are netted" in messages(inputs, "returns")[0]
    assert "the other 4" in messages(inputs, "returns")[0]


def test_outliers_are_flagged_and_only_a_cancelled_one_leaves_the_table(folder):
    extra = "2025-01-10,A,80995\n2025-01-10,A,-80995\n2025-01-20,A,495\n"
    inputs = folder.load(january(MONTH) + extra)
    assert inputs.demand["quantity"].sum() == 31 * 5 + 495
    cancelled, kept = messages(inputs, "outlier")
    assert "80,995 of that was cancelled" in cancelled and "500 on 2025-01-20" in kept


def test_fractions_prices_and_names(folder):
    inputs = folder.load(
        "date,sku,description,quantity,price\n"
        "2025-01-01,A,Tea,0.1,4\n2025-01-01,A,Tea,0.2,1\n2025-01-01,A,Tea,0,99\n"
        "2025-01-02,A,damaged,0.123456789012,0\n"
    )
    assert inputs.demand["quantity"].tolist() == [0.3, 0.123456789012]
    assert inputs.demand["price"].fillna(-1).tolist() == [2, -1]
    assert inputs.names == {"A": "Tea"}


def test_closed_days_missing_exports_and_quiet_days_are_told_apart(folder):
    days = [day for day in MONTH if day not in (*SUNDAYS, 21, 22, 28)]
    busy = folder.load(
        january(days, "ABCDEFGH"), tables={"events": "date,event\n2025-01-28,Closed"}
    )
    assert messages(busy, "closed") == ["main is closed on Sundays."]
    (gap,) = messages(busy, "gap")
    assert "from 2025-01-21 to 2025-01-22 (2 days), although it is usually busy" in gap
    (quiet,) = messages(folder.load(january([1, 2, 4, 5])), "gap")
    assert "on 2025-01-03" in quiet and "counts as zero" in quiet


def test_daily_sales_make_complete_weeks_only(folder):
    inputs = folder.load(january(MONTH), period="week")
    assert by("date", inputs.demand) == {"2025-01-06": 35, "2025-01-13": 35, "2025-01-20": 35}
    assert inputs.as_of == pd.Timestamp("2025-01-20")
    sundays = folder.load(january(MONTH), period="week", reading={"week_start": "sun"})
    assert list(by("date", sundays.demand)) == ["2025-01-05", "2025-01-12", "2025-01-19"]


def test_a_shop_closed_on_sundays_ends_its_week_on_saturday(folder):
    inputs = folder.load(january(d for d in range(6, 26) if d not in SUNDAYS), period="week")
    assert list(by("date", inputs.demand).values()) == [30, 30, 30]


@pytest.mark.parametrize(("as_of", "week"), [(13, 13), (19, 13), (18, 6)])
def test_a_weekly_as_of_is_a_weeks_first_day_or_the_week_complete_by_then(folder, as_of, week):
    inputs = folder.load(january(MONTH), period="week", as_of=date(2025, 1, as_of))
    assert inputs.as_of == inputs.demand["date"].max() == pd.Timestamp(2025, 1, week)


def test_weekly_sales_keep_their_week_start_and_need_the_setting(folder):
    text = january([2, 9, 16, 23])
    assert 'period = "week"' in refusal(folder.load, text)
    inputs = folder.load(text, period="week", today=date(2025, 1, 29))
    assert list(by("date", inputs.demand)) == ["2025-01-02", "2025-01-09", "2025-01-16"]
    ending = folder.load(january(SUNDAYS).replace("date", "Week ending"), period="week")
    assert ending.as_of == pd.Timestamp("2025-01-20")


def test_daily_files_may_follow_weekly_ones_but_not_overlap_them(folder):
    def assemble(days):
        exports = [folder.read(january([2, 9, 16])), folder.read(january(days))]
        return assemble_inputs(exports, Tables(), Settings(period="week"), today=TODAY)

    assert list(by("date", assemble(range(23, 32)).demand).values()) == [5, 5, 5, 35]
    assert "do not fit" in refusal(assemble, range(20, 32))


def test_monthly_totals_and_no_sales_are_refused(folder):
    months = "date,sku,qty\n2025-01-01,A,1\n2025-02-01,A,1\n2025-03-01,A,1\n"
    assert "monthly" in refusal(folder.load, months)
    assert "no sales in sales.csv" in refusal(folder.load, january([]))


def orders(**changes):
    days = pd.to_datetime(["2025-01-01", "2025-01-02"])
    rows = {
        "order_date": days,
        "arrival_date": days,
        "location": "S",
        "sku": "A",
        "supplier": "",
        "quantity": [0, 2.5],
    }
    return pd.DataFrame(rows | changes)


def test_a_broken_plan_lists_every_breach():
    check_orders(orders())
    check_orders(orders().head(0))
    broken = orders(order_date=pd.Timestamp("2025-01-02"), quantity=[-1, float("nan")])
    message = refusal(check_orders, broken)
    for breach in ("quantity is missing", "negative", "before the order date", "more than once"):
        assert breach in message
    assert "infinite" in refusal(check_orders, orders(quantity=float("inf")))
    assert "wrong type" in refusal(check_orders, orders(quantity="-1"))
    assert "no column sku" in refusal(check_orders, orders().drop(columns="sku"))


def test_a_broken_demand_table_lists_every_breach():
    demand = orders(quantity=-1.0, price=1.0, sku=["A", None]).rename(
        columns={"order_date": "date"}
    )
    assert len(refusal(check_demand, demand, pd.Timestamp("2025-01-01")).splitlines()) == 3
