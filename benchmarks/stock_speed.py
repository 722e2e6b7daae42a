"""How long the stock pages take after three years, as a share of the time that the plan took.

    python benchmarks/stock_speed.py

The shop is generated. Each product is counted once a year and delivered every week, in a lot with
a date. The plan's time is that of `stockwright nightly` on one new day of sales. The desk is asked
over HTTP on this machine.
"""

import statistics
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import pandas as pd
from desk_speed import seconds

from stockwright.desk.server import open_desk
from stockwright.store.book.approval import Heading, NewLine, insert_order
from stockwright.store.book.counts import Count, record_counts
from stockwright.store.book.database import Change, changing, reading
from stockwright.store.book.deliveries import receive
from stockwright.store.book.drafts import Route
from stockwright.store.book.entries import Label
from stockwright.store.book.orders import last_id, orders_where
from stockwright.store.clock import shop_time
from stockwright.store.intake import take_inbox
from stockwright.store.workspace import Workspace, create_workspace, open_workspace

PRODUCTS, SUPPLIERS, WEEKS, LOADS = 4000, 20, 156, 5
SKUS = np.array([f"P{number}" for number in range(PRODUCTS)])
FIRST = date.today() - timedelta(weeks=WEEKS)


def deliver(change: Change, supplier: int, day: date, units: np.ndarray) -> None:
    lines = [
        NewLine(sku, "", quantity, quantity, 1.0, day)
        for sku, quantity in zip(SKUS[supplier::SUPPLIERS], units[supplier::SUPPLIERS], strict=True)
        if quantity
    ]
    heading = Heading(Route(f"S{supplier}", "main"), day - timedelta(1), "generated")
    number = insert_order(change, heading, lines)
    change.note(number, "placed", "Generated.")
    (order,) = orders_where(change.book, "id = ?", number)
    labels = dict.fromkeys((line.sku for line in lines), Label(f"L{day}", day + timedelta(400)))
    receive(change, order, day, {line.sku: line.ordered for line in lines}, labels)


def generate_shop(workspace: Workspace) -> int:
    """Gives the number of days on which a product sold."""
    random = np.random.default_rng(0)
    rate = random.lognormal(0.3, 1, PRODUCTS)
    sold = random.poisson(rate, (7 * WEEKS, PRODUCTS)).astype(float)
    suppliers = [f"S{number % SUPPLIERS}" for number in range(PRODUCTS)]
    products = pd.DataFrame({"sku": SKUS, "supplier": suppliers, "unit_cost": 1, "price": 2})
    products.to_csv(workspace.root / "products.csv", index=False)
    workspace.settings_file.write_text(
        '[defaults]\nholding_rate = 0.25\nfill_rate = 0.98\nlead_time = 1\nunmet_demand = "lost"\n'
        '[files]\nproducts = "products.csv"\n'
    )
    with changing(workspace.book, "the benchmark") as change:
        for week, units in enumerate(sold.reshape(WEEKS, 7, PRODUCTS).sum(axis=1)):
            monday = FIRST + timedelta(weeks=week)
            if week % 52 == 0:
                shelves = zip(SKUS, np.ceil(14 * rate + 10), strict=True)
                record_counts(change, [Count("main", *each) for each in shelves], monday)
            for supplier in range(SUPPLIERS):
                deliver(change, supplier, monday + timedelta(supplier % 5), units)
    day, product = np.nonzero(sold)
    dates = pd.Timestamp(FIRST) + pd.to_timedelta(day, "D")
    sales = pd.DataFrame({"date": dates, "sku": SKUS[product], "quantity": sold[day, product]})
    sales[day < day.max()].to_parquet(workspace.inbox / "earlier.parquet")
    take_inbox(workspace, workspace.settings(), shop_time(workspace.settings()))
    sales[day == day.max()].to_csv(workspace.inbox / "yesterday.csv", index=False)
    return len(sales)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        create_workspace(Path(name))
        workspace = open_workspace(Path(name))
        sales = generate_shop(workspace)
        command = [sys.executable, "-m", "stockwright", "nightly", name]
        plan = seconds(partial(subprocess.run, command, check=True, capture_output=True))
        desk = open_desk(workspace, port=0)
        with (
            desk.in_background(),
            httpx.Client(base_url=desk.address, trust_env=False, timeout=None) as client,
        ):

            def wait(address: str) -> float:
                return seconds(lambda: client.get(address).raise_for_status())

            waits = {"the stock page, first": wait("/stock")}
            waits["again, median"] = statistics.median(wait("/stock") for _ in range(LOADS))
            for when, back in (("today", 0), ("last week", 7)):
                with changing(workspace.book, "the benchmark") as change:
                    deliver(change, 0, date.today() - timedelta(back), np.ones(PRODUCTS))
                waits[f"after a delivery for {when}"] = wait("/stock")
            waits["one product's movements"] = wait("/stock/item?location=main&sku=P0")
        with reading(workspace.book) as book:
            entries = last_id(book, "entries")
    print(
        f"{PRODUCTS:,} products, {sales:,} sales, {entries:,} entries; the plan took {plan:.1f} s"
    )
    for what, took in waits.items():
        print(f"{what:32} {1000 * took:5.0f} ms   1/{plan / took:.0f} of the plan")


if __name__ == "__main__":
    main()
