from dataclasses import replace
from datetime import date, timedelta
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from stockwright.data_contracts.inputs import Inputs
from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.file import load_settings
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.demo.files import write_demo_shop
from stockwright.models.backtest.replay import run_backtest
from stockwright.models.plan.planning import make_plan
from stockwright.reports.backtest import write_backtest
from stockwright.reports.plan import write_plan
from stockwright.reports.quality import write_quality

END = date(2025, 3, 9)  # a Sunday
ODD_PRODUCTS = [
    ("0017", "=SUM(A1)", "=cmd|' /C calc'!A0"),
    ("17", "<script>document.title = 'run'</script>", "../../outside"),
    ("90.750", '"><img src=x onerror="document.title = \'run\'">', "A/B"),
    ("1E5", "</script><!-- {{ 7 * 7 }}", "a b"),
    ("NA", 'Crème, "extra"; 50%\nlarge', "CON"),
    ("=1+1", "http://example.invalid", "<b>Müller</b>"),
    ("R", "<r>Rich & broken</r>", "Other"),
    ("@code", "{=A1}", "薬局"),
]


def daily_inputs(sales, settings=None, **frames):
    """Inputs for one location from `sales`, a list of quantities for each sku, ending on END."""
    settings = settings or Settings()
    step = "D" if settings.period == "day" else "7D"
    table = pd.DataFrame(sales, dtype=float)
    last = END if step == "D" else END - timedelta(6)
    table["date"] = pd.date_range(end=last, periods=len(table), freq=step)
    demand = table.melt("date", var_name="sku", value_name="quantity").astype({"sku": str})
    demand = demand.assign(location="main", price=np.nan)
    return Inputs(settings, demand, pd.Timestamp(last), read_tables(settings, frames))


@pytest.fixture(scope="session", name="daily_inputs")
def daily_inputs_fixture():
    return daily_inputs


@pytest.fixture(scope="session")
def demo_inputs(tmp_path_factory):
    sales, settings = write_demo_shop(tmp_path_factory.mktemp("shop"), END)
    return load_inputs([sales], load_settings(settings), today=END + timedelta(1))


@pytest.fixture(scope="session")
def demo_plan(demo_inputs):
    return make_plan(demo_inputs)


@pytest.fixture(scope="session")
def demo_reports(demo_inputs, demo_plan, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    write_quality(demo_inputs, folder)
    write_plan(demo_plan, folder)
    write_backtest(run_backtest(demo_inputs, start=END - timedelta(6)), folder)
    return folder


@pytest.fixture(scope="session")
def odd_products():
    return pd.DataFrame(ODD_PRODUCTS, columns=["sku", "name", "supplier"])


@pytest.fixture(scope="session")
def odd_reports(odd_products, tmp_path_factory):
    """A shop with awkward names, fractional orders and a planner's change."""
    random = np.random.default_rng(0)
    override = {"order_date": "2025-03-10", "location": "main", "sku": "0017", "quantity": 77}
    inputs = daily_inputs(
        {sku: random.gamma(4, 3, 70) for sku in odd_products["sku"]},
        Settings(title="<i>Shop</i>", currency="<u>", defaults={"pack_size": 0}),
        overrides=pd.DataFrame([override | {"note": "<b>Fair</b> on Monday"}]),
    )
    products = read_tables(inputs.settings, {"products": odd_products[["sku"]]}).products
    products = products.assign(name=odd_products["name"], supplier=odd_products["supplier"])
    inputs = replace(inputs, tables=replace(inputs.tables, products=products))
    folder = tmp_path_factory.mktemp("odd")
    write_quality(inputs, folder)
    write_plan(make_plan(inputs), folder)
    write_backtest(run_backtest(inputs, ["myopic", "saa"], END - timedelta(6)), folder)
    return folder


class Page(HTMLParser):
    """What a reader without scripts sees: `text`, and the `tags` that it is made of."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.pieces, self.hidden = [], [], False
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.hidden = tag in ("script", "style")

    def handle_endtag(self, tag):
        self.hidden = False

    def handle_data(self, data):
        if not self.hidden:
            self.pieces.append(data)


@pytest.fixture(scope="session")
def read_page():
    return Page


@pytest.fixture(scope="session")
def read_table():
    return lambda path: pd.read_csv(path, dtype=str, keep_default_na=False)
