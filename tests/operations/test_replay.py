"""The nights place the orders that the backtest says they would."""

from datetime import timedelta

import pandas as pd
import pytest
from operations.shops import COSTS, read_table, sales

from stockwright.flows.on_files import backtest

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
        shop.night(day - timedelta(1))
        orders = shop.orders().query("order_date == @day.isoformat() and quantity > 0")
        placed.append(orders)
        due = pd.concat([due, orders[due.columns]])
        arrived = due["arrival_date"] == day.isoformat()
        for rows, sign in [(due[arrived], 1), (history[history["date"] == day], -1)]:
            net = net.add(sign * rows.groupby(KEY)["quantity"].sum().astype(float), fill_value=0)
        due = due[~arrived]
        shop.drop(f"{day}.csv", history[history["date"].between(day - timedelta(1), day)])
    return days[0], pd.concat(placed).set_index(["order_date", *KEY])["quantity"]


def assert_nights_match_the_backtest(shop, history, settings, nights):
    shop.configure(settings + TABLES + "[compute]\nprocesses = 1\n")
    start, placed = live_through(shop, history, nights)

    shop.configure(settings)
    history.to_csv(shop.root / "all.csv", index=False)
    out = shop.root / "backtest"
    backtest([shop.root / "all.csv"], out, shop.workspace.settings_file, start, ["pa"])
    ledger = read_table(out / "ledger.csv").query("ordered > 0")
    assert len(placed) > nights
    assert placed.to_dict() == pytest.approx(ledger.set_index(["date", *KEY])["ordered"].to_dict())


def test_thirty_nights_of_the_pharmacy(api, shop, real_data):
    history = read_table(real_data / "pharmacy" / "tidy.csv")
    history["date"] = pd.to_datetime(history["date"]).dt.date
    assert_nights_match_the_backtest(shop, history, COSTS + "lead_time = 2\n", nights=30)


def test_nights_between_weekly_solves_on_generated_sales(api, shop):
    weekly = 'lead_time = 1\npack_size = 4\n[planning]\nresolve = "weekly"\nresolve_day = "thu"\n'
    assert_nights_match_the_backtest(shop, sales(), COSTS + weekly, nights=6)
