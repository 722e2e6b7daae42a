"""The set-up's first count, typed or from a file. Later counts are checked against the books."""

from collections.abc import Sequence

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.findings import Finding
from stockwright.data_contracts.inputs import Tables
from stockwright.data_contracts.messages import counted, listed, quoted
from stockwright.data_contracts.tables.codes import Codes, match_codes
from stockwright.data_contracts.tables.matching import place_tables
from stockwright.desk.assortment import assortment, inbox_sales
from stockwright.desk.counting import refuse_recount
from stockwright.desk.imports import SHOWN_ROWS, Consent
from stockwright.desk.paging import page_of
from stockwright.desk.staging import READING, Staged, Token, stage, staged
from stockwright.desk.visit import Entered, Visit, key_of
from stockwright.reports.wording import product_label
from stockwright.store.book import counts
from stockwright.store.book.database import Refused
from stockwright.store.book.orders import last_id
from stockwright.store.runs import current_run

PAGE_ROWS = 200

router = APIRouter(prefix="/setup/stock")


class Typed(Entered):
    """`revision` is the book's last event when the page was made."""

    revision: int


@router.get("")
def page(visit: Visit, find: str = "", page: int = 1) -> Response:
    if current_run(visit.workspace):
        return RedirectResponse("/stock")
    every = assortment(visit).assign(label=product_label).sort_values(["label", "location"])
    words = (every["label"] + " " + every["sku"]).str.casefold()
    found = every[words.str.contains(find.strip().casefold(), regex=False)]
    with visit.reading() as book:
        last, revision = counts.last_counts(book, every["sku"].unique()), last_id(book, "events")
    sales = inbox_sales(visit)
    part = page_of(range(len(found)), page, PAGE_ROWS)
    return visit.page(
        "setup_stock.html",
        items=found.iloc[list(part.lines)].to_dict("records"),
        part=part,
        find=find,
        total=len(every),
        many=every["location"].nunique() > 1,
        last=last,
        revision=revision,
        key_of=key_of,
        day=sales.day if sales else visit.day,
        countable=counts.keeps_book_stock(visit.settings) and not (sales and sales.has_stock),
    )


@router.post("")
def save(visit: Visit, asked: Typed) -> dict[str, str]:
    items, typed = {key_of(x): x for x in assortment(visit).to_dict("records")}, asked.numbers()
    if not typed.keys() <= items.keys():
        raise Refused("The sales no longer have one of these products. Reload the page.")
    rows = [counts.Count(items[x]["location"], items[x]["sku"], n) for x, n in typed.items()]
    return {"saved": _record(visit, rows, asked.revision)}


@router.put("/import")
async def upload(visit: Visit, request: Request, name: str) -> dict[str, str]:
    return {"go": f"/setup/stock/import/{await stage(visit, request, name)}"}


@router.get("/import/{token}")
def look(visit: Visit, request: Request, token: Token) -> Response:
    file = staged(visit, token, "stock", request.query_params)
    problems: tuple[str, ...] = ()
    try:
        rows, findings = _counts_in(visit, file)
    except InputError as error:
        rows, findings, problems = [], [], error.problems
    return visit.page(
        "setup_stock_import.html",
        staged=file,
        reading=READING,
        counts=rows,
        findings=findings,
        problems=problems,
        most=SHOWN_ROWS,
    )


@router.post("/import/{token}")
def take_in(visit: Visit, token: Token, asked: Consent) -> dict[str, str]:
    file = staged(visit, token, "stock", asked.choices)
    saved = _record(visit, _counts_in(visit, file)[0])
    file.discard()
    return {"go": "/setup/stock", "saved": saved}


def _counts_in(visit: Visit, file: Staged) -> tuple[list[counts.Count], list[Finding]]:
    items = assortment(visit)
    sold, places = set(items["sku"]), set(items["location"])
    tables, recoded = match_codes(Tables(stock=file.read()), Codes(sold, visit.settings.renamed))
    tables, findings = place_tables(tables, places, visit.settings.defaults.supplied_by)
    assert tables.stock is not None
    rows = tables.stock.dropna(subset="on_hand")
    below = rows["on_hand"] < 0
    for what, names in (
        ("These are below 0, and are taken as 0", rows["sku"][below]),
        ("These codes are not in the sales", rows["sku"][~rows["sku"].isin(sold)]),
        ("These locations are not in the sales", rows["location"][~rows["location"].isin(places)]),
        (
            "These products sell, but are not in the file",
            items["sku"][~items["sku"].isin(rows["sku"])],
        ),
    ):
        if len(names):
            findings.append(Finding("stock", f"{what}: {listed(map(quoted, names.unique()))}."))
    return counts.counts_from(
        rows.assign(on_hand=rows["on_hand"].clip(lower=0))
    ), findings + recoded


def _record(visit: Visit, rows: Sequence[counts.Count], revision: int | None = None) -> str:
    counts.require_book_stock(visit.settings)
    if current_run(visit.workspace):
        raise Refused("The first plan has been made meanwhile. Enter counts on the page Stock.")
    sales = inbox_sales(visit)
    with visit.changing() as change:
        if revision is not None:
            refuse_recount(change.book, rows, revision)
        if sales and sales.passed_start:
            # A plan heeds no count after its first period. Today's takes over when the sales do.
            counts.record_counts(change, rows, sales.passed_start)
        counts.record_counts(change, rows, sales.day if sales else visit.day)
    return f"Saved the stock of {counted(len({row[:2] for row in rows}), 'item')}."
