"""The shelves: see the stock, and count it."""

import json
import tempfile
from datetime import date, timedelta
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from stockwright.desk import doubts, uploads
from stockwright.desk.item_data import item_facts
from stockwright.desk.visit import Entered, Visit
from stockwright.store.book import counts
from stockwright.store.book.count_file import read_counts
from stockwright.store.book.database import Refused
from stockwright.store.book.drafts import current_proposal
from stockwright.store.book.frames import ITEM
from stockwright.store.book.orders import last_id

MOST_ROWS = 200

router = APIRouter(prefix="/stock")


class Counted(Entered):
    """`quantities` are by `key_of`. `revision` is the book's last event when the page was made."""

    revision: int
    date: date
    after_closing: bool = False
    confirmed: bool = False


@router.get("")
def shelves(visit: Visit, find: str = "", location: str = "") -> Response:
    proposal = current_proposal(visit.workspace)
    every = item_facts(proposal.run)
    found = every[every["location"] == location] if location else every
    words = (found["label"] + " " + found["sku"]).str.casefold()
    found = found[words.str.contains(find.strip().casefold(), regex=False)]
    with visit.reading() as book:
        last, revision = counts.last_counts(book), last_id(book, "events")
    return visit.page(
        "stock.html",
        proposal=proposal,
        items=found.head(MOST_ROWS).to_dict("records"),
        more=len(found) - MOST_ROWS,
        locations=sorted(every["location"].unique()),
        find=find,
        location=location,
        last=last,
        revision=revision,
        key_of=key_of,
        countable=counts.keeps_book_stock(visit.settings),
    )


@router.post("/count")
def count(visit: Visit, asked: Counted) -> None:
    counts.require_book_stock(visit.settings)
    if asked.date != visit.day:
        raise Refused(f"This page is from {asked.date}, and the day is now {visit.day}. Reload it.")
    facts = item_facts(current_proposal(visit.workspace).run)[[*ITEM, "label", "on_hand"]]
    items = {key_of(item): item for item in facts.to_dict("records")}
    typed = asked.numbers()
    if not typed.keys() <= items.keys():
        raise Refused("The plan no longer has one of these products. Reload the page.")
    rows = [
        counts.Count(items[key]["location"], items[key]["sku"], typed[key], label=asked.label(key))
        for key in typed
    ]
    with visit.changing() as change:
        last = counts.last_counts(change.book)
        for row in rows:
            if (other := last.get((row.location, row.sku))) and other.event_id > asked.revision:
                raise Refused(
                    f"{other.who} has meanwhile counted {other.on_hand:g} of {row.sku} at "
                    f"{row.location}. Nothing was saved: clear that line, or reload the page."
                )
        questions = (
            question
            for key, quantity in typed.items()
            for question in doubts.about_count(items[key]["label"], quantity, items[key]["on_hand"])
        )
        doubts.ask(questions, asked.confirmed)
        morning = asked.date + timedelta(asked.after_closing)
        counts.record_counts(change, rows, morning, with_deliveries=not asked.after_closing)


@router.put("/count")
async def count_from_file(
    visit: Visit, request: Request, name: str, confirmed: bool = False
) -> None:
    def record(path: Path) -> None:
        read = read_counts(visit.workspace, path)
        doubts.ask(read.warnings, confirmed)
        with visit.changing() as change:
            counts.record_counts(change, read.counts, visit.day, with_deliveries=True)

    with tempfile.TemporaryDirectory() as folder:
        path = await uploads.save(request, Path(folder), name, visit.settings)
        await run_in_threadpool(record, path)


def key_of(item: dict[str, str]) -> str:
    return json.dumps([item["location"], item["sku"]])
