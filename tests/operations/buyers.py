"""A buyer's moves on a small generated shop.

To be quick, its nights run without Prefect and write no workbook.
"""

import io
from contextlib import contextmanager
from datetime import UTC, datetime, time
from unittest.mock import patch

import pandas as pd
from operations.shops import COSTS, LAST, Shop, read_table, sales

from stockwright.reports.purchase_orders import csv_bytes
from stockwright.store.book import (
    adjustments,
    amendments,
    approval,
    counts,
    deliveries,
    drafts,
    orders,
    own_orders,
)
from stockwright.store.book.database import changing, reading
from stockwright.store.book.entries import Entry, Kind, Label
from stockwright.store.book.tonight import close_night
from stockwright.store.intake import take_inbox
from stockwright.store.ledger.books import open_ledger
from stockwright.store.night import gather, with_findings
from stockwright.store.runs import current_run

NO_LABEL = Label()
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

    def plan(self, as_of=None, force=True, closed=False):
        from stockwright.flows.on_workspace import nightly

        with (
            patch("prefect.Task.__call__", lambda task, work: work()),
            patch("stockwright.flows.on_workspace.post_artifacts"),
            patch("stockwright.reports.plan.write_workbook"),
            patch("stockwright.flows.on_workspace.Completed", lambda data, **_: data),
        ):
            return nightly.fn(self.root, as_of, force, closed)

    def close_books(self, today):
        """A night that makes no plan, on the morning of `today`. Gives what a plan would get."""
        workspace, now = self.workspace, datetime.combine(today, time(2), UTC)
        settings = workspace.settings()
        night = gather(workspace, settings, take_inbox(workspace, settings, now), now, None)
        close_night(workspace, night.books)
        return with_findings(night.inputs, [*night.books.findings, *night.findings])

    def ledger(self):
        return open_ledger(self.workspace)

    def stock(self, column="on_hand", location="main"):
        with self.ledger() as ledger:
            items = ledger.stock.items
        return items[items["location"] == location].set_index("sku")[column].to_dict()

    def movements(self, sku, location="main"):
        with self.ledger() as ledger:
            rows = ledger.movements(sku).query("location == @location")
        return list(zip(rows["kind"], rows["quantity"], strict=True))

    def adjust(self, day, location, sku, quantity, kind=Kind.ADJUSTMENT, label=NO_LABEL):
        """Gives the entry's id."""
        with self.changing() as change:
            adjustments.adjust(change, [Entry(day, location, sku, kind, quantity, label, "Why")])
            return orders.last_id(change.book, "entries")

    def undo(self, entry):
        with self.changing() as change:
            adjustments.undo_entry(change, entry)

    def own_order(self, quantities, day, supplier="Acme", location="main"):
        wanted = [own_orders.Wanted(*line) for line in quantities.items()]
        with self.changing() as change:
            run, route = current_run(self.workspace), drafts.Route(supplier, location)
            return own_orders.place_own_order(change, run, route, wanted, day)

    def move(self, day, source, sku, location, quantity, arrived=True):
        run, route = current_run(self.workspace), drafts.Route(source, location, source)
        wanted = own_orders.Wanted(sku, quantity)
        with self.changing() as change:
            return own_orders.move(
                change, run, route, wanted, day, "Why", NO_LABEL, arrived=arrived
            )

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

    def correct(self, number, day, quantity, label=NO_LABEL):
        """The order's only receipt."""
        with self.handling(number) as (change, order):
            (entry,) = amendments.receipts_of(change.book, order)
            amendments.correct_receipt(change, order, entry, day, quantity, label, None)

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
