"""A buyer's own orders, and changes to orders and deliveries that are in the book."""

import datetime
from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from stockwright.data_contracts.messages import did_you_mean, quoted
from stockwright.desk import doubts
from stockwright.desk.bookings import require_location
from stockwright.desk.orders import Action, changing_order, read_order
from stockwright.desk.paging import page_of
from stockwright.desk.visit import Lot, Visit, price_in, quantity_in
from stockwright.flows.secrets import lending_secrets
from stockwright.store.book import amendments
from stockwright.store.book.database import Refused
from stockwright.store.book.drafts import Route
from stockwright.store.book.entries import Label
from stockwright.store.book.handovers import queueing
from stockwright.store.book.orders import find_order
from stockwright.store.book.own_orders import Wanted, place_own_order
from stockwright.store.erp_orders import send_unless_busy
from stockwright.store.ledger.books import Ledger
from stockwright.store.ledger.questions import about_orders

PAGE_LINES = 200

router = APIRouter(prefix="/orders")

Text = Annotated[str, Field(max_length=200)]


class TypedLine(BaseModel):
    sku: Text = ""
    name: Text = ""
    quantity: str = ""
    price: str = ""


class OwnOrder(BaseModel):
    supplier: Text = ""
    location: str
    date: datetime.date
    due: datetime.date | None = None
    lines: list[TypedLine]
    confirmed: bool = False


class Amendment(Action):
    lines: list[TypedLine]


class Correction(Action):
    entry: int
    date: datetime.date
    quantity: str
    price: str = ""
    lot: Lot = ""
    expires: datetime.date | None = None


@router.get("/new")
def new_order(visit: Visit, location: str = "", sku: str = "") -> Response:
    with visit.ledger() as ledger:
        locations, suppliers = sorted(set(ledger.stock.items["location"])), ledger.suppliers
    return visit.page(
        "new_order.html", locations=locations, suppliers=suppliers, location=location, sku=sku
    )


@router.post("/new")
def place(visit: Visit, asked: OwnOrder) -> dict[str, str]:
    visit.require_past(asked.date)
    with visit.ledger() as ledger:
        require_location(ledger, asked.location)
        wanted, typed = _wanted(ledger, asked.lines), asked.supplier.strip()
        supplier = {name.casefold(): name for name in ledger.suppliers}.get(typed.casefold(), typed)
        questions = [*_about_supplier(supplier, ledger.suppliers), *about_orders(ledger, wanted)]
    with visit.changing() as change, queueing(change, visit.settings.erp):
        route = Route(supplier, asked.location)
        order = place_own_order(change, ledger.run, route, wanted, asked.date, asked.due)
        questions += doubts.about_due_date(asked.due or asked.date, asked.date)
        questions += doubts.about_terms(ledger.run, order, visit.settings.currency)
        doubts.ask(questions, asked.confirmed)
    with lending_secrets():
        send_unless_busy(visit.workspace, visit.settings.erp)
    return {"go": f"/orders/{order.number}"}


@router.get("/{number}/amend")
def amendment(visit: Visit, number: str, page: int = 1) -> Response:
    order = read_order(visit, number)
    return visit.page("amend.html", order=order, part=page_of(order.lines, page, PAGE_LINES))


@router.post("/{number}/amend")
def amend(visit: Visit, number: str, asked: Amendment) -> dict[str, str]:
    with visit.ledger() as ledger:
        was = {line.sku: line for line in find_order(ledger.book, number).lines}
        wanted = _wanted(ledger, asked.lines)
        # The page sends every price, and one that was left alone should follow the price breaks.
        wanted = [
            each._replace(unit_cost=None)
            if each.sku in was and each.unit_cost == round(was[each.sku].unit_cost, 9)
            else each
            for each in wanted
        ]
        questions = list(about_orders(ledger, [x for x in wanted if x.sku not in was]))
    with changing_order(visit, number, asked) as (change, order):
        amendments.amend(change, ledger.run, order, wanted, visit.day)
        amended = find_order(change.book, number)
        for line in (line for line in amended.lines if line.sku in was):
            questions += doubts.about_change(line.label, line.ordered, was[line.sku].ordered)
            questions += doubts.about_price(line.label, line.unit_cost, was[line.sku].unit_cost)
        questions += doubts.about_terms(ledger.run, amended, visit.settings.currency, order)
        doubts.ask(questions, asked.confirmed)
    return {"go": f"/orders/{order.number}"}


@router.get("/{number}/correct")
def deliveries(visit: Visit, number: str, page: int = 1) -> Response:
    with visit.reading() as book:
        order = find_order(book, number)
        receipts = list(amendments.receipts_of(book, order).items())
    return visit.page("correct.html", order=order, part=page_of(receipts, page, PAGE_LINES))


@router.post("/{number}/correct")
def correct(visit: Visit, number: str, asked: Correction) -> None:
    visit.require_past(asked.date)
    quantity, price = quantity_in(asked.quantity), price_in(asked.price)
    with changing_order(visit, number, asked) as (change, order):
        old = amendments.receipts_of(change.book, order).get(asked.entry)
        label = Label(asked.lot.strip(), asked.expires)
        amendments.correct_receipt(change, order, asked.entry, asked.date, quantity, label, price)
        assert old is not None
        line = find_order(change.book, number).line(old.sku)
        questions = [
            *doubts.about_excess(line, quantity > old.quantity),
            *doubts.about_price(line.label, price or line.unit_cost, line.unit_cost),
            *doubts.about_expiry(line.label, asked.expires, asked.date),
        ]
        doubts.ask(questions, asked.confirmed)


def _wanted(ledger: Ledger, lines: list[TypedLine]) -> list[Wanted]:
    wanted = []
    for line in lines:
        sku = line.sku.strip()
        if bool(sku) != bool(line.quantity.strip()):
            raise Refused("A line needs both a product and a quantity. Fill it in, or clear it.")
        if sku:
            name = line.name.strip() or ledger.products.get(sku, "")
            wanted.append(Wanted(sku, quantity_in(line.quantity), price_in(line.price), name))
    return wanted


def _about_supplier(supplier: str, known: list[str]) -> Iterator[str]:
    if known and supplier not in known:
        named = f"{quoted(supplier)} is a new supplier." if supplier else "No supplier is named."
        yield named + did_you_mean(supplier, known)
