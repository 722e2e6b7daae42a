"""A buyer's moves on a small generated shop. Its nights run without Prefect, to be quick."""

import io
from contextlib import contextmanager
from unittest.mock import patch

import pandas as pd
from operations.shops import COSTS, LAST, Shop, read_table, sales

from stockwright.reports.purchase_orders import csv_bytes
from stockwright.store.book import approval, counts, deliveries, drafts, orders
from stockwright.store.book.database import changing, reading

PRODUCTS = """\
sku,name,supplier,lead_time,pack_size
0017,Tablets,Acme,2,4
17,<b>Syrup</b>,Acme,2,1
=cmd,Plasters,Bee & Co,1,1
"""


class Buyer(Shop):
    def start(self):
        self.set_up()
        self.drop("first.csv", sales())
        return self.plan(LAST)

    def set_up(self, more="", top="", **tables):
        """Keywords are side tables, as CSV text. `more` continues [defaults]."""
        tables = {"products": PRODUCTS} | tables
        for name, text in tables.items():
            (self.root / f"{name}.csv").write_text(text, encoding="utf-8")
        files = "".join(f'{name} = "{name}.csv"\n' for name in tables)
        self.configure(f"{top}{COSTS}{more}[compute]\nprocesses = 1\n[files]\n{files}")

    def plan(self, as_of=None, force=True):
        from stockwright.flows.on_workspace import nightly

        with (
            patch("prefect.Task.__call__", lambda task, work: work()),
            patch("stockwright.flows.on_workspace.post_artifacts"),
            patch("stockwright.flows.on_workspace.Completed", lambda data, **_: data),
        ):
            return nightly.fn(self.root, as_of, force)

    def changing(self):
        return changing(self.workspace.book, "buyer")

    @contextmanager
    def handling(self, number):
        with self.changing() as change:
            yield change, orders.find_order(change.book, number)

    def edit(self, sku, quantity):
        with self.changing() as change:
            every = drafts.drafts(change.book, drafts.current_proposal(self.workspace)).values()
            draft = next(x for x in every if sku in x.lines and x.route.location == "main")
            drafts.edit(change, draft, sku, quantity, draft.quantity(draft.lines[sku]))

    def approve(self, *suppliers):
        return approval.approve_plan(self.workspace, "buyer", suppliers).orders

    def receive(self, number, day, quantities, labels=None):
        with self.handling(number) as (change, order):
            deliveries.receive(change, order, day, quantities, labels)

    def receive_due(self, day):
        with self.changing() as change:
            return deliveries.receive_in_full(change, [], day)

    def cancel(self, number):
        with self.handling(number) as (change, order):
            deliveries.cancel(change, order)

    def count(self, day, quantities, location="main", **options):
        with self.changing() as change:
            rows = [counts.Count(location, sku, units) for sku, units in quantities.items()]
            counts.record_counts(change, rows, day, **options)

    def order(self, number):
        with reading(self.workspace.book) as book:
            return orders.find_order(book, number)

    def purchases(self):
        with reading(self.workspace.book) as book:
            return read_table(io.BytesIO(csv_bytes(orders.purchases(book))))

    def firm(self):
        return self.orders().query("firm").set_index("sku")["quantity"].to_dict()

    @staticmethod
    def position(tables, location="main"):
        """For each sku: its stock less what is owed, and what is on order."""

        def total(table, column):
            rows = [] if table is None else table[table["location"] == location]
            return rows.groupby("sku")[column].sum() if len(rows) else pd.Series(dtype=float)

        held = total(tables.stock, "on_hand") - total(tables.stock, "backlog")
        both = pd.DataFrame({"held": held, "due": total(tables.open_orders, "quantity")})
        return {sku: tuple(row) for sku, *row in both.astype(float).fillna(0).itertuples()}

    def position_after(self, as_of, sku):
        return self.position(self.plan(as_of).results.inputs.tables).get(sku, (0, 0))
