"""validate, plan, backtest and demo, as a user meets them."""

import errno
import os
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from operations.processes import free_port, module_command
from operations.shops import LAST, after, contents, read_table, sales
from typer.main import get_command

from stockwright.cli import app
from stockwright.data_contracts.errors import InputError, SolverError
from stockwright.store.outputs import staged
from stockwright.tasks.artifacts import as_markdown
from stockwright.terminal import say


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sales().rename(columns={"quantity": "Qty"}).to_csv("sales.csv", index=False)


def test_version(cli):
    assert cli("--version")[:2] == (0, f"stockwright {version('stockwright')}\n")


@pytest.mark.parametrize("command", ["", *get_command(app).commands])
def test_help(cli, command):
    status, output, _ = cli(*command.split(), "--help")
    assert status == 0 and output.startswith("Usage:")


def test_numpy_loads_only_after_the_program_has_set_its_threads():
    program = "import sys, stockwright.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.slow
def test_commands_at_once_on_first_use_need_no_server_and_make_no_noise(tmp_path):
    (tmp_path / "temp").mkdir()
    env = os.environ | {"PREFECT_HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temp")}
    env["http_proxy"] = f"http://127.0.0.1:{free_port()}"  # would fail any call that used it
    options = {"env": env, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    both = [
        subprocess.Popen(module_command("stockwright", name, "sales.csv", "--out", name), **options)
        for name in ("validate", "plan")
    ]
    (_, validate_errors), (output, _) = ended = [each.communicate(timeout=300) for each in both]
    assert [each.returncode for each in both] == [0, 0], ended
    assert validate_errors == "Reading sales\nWriting the results\nPosting the summary\n"
    assert 'quantity = "Qty"' in output and "holding cost" in output and "no stock" in output
    assert read_table(Path("validate/demand.csv"))["quantity"].sum() == sales()["quantity"].sum()
    assert {"orders.csv", "plan.xlsx", "plan.html"} <= contents(Path("plan")).keys()
    assert not list((tmp_path / "temp").iterdir())


@pytest.mark.slow
def test_plan_and_backtest_follow_their_options(api, cli):
    options = ["--as-of", after(-7), "--policy", "myopic"]
    status, output, _ = cli("plan", "sales.csv", "--out", "out", *options)
    assert status == 0 and "by policy myopic" in output
    assert read_table(Path("out/orders.csv"))["order_date"].min() == str(after(-6))

    options = ["--start", after(-6), "--policy", "saa", "--policy", "myopic"]
    status, output, _ = cli("backtest", "sales.csv", "--out", "out", *options)
    ledger = read_table(Path("out/ledger.csv"))
    assert status == 0 and f"Backtest from {after(-6)} to {LAST}" in output
    assert ledger["policy"].unique().tolist() == ["saa", "myopic"]
    assert Path("out/orders.csv").exists()


@pytest.mark.slow
def test_decision_aids_are_added_on_request(api, cli):
    sales(skus=["17"]).to_csv("one.csv", index=False)
    pages = []
    for flags in ([], ["--decision-aids"]):
        options = ["--start", after(-6), "--policy", "pa", "--policy", "myopic", *flags]
        assert cli("backtest", "one.csv", "--out", "out", *options)[0] == 0
        pages.append(Path("out/backtest.html").read_text(encoding="utf-8").lower())
    assert ["median" in page for page in pages] == [False, True]


@pytest.mark.slow
def test_plan_looks_ahead_on_request_and_a_what_if_writes_nothing(api, cli):
    sales(skus=["17"]).to_csv("one.csv", index=False)
    status, output, _ = cli("plan", "one.csv", "--out", "out", "--weeks", "3")
    ahead, orders = pd.read_csv("out/ahead.csv"), read_table(Path("out/orders.csv"))
    assert status == 0 and "ahead.html" in output
    assert list(ahead.columns) == ["week", "location", "supplier", "value"] and len(ahead) == 3
    assert ahead["value"][0] == pytest.approx(orders["value"].sum(), abs=1e-3)
    before = contents(Path())
    status, output, _ = cli("what-if", "one.csv", "--demand", "-100%", "--weeks", "3")
    assert status == 0 and f"Purchases: 0 in place of {ahead['value'].sum():,.0f}" in output
    assert contents(Path()) == before
    cli("plan", "one.csv", "--out", "out")
    assert not [name for name in contents(Path("out")) if "ahead" in name or "forecasts" in name]


@pytest.mark.slow
def test_the_demo_plans_and_backtests_and_says_that_it_is_generated(api, cli, monkeypatch):
    def small_shop(end):
        return SimpleNamespace(sales=sales(end - timedelta(weeks=30), end, ["17"]), tables={})

    monkeypatch.setattr("stockwright.demo.files.sample_shop", small_shop)
    status, output, _ = cli("demo", "--out", "out")
    assert status == 0 and "This shop is generated" in output
    assert {"plan.html", "backtest.html", "generated/stockwright.toml"} <= set(
        contents(Path("out"))
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan missing[red].csv --out out", "missing[red].csv does not exist"),
        ("plan sales.csv --out sales.csv/out", "is a file"),
        ("plan . --out .", "also the folder of sales"),
        ("plan sales.csv --out out --config none.toml", "none.toml"),
        ("plan sales.csv --out out --as-of 31.01.2024", "like 2025-03-31"),
        ("backtest sales.csv --out out --policy best", "Choose from pa,"),
        ("nightly .", "stockwright init ."),
        ("init sales.csv", "is a file"),
    ],
)
def test_slips_are_refused_before_a_server_starts(cli, monkeypatch, arguments, message):
    monkeypatch.delattr("stockwright.flows.server.prefect_api")
    status, output, errors = cli(*arguments.split())
    assert (status, output) == (2, "") and message in errors
    assert [path.name for path in Path().iterdir()] == ["sales.csv"]


@pytest.mark.slow
def test_a_failed_run_leaves_earlier_results_as_they_were_and_says_so(api, cli, monkeypatch):
    cli("validate", "sales.csv", "--out", "out")
    before = contents(Path("out"))
    Path("notes.csv").write_text("to do\nring the wholesaler\n")
    status, _, errors = cli("plan", "notes.csv", "--out", "out")
    assert status == 2 and "notes.csv" in errors and "from an earlier run" in errors

    def fail(error):
        def call(*arguments, **options):
            raise error

        return call

    plan = ["plan", "sales.csv", "--out", "out", "--as-of", after(-7)]
    monkeypatch.setattr("stockwright.tasks.writing.write_plan", fail(OSError(errno.ENOSPC, "Full")))
    assert cli(*plan)[0] == 1
    monkeypatch.setattr(
        "stockwright.models.solver.program.require_solver", fail(SolverError("No CBC."))
    )
    status, _, errors = cli(*plan)
    assert status == 1 and "Error: No CBC." in errors
    assert contents(Path("out")) == before


@pytest.mark.slow
def test_a_plan_that_breaks_its_contract_is_not_published(planned, cli, monkeypatch):
    from stockwright.models.plan import planning

    def negative(*arguments, make_plan=planning.make_plan):
        plan = make_plan(*arguments)
        return replace(plan, orders=plan.orders.assign(quantity=-1.0))

    monkeypatch.setattr(planning, "make_plan", negative)
    assert cli("nightly", planned.root, "--as-of", LAST)[0] == 2
    assert "negative" in planned.notice() and (planned.orders()["quantity"] >= 0).all()


def test_a_server_that_is_set_but_down_is_named(cli):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    url = f"http://127.0.0.1:{free_port()}/api"
    with temporary_settings({PREFECT_API_URL: url}):
        status, _, errors = cli("validate", "sales.csv", "--out", "out")
    assert status == 1 and url in errors and "PREFECT_API_URL" in errors


def test_outdated_supplier_files_go_and_the_users_own_stay():
    for supplier in ("acme.csv", "bolt.csv"):
        with staged(Path("out")) as draft:
            (draft / "suppliers").mkdir()
            (draft / "suppliers" / supplier).write_text("order")
        Path("out/suppliers/contacts.csv").write_text("mine")
    assert contents(Path("out/suppliers")).keys() == {"bolt.csv", "contacts.csv"}


def test_picking_lists_go_once_a_plan_has_no_transfers():
    for folders in (["suppliers", "picking"], ["suppliers"]):
        with staged(Path("out")) as draft:
            for folder in folders:
                (draft / folder).mkdir()
                (draft / folder / "north.csv").write_text("order")
    assert contents(Path("out/suppliers")) and not contents(Path("out/picking"))


def test_a_result_never_replaces_an_input():
    before = contents(Path())
    with (
        pytest.raises(InputError, match="an input of this run"),
        staged(Path(), protect=[Path("sales.csv")]) as draft,
    ):
        (draft / "a.csv").write_text("result")
        (draft / "sales.csv").write_text("result")
    assert contents(Path()) == before


def test_a_users_text_stays_text(capsys):
    from markdown_it import MarkdownIt

    name = "![a](b) <i>c</i> *d* `e` _f_ &amp; \\"
    page = MarkdownIt().render(as_markdown([name, f"- {name}"]))
    escaped = name.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert page == f"<p>{escaped}</p>\n<ul>\n<li>{escaped}</li>\n</ul>\n"
    say(["[bold]a[/bold]\x1b[2J"])
    assert capsys.readouterr().out == "[bold]a[/bold] [2J\n"
