from datetime import date

import pandas as pd
import pytest
from support.stock_reports import TERMS, month, reports

from stockwright.data_contracts.errors import InputError, Unsettled
from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.sales.export import read_export
from stockwright.data_contracts.settings import Settings
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan

pytestmark = pytest.mark.usefixtures("quick_contracts")

SERIES = {("C1", "007"): [10, 0, None, 30], ("C2", "007"): [5, 6, 7, 8]}
MEASURES = {
    "stock_initial": "Opening balance",
    "stock_received": "Received",
    "stock_distributed": "Dispensed",
    "stock_end": "Closing balance",
}


@pytest.fixture
def load(tmp_path):
    def load(*tables, frames=None, **settings):
        files = [tmp_path / f"reports{number}.csv" for number in range(len(tables))]
        for file, table in zip(files, tables, strict=True):
            table.to_csv(file, index=False)
        settings = Settings.model_validate({"period": "month", "defaults": TERMS} | settings)
        return load_inputs(files, settings, today=date(2026, 1, 1), frames=frames)

    return load


def with_period(form):
    rows = reports(SERIES)
    dates = pd.to_datetime(rows[["year", "month"]].assign(day=1))
    return rows.drop(columns=["year", "month"]).assign(period=dates.dt.strftime(form))


def months_across():
    rows = with_period("%b %Y").rename(columns=MEASURES)
    rows = rows.melt(["site_code", "product_code", "period"], MEASURES.values(), "item_of_report")
    wide = rows.pivot(index=["site_code", "product_code", "item_of_report"], columns="period")
    return wide["value"].reset_index()


def in_french():
    names = ["Année", "Mois", "Code site", "Code produit", "Stock initial", "Quantité reçue"]
    names += ["Quantité distribuée", "Pertes et ajustements", "Stock final", "Jours de rupture"]
    rows = reports(SERIES).set_axis(names, axis=1)
    return rows.assign(Mois=rows["Mois"].map({1: "janvier", 2: "févr.", 3: "mars", 4: "avril"}))


def said(inputs, kind):
    return " ".join(finding.message for finding in inputs.findings if finding.kind == kind)


@pytest.mark.parametrize(
    "table",
    [
        reports(SERIES),
        months_across(),
        in_french(),
        reports(SERIES).astype({"year": float, "month": float}),
        *map(with_period, ["%Y-%m", "%Y%m", "%m/%Y", "%b-%y", "%Y-%m-28"]),
    ],
)
def test_every_layout_gives_the_same_demand_stock_and_missing_month(load, table):
    inputs = load(table)
    sold = inputs.demand.groupby(["location", "sku"])["quantity"].sum()
    assert sold.to_dict() == {("C1", "007"): 40, ("C2", "007"): 26}
    assert inputs.as_of == month(3)
    assert inputs.tables.stock["on_hand"].tolist() == [50, 50]
    missing = inputs.tables.availability
    assert missing[["date", "location", "in_stock"]].to_numpy().tolist() == [[month(2), "C1", 0]]
    assert [each.message for each in inputs.findings if each.level == "warning"] == []


@pytest.mark.parametrize(("february", "unknown"), [(0, 1), (None, 0)])
def test_a_blank_month_is_unknown_only_where_zeros_are_written(load, february, unknown):
    months = {"Jan 2022": [4, 5], "Feb 2022": [february, 5], "Mar 2022": [None, 5], "Apr 2022": 6}
    inputs = load(pd.DataFrame({"Facility": ["C1", "C2"], "Product": "A", **months}))
    assert inputs.demand.groupby("location")["quantity"].sum().tolist() == [10, 21]
    table = inputs.tables.availability
    assert (0 if table is None else len(table)) == unknown


@pytest.mark.parametrize("table", [reports(SERIES), months_across()])
def test_a_report_in_a_daily_shop_asks_for_the_period(table):
    with pytest.raises(Unsettled, match='period = "month"') as raised:
        read_export(table, Settings())
    assert raised.value.settings == ("period",)


def test_rows_whose_labels_are_not_known_are_not_added_up_in_silence(load):
    rows = months_across().replace({"Dispensed": "Abgegeben"})
    assert "added up as demand" in said(load(rows), "meaning")


def test_a_tills_days_are_summed_to_whole_months(load):
    days = pd.date_range("2022-01-20", "2022-04-10")
    inputs = load(pd.DataFrame({"date": days, "sku": "A", "quantity": 1}))
    assert inputs.demand.set_index("date")["quantity"].to_dict() == {month(1): 28, month(2): 31}


def test_a_report_that_does_not_balance_is_named_by_its_line(load):
    rows = reports(SERIES)
    rows.loc[2, "stock_end"] = 45
    message = said(load(rows), "unbalanced")
    assert "line 4" in message
    assert "leave 50, but it closes at 45" in message


def test_a_repeated_report_counts_once_and_many_are_refused(load):
    rows = reports(SERIES)
    inputs = load(pd.concat([rows, rows[-1:].assign(stock_distributed=9, stock_end=49)]))
    assert (inputs.demand["quantity"].sum(), inputs.tables.stock["on_hand"].sum()) == (67, 99)
    with pytest.raises(InputError, match="different sites"):
        load(rows.rename(columns={"site_code": "where"}))


def test_a_later_file_corrects_a_report(load):
    rows = reports(SERIES)
    inputs = load(rows, rows[-1:].assign(stock_distributed=18, stock_end=40))
    assert (inputs.demand["quantity"].sum(), inputs.tables.stock["on_hand"].sum()) == (76, 90)


def test_columns_can_be_named(load):
    rows = reports(SERIES).rename(columns={"stock_end": "left", "stock_distributed": "given"})
    inputs = load(rows, columns={"closing": "left", "quantity": "given"})
    assert (inputs.demand["quantity"].sum(), inputs.tables.stock["on_hand"].sum()) == (66, 100)


def test_time_without_stock_or_a_report_is_not_low_demand(load):
    steady = [93, 84, 93, 90, 93, 90, 93, 93, 90]
    rows = reports(
        {
            ("steady", "A"): steady,
            ("empty", "A"): [*steady[:6], 0, 0, 0],
            ("half", "A"): [*steady[:6], 48, 48, 45],
            ("gap", "A"): [*steady[:5], None, None, None, 90],
            ("unwanted", "A"): [*steady[:6], 0, 0, 0],
        }
    )
    late = rows["month"] > 6
    rows.loc[late & (rows["site_code"] == "empty"), ["stock_initial", "stock_end"]] = 0
    rows.loc[late & (rows["site_code"] == "half"), "stock_stockout_days"] = 15
    plan = make_plan(load(rows))
    forecast = plan.outlook[plan.outlook["date"] == month(9)].set_index("location")["forecast"]
    assert forecast.drop("unwanted").to_numpy() == pytest.approx(93, rel=0.04)
    average = plan.items.set_index("location")["average_consumption"]
    assert average.drop("unwanted").to_numpy() == pytest.approx(91, rel=0.03)
    assert average["unwanted"] == 0


def test_a_late_site_is_estimated_and_one_that_has_stopped_gets_nothing(load):
    series = {("on time", "A"): [20] * 8, ("late", "A"): [20] * 7, ("stopped", "A"): [20] * 5}
    inputs = load(reports(series, closing=30))
    assert "stopped has stopped reporting: its last report is for May 2022" in said(
        inputs, "no-report"
    )
    assert "late has sent no report since that for July 2022" in said(inputs, "no-report")
    ordered = make_plan(inputs).orders.set_index("location")["quantity"]
    assert ordered["late"] == pytest.approx(ordered["on time"] + 20, abs=2)
    assert ordered["stopped"] == 0


def test_a_central_stores_issues_are_not_demand_again(load):
    rows = reports({("C1", "A"): [20] * 6, ("Store", "A"): [20] * 6})
    inputs = load(rows, defaults=TERMS | {"supplied_by": "Store"})
    assert inputs.demand.groupby("location")["quantity"].sum().to_dict() == {"C1": 120, "Store": 0}
    assert inputs.tables.stock["on_hand"].tolist() == [50, 50]


def test_a_stock_table_comes_before_the_reports(load):
    stock = pd.DataFrame({"location": ["C2"], "sku": "007", "on_hand": 3})
    table = load(reports(SERIES), frames={"stock": stock}).tables.stock
    assert table.set_index("location")["on_hand"].to_dict() == {"C1": 50, "C2": 3}


def test_a_backtest_opens_with_the_stock_reported_then(load):
    rows = reports({("C1", "A"): [20] * 8})
    rows.loc[3, "stock_end"] = 500
    result = run_backtest(load(rows), ["min-max"], month(4).date())
    assert result.ledger["on_hand"].tolist() == [480, 460, 440, 420]
    assert "opening-stock" not in {finding.kind for finding in result.findings}


@pytest.mark.parametrize(
    ("term", "text", "months"),
    [
        ("lead_time", "10 days", 1),
        ("lead_time", "31 days", 1),
        ("lead_time", "6 weeks", 2),
        ("lead_time", "92 days", 3),
        ("shelf_life", "60 days", 2),
        ("shelf_life", "2 years", 24),
    ],
)
def test_durations_are_converted_in_settings_cells_and_headers(load, term, text, months):
    number, unit = text.split()
    assert getattr(Settings(period="month", defaults={term: text}).defaults, term) == months
    for column in ({term: text}, {f"{term} ({unit})": number}):
        products = pd.DataFrame({"sku": ["007"], **column})
        table = load(reports(SERIES), frames={"products": products}).tables.products
        assert table[term].tolist() == [months]
