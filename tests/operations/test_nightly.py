"""Publishing, overrides, changes and reproduction."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from operations.shops import COSTS, LAST, SKUS, Shop, after, contents, read_table, sales

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.tables.reading import read_tables
from stockwright.flows.on_workspace import backtest_history
from stockwright.models.backtest.ledger_file import LedgerFile
from stockwright.store import runs
from stockwright.store.workspace import TEMPLATES

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_contracts")]


def test_a_new_workspace_runs_as_soon_as_it_has_sales(api, cli, tmp_path):
    shop = Shop(tmp_path / "new shop")
    assert cli("init", shop.root)[0] == 0
    status, _, errors = cli("nightly", shop.root)
    assert status == 2 and "Put a sales export into" in errors
    shop.drop("sales.csv", sales())
    status, output, _ = cli("nightly", shop.root)
    assert status == 0 and f"The sales end on {LAST}" in output
    first = shop.orders()
    assert set(first["sku"]) == set(SKUS)
    assert cli("nightly", shop.root)[0] == 0
    pd.testing.assert_frame_equal(shop.orders(), first)


def test_init_overwrites_nothing(shop, cli):
    shop.configure(COSTS)
    before = contents(shop.root)
    assert cli("init", shop.root)[0] == 0
    assert contents(shop.root) == before


def test_every_commented_setting_and_example_table_is_valid(shop):
    lines = (TEMPLATES / "stockwright.toml").read_text(encoding="utf-8").splitlines()
    lines = [line.removeprefix("# ") if " = " in line else line for line in lines]
    shop.configure("\n".join(lines))
    with pytest.raises(InputError, match="must come from the ERP"):  # and not from the files too
        shop.workspace.settings()
    shop.configure("\n".join(line for line in lines if not line.startswith("send_orders")))
    settings = shop.workspace.settings()
    assert settings.nightly.notify and settings.compute.dask_scheduler
    assert settings.erp.login
    on_files = settings.model_copy(update={"erp": Settings().erp})
    assert len(runs.given(read_tables(on_files))) == 12


def test_a_table_that_is_filled_in_but_switched_off_is_flagged(planned):
    (planned.root / "tables" / "stock.csv").write_text("location,sku,on_hand\nmain,17,4\n")
    assert "tables/stock.csv has been changed, but is not used" in planned.night(LAST).flags[0]


def test_an_override_survives_reruns_beside_the_suggestion_and_is_listed_as_a_change(planned):
    key = ["order_date", "sku"]
    two_days = [(str(after(day)), "0017") for day in (1, 2)]
    earlier, suggested = planned.orders().set_index(key).loc[two_days, "quantity"]
    with (planned.root / "tables" / "overrides.csv").open("a") as file:
        file.write(f"{after(2)},main,0017,900,school fair\n")
    changed = planned.night(LAST)
    rows = planned.orders().set_index(key).loc[two_days]
    assert rows["quantity"].iloc[1] == 900
    # The order before it may shrink, with 900 to come, and the suggestion then makes that up.
    assert rows["suggested"].sum() == earlier + suggested
    change = changed.changes.set_index(key).loc[(pd.Timestamp(after(2)), "0017")]
    assert (change["previous"], change["quantity"]) == (suggested, 900)
    assert set(changed.changes["sku"]) == {"0017"}
    assert planned.night(LAST).changes.empty

    tomorrow = planned.night(planned.drop_day(1))
    assert planned.orders().set_index(key).loc[(str(after(2)), "0017"), "quantity"] == 900
    assert tomorrow.changes["order_date"].between(str(after(2)), str(after(7))).all()


def test_a_backfill_never_replaces_or_marks_a_newer_plan(planned, cli):
    before = contents(planned.latest)
    status, output, _ = cli("nightly", planned.root, "--as-of", after(-7))
    assert status == 0 and "Backfilled run" in output
    backfill = planned.workspace.runs / f"00002_{after(-7)}_backfill"
    assert read_table(backfill / "orders.csv")["order_date"].min() == str(after(-6))
    assert cli("nightly", planned.root, "--as-of", "2020-01-01")[0] == 2
    assert contents(planned.latest) == before


def test_a_plan_from_a_withdrawn_export_gives_way_to_an_older_date(planned, cli):
    planned.night(planned.drop_day(1))
    (planned.workspace.inbox / "day1.csv").unlink()
    cli("withdraw", planned.root, "day1.csv")
    planned.night()
    assert planned.record()["as_of"] == str(LAST)


def test_a_past_plan_is_reproduced_after_everything_has_changed(planned, cli, tmp_path):
    products = planned.root / "products.csv"
    products.write_text("sku,supplier,lead_time,order_days\n17,Acme,2,tue fri\n0017,,1,\n")
    planned.configure(COSTS + '[files]\nproducts = "products.csv"\n')
    planned.night(LAST)
    original, record = planned.orders(), planned.record()
    assert record["table_hashes"]["products"] == hashlib.sha256(products.read_bytes()).hexdigest()
    assert record["settings"]["defaults"]["penalty_cost"] == 1
    assert record["policy"] == "pa" and "pyomo" in record["versions"]
    assert all(group["gap"] >= 0 for group in record["solver_gaps"]) and record["solver_gaps"]
    assert str(tmp_path) not in json.dumps(record)

    products.unlink()
    (planned.workspace.inbox / "first.csv").unlink()
    planned.configure("[defaults]\nlead_time = 1\n")
    planned.drop("correction.csv", sales(after(-9), after(1)).assign(quantity=20))
    planned.night(after(1))
    status, output, _ = cli("reproduce", planned.root, "--run", LAST, "--out", tmp_path / "again")
    assert status == 0 and f"00002_{LAST}" in output
    pd.testing.assert_frame_equal(read_table(tmp_path / "again" / "orders.csv"), original)


def test_reproduce_fails_where_the_orders_come_out_otherwise(planned, cli, tmp_path):
    record = planned.record()
    record["settings"]["defaults"]["lead_time"] = 3
    record["versions"]["pyomo"] = "1.0"
    (planned.latest / "run.json").write_text(json.dumps(record))
    status, _, errors = cli("reproduce", planned.root, "--out", tmp_path / "again")
    assert status == 1 and "differ" in errors and "pyomo 1.0 is now" in errors
    assert cli("reproduce", planned.root, "--out", planned.latest)[0] == 2


def test_a_copied_workspace_and_a_disk_without_links_still_publish(planned, tmp_path, monkeypatch):
    def no_links(*arguments, **options):
        raise PermissionError("a required privilege is not held")

    copy = Shop(shutil.copytree(planned.root, tmp_path / "copy"))
    for day in (1, 2):
        published = copy.night(copy.drop_day(day))
        assert contents(copy.latest) == contents(published.run.folder)
        assert {path.name for path in copy.workspace.published.iterdir()} == {"latest", "runs"}
        monkeypatch.setattr(Path, "symlink_to", no_links)


def test_a_plan_that_someone_has_emptied_does_not_stop_the_next(planned):
    for path in planned.latest.glob("*.*"):
        path.unlink()
    assert planned.night(LAST).run.number == 2
    assert set(planned.orders()["sku"]) == set(SKUS)


def test_weekly_periods_are_planned_from_the_same_history(planned):
    planned.configure('period = "week"\n')
    planned.night()
    assert planned.record()["as_of"] == str(after(-6))
    assert set(planned.orders()["order_date"]) == {str(after(1))}


def test_the_weekly_backtest_is_published_beside_the_plan(planned, monkeypatch):
    monkeypatch.setattr("stockwright.models.backtest.replay.LOADED_ROWS", 0)
    # No step of the flow, Prefect's own included, may load the whole ledger.
    monkeypatch.setattr(LedgerFile, "table", lambda _: pytest.fail("loaded"))
    before = contents(planned.latest)
    for start in (after(-6), after(-2)):
        backtest_history(planned.root, start, ["myopic"])
    ledger = read_table(planned.workspace.published / "backtest" / "ledger.csv")
    assert ledger["demand"].sum() == sales(after(-2))["quantity"].sum()
    assert len(list(planned.workspace.published.glob(".backtest-*"))) == 1
    assert contents(planned.latest) == before
