"""The nights place the orders that the backtest says they would."""

from datetime import timedelta

import pandas as pd
import pytest
from operations.buyers import Buyer
from operations.shops import COSTS, after, read_table, sales

from stockwright.flows.on_files import backtest
from stockwright.models.demand.forecasting import SMALL_SIZE

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_contracts")]

TABLES = '[files]\nstock = "stock.csv"\nopen_orders = "open_orders.csv"\n'
KEY = ["location", "sku"]


def live_through(shop, history, nights):
    """Orders as each night's plan says, and keeps the stock books as a shop with backlog would."""
    days = sorted(set(history["date"]))[-nights:]
    shop.drop("history.csv", history[history["date"] < days[0]])
    net = history.groupby(KEY)["quantity"].sum() * 0.0
    due = pd.DataFrame(columns=[*KEY, "quantity", "arrival_date"])
    placed = []
    for day in days:
        books = pd.DataFrame({"on_hand": net.clip(lower=0), "backlog": (-net).clip(lower=0)})
        books.round(6).to_csv(shop.root / "stock.csv")
        due.to_csv(shop.root / "open_orders.csv", index=False)
        Buyer(shop.root).plan(day - timedelta(1), force=False)
        orders = shop.orders().query("order_date == @day.isoformat() and quantity > 0")
        placed.append(orders)
        due = pd.concat([due, orders[due.columns]])
        arrived = due["arrival_date"] == day.isoformat()
        for rows, sign in [(due[arrived], 1), (history[history["date"] == day], -1)]:
            net = net.add(sign * rows.groupby(KEY)["quantity"].sum().astype(float), fill_value=0)
        due = due[~arrived]
        shop.drop(f"{day}.csv", history[history["date"].between(day - timedelta(1), day)])
    return days[0], pd.concat(placed).set_index(["order_date", *KEY])["quantity"]


def live_by_the_book(shop, history, nights):
    """Approves each night's plan and receives what is due. The shop exports nothing but sales."""
    buyer, days = Buyer(shop.root), sorted(set(history["date"]))[-nights:]
    shop.drop("history.csv", history[history["date"] < days[0]])
    for day in days:
        buyer.plan(day - timedelta(1), force=False)
        buyer.approve()
        buyer.receive_due(day)
        shop.drop(f"{day}.csv", history[history["date"] == day])
    return days[0], buyer.purchases().groupby(["order_date", *KEY])["ordered"].sum()


def assert_nights_match_the_backtest(shop, history, settings, nights, live=live_through):
    shop.configure(settings + TABLES * (live is live_through) + "[compute]\nprocesses = 1\n")
    start, placed = live(shop, history, nights)

    shop.configure(settings)
    history.to_csv(shop.root / "all.csv", index=False)
    out = shop.root / "backtest"
    backtest([shop.root / "all.csv"], out, shop.workspace.settings_file, start, ["pa"])
    ledger = read_table(out / "ledger.csv").query("ordered > 0")
    assert len(placed) > nights
    assert placed.to_dict() == pytest.approx(ledger.set_index(["date", *KEY])["ordered"].to_dict())


@pytest.mark.parametrize(("live", "nights"), [(live_through, 5), (live_by_the_book, 10)])
def test_nights_of_the_pharmacy(api, shop, real_data, live, nights):
    history = read_table(real_data / "pharmacy" / "tidy.csv")
    history["date"] = pd.to_datetime(history["date"]).dt.date
    assert_nights_match_the_backtest(shop, history, COSTS + "lead_time = 2\n", nights, live)


def test_nights_between_weekly_solves_on_generated_sales(api, shop):
    weekly = 'lead_time = 1\npack_size = 4\n[planning]\nresolve = "weekly"\nresolve_day = "thu"\n'
    assert_nights_match_the_backtest(shop, sales(), COSTS + weekly, nights=6)


def test_nights_of_a_large_shop_between_its_refits_on_generated_sales(api, shop):
    """By its eleventh Monday it is large enough to be carried, and it launches a product then."""
    skus = [f"P{number}" for number in range(SMALL_SIZE // 70 + 2)]
    history = sales(last=after(3), skus=skus)
    history = history[(history["sku"] != "P0") | (history["date"] >= after(1))]
    assert_nights_match_the_backtest(shop, history, COSTS + "lead_time = 1\n", nights=3)


@pytest.mark.parametrize("unmet", ["backlog", "lost"])
def test_book_stock_follows_the_backtest_on_generated_sales(api, shop, unmet):
    terms = f'lead_time = 2\npack_size = 4\nunmet_demand = "{unmet}"\n'
    assert_nights_match_the_backtest(shop, sales(), COSTS + terms, 6, live_by_the_book)


def test_two_suppliers_and_a_price_rise_follow_the_backtest_on_generated_sales(api, shop):
    offers = f"17,Slow,1,2,\n17,Slow,1.2,2,{after(-1)}\n17,Quick,1.25,0,\n"
    (shop.root / "offers.csv").write_text("sku,supplier,unit_cost,lead_time,valid_from\n" + offers)
    terms = 'max_on_hand = 60\n[files]\noffers = "offers.csv"\n'
    assert_nights_match_the_backtest(shop, sales(), COSTS + terms, 5, live_by_the_book)
    assert {"Slow", "Quick"} <= set(Buyer(shop.root).purchases()["supplier"])


def test_transfers_and_a_budget_follow_the_backtest_on_generated_sales(api, shop):
    (shop.root / "products.csv").write_text("location,supplied_by,lead_time\nmain,depot,1\n")
    terms = 'lead_time = 1\n[planning]\nweekly_budget = 230\n[files]\nproducts = "products.csv"\n'
    assert_nights_match_the_backtest(shop, sales(), COSTS + terms, 6, live_by_the_book)
    assert {number[:2] for number in Buyer(shop.root).purchases()["number"]} == {"PO", "TR"}


@pytest.mark.parametrize("sells", ["oldest-first", "newest-first"])
def test_book_stock_expires_as_in_the_backtest_on_generated_sales(api, shop, sells):
    terms = f'lead_time = 1\nshelf_life = 2\npack_size = 24\nsells = "{sells}"\n'
    settings = f'{COSTS}{terms}unmet_demand = "lost"\n'
    assert_nights_match_the_backtest(shop, sales(), settings, 8, live_by_the_book)
    assert read_table(shop.root / "backtest" / "ledger.csv")["expired"].sum() > 0
