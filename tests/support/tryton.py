"""A real Tryton server of the tests' own, on loopback, and the work that its users do in it."""

import os
import sqlite3
import subprocess
import tempfile
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import pytest
from operations.processes import answers, free_port, wait_for

from stockwright.data_contracts.erp.tryton.rpc import logged_in
from stockwright.data_contracts.settings.erp import Erp

BUILD = Path(__file__).parents[2] / "build" / "tryton"
PASSWORD = "for-the-tests-only"


@dataclass(frozen=True)
class Server:
    port: int
    database: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/{self.database.stem}"

    @contextmanager
    def clerk(self):
        admin = Erp(url=self.url, login="admin", password_env="unused")
        with logged_in(admin, PASSWORD, ()) as session:
            yield Clerk(session)


def copy_database(source, target):
    with closing(sqlite3.connect(source)) as original, closing(sqlite3.connect(target)) as copy:
        original.backup(copy)


@contextmanager
def running_tryton():
    if not (BUILD / "ready").exists():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("needs a Tryton server: `make tryton` installs one under build/")
    with tempfile.TemporaryDirectory() as folder:
        server = Server(free_port(), Path(folder, "shop.sqlite"))
        copy_database(BUILD / "shop.sqlite", server.database)
        options = {
            "TRYTOND_DATABASE__URI": "sqlite://",
            "TRYTOND_DATABASE__PATH": folder,
            "TRYTOND_WEB__LISTEN": f"127.0.0.1:{server.port}",
        }
        command = [BUILD / "env/bin/trytond", "-d", "shop"]
        with subprocess.Popen(
            command, env=os.environ | options, stderr=subprocess.DEVNULL
        ) as process:
            try:
                wait_for(lambda: answers(server.port) or process.poll() is not None, "Tryton")
                yield server
            finally:
                process.kill()


class Clerk:
    """Presses Tryton's own buttons. Products go by their codes, and parties by their names."""

    def __init__(self, session):
        self.session, self.company = session, session.context["company"]
        self.currency = self.read("company.company", self.company, "currency")
        self.warehouse = self.find("stock.location", type="warehouse")

    def all(self, model, *fields, **equal):
        domain = [(name, "=", value) for name, value in equal.items()]
        return list(self.session.records(model, domain, fields or ["id"]))

    def find(self, model, **equal):
        return self.all(model, **equal)[0]["id"]

    def read(self, model, number, field):
        return self.session.ask(model, "read", [number], [field])[0][field]

    def create(self, model, **values):
        return self.session.change(model, "create", [values])[0]

    def write(self, model, number, **values):
        self.session.change(model, "write", [number], values)

    def press(self, model, number, *buttons):
        for button in buttons:
            self.session.change(model, button, [number])

    def unit(self, name="Unit"):
        return self.find("product.uom", name=name)

    def product(self, code):
        return self.find("product.product", code=code)

    def place(self, code):
        return self.find("stock.location", code=code)

    def add_party(self, name):
        return self.create("party.party", name=name, addresses=[("create", [{}])])

    def add_product(self, code, name, price, bought_by="Unit", **more):
        return self.create(
            "product.template",
            **{"name": name, "type": "goods", "list_price": Decimal(price)},
            **{"salable": True, "purchasable": True, "purchase_uom": self.unit(bought_by)},
            **{"default_uom": self.unit(), "sale_uom": self.unit()},
            account_category=self.find("product.category", name="Goods"),
            products=[("create", [{"suffix_code": code}])],
            **more,
        )

    def add_offer(self, code, supplier, days, prices, /, **more):
        """`prices` are by quantity, both in the unit that the product is bought in."""
        lines = [{"quantity": at, "unit_price": Decimal(price)} for at, price in prices.items()]
        self.create(
            "purchase.product_supplier",
            template=self.read("product.product", self.product(code), "template"),
            party=self.find("party.party", name=supplier),
            lead_time={"__class__": "timedelta", "seconds": days * 86_400},
            prices=[("create", lines)],
            **{"company": self.company, "currency": self.currency} | more,
        )

    def _moves(self, source, sink, rows, price=None):
        products = {x["code"]: x["id"] for x in self.all("product.product", "code")}
        common = {"from_location": self.place(source), "to_location": self.place(sink)}
        common |= {"unit": self.unit(), "company": self.company}
        common |= {"unit_price": Decimal(price), "currency": self.currency} if price else {}
        return [
            common
            | {"effective_date": day, "product": products[code], "quantity": quantity}
            | {"lot": lot[0] if lot else None}
            for day, code, quantity, *lot in rows
        ]

    def _insist(self, model, numbers, *buttons):
        """Tryton asks whether moves without a sale or a purchase are meant, and we say yes."""
        for button in buttons:
            method, parameters = f"model.{model}.{button}", [numbers, self.session.context]
            request = {"id": 0, "method": method, "params": parameters}
            while error := self.session._post(request).json().get("error"):
                assert error[0] == "UserWarning", error
                user = self.find("res.user", login="admin")
                self.create("res.user.warning", user=user, name=error[1][0], always=True)

    def take_in(self, source, rows, price):
        """Each row has a day, a code, a quantity and perhaps a lot."""
        moves = self._moves(source, "STO", rows, price)
        self._insist("stock.move", self.session.change("stock.move", "create", moves), "do")

    def ship(self, rows, price):
        """A customer shipment for each day."""
        customer, store = self.find("party.party", name="Customer"), self.place("STO")
        common = {"customer": customer, "warehouse": self.warehouse, "company": self.company}
        common |= {"delivery_address": self.find("party.address", party=customer)}
        common |= {"warehouse_storage": store, "warehouse_output": store}
        days = groupby(self._moves("STO", "CUS", rows, price), itemgetter("effective_date"))
        shipments = [
            common | {"effective_date": day, "moves": [("create", list(moves))]}
            for day, moves in days
        ]
        made = self.session.change("stock.shipment.out", "create", shipments)
        self._insist("stock.shipment.out", made, "wait", "assign_force", "pack", "do")

    def send(self, sink, rows, *buttons, **dates):
        """An internal shipment out of the store."""
        ends = {"from_location": self.place("STO"), "to_location": self.place(sink)}
        moves = [("create", self._moves("STO", sink, rows))]
        model = "stock.shipment.internal"
        made = self.create(model, company=self.company, moves=moves, **ends, **dates)
        self.press(model, made, "wait", "assign_force", *buttons)

    def add_lot(self, code, number, expires):
        dates = {"expiration_date": expires}
        return self.create("stock.lot", product=self.product(code), number=number, **dates)

    def _document(self, model, party, quantities, price, **more):
        party = self.find("party.party", name=party)
        lines = [
            {"product": self.product(code), "quantity": quantity}
            | {"unit": self.unit(), "unit_price": Decimal(price)}
            for code, quantity in quantities.items()
        ]
        address = self.find("party.address", party=party)
        addresses = ["invoice_address", *["shipment_address"] * (model == "sale.sale")]
        return self.create(
            model,
            **{"party": party, "invoice_method": "manual", "warehouse": self.warehouse},
            **dict.fromkeys(addresses, address) | more,
            lines=[("create", lines)],
        )

    def sell(self, quantities, day, *, ship=True):
        sale = self._document("sale.sale", "Customer", quantities, "2", sale_date=day)
        self.press("sale.sale", sale, "quote", "confirm")
        if ship:
            (shipment,) = self.read("sale.sale", sale, "shipments")
            self.write("stock.shipment.out", shipment, effective_date=day)
            self.press("stock.shipment.out", shipment, "assign_force", "pick", "pack", "do")

    def draft(self, supplier, quantities, day, due):
        dates = {"purchase_date": day, "delivery_date": due}
        return self._document("purchase.purchase", supplier, quantities, "1", **dates)

    def confirm(self, purchase):
        self.write("purchase.purchase", purchase, invoice_method="manual")
        self.press("purchase.purchase", purchase, "quote", "confirm")

    def waiting_move(self, purchase, code):
        named = {"purchase": purchase, "product": self.product(code), "state": "draft"}
        return self.find("stock.move", **named)

    def receive(self, purchase, code, quantity, day=None, lot=None):
        """`quantity` is in the unit of the purchase's line."""
        move = self.waiting_move(purchase, code)
        self.write("stock.move", move, quantity=quantity, lot=lot)
        shipment = self.create(
            "stock.shipment.in",
            supplier=self.read("purchase.purchase", purchase, "party"),
            effective_date=day or date.today(),
            **{"warehouse": self.warehouse, "company": self.company},
            **{"warehouse_input": self.place("IN"), "warehouse_storage": self.place("STO")},
            incoming_moves=[("add", [move])],
        )
        self.press("stock.shipment.in", shipment, "receive", "do")

    def purchases(self, **equal):
        fields = ("state", "reference", "party.name", "total_amount", "untaxed_amount")
        of_lines = ("product.code", "quantity", "unit.name", "unit_price", "delivery_date")
        return self.all("purchase.purchase", *fields, *(f"lines.{x}" for x in of_lines), **equal)
