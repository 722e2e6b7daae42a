"""Approved orders: take them to the supplier, and book what becomes of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from stockwright.data_contracts.readers.cells import text_of
from stockwright.desk import doubts
from stockwright.desk.editing.fields import LONGEST_TEXT
from stockwright.desk.paging import page_of
from stockwright.desk.particulars import NOTED, particulars
from stockwright.desk.visit import Entered, Visit, download
from stockwright.reports import purchase_orders
from stockwright.reports.formats import units
from stockwright.store.book import deliveries
from stockwright.store.book.database import Change, Refused
from stockwright.store.book.orders import OPEN, Order, find_order, orders_where, purchases

RECENT = 30
DELIVERY_LINES = 5000  # beyond this, an order is received a page at a time

router = APIRouter(prefix="/orders")


class Action(BaseModel):
    """`revision` is that of the order which the buyer saw."""

    revision: int
    confirmed: bool = False


class Note(Action):
    note: str = Field("", max_length=LONGEST_TEXT)


class Delay(Action):
    date: date


class Receipt(Action, Entered):
    """With `close`, the rest will not come. That of a transfer is lost, unless it never left."""

    date: date
    close: Literal["never-left"] | bool = False


class Cancellation(Action):
    has_left: bool | None = None


@router.get("")
def order_list(visit: Visit) -> Response:
    recent = f"id IN (SELECT id FROM orders WHERE NOT {OPEN} ORDER BY id DESC LIMIT {RECENT})"
    with visit.reading() as book:
        coming, done = orders_where(book, OPEN), orders_where(book, recent)
    coming.sort(key=lambda order: order.due)
    return visit.page("orders.html", coming=coming, done=done[::-1])


@router.get("/all.csv")
def whole_book(visit: Visit) -> Response:
    with visit.reading() as book:
        table = purchases(book)
    return download("purchases.csv", purchase_orders.csv_bytes(table), "text/csv")


@router.get("/{number}")
def one_order(visit: Visit, number: str, page: int = 1) -> Response:
    order = read_order(visit, number)
    paper = particulars(visit, order)
    link = purchase_orders.mail_link(order, paper, visit.settings)
    part = page_of(order.lines, page, DELIVERY_LINES)
    return visit.page("order.html", order=order, part=part, paper=paper, mail_link=link)


@router.get("/{number}/print")
def printable(visit: Visit, number: str) -> Response:
    order = read_order(visit, number)
    return visit.page("printable.html", order=order, paper=particulars(visit, order))


@router.get("/{number}/csv")
def as_csv(visit: Visit, number: str) -> Response:
    order = read_order(visit, number)
    table = purchase_orders.order_csv(order, particulars(visit, order))
    return download(f"{order.number}.csv", table, "text/csv")


@router.get("/{number}/mail")
def as_mail(visit: Visit, number: str) -> Response:
    order = read_order(visit, number)
    draft = purchase_orders.mail_draft(order, particulars(visit, order), visit.settings)
    return download(f"{order.number}.eml", draft, "message/rfc822")


@router.post("/{number}/note")
def write_note(visit: Visit, number: str, asked: Note) -> None:
    with changing_order(visit, number, asked) as (change, order):
        change.note(order.id, NOTED, "\n".join(map(text_of, asked.note.strip().splitlines())))


@router.post("/{number}/sent")
def mark_sent(visit: Visit, number: str, asked: Action) -> None:
    with changing_order(visit, number, asked) as (change, order):
        deliveries.mark_sent(change, order)


@router.post("/{number}/receive")
def receive(visit: Visit, number: str, asked: Receipt) -> None:
    came = asked.numbers()
    visit.require_past(asked.date)
    with changing_order(visit, number, asked) as (change, order):
        deliveries.receive(change, order, asked.date, came, {x: asked.label(x) for x in came})
        more = (
            f"{units(came[line.sku])} of {line.label} is more than the "
            f"{units(line.outstanding)} still to come."
            for line in order.lines
            if came.get(line.sku, 0) > line.outstanding
        )
        dates = (
            question
            for sku, expires in asked.expiries.items()
            for question in doubts.about_expiry(order.line(sku).label, expires, asked.date)
        )
        twice = deliveries.counted_since_booked(change.book, order, asked.date)
        doubts.ask([*more, *dates, *twice], asked.confirmed)
        if asked.close and (order := find_order(change.book, number)).open_lines:
            deliveries.cancel(change, order, has_left=asked.close != "never-left")


@router.post("/{number}/delay")
def delay(visit: Visit, number: str, asked: Delay) -> None:
    with changing_order(visit, number, asked) as (change, order):
        deliveries.delay(change, order, asked.date)
        doubts.ask(doubts.about_due_date(asked.date, max(order.due, visit.day)), asked.confirmed)


@router.post("/{number}/cancel")
def cancel(visit: Visit, number: str, asked: Cancellation) -> None:
    with changing_order(visit, number, asked) as (change, order):
        question = f"What is still to come of {order.number} will be cancelled. Tell the supplier."
        doubts.ask([question], asked.confirmed)
        deliveries.cancel(change, order, has_left=asked.has_left)


@router.post("/{number}/undo")
def undo(visit: Visit, number: str, asked: Action) -> None:
    with changing_order(visit, number, asked) as (change, order):
        question = f"The last delivery of {order.number} will be taken out of the books."
        doubts.ask([question], asked.confirmed)
        deliveries.undo_receipt(change, order)


def read_order(visit: Visit, number: str) -> Order:
    with visit.reading() as book:
        return find_order(book, number)


@contextmanager
def changing_order(visit: Visit, number: str, asked: Action) -> Iterator[tuple[Change, Order]]:
    with visit.changing() as change:
        order = find_order(change.book, number)
        if order.revision != asked.revision:
            last = order.events[-1]
            raise Refused(
                f"{order.number} has meanwhile been changed by {last.who}: {last.what} Nothing "
                "more was booked. Reload the page to see it."
            )
        yield change, order
