"""What stops or flags a night, and who hears of it."""

import errno
import json
import os
import threading
from datetime import UTC, datetime, time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from operations.shops import LAST, after, contents, read_table, sales
from prefect.blocks.notifications import CustomWebhookNotificationBlock

from stockwright.data_contracts.errors import InputError, SolverError
from stockwright.store import night
from stockwright.store.gates import GateError
from stockwright.tasks import alerts, nightly

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_contracts")]

STOCK = '[files]\nstock = "stock.csv"\n'


@pytest.fixture
def morning(monkeypatch):
    """Sets the shop's clock to 02:00 on a day."""

    def set_clock(day):
        for module in (nightly, alerts):
            monkeypatch.setattr(module, "shop_time", lambda _: datetime.combine(day, time(2), UTC))

    return set_clock


@pytest.fixture
def inbox_of_alerts(api):
    """The messages sent through the block custom-webhook/alerts, to a server on loopback."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        CustomWebhookNotificationBlock(
            name="alerts",
            url=f"http://127.0.0.1:{server.server_port}",
            json_data={"subject": "{{subject}}", "body": "{{body}}"},
        ).save("alerts", overwrite=True)
        yield received
        server.shutdown()


def test_sales_that_stop_coming_are_flagged_then_stop_the_run_and_age_the_plan(planned, morning):
    morning(after(1))
    assert planned.night().flags == ()
    morning(after(2))
    assert "1 day short" in planned.night().flags[0]
    good = contents(planned.latest)
    for days, age in [(5, "3 days old"), (9, "7 days old")]:
        morning(after(days))
        with pytest.raises(GateError, match=f"The sales end on {LAST}"):
            planned.night()
        assert age in planned.notice()
        assert age in (planned.latest / "plan.html").read_text(encoding="utf-8")
        assert contents(planned.latest)["orders.csv"] == good["orders.csv"]
    assert contents(planned.workspace.runs / planned.record()["id"]) == good

    planned.drop("caught up.csv", sales(after(1), after(8)))
    assert planned.night().flags == ()
    assert planned.notice() is None
    assert not list(planned.workspace.published.glob(".*"))


def test_an_as_of_far_past_the_sales_is_refused(planned, cli):
    status, _, errors = cli("nightly", planned.root, "--as-of", after(30))
    assert status == 2 and str(LAST) in errors
    assert planned.record()["as_of"] == str(LAST)


def test_stale_stock_stops_the_run_or_flags_it(planned):
    stock = planned.root / "stock.csv"
    stock.write_text("location,sku,on_hand\nmain,17,4\n")
    os.utime(stock, (datetime.combine(after(-9), time(12)).timestamp(),) * 2)
    planned.configure(STOCK)
    with pytest.raises(GateError, match=r"stock\.csv was last saved .* 10 days before"):
        planned.night(LAST)
    planned.configure(STOCK + '[nightly]\non_stale = "flag"\n')
    assert "stock.csv was last saved" in planned.night(LAST).flags[0]

    os.utime(stock)
    planned.drop("week.csv", sales(after(1), after(5)))
    (flag,) = planned.night(after(5)).flags
    assert f"the same as for the plan as of {LAST}" in flag


def test_an_order_far_above_recent_ones_is_held_until_forced(planned, cli):
    good = planned.orders()
    planned.drop("in grams.csv", sales().assign(quantity=lambda rows: 100 * rows["quantity"]))
    status, _, errors = cli("nightly", planned.root, "--as-of", LAST)
    assert status == 2 and "recent plans had" in errors and "--force" in errors
    assert planned.orders().equals(good) and "recent plans had" in planned.notice()
    (held,) = planned.workspace.held.iterdir()

    assert cli("nightly", planned.root, "--as-of", LAST, "--force")[0] == 0
    assert planned.orders().equals(read_table(held / "orders.csv"))
    assert "recent plans had" in (planned.latest / "plan.html").read_text(encoding="utf-8")
    assert planned.night(LAST).flags == ()


def test_an_order_far_below_recent_ones_is_flagged(planned):
    rows = "".join(f"main,{sku},5000\n" for sku in sales()["sku"].unique())
    (planned.root / "stock.csv").write_text("location,sku,on_hand\n" + rows)
    planned.configure(STOCK)
    assert "come to 0 units" in planned.night(LAST).flags[0]


def test_a_last_day_with_few_of_the_usual_items_is_flagged(api, shop):
    shop.drop("sales.csv", sales(after(-35), skus="ABCDEFGH").iloc[:-6])
    assert "Only 2 items sold" in shop.night(LAST).flags[0]


def test_a_passing_fault_is_retried_and_bad_data_is_not(planned, monkeypatch):
    faults, calls = [OSError(errno.ESTALE, "Stale file handle")], []
    read_tables = night.read_tables

    def flaky(settings, **context):
        calls.append(settings)
        if faults:
            raise faults.pop()
        return read_tables(settings, **context)

    monkeypatch.setattr(night, "read_tables", flaky)
    assert planned.night(LAST).outcome == "published" and len(calls) == 2

    (planned.root / "stock.csv").write_text("location,sku,on_hand\nmain,17,<b>lots</b>\n")
    planned.configure(STOCK)
    with pytest.raises(InputError, match=r"stock\.csv"):
        planned.night(LAST)
    assert len(calls) == 3
    page = (planned.latest / "plan.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;lots" in page and "<b>lots" not in page


def test_failures_and_flags_reach_prefect_and_the_block(planned, inbox_of_alerts):
    planned.configure('[nightly]\nnotify = "custom-webhook/alerts"\n')
    assert planned.night(LAST, return_state=True).name == "Completed"
    assert inbox_of_alerts == []

    planned.drop("notes.csv", "to do\n")
    assert planned.night(LAST, return_state=True).name == "Flagged"
    assert "is flagged" in inbox_of_alerts[0]["subject"]
    assert "inbox/notes.csv" in inbox_of_alerts[0]["body"]

    planned.configure("[nightly\n")  # so the last good run must say whom to tell
    assert planned.night(LAST, return_state=True).is_failed()
    assert "failed" in inbox_of_alerts[1]["subject"]
    assert all(text in inbox_of_alerts[1]["body"] for text in ("stockwright.toml", "last good"))


def test_a_missing_block_is_said_and_costs_no_plan(planned, cli):
    planned.configure('[nightly]\nnotify = "custom-webhook/nobody"\n')
    planned.drop("notes.csv", "to do\n")
    status, _, errors = cli("nightly", planned.root, "--as-of", LAST)
    assert status == 0 and "The notification was not sent" in errors


def test_a_group_whose_solve_fails_gets_a_named_fallback(planned, monkeypatch):
    def fail(*_):
        raise SolverError("CBC ran out of time.")

    monkeypatch.setattr("stockwright.models.week.deciding.solve_week", fail)
    (planned.root / "products.csv").write_text("sku,supplier\n17,North\n0017,North\n")
    (planned.root / "suppliers.csv").write_text("supplier,min_value\nNorth,5\n")
    terms = '[files]\nproducts = "products.csv"\nsuppliers = "suppliers.csv"\n'
    planned.configure(terms + "[compute]\nprocesses = 1\n")
    flags = planned.night(LAST).flags
    assert any("fallback" in flag and "ran out of time" in flag for flag in flags)
    assert any(group["fallback"] for group in planned.record()["solver_gaps"])
    assert (planned.orders().groupby("sku")["quantity"].sum() > 0).all()


def test_an_export_that_has_lost_its_rows_stops_the_night(planned):
    def export(stock, orders):
        (planned.root / "stock.csv").write_text("sku,on_hand\n" + stock)
        (planned.root / "orders.csv").write_text("sku,quantity,eta\n" + orders)

    stock, orders = "0017,60\n17,60\n=cmd,60\n", f"0017,50,{after(9)}\n17,50,{after(9)}\n"
    planned.configure(STOCK + 'open_orders = "orders.csv"\n')
    export(stock, orders)
    planned.night(LAST)
    good, day = planned.orders(), planned.drop_day(1)
    for tables, cause in [
        (("", orders), "has no stock in it"),
        (("0017,50\n", orders), "stock table has lost what it had of 2 items"),
        ((stock, ""), "open_orders table has lost what it had of 2 items"),
    ]:
        export(*tables)
        with pytest.raises(InputError, match=cause):
            planned.night(day)
        assert planned.orders().equals(good)
    export("0017,100\n17,100\n=cmd,50\n", "")  # they came early
    assert not any("has lost" in flag for flag in planned.night(day).flags)
