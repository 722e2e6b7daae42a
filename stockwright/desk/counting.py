"""Counts of the shelves: typed, from a file, or from the plan's short list."""

from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from fastapi import APIRouter, Request

from stockwright.desk import doubts, uploads
from stockwright.desk.visit import Entered, Visit, key_of
from stockwright.reports.wording import product_label
from stockwright.store.book import counts
from stockwright.store.book.database import Book, Refused
from stockwright.store.book.drafts import Proposal
from stockwright.store.ledger.files import read_counts
from stockwright.store.ledger.questions import about_counts

router = APIRouter(prefix="/stock")


class Counted(Entered):
    """`quantities` are by `key_of`. `revision` is the book's last event when the page was made."""

    revision: int
    date: date
    after_closing: bool = False
    confirmed: bool = False


@router.post("/count")
def count(visit: Visit, asked: Counted) -> None:
    counts.require_book_stock(visit.settings)
    _record(visit, asked)


@router.post("/count-and-plan")
def count_and_plan(visit: Visit, request: Request, asked: Counted) -> dict[str, str]:
    """Beside a stock system too, where a count holds until that system's next export.

    A count after closing is for tomorrow's plan, which needs the day's sales first.
    """
    planner = request.app.state.planner
    planner.require_idle()
    _record(visit, asked)
    if not asked.after_closing:
        planner.start()
    return {"go": "/plan-again"}


@router.put("/count")
async def count_from_file(
    visit: Visit, request: Request, name: str, confirmed: bool = False
) -> None:
    def record(path: Path) -> None:
        read = read_counts(visit.workspace, path, visit.day)
        doubts.ask([*read.doubts, *read.warnings], confirmed)
        with visit.changing() as change:
            counts.record_counts(change, read.rows, visit.day, with_deliveries=True)

    await uploads.use_once(request, name, visit.settings, record)


def still_to_count(book: Book, proposal: Proposal) -> list[dict]:
    """The plan's list, without what has been counted since it was made."""
    if (rows := proposal.run.extra("to_count")) is None:
        return []
    last = counts.last_counts(book, rows["sku"])
    done = {item for item, each in last.items() if each.event_id > proposal.record.last_event}
    listed = rows.assign(label=product_label).to_dict("records")
    return [row for row in listed if (row["location"], row["sku"]) not in done]


def refuse_recount(book: Book, rows: Sequence[counts.Count], revision: int) -> None:
    """Of what a colleague has counted since the book's event `revision`."""
    last = counts.last_counts(book, (row.sku for row in rows))
    for row in rows:
        if (other := last.get((row.location, row.sku))) and other.event_id > revision:
            raise Refused(
                f"{other.who} has meanwhile counted {other.on_hand:g} of {row.sku} at "
                f"{row.location}. Nothing was saved: clear that line, or reload the page."
            )


def _record(visit: Visit, asked: Counted) -> None:
    if asked.date != visit.day:
        raise Refused(f"This page is from {asked.date}, and the day is now {visit.day}. Reload it.")
    typed, morning = asked.numbers(), asked.date + timedelta(asked.after_closing)
    with visit.ledger() as ledger:
        items = {
            key_of(x): x for x in ledger.stock.items.assign(label=product_label).to_dict("records")
        }
        if not typed.keys() <= items.keys():
            raise Refused("The plan no longer has one of these products. Reload the page.")
        beside_a_system = not counts.keeps_book_stock(visit.settings)
        rows = [
            counts.Count(
                *(items[key]["location"], items[key]["sku"], quantity),
                backlog=items[key]["backlog"] * beside_a_system,
                label=asked.label(key),
                book=items[key]["on_hand"] if beside_a_system else None,
            )
            for key, quantity in typed.items()
        ]
        questions = [each.text for each in about_counts(ledger, rows, morning) if not each.grave]
    for key, quantity in typed.items():
        questions += doubts.about_count(items[key]["label"], quantity, items[key]["on_hand"])
    with visit.changing() as change:
        refuse_recount(change.book, rows, asked.revision)
        doubts.ask(questions, asked.confirmed)
        counts.record_counts(change, rows, morning, with_deliveries=not asked.after_closing)
