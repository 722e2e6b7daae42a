"""The pages in a real browser, with no network."""

import re
from datetime import date
from decimal import Decimal

import pytest
from support.browser import browser  # noqa: F401
from support.shops import shop

from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.settings import Settings
from stockwright.models.plan.planning import make_plan
from stockwright.reports.plan import write_plan

pytestmark = pytest.mark.slow

PAGES = ["plan.html", "backtest.html", "quality.html"]
ROWS = "#grid tbody tr"


@pytest.fixture
def visit(browser):  # noqa: F811
    """Opens a file, and fails the test if it asks for anything else or logs any message."""
    faults, pages = [], []

    def open_page(path, width=1280, **options):
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        pages.append(page)
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def amounts(page, rows):
    texts = page.locator(f"#breakdown {rows} td").all_inner_texts()
    return [Decimal(re.sub("[ ,]", "", text).replace("−", "-")) for text in texts]


def check_breakdowns(page, orders):
    """Each day's terms, as displayed, add up to that day's row of orders.csv."""
    days = page.locator("#item-days button").all()
    for day, quantity in zip(days, orders["quantity"], strict=True):
        day.click()
        assert (
            [sum(amounts(page, ".term"))]
            == amounts(page, ".total")
            == [round(Decimal(quantity), 2)]
        )
    assert not re.search("undefined|NaN|null|false", page.inner_text("#item"))


@pytest.mark.parametrize(
    ("search", "location", "sku"),
    [
        ("PARACETAMOL river", "Riverside", "0011"),
        ("0054 high", "High Street", "0054"),
        ("glucose warehouse", "Warehouse", "0072"),
        ("glucose station", "Station Road", "0072"),
    ],
)
def test_search_chart_and_breakdown(search, location, sku, visit, demo_reports, read_table):
    page = visit(demo_reports / "plan.html")
    page.fill("#search", search)
    assert page.locator(ROWS).count() == 1
    page.click(f"{ROWS} a")
    assert f"Code {sku} at {location}" in page.inner_text("#item-place")
    orders, sales = (read_table(demo_reports / name) for name in ("orders.csv", "demand.csv"))
    check_breakdowns(page, orders[(orders["location"] == location) & (orders["sku"] == sku)])
    sales = sales[(sales["location"] == location) & (sales["sku"] == sku)]
    sold = sales.loc[sales["date"] >= "2025-02-03", "quantity"].astype(float)
    bars = page.locator("#sales-chart .plot .sold")
    heights = [h for h in bars.evaluate_all("all => all.map(b => b.height.baseVal.value)") if h]
    assert [h / max(heights) for h in heights] == pytest.approx(list(sold[sold > 0] / sold.max()))
    assert page.locator("#stock-chart .plot svg").is_visible()


def test_sorting_filtering_and_printing(visit, demo_reports, demo_plan):
    page = visit(demo_reports / "plan.html")
    assert page.locator(ROWS).count() == 50
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(ROWS).count() == len(demo_plan.items)
    page.click("#grid th:last-child")
    costs = page.locator(f"{ROWS} td:last-child").all_inner_texts()
    by_item = demo_plan.orders.groupby(["location", "sku"])["value"].sum()
    assert costs == [f"€{value:,.2f}" for value in by_item.nlargest(50)]
    page.select_option("#mark", "today")
    page.select_option("#location", "Riverside")
    today = demo_plan.orders.query("firm and quantity > 0 and location == 'Riverside'")
    assert page.locator(ROWS).count() == len(today) > 0
    page.fill("#search", "no such thing")
    assert page.inner_text("#shown") == "No item matches."


def test_odd_names_stay_text(visit, odd_reports, odd_products, read_table):
    page, orders = visit(odd_reports / "plan.html"), read_table(odd_reports / "orders.csv")
    for product in odd_products.itertuples():
        page.select_option("#supplier", product.supplier)
        page.click(f"{ROWS} a")
        assert page.text_content("#item-name") == product.name
        assert page.text_content("#item-place").startswith(f"Code {product.sku} ")
        if product.sku == "0017":
            assert "<b>Fair</b> on Monday" in page.inner_text("#breakdown")
            check_breakdowns(page, orders[orders["sku"] == "0017"])
        page.keyboard.press("Escape")
    assert page.title().startswith("Order plan")
    assert page.locator("img").count() == 0


def test_a_weekly_plan(visit, daily_inputs, tmp_path, read_table):
    settings = Settings(period="week", defaults={"lead_time": 2, "unmet_demand": "lost"})
    write_plan(make_plan(daily_inputs({"A": [4, 9, 0, 7] * 5}, settings), "myopic"), tmp_path)
    page = visit(tmp_path / "plan.html")
    page.click(f"{ROWS} a")
    check_breakdowns(page, read_table(tmp_path / "orders.csv"))
    assert "Mon 10 Mar to Sun 30 Mar" in page.inner_text("#breakdown")
    assert "Sales lost before delivery" in page.inner_text("#breakdown")


def test_a_monthly_plan_orders_in_a_month_and_not_on_it(visit, tmp_path):
    inputs = shop({"A": [10.0] * 11}, {"period": "month"}, lead_time=1)
    write_plan(make_plan(inputs, "myopic"), tmp_path)
    page = visit(tmp_path / "plan.html")
    page.click(f"{ROWS} a")
    total = page.inner_text("#breakdown .total")
    assert "Order in Jan 2022" in total
    assert "Arrives in Feb 2022" in total


@pytest.mark.parametrize("name", PAGES)
def test_each_page_opens_offline_and_fits_a_phone(name, visit, demo_reports):
    page = visit(demo_reports / name, width=360)
    assert page.locator("h1").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_content_shows_with_scripts_blocked(visit, demo_reports, demo_plan):
    plan = visit(demo_reports / "plan.html", java_script_enabled=False)
    assert plan.locator(f"{ROWS}:visible").count() == len(demo_plan.items)
    assert not plan.locator("#search").is_visible()
    backtest = visit(demo_reports / "backtest.html", java_script_enabled=False)
    assert backtest.locator(".chart:visible").count() == 4


def test_the_plan_for_4000_real_products_is_small_and_searchable(visit, real_data, tmp_path):
    sales = [real_data / "online_retail/online_retail.csv.gz"]
    write_plan(make_plan(load_inputs(sales, Settings(), today=date.today())), tmp_path)
    assert (tmp_path / "plan.html").stat().st_size < 15e6
    page = visit(tmp_path / "plan.html")
    assert page.locator(ROWS).count() == 50
    page.fill("#search", "85123A white")
    page.click(f"{ROWS} a")
    assert "Code 85123A" in page.inner_text("#item-place")
