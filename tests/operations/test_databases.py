"""Sales and side tables from SQL queries."""

import hashlib
import itertools
import socket
import sqlite3
import traceback
from contextlib import closing
from datetime import UTC, datetime, time

import pandas as pd
import pytest
import sqlalchemy
from operations.processes import wait_for
from operations.shops import COSTS, LAST, after, contents, sales
from support.mariadb import running_mariadb
from support.postgres import PASSWORD, running_postgres
from support.shop_files import by, messages, refusal

import stockwright
from stockwright.data_contracts.errors import InputError, StockwrightError
from stockwright.data_contracts.loading import load_inputs, query_sales
from stockwright.data_contracts.readers import database, dialects, spool
from stockwright.data_contracts.sales.export import merge_exports
from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.file import load_settings
from stockwright.models.plan.planning import make_plan
from stockwright.store import history, intake
from stockwright.store.book.database import reading

pytestmark = pytest.mark.usefixtures("without_contracts")

SALES = "select * from lines where date >= :since"
STOCK = pd.DataFrame({"sku": ["0017", "17", "=cmd"], "on_hand": [4, 30, 9], "reserved": [1, 0, 2]})
SQLITE = f'[database]\nurl = "sqlite:///till.db"\nrecent_days = 5\n[queries]\nsales = "{SALES}"\n'


@pytest.fixture(scope="module")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture(scope="module")
def mariadb():
    with running_mariadb() as server:
        yield server


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(database, "RETRY_DELAYS", (0, 0))
    monkeypatch.setattr(database, "FETCH_ROWS", 50)
    monkeypatch.setenv("TILL_PASSWORD", PASSWORD)


def till_lines():
    lines = sales().assign(price=2.125, voided=False)
    lines["date"] = pd.to_datetime(lines["date"]) + pd.Timedelta(hours=10)
    return pd.concat([lines, lines[::7].assign(quantity=40, voided=True)])


def fill(engine, **tables):
    for name, rows in tables.items():
        types = {"price": sqlalchemy.Numeric(9, 3)} if engine.name == "postgresql" else None
        rows.to_sql(name, engine, index=False, if_exists="replace", dtype=types)
    return engine


def sqlite(folder):
    return sqlalchemy.create_engine(f"sqlite:///{folder}/till.db", poolclass=sqlalchemy.NullPool)


def change(engine, statement):
    with engine.begin() as connection:
        connection.exec_driver_sql(statement)


def asking(url, seconds=600, **queries):
    database = {"url": str(url), "password_env": "TILL_PASSWORD", "timeout_seconds": seconds}
    return Settings(database=database, queries=queries)


def orders_from(url):
    settings = asking(url, sales=SALES, stock="select * from stock")
    return stockwright.plan(None, settings, as_of=LAST).orders


@pytest.fixture(scope="module")
def orders_from_csv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("csv")
    till_lines().to_csv(folder / "sales.csv", index=False)
    STOCK.to_csv(folder / "stock.csv", index=False)
    settings = Settings(files={"stock": folder / "stock.csv"})
    orders = make_plan(load_inputs([folder / "sales.csv"], settings, today=after(1))).orders
    assert orders["quantity"].sum() > 100
    return orders


def test_sqlite_gives_the_orders_of_the_csv(tmp_path, orders_from_csv):
    engine = fill(sqlite(tmp_path), lines=till_lines(), stock=STOCK)
    pd.testing.assert_frame_equal(orders_from(engine.url), orders_from_csv)


@pytest.mark.slow
def test_postgresql_gives_the_orders_of_the_csv(postgres, orders_from_csv):
    fill(postgres.engine(), lines=till_lines(), stock=STOCK)
    pd.testing.assert_frame_equal(orders_from(postgres.url), orders_from_csv)


@pytest.mark.slow
def test_mariadb_gives_the_orders_of_the_csv_though_its_void_flag_is_a_bit(
    mariadb, orders_from_csv
):
    engine = fill(mariadb.engine(), till=till_lines(), stock=STOCK)
    change(engine, "alter table till modify voided bit(1), modify quantity bit(8)")
    settings = asking(
        mariadb.url, sales=SALES.replace("lines", "till"), stock="select * from stock"
    )
    orders = stockwright.plan(None, settings, as_of=LAST).orders
    pd.testing.assert_frame_equal(orders, orders_from_csv)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "lock", "waiting"),
    [
        ("mariadb", "lock tables till write", "information_schema.processlist where state like"),
        ("postgres", "lock table till", "pg_stat_activity where wait_event_type like"),
    ],
)
def test_a_locked_table_ends_the_query_here_and_on_the_server(request, name, lock, waiting):
    server = request.getfixturevalue(name)
    engine = fill(server.engine(), till=sales())

    def has_no_waiting_query():
        with engine.connect() as connection:
            return not connection.scalar(sqlalchemy.text(f"select count(*) from {waiting} '%Lock'"))

    with engine.connect() as locking:
        locking.exec_driver_sql(lock)
        with pytest.raises(StockwrightError, match=r"table is locked, or raise timeout_seconds"):
            query_sales(asking(server.url, 1, sales="select * from till"))
        wait_for(has_no_waiting_query, "the server to end the query", seconds=30)


def test_a_query_that_never_ends_or_a_server_that_never_answers_is_given_up(tmp_path):
    endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select max(i) from n"
    with socket.create_server(("127.0.0.1", 0)) as silent:
        hung = f"postgresql+psycopg://me@127.0.0.1:{silent.getsockname()[1]}/till"
        for url in (fill(sqlite(tmp_path), lines=sales()).url, hung):
            with pytest.raises(StockwrightError, match=r"in 0\.3 seconds"):
                query_sales(asking(url, 0.3, sales=endless))


@pytest.mark.slow
def test_postgresqls_casts_and_binary_keys_are_read(postgres):
    fill(postgres.engine(), lines=sales())
    sql = "select date, quantity, decode(md5(sku), 'hex') sku from lines where date >= :since::date"
    totals = by("sku", query_sales(asking(postgres.url, sales=sql)).totals)
    keys = {
        f"0x{hashlib.md5(sku.encode()).hexdigest()}": n for sku, n in by("sku", sales()).items()
    }
    assert totals == keys


def test_a_drivers_memoryview_can_be_kept():
    rows = [(memoryview(b"A-1"), b"\0"), (None, b"\1")]
    assert dialects.plain_rows(rows, set()) == [("A-1", 0), (None, 1)]


def test_an_odbc_connection_string_gets_the_password():
    url = sqlalchemy.make_url("mssql+pyodbc:///?odbc_connect=DSN%3Dtill%3BUID%3Dme")
    url = dialects.with_password(url, "a;b}c")
    assert url.get_dialect()().create_connect_args(url)[0][0] == "DSN=till;UID=me;PWD={a;b}}c}"


def test_a_till_can_write_to_sqlite_while_it_is_read(tmp_path, monkeypatch):
    engine, add = fill(sqlite(tmp_path), lines=sales()), spool.SpooledGrid.add

    def selling_meanwhile(grid, rows):
        with closing(sqlite3.connect(tmp_path / "till.db", timeout=0)) as till, till:
            till.execute("update lines set quantity = 0")
        add(grid, rows)

    monkeypatch.setattr(spool.SpooledGrid, "add", selling_meanwhile)
    assert by("sku", query_sales(asking(engine.url, sales=SALES)).totals) == by("sku", sales())


@pytest.mark.parametrize("address", ["{}?timeout=5", "file:{}?uri=true"])
def test_a_mistyped_sqlite_file_is_not_created(tmp_path, address):
    url = "sqlite:///" + address.format(tmp_path / "till.db")
    assert "does not exist" in refusal(query_sales, asking(url, sales=SALES))
    assert not list(tmp_path.iterdir())
    fill(sqlite(tmp_path), lines=sales())
    assert query_sales(asking(url, sales=SALES)).lines == len(sales())


def test_an_sqlite_too_old_for_the_book_is_named(shop, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(StockwrightError, match=r"needs 3\.35"), reading(shop.workspace.book):
        pass


def test_a_query_is_held_to_the_contracts_and_a_faulty_one_is_explained(tmp_path):
    url = fill(sqlite(tmp_path), lines=sales().assign(quantity="many")).url
    assert "the sales query, line 1: the quantity" in refusal(query_sales, asking(url, sales=SALES))
    assert "no such table" in refusal(query_sales, asking(url, sales="select * from gone"))
    assert "does not exist" in refusal(query_sales, asking(f"{url}x", sales=SALES))
    assert "No sales are given" in refusal(stockwright.plan, None)


def test_sqlite_is_only_read(tmp_path):
    engine = fill(sqlite(tmp_path), lines=sales())
    writing = "with old as (select 1) delete from lines returning *"
    assert "readonly" in refusal(query_sales, asking(engine.url, sales=writing))
    assert len(pd.read_sql("lines", engine)) == len(sales())


@pytest.mark.slow
def test_postgresql_is_only_read(postgres):
    engine = fill(postgres.engine(), lines=sales())
    change(engine, "create sequence if not exists numbers")
    for writing in (
        "select *, nextval('numbers') from lines",
        "select 1; commit; delete from lines",
    ):
        assert "refused" in refusal(query_sales, asking(postgres.url, sales=writing))
    assert len(pd.read_sql("lines", engine)) == len(sales())


@pytest.mark.slow
@pytest.mark.parametrize("drops", [2, 3])
def test_a_connection_that_drops_in_mid_result_is_retried_and_never_half_used(
    postgres, monkeypatch, drops
):
    engine, dump, batches = fill(postgres.engine(), lines=sales()), spool.pickle.dump, []

    def dump_and_drop(rows, file):
        batches.append(len(rows))
        if file.tell() and len(batches) <= 2 * drops:
            change(
                engine,
                "select pg_terminate_backend(pid, 5000) from pg_stat_activity "
                "where usename = 'owner' and datname = 'postgres' and pid <> pg_backend_pid()",
            )
        dump(rows, file)

    monkeypatch.setattr(spool.pickle, "dump", dump_and_drop)
    settings = asking(postgres.url, sales=SALES)
    if drops > len(database.RETRY_DELAYS):
        with pytest.raises(StockwrightError, match="did not answer the sales query in 3 tries"):
            query_sales(settings)
    else:
        assert by("sku", query_sales(settings).totals) == by("sku", sales())
        assert sum(batches) > len(sales()) and max(batches) == 50


@pytest.mark.slow
def test_a_wrong_password_is_neither_retried_nor_shown(postgres, monkeypatch):
    wrong = "not-" + "the-one"
    monkeypatch.setenv("TILL_PASSWORD", wrong)
    with pytest.raises(InputError, match="authentication failed") as refused:
        query_sales(asking(postgres.url, sales=SALES))
    assert wrong not in "".join(traceback.format_exception(refused.value))


@pytest.mark.slow
def test_a_password_from_a_prefect_secret_reaches_no_record_log_or_page(api, postgres, shop, cli):
    from prefect.blocks.system import Secret
    from prefect.client.orchestration import get_client
    from prefect.logging.handlers import APILogWorker

    Secret(value=PASSWORD).save("till", overwrite=True)
    fill(postgres.engine(), lines=till_lines(), stock=STOCK)
    shop.configure(
        f'{COSTS}[database]\nurl = "{postgres.url}"\npassword_secret = "till"\n'
        f'[queries]\nsales = "{SALES}"\nstock = "select * from stock"\n'
    )
    status, *said = cli("nightly", shop.root, "--as-of", LAST)
    assert status == 0 and shop.orders()["quantity"].sum() > 100
    APILogWorker.drain_all()
    with get_client(sync_client=True) as client:
        records = repr([client.read_logs(), client.read_flow_runs(), client.read_artifacts()])
    written = b"".join(contents(shop.root).values()).decode(errors="replace")
    assert PASSWORD[-7:] not in "".join([*said, records, written])
    change(postgres.engine(), "drop table lines, stock")
    assert cli("reproduce", shop.root, "--out", shop.root / "again")[0] == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('url = "postgresql://me:hunter2@db/till"', "Take the password out"),
        ('url = "postgresql://me@corp:hunter2@db/till"', "Take the password out"),
        ('[erp]\nurl = "https://me:hunter2@erp/shop"', "Take the login and the password out"),
        ('[erp]\npassword = "hunter2"', "password_env"),
        ('[erp]\nurl = "https://erp/shop"', "Give a login"),
        ('url = "postgresql://me@db/till?password=hunter2"', "Take the password out"),
        ("url = postgresql://me:hunter2@db/till", "Put text in quotes"),
        ('password = "hunter2"', "password_env"),
        ('url = "sqlite://"\n[queries]\nstock = "delete from stock"', "SELECT"),
        ('[queries]\nstock = "select 1"', "needs a url"),
        ('url = "sqlite://"\n[queries]\nstocks = "select 1"', 'no table "stocks"'),
        ('url = "sqlite://"\n[queries]\nstock = "select 1"\n[files]\nstock = "a"', "both"),
    ],
)
def test_faulty_settings_are_refused_without_repeating_a_password(shop, text, cause):
    shop.configure(f"[database]\n{text}\n")
    message = refusal(load_settings, shop.workspace.settings_file)
    assert cause in message and "hunter2" not in message


class Till:
    """A workspace on SQLite, and its nightly intakes."""

    def __init__(self, shop):
        shop.configure(SQLITE)
        self.shop, self.engine = shop, fill(sqlite(shop.root), lines=sales())
        self.minutes = itertools.count()

    def take(self, day):
        now = datetime.combine(after(day), time(2, next(self.minutes)), UTC)
        return intake.take_inbox(self.shop.workspace, self.shop.workspace.settings(), now)

    def sell(self, first, last):
        sales(after(first), after(last)).to_sql(
            "lines", self.engine, index=False, if_exists="append"
        )

    def exports(self):
        workspace = self.shop.workspace
        return history.load_exports(workspace, history.read_index(workspace).exports)

    def is_mirrored(self):
        rows = pd.read_sql("select * from lines", self.engine, parse_dates=["date"])
        return by("date", merge_exports(self.exports())) == by("date", rows)


def test_nights_fetch_recent_days_only_and_pick_up_corrections(shop):
    till = Till(shop)
    assert len(till.take(1).entries) == len(till.take(1).entries) == 1
    till.sell(1, 1)
    change(till.engine, f"update lines set quantity = 99 where date = '{after(-1)}'")
    change(till.engine, f"delete from lines where date = '{after(-4)}'")
    newest = till.take(2).entries[-1]
    assert till.is_mirrored() and till.exports()[-1].lines < 3 * 9

    till.sell(2, 20)  # nothing ran for longer than recent_days
    till.take(21)
    change(till.engine, f"delete from lines where date = '{after(20)}'")
    till.take(21)
    assert till.is_mirrored()
    till.sell(20, 20)  # and back to what an earlier night saw
    till.take(21)
    assert till.is_mirrored() and newest.first == after(-3)


def test_an_old_correction_needs_a_changed_query_or_more_recent_days(shop):
    till = Till(shop)
    till.take(1)
    change(till.engine, f"update lines set quantity = 99 where date = '{after(-30)}'")
    till.take(1)
    assert not till.is_mirrored()
    shop.configure(SQLITE.replace("select *", "select lines.*"))
    till.take(1)
    assert till.is_mirrored() and len(till.exports()) == 1


def test_an_emptied_database_erases_no_history_and_a_thin_one_is_flagged(shop):
    till = Till(shop)
    entries = till.take(1).entries
    change(till.engine, "delete from lines where sku <> '17'")
    thin = till.take(1).entries
    assert "check that the database is whole" in messages(till.exports()[-1], "database")[0]
    change(till.engine, "delete from lines")
    refused = till.take(1)
    assert refused.entries == thin and "no sales" in messages(refused, "refused-export")[0]
    intake.withdraw(shop.workspace, thin[-1].name)
    assert [part.last for part in history.parts(history.read_index(shop.workspace).exports)] == [
        entries[0].last
    ]
