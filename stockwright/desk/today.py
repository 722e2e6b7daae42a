"""Today's orders: review, edit and approve."""

import math
from contextlib import suppress
from functools import partial

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse, RedirectResponse
from pydantic import BaseModel

from stockwright.desk import doubts, notices
from stockwright.desk.counting import still_to_count
from stockwright.desk.decisions import decisions
from stockwright.desk.item_data import item_data
from stockwright.desk.paging import Page, page_of
from stockwright.desk.visit import Visit, as_typed, key_of, quantity_in
from stockwright.flows.secrets import lending_secrets
from stockwright.reports import formats
from stockwright.reports.attention import trial_for_lack_of
from stockwright.store.book.approval import approving, place
from stockwright.store.book.counts import keeps_book_stock
from stockwright.store.book.database import Refused
from stockwright.store.book.drafts import Draft, Route, current_proposal, drafts, edit, editable
from stockwright.store.book.orders import last_id, surprises_after
from stockwright.store.book.plan_lines import PlanLine
from stockwright.store.latest import NOTICE
from stockwright.store.runs import current_run
from stockwright.store.workspace import Busy

MOST_LINES = 400  # beyond this, each order has a page of its own
PAGE_LINES = 500  # beyond this, an order is shown a part at a time
WAIT_MINUTES = 0.05  # enough for another buyer's approval, and not for a plan

router = APIRouter()


class LineEdit(BaseModel):
    run: str
    route: Route
    sku: str
    quantity: str
    seen: float
    confirmed: bool = False


class Seen(BaseModel):
    """An order as a buyer saw it."""

    route: Route
    revision: int


class Decision(BaseModel):
    run: str
    orders: list[Seen]
    confirmed: bool = False


@router.get("/")
def todays_orders(
    visit: Visit,
    supplier: str = "",
    location: str | None = None,
    supplied_by: str = "",
    everything: bool = False,
    find: str = "",
    page: int = 1,
) -> Response:
    if current_run(visit.workspace) is None:
        return RedirectResponse("/setup")
    proposal = current_proposal(visit.workspace)
    with visit.reading() as book:
        every = list(drafts(book, proposal).values())
        surprises = surprises_after(book, proposal.record.last_event)
        to_count, revision = still_to_count(book, proposal), last_id(book, "events")
        to_decide = decisions(book, proposal, to_count, visit.day)
    one = [draft for draft in every if draft.route == (supplier, location, supplied_by)]
    undecided = [d for d in every if not d.approved and (d.wanted or d.edits)]
    notice = ""
    with suppress(OSError):
        notice = (visit.workspace.latest / NOTICE).read_text(encoding="utf-8")
    standing, dismissed = notices.standing_notices(visit, proposal.record)
    return visit.page(
        "today.html",
        trial=trial_for_lack_of(proposal.record.lacking),
        grave=[
            each.message
            for each in proposal.record.findings
            if each.kind in notices.GRAVE and each.level == "warning"
        ],
        decisions=to_decide,
        standing=standing,
        dismissed=dismissed,
        changed=notices.changed_inputs(visit, proposal.record),
        saved_over=notices.saved_over(visit),
        proposal=proposal,
        notice=notice,
        surprises=surprises,
        to_count=to_count,
        revision=revision,
        key_of=key_of,
        countable=keeps_book_stock(visit.settings),
        one=bool(one),
        everything=everything,
        shown=[draft for draft in one if not draft.approved] if one else undecided,
        approved=[draft for draft in one or every if draft.approved],
        idle=[] if one else [d for d in every if not (d.approved or d.wanted or d.edits)],
        expanded=bool(one) or sum(len(draft.wanted) for draft in undecided) <= MOST_LINES,
        cover=cover,
        find=find,
        listing=partial(listing, everything=everything, find=find, page=page),
    )


@router.post("/edit")
def edit_quantity(visit: Visit, asked: LineEdit) -> Response:
    quantity = quantity_in(asked.quantity)
    with visit.changing() as change:
        proposal = current_proposal(visit.workspace, asked.run)
        draft = editable(drafts(change.book, proposal).get(asked.route))
        line = draft.line(asked.sku)
        try:
            edit(change, draft, asked.sku, quantity, asked.seen)
        except Refused as refusal:
            current = as_typed(draft.quantity(line))
            return JSONResponse({"refused": str(refusal), "current": current}, 409)
        doubts.ask(doubts.about_quantity(line, quantity), asked.confirmed)
        draft = drafts(change.book, proposal)[asked.route]
    value = formats.money(quantity * draft.price(line), currency=visit.settings.currency)
    return JSONResponse(
        {
            "quantity": as_typed(quantity),
            "value": value,
            "cover": cover(line, quantity),
            "total": visit.text("total.html", draft=draft),
        }
    )


@router.post("/approve")
def approve(visit: Visit, asked: Decision) -> dict[str, str]:
    try:
        with (
            lending_secrets(),
            approving(visit.workspace, visit.who, asked.run, WAIT_MINUTES) as (change, proposal),
        ):
            every = drafts(change.book, proposal)
            chosen = [draft for draft in _as_seen(every, asked) if draft.wanted]
            if not chosen:
                raise Refused("Every quantity is 0, so there is nothing to approve.")
            questions = doubts.about_approval(chosen, every, visit.settings.currency)
            doubts.ask(questions, asked.confirmed)
            orders = place(change, chosen, visit.day)
    except Busy:
        raise Refused(
            "A new plan is being made, so nothing was approved. Look at it when it is ready."
        ) from None
    return {"go": f"/orders/{orders[0].number}" if len(orders) == 1 else "/orders"}


@router.post("/skip")
def skip(visit: Visit, asked: Decision) -> dict[str, str]:
    """Order nothing on purpose, so that the next plan does not ask what became of it."""
    doubt = "Every quantity of this order will be set to 0. The next plan suggests what is missing."
    doubts.ask([doubt], asked.confirmed)
    with visit.changing() as change:
        every = drafts(change.book, current_proposal(visit.workspace, asked.run))
        for draft in _as_seen(every, asked):
            for line in draft.wanted:
                edit(change, draft, line.sku, 0.0, draft.quantity(line))
    return {"go": "/"}


@router.get("/items")
def items(visit: Visit, run: str, location: str | None = None, sku: str | None = None) -> Response:
    data = item_data(current_proposal(visit.workspace, run).run, location, sku)
    return Response(data, media_type="application/json")


def listing(draft: Draft, everything: bool, find: str, page: int) -> Page:
    """A search looks among all the products that can be ordered."""
    if words := find.strip().casefold():
        lines = [x for x in draft.lines.values() if words in f"{x.name} {x.sku}".casefold()]
    else:
        lines = [
            line
            for line in draft.lines.values()
            if everything or line.planned or line.suggested or line.sku in draft.edits
        ]
    return page_of(lines, page, PAGE_LINES)


def cover(line: PlanLine, quantity: float) -> str:
    """The days that stock and orders last at the forecast, without this order and with it.

    With monthly periods, the months that they last at the average consumption.
    """
    held = line.on_hand - line.backlog + line.on_order
    if line.average_consumption >= 0:
        months = (
            max(x, 0) / (line.average_consumption or math.nan) for x in (held, held + quantity)
        )
        return " → ".join(formats.number(each, 1) for each in months)
    if not line.daily_forecast > 0:
        return formats.NOTHING
    days = (max(units, 0) / line.daily_forecast for units in (held, held + quantity))
    return " → ".join("99+" if each > 99 else formats.number(each) for each in days)


def _as_seen(every: dict[Route, Draft], asked: Decision) -> list[Draft]:
    chosen = {seen.route: (editable(every.get(seen.route)), seen) for seen in asked.orders}
    for draft, seen in chosen.values():
        if draft.revision != seen.revision:
            names = " and ".join(sorted({each.who for each in draft.edits.values()})) or "someone"
            raise Refused(
                f"The order from {draft.route.supplier or 'this supplier'} has changes that this "
                f"page does not show; it was edited by {names}. Reload the page and look again. "
                "Your own changes are saved."
            )
    return [draft for draft, _ in chosen.values()]
