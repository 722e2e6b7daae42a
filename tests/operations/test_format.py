"""Workspaces of every format version keep working, and a newer one is refused."""

import os
import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from operations.buyers import Buyer
from operations.faults import KilledAtStatement, exit_status, start
from operations.shops import FIRST, LAST, Shop, after, contents, read_table, sales

from stockwright.store.night import inputs_of
from stockwright.store.runs import current_run

VERSION_1 = Path(__file__).parent / "workspace_v1"
VERSION_2 = Path(__file__).parent / "workspace_v2"
WITH_A_DEPOT = Path(__file__).parent / "workspace_v2_depot"
VERSION_3 = Path(__file__).parent / "workspace_v3"
COMMANDS = [
    *("nightly", "init", "serve", "withdraw x", "reproduce --out x"),
    *("approve", "receive", "purchases", "count x", "desk"),
    *("stock", "movements", "adjust x"),
]


@pytest.fixture
def old(tmp_path):
    """Generated sales, planned once by version 0.1.0. Never rebuild it: add a newer one beside it.

    Its exports have left the inbox, and its reports and published/latest are left out for size.
    """
    return Shop(shutil.copytree(VERSION_1, tmp_path / "shop"))


def test_a_run_of_version_1_gives_back_its_inputs(old):
    inputs = inputs_of(old.workspace, current_run(old.workspace))
    assert inputs.as_of.date() == LAST
    assert inputs.demand["quantity"].sum() == sales()["quantity"].sum()
    assert inputs.settings.defaults.penalty_cost == 1
    assert inputs.tables.products.set_index("sku").loc["17", "order_days"] == ("tue", "fri")


@pytest.mark.slow
def test_a_workspace_of_version_1_plans_its_next_night(api, old):
    old.workspace.inbox.mkdir()
    published = old.night(old.drop_day(1))
    assert published.run.id == f"00002_{after(1)}" and published.changes is not None
    demand = read_table(old.latest / "demand.csv")
    assert demand["quantity"].sum() == sales(FIRST, after(1))["quantity"].sum()


def test_version_1_is_upgraded_with_nothing_lost_and_its_plan_can_be_approved(old, cli):
    before, planned = contents(old.root), current_run(old.workspace).orders()
    assert cli("approve", old.root)[0] == 0
    now = contents(old.root)
    assert old.workspace.format() == 3
    assert {name for name in before if now[name] != before[name]} == {"workspace.json"}
    firm = planned.query("order_date == order_date.min() and quantity > 0")
    ordered = Buyer(old.root).purchases().set_index("sku")["ordered"].to_dict()
    assert "=cmd" in ordered and ordered == firm.set_index("sku")["quantity"].to_dict()
    assert {sku: n for sku, n in Buyer(old.root).stock("on_order").items() if n} == ordered


@pytest.mark.usefixtures("without_contracts")
def test_a_workspace_of_version_2_keeps_its_books(tmp_path):
    """The fixture is generated, and trimmed like that of version 1. Never rebuild it."""
    buyer = Buyer(shutil.copytree(VERSION_2, tmp_path / "shop"))
    lines = buyer.purchases().set_index(["number", "sku"])
    statuses = lines.groupby("number")["status"].first().tolist()
    assert statuses == ["part received", "received", "approved", "cancelled"]
    assert lines.loc[("PO-00001", "0017"), ["ordered", "received"]].tolist() == [48, 40]
    assert [event.who for event in buyer.order("PO-00001").events] == ["buyer"] * 4
    assert (
        buyer.stock() == {"0017": 14, "17": 10, "=cmd": 0} and buyer.stock("backlog")["=cmd"] == 4
    )
    kept = inputs_of(buyer.workspace, current_run(buyer.workspace)).tables
    buyer.workspace.inbox.mkdir()
    again = buyer.plan(after(3)).results.inputs.tables
    expected = {"0017": (14, 12), "17": (10, 4), "=cmd": (-4, 0)}
    assert buyer.position(again) == buyer.position(kept) == expected
    assert again.stock.set_index("lot").loc["L7", "expires"].date() == after(300)
    assert [order.number for order in buyer.approve("Bee & Co")] == ["PO-00005"]


def lots(table):
    rows = table[table["on_hand"] > 0].fillna({"lot": ""})
    return {(x.location, x.sku, x.lot, str(x.expires)[:10]): x.on_hand for x in rows.itertuples()}


def test_version_2_keeps_its_transfers_and_lots_and_loses_its_doubled_delivery(tmp_path):
    """Made by release 0.2.0, which counted 20 of 0017 twice: they were booked again after a count.

    It also took goods for fresh that were sent on the day of their count. Never rebuild it.
    """
    buyer = Buyer(shutil.copytree(WITH_A_DEPOT, tmp_path / "shop"))
    then = lots(current_run(buyer.workspace).table("stock"))
    assert len(then) == 8 and then["main", "0017", "", "NaT"] == 31
    then["main", "=cmd", "", "2024-03-16"] = then.pop(("main", "=cmd", "", "2024-03-17"))
    with buyer.ledger() as ledger:
        assert lots(ledger.stock.lots) == then | {("main", "0017", "", "NaT"): 11}
    lines = buyer.purchases()[["ordered", "received", "cancelled"]].values.tolist()
    assert lines == [[30, 20, 10], [30, 30, 0], [30, 30, 0], [10, 10, 0]]


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.slow
def test_a_kill_during_the_upgrade_leaves_version_2_as_it_was(tmp_path):
    def dump():
        with closing(sqlite3.connect(buyer.workspace.book)) as book:
            return list(book.iterdump())

    buyer = Buyer(shutil.copytree(WITH_A_DEPOT, tmp_path / "shop"))
    before = dump()
    for statement in (8, 16, 24):
        upgrade = start(buyer.workspace.upgraded, KilledAtStatement(statement))
        assert exit_status(upgrade) == -signal.SIGKILL
        assert dump() == before and buyer.workspace.format() == 2


@pytest.mark.parametrize("carried", [True, False])
def test_a_workspace_of_version_3_keeps_its_ledger(tmp_path, carried):
    """Generated and trimmed like the others. Never rebuild it."""
    buyer = Buyer(shutil.copytree(VERSION_3, tmp_path / "shop"))
    if not carried:
        shutil.rmtree(buyer.workspace.carried)
    assert buyer.stock() == {"0017": 45, "17": 48, "=cmd": 13}
    figures = [buyer.stock(column)["17"] for column in ("on_order", "expired", "value")]
    assert figures == [6, 5, 72]
    assert buyer.movements("0017", "depot")[-2:] == [("transfer out", -26), ("lost in transit", -4)]
    assert len(inputs_of(buyer.workspace, current_run(buyer.workspace)).tables.stock_history) == 12


def test_a_lost_book_is_not_taken_for_an_empty_one(shop, cli):
    shop.workspace.book.unlink()
    status, _, errors = cli("purchases", shop.root)
    assert status == 1 and "book.sqlite is missing" in errors
    shop.workspace.book.write_text("not a database, whatever its name says" * 9)
    assert "book.sqlite is damaged" in cli("purchases", shop.root)[2]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_newer_format_is_refused_untouched(old, cli, command):
    (old.root / "workspace.json").write_text('{"format": 4}')
    before = contents(old.root)
    name, *more = command.split()
    status, _, errors = cli(name, old.root, *more)
    assert status == 2 and "format version 4" in errors and "Upgrade Stockwright" in errors
    assert contents(old.root) == before
