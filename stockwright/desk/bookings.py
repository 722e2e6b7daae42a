"""Stock that comes or goes without a sale or a plan's order."""

import datetime
from pathlib import Path
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from stockwright.data_contracts.messages import listed, quoted
from stockwright.desk import doubts, uploads
from stockwright.desk.visit import Lot, Visit, price_in, quantity_in
from stockwright.store.book import adjustments, own_orders
from stockwright.store.book.counts import require_book_stock
from stockwright.store.book.database import Refused
from stockwright.store.book.drafts import Route
from stockwright.store.book.entries import Entry, Kind, Label
from stockwright.store.ledger.books import Ledger
from stockwright.store.ledger.files import read_adjustments
from stockwright.store.ledger.questions import about_adjustments

router = APIRouter(prefix="/stock")


class Option(NamedTuple):
    words: str
    kind: Kind
    sign: int


CHANGES = {
    "breakage": Option("Broken or damaged", Kind.BREAKAGE, -1),
    "return": Option("Returned to the supplier", Kind.SUPPLIER_RETURN, -1),
    "disposal": Option("Thrown away as expired", Kind.DISPOSAL, -1),
    "out": Option("Gone for another reason", Kind.ADJUSTMENT, -1),
    "delivery": Option("Delivered with no order", Kind.DELIVERY, 1),
    "in": Option("Come for another reason", Kind.ADJUSTMENT, 1),
}


class Booking(BaseModel):
    location: str
    sku: Annotated[str, Field(min_length=1, max_length=200)]
    quantity: str
    reason: Annotated[str, Field(max_length=200)] = ""
    date: datetime.date | None = None
    lot: Lot = ""
    confirmed: bool = False


class Adjustment(Booking):
    change: str
    expires: datetime.date | None = None
    price: str = ""


class Move(Booking):
    to: str
    arrived: bool = True


class Cleared(BaseModel):
    items: list[tuple[str, str]]


class Undo(BaseModel):
    entry: int
    confirmed: bool = False


@router.post("/adjust")
def adjust(visit: Visit, asked: Adjustment) -> None:
    require_book_stock(visit.settings)
    if (option := CHANGES.get(asked.change)) is None:
        raise Refused("Say what happened to the stock.")
    with visit.ledger() as ledger:
        entry = _entry(visit, ledger, asked, option)._replace(
            label=Label(asked.lot.strip(), asked.expires),
            unit_cost=price_in(asked.price) if option.sign > 0 else None,
        )
        questions = [each.text for each in about_adjustments(ledger, [entry])]
    with visit.changing() as change:
        adjustments.adjust(change, [entry])
        doubts.ask(questions, asked.confirmed)


@router.put("/adjust")
async def adjust_from_file(
    visit: Visit, request: Request, name: str, confirmed: bool = False
) -> None:
    def record(path: Path) -> None:
        read = read_adjustments(visit.workspace, path, None)
        doubts.ask([*read.doubts, *read.warnings], confirmed)
        with visit.changing() as change:
            adjustments.adjust(change, read.rows)

    await uploads.use_once(request, name, visit.settings, record)


@router.post("/move")
def move(visit: Visit, asked: Move) -> None:
    with visit.ledger() as ledger:
        require_location(ledger, asked.to)
        entry = _entry(visit, ledger, asked, Option("", Kind.TRANSFER_OUT, -1))
        questions = [each.text for each in about_adjustments(ledger, [entry])]
        wanted = own_orders.Wanted(
            entry.sku, -entry.quantity, name=ledger.products.get(entry.sku, "")
        )
    route = Route(asked.location, asked.to, asked.location)
    with visit.changing() as change:
        own_orders.move(
            *(change, ledger.run, route, wanted, entry.date, entry.reason, entry.label),
            arrived=asked.arrived,
        )
        doubts.ask(questions, asked.confirmed)


@router.post("/cleared")
def cleared(visit: Visit, asked: Cleared) -> None:
    require_book_stock(visit.settings)
    with visit.ledger() as ledger:
        items = ledger.stock.items.query("expired > 0")
        listed_now = set(zip(items["location"], items["sku"], strict=True))
    if not (chosen := [item for item in dict.fromkeys(asked.items) if item in listed_now]):
        raise Refused("This is not listed as expired any more. Reload the page.")
    with visit.changing() as change:
        adjustments.clear_expired(change, chosen, ledger.stock.day)


@router.post("/undo")
def undo(visit: Visit, asked: Undo) -> None:
    with visit.changing() as change:
        adjustments.undo_entry(change, asked.entry)
        doubts.ask(["This will be taken back, in a new row of the ledger."], asked.confirmed)


def require_location(ledger: Ledger, location: str) -> None:
    if location not in (known := sorted(set(ledger.stock.items["location"]))):
        raise Refused(f"There is no location {quoted(location)}. There are {listed(known)}.")


def _entry(visit: Visit, ledger: Ledger, asked: Booking, option: Option) -> Entry:
    require_location(ledger, asked.location)
    day = asked.date or visit.day
    visit.require_past(day)
    day = ledger.day_for(asked.location, asked.sku) if day == visit.day else day
    quantity, label = option.sign * quantity_in(asked.quantity), Label(asked.lot.strip())
    return Entry(day, asked.location, asked.sku, option.kind, quantity, label, asked.reason.strip())
