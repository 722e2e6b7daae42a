"""Buying one of today's lines from another supplier, for once or for good."""

from fastapi import APIRouter, Response
from pydantic import BaseModel

from stockwright.data_contracts.messages import amount, quoted
from stockwright.desk.editing.saving import Edit, editing
from stockwright.desk.editing.table_file import key_columns
from stockwright.desk.visit import Visit
from stockwright.store.book.database import Refused
from stockwright.store.book.drafts import Route, current_proposal, drafts, editable
from stockwright.store.book.moving import move_line, move_to, other_suppliers

router = APIRouter()


class LineMove(BaseModel):
    """From `supplier`, whose order had the quantity `seen`, `to` another."""

    run: str
    supplier: str = ""
    location: str
    sku: str
    to: str
    seen: float


class Fixing(BaseModel):
    sku: str
    to: str


@router.get("/move")
def choices(visit: Visit, location: str, sku: str, supplier: str = "") -> Response:
    proposal, route = current_proposal(visit.workspace), Route(supplier, location)
    with visit.reading() as book:
        every = drafts(book, proposal)
    source = editable(every.get(route))
    moves = [move_to(source, target, sku) for target in other_suppliers(every, route, sku)]
    return visit.page(
        "move.html",
        proposal=proposal,
        source=source,
        line=source.line(sku),
        moves=sorted(moves, key=lambda move: move.dearer),
    )


@router.post("/move")
def move(visit: Visit, asked: LineMove) -> dict[str, str]:
    with visit.changing() as change:
        every = drafts(change.book, current_proposal(visit.workspace, asked.run))
        route = Route(asked.supplier, asked.location)
        done = move_line(change, every, route, asked.sku, asked.to, asked.seen)
    name = done.line.name or asked.sku
    return {
        "go": "/",
        "saved": f"{amount(done.quantity)} of {name} are now on the order from {asked.to}.",
    }


@router.post("/move/fix")
def fix_supplier(visit: Visit, asked: Fixing) -> dict[str, str]:
    """At every location. The products table has the same field, and frees it again."""
    routes = current_proposal(visit.workspace).routes
    if not any(
        route.supplier == asked.to and asked.sku in lines for route, lines in routes.items()
    ):
        raise Refused(f"{quoted(asked.to)} has no offer for {quoted(asked.sku)}.")
    key = tuple(asked.sku * (name == "sku") for name in key_columns("products"))
    with editing(visit.workspace, visit.who, "products") as editor:
        editor.save([Edit(key, {"fixed_supplier": asked.to})])
    return {"saved": f"From the next plan on, it is bought from {asked.to} alone."}
