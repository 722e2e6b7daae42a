"""The shelves: the stock as it is now, and the movements that explain it."""

import pandas as pd
from fastapi import APIRouter, Response

from stockwright.desk.bookings import CHANGES
from stockwright.desk.paging import page_of
from stockwright.desk.visit import Visit, download, key_of
from stockwright.reports.purchase_orders import csv_bytes
from stockwright.reports.wording import product_label
from stockwright.store.book import counts
from stockwright.store.book.frames import ITEM, expired_before
from stockwright.store.book.orders import OPEN, last_id, orders_where
from stockwright.store.ledger.books import open_ledger
from stockwright.store.ledger.holdings import date_of
from stockwright.store.runs import Run

PAGE_ROWS = 200
MOST_SUGGESTIONS = 20

router = APIRouter(prefix="/stock")


@router.get("")
def shelves(visit: Visit, find: str = "", location: str = "", page: int = 1) -> Response:
    with visit.ledger() as ledger:
        every = ledger.stock.items.assign(label=product_label)
        found = every[every["location"] == location] if location else every
        words = (found["label"] + " " + found["sku"]).str.casefold()
        found = found[words.str.contains(find.strip().casefold(), regex=False)]
        found = found.sort_values(["label", *ITEM], key=lambda texts: texts.str.casefold())
        part = page_of(range(len(found)), page, PAGE_ROWS)
        shown = found.iloc[list(part.lines)].join(_planned(ledger.run), on=ITEM)
        last = counts.last_counts(ledger.book, shown["sku"])
        revision = last_id(ledger.book, "events")
    lots = ledger.stock.lots.merge(found[[*ITEM, "label"]])
    next_to_expire = lots[~lots["expired"]].groupby(ITEM)["expires"].min()
    return visit.page(
        "stock.html",
        record=ledger.run.record(),
        sales_until=date_of(ledger.carried.sales_end - 1),
        items=shown.join(next_to_expire, on=ITEM).fillna({"planned": 0.0}).to_dict("records"),
        part=part,
        value=found["value"].sum(),
        expired=lots[lots["expired"]].head(PAGE_ROWS).to_dict("records"),
        locations=sorted(every["location"].unique()),
        find=find,
        location=location,
        last=last,
        revision=revision,
        key_of=key_of,
        countable=counts.keeps_book_stock(visit.settings),
    )


@router.get("/item")
def one_item(visit: Visit, location: str, sku: str, page: int = 1) -> Response:
    ordered = f"""{OPEN} AND location = ?
        AND EXISTS (SELECT 1 FROM lines WHERE order_id = orders.id AND sku = ? AND ordered > 0)"""
    with visit.ledger() as ledger:
        sku = ledger.carried.rules.aliases.get(sku.strip(), sku.strip())
        items, lots, moves = ledger.stock.items, ledger.stock.lots, ledger.movements(sku)
        orders = orders_where(ledger.book, ordered, location, sku)
    own, moves = items[items["sku"] == sku], moves[moves["location"] == location]
    return visit.page(
        "item.html",
        location=location,
        sku=sku,
        name=ledger.products.get(sku, ""),
        item=next(iter(own[own["location"] == location].to_dict("records")), None),
        elsewhere=own[own["location"] != location].to_dict("records"),
        others=sorted(set(items["location"]) - {location}),
        lots=lots[(lots["sku"] == sku) & (lots["location"] == location)].to_dict("records"),
        coming=[(order, order.line(sku)) for order in orders if order.line(sku).outstanding],
        part=page_of(moves[::-1].to_dict("records"), page, PAGE_ROWS),
        sales_until=date_of(ledger.carried.sales_end - 1),
        changes=CHANGES,
        key_of=key_of,
        countable=counts.keeps_book_stock(visit.settings),
    )


@router.get("/products")
def suggestions(visit: Visit, find: str) -> list[tuple[str, str]]:
    """Codes and names, for a field in which a product is typed."""
    words = find.strip().casefold()
    with visit.ledger() as ledger:
        found = [each for each in ledger.products.items() if words in " ".join(each).casefold()]
    return sorted(found, key=lambda each: (each[0].casefold() != words, each))[:MOST_SUGGESTIONS]


@router.get("/all.csv")
def whole_stock(visit: Visit) -> Response:
    with visit.ledger() as ledger:
        return download("stock.csv", csv_bytes(ledger.stock.items), "text/csv")


@router.get("/movements.csv")
def whole_ledger(visit: Visit, sku: str | None = None) -> Response:
    with open_ledger(visit.workspace, at_leisure=sku is None) as ledger:
        table = ledger.movements(sku).drop(columns="entry")
    return download("movements.csv", csv_bytes(table), "text/csv")


def _planned(run: Run) -> pd.Series:
    """What the current plan started from."""
    record = run.record()
    if "stock" not in record.tables:
        return pd.Series(0.0, pd.MultiIndex.from_tuples([], names=ITEM), name="planned")
    stock = run.table("stock")
    usable = (
        stock["on_hand"].clip(lower=0).mask(expired_before(stock, pd.Timestamp(record.start)), 0)
    )
    return usable.groupby([stock[key] for key in ITEM]).sum().rename("planned")
