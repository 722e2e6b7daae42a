"""Approved orders: take them to the supplier, and book what becomes of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from fastapi import APIRouter, Response
from pydantic import BaseModel

from stockwright.desk import doubts
from stockwright.desk.paging import page_of
from stockwright.desk.visit import Entered, Visit
from stockwright.reports import purchase_orders
from stockwright.reports.formats import units
from stockwright.store.book import deliveries
from stockwright.store.book.database import Change, Refused
from stockwright.store.book.orders import OPEN, Order, find_order, orders_where, purchases
from stockwright.store.clock import shop_time

RECENT = 30
DELIVERY_LINES = 5000  # beyond this, an order is received a page at a time

router = APIRouter(prefix="/orders")


class Action(BaseModel):
    """`revision` is that of the order which the buyer saw."""

    revision: int
    confirmed: bool = False


class Delay(Action):
    date: date


class Receipt(Action, Entered):
    date: date
    close: bool = False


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
    return _download("purchases.csv", purchase_orders.csv_bytes(table), "text/csv")


@router.get("/{number}")
def one_order(visit: Visit, number: str, page: int = 1) -> Response:
    order = _read(visit, number)
    link = purchase_orders.mail_link(order, visit.settings)
    part = page_of(order.lines, page, DELIVERY_LINES)
    return visit.page("order.html", order=order, part=part, mail_link=link)


@router.get("/{number}/print")
def printable(visit: Visit, number: str) -> Response:
    return visit.page("printable.html", order=_read(visit, number))


@router.get("/{number}/csv")
def as_csv(visit: Visit, number: str) -> Response:
    order = _read(visit, number)
    return _download(f"{order.number}.csv", purchase_orders.order_csv(order), "text/csv")


@router.get("/{number}/mail")
def as_mail(visit: Visit, number: str) -> Response:
    order = _read(visit, number)
    draft = purchase_orders.mail_draft(order, visit.settings)
    return _download(f"{order.number}.eml", draft, "message/rfc822")


@router.post("/{number}/sent")
def mark_sent(visit: Visit, number: str, asked: Action) -> None:
    with _changing(visit, number, asked) as (change, order):
        deliveries.mark_sent(change, order)


@router.post("/{number}/receive")
def receive(visit: Visit, number: str, asked: Receipt) -> None:
    came = asked.numbers()
    if asked.date > max(visit.day, shop_time(visit.settings).date()):
        raise Refused(f"{asked.date} has not come yet. Give the day of the delivery.")
    with _changing(visit, number, asked) as (change, order):
        deliveries.receive(change, order, asked.date, came, {x: asked.label(x) for x in came})
        more = (
            f"{units(came[line.sku])} of {line.name or line.sku} is more than the "
            f"{units(line.outstanding)} still to come."
            for line in order.lines
            if came.get(line.sku, 0) > line.outstanding
        )
        expired = (
            f"{line.name or line.sku} had expired when it came, on {asked.expiries[line.sku]}."
            for line in order.lines
            if asked.expiries.get(line.sku, asked.date) < asked.date
        )
        doubts.ask([*more, *expired], asked.confirmed)
        if asked.close and (order := find_order(change.book, number)).open_lines:
            deliveries.cancel(change, order)


@router.post("/{number}/delay")
def delay(visit: Visit, number: str, asked: Delay) -> None:
    with _changing(visit, number, asked) as (change, order):
        deliveries.delay(change, order, asked.date)


@router.post("/{number}/cancel")
def cancel(visit: Visit, number: str, asked: Action) -> None:
    with _changing(visit, number, asked) as (change, order):
        question = f"What is still to come of {order.number} will be cancelled. Tell the supplier."
        doubts.ask([question], asked.confirmed)
        deliveries.cancel(change, order)


@router.post("/{number}/undo")
def undo(visit: Visit, number: str, asked: Action) -> None:
    with _changing(visit, number, asked) as (change, order):
        question = f"The last delivery of {order.number} will be taken out of the books."
        doubts.ask([question], asked.confirmed)
        deliveries.undo_receipt(change, order)


def _read(visit: Visit, number: str) -> Order:
    with visit.reading() as book:
        return find_order(book, number)


@contextmanager
def _changing(visit: Visit, number: str, asked: Action) -> Iterator[tuple[Change, Order]]:
    with visit.changing() as change:
        order = find_order(change.book, number)
        if order.revision != asked.revision:
            last = order.events[-1]
            raise Refused(
                f"{order.number} has meanwhile been changed by {last.who}: {last.what} Nothing "
                "more was booked. Reload the page to see it."
            )
        yield change, order


def _download(name: str, content: bytes, kind: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=kind)
