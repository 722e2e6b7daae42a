"""A data team's own expectation suites, and the limit on a night's time."""

import json
import time

import great_expectations as gx
import pytest
from great_expectations import expectations as expect
from operations.shops import LAST, after, sales
from support.shop_files import messages, refusal

import stockwright
from stockwright.data_contracts.errors import StockwrightError
from stockwright.data_contracts.loading import load_inputs
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.suites import own
from stockwright.store.gates import GateError
from stockwright.store.runs import current_run

AS_BEFORE_VERSION_1 = json.dumps(
    {"expectations": [{"expectation_type": "expect_column_to_exist", "kwargs": {"column": "a"}}]}
)


def save(path, *expectations):
    """As a data team would, with the library itself."""
    gx.get_context(mode="ephemeral")
    path.write_text(json.dumps(gx.ExpectationSuite("ours", list(expectations)).to_json_dict()))
    return path


def at_most(units, **more):
    return expect.ExpectColumnValuesToBeBetween(column="quantity", max_value=units, **more)


def verdicts(path, table="sales"):
    settings = Settings(suites={table: {"file": path, "on_failure": "stop"}})
    return own.check_inputs(load_inputs(sales(), settings, today=after(1)))


@pytest.mark.slow
def test_a_failure_flags_or_holds_the_night_and_is_on_the_quality_page(buyer):
    save(
        buyer.root / "products.json",
        expect.ExpectColumnValuesToBeInSet(column="supplier", value_set=["Acme"]),
    )
    save(buyer.root / "orders.json", at_most(1, description="No order is over 1 unit"))
    suites = '[suites.products]\nfile = "products.json"\n[suites.orders]\nfile = "orders.json"\n'
    buyer.set_up(more=suites)
    flagged = buyer.plan(LAST, force=False)
    assert flagged.outcome == "published" and len(flagged.flags) == 2
    page = (buyer.latest / "quality.html").read_text()
    assert "Bee &amp; Co" in page and "No order is over 1 unit is not met" in page

    buyer.set_up(more=suites + 'on_failure = "stop"\n')
    with pytest.raises(GateError, match=r"orders\.json fails on the orders"):
        buyer.plan(LAST, force=False)
    assert current_run(buyer.workspace) == flagged.run
    (held,) = buyer.workspace.held.glob("*/quality.html")
    assert "No order is over 1 unit" in held.read_text()


def test_a_failure_names_its_rows_and_only_a_critical_one_stops(tmp_path):
    rows = sales()
    top = rows.loc[rows["quantity"].idxmax()]
    file = save(
        tmp_path / "sales.json",
        at_most(int(top["quantity"]) - 1),
        expect.ExpectTableRowCountToBeBetween(min_value=1000, severity="warning"),
        expect.ExpectColumnValuesToMatchRegex(column="sku", regex="17|cmd"),
        expect.ExpectColumnValuesToBeBetween(column="date", min_value="2024-01-01"),
        expect.ExpectColumnValuesToNotBeNull(column="colour"),
    )
    found = {each.finding.message: each.stops for each in verdicts(file)}
    expected = {
        f'{top["date"]} main {top["sku"]} ("{top["quantity"]}': True,
        f'as it is "{len(rows)}"': False,
        'no column "colour"': True,
        "2 of 5 expectations met": False,
    }
    assert {
        text: stops for text in expected for said, stops in found.items() if text in said
    } == expected


@pytest.mark.parametrize(
    ("content", "table", "cause"),
    [
        ('{"expectations": [\n{]}', "sales", "line 2: this is not JSON"),
        ('{"expectations": []}', "sales", "holds no expectations"),
        (
            '{"expectations": [{"type": "expect_miracles"}]}',
            "sales",
            "expectation 1 cannot be used",
        ),
        (
            AS_BEFORE_VERSION_1,
            "stock",
            "no such table",
        ),
        (None, "sales", "does not exist"),
    ],
)
def test_a_suite_that_cannot_run_has_failed(tmp_path, content, table, cause):
    if content:
        (tmp_path / "suite.json").write_text(content)
    (verdict,) = verdicts(tmp_path / "suite.json", table)
    assert verdict.stops and cause in verdict.finding.message


@pytest.mark.slow
def test_the_python_api_obeys_a_suite(tmp_path):
    suite = {"file": save(tmp_path / "orders.json", at_most(1))}
    plan = stockwright.plan(sales(), Settings(suites={"orders": suite}), as_of=LAST)
    assert "fails on the orders" in messages(plan, "suite")[0]
    strict = Settings(suites={"sales": suite | {"on_failure": "stop"}})
    assert "fails on the sales" in refusal(stockwright.plan, sales(), strict, as_of=LAST)


@pytest.mark.slow
def test_a_night_that_hangs_is_ended_and_frees_the_workspace(buyer, monkeypatch):
    def hang(*_):
        for _ in range(600):
            time.sleep(0.1)

    buyer.set_up(more="[nightly]\nmax_minutes = 0.01\n")
    monkeypatch.setattr("stockwright.tasks.nightly.take_inbox", hang)
    with pytest.raises(StockwrightError, match=r"nightly\.max_minutes"):
        buyer.plan(LAST)
    assert buyer.approve()
