"""Tryton's purchases: those that are open, those that came, and those that we placed."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date, timedelta

from stockwright.data_contracts.erp.interface import (
    REFERENCE_PREFIX,
    Purchase,
    PurchaseLine,
    Receipt,
    Row,
)
from stockwright.data_contracts.erp.tryton.catalogue import Catalogue, expiry_of
from stockwright.data_contracts.erp.tryton.rpc import Domain, Record, Session
from stockwright.data_contracts.erp.tryton.stock import in_transit

DRAFT, UNDER_WAY = ["draft", "quotation"], ["confirmed", "processing"]
DELIVERIES_KEPT = timedelta(days=3 * 365)  # older ones would have next to no weight
HEADING_FIELDS = ("state", "party.name", "warehouse", "purchase_date", "create_date", "currency")
LINE_FIELDS = (
    *("product", "quantity", "unit", "unit_price", "moves_recreated"),
    *("delivery_date", "delivery_date_edit", "delivery_date_store"),
    *(f"purchase.{name}" for name in HEADING_FIELDS),
    *(f"moves.{name}" for name in ("state", "internal_quantity", "planned_date", "effective_date")),
)


def key_of(purchase: Record) -> str:
    """With when it was made, since another database has another purchase of the same id."""
    return f"{purchase['id']}@{purchase['create_date']:%Y-%m-%dT%H:%M:%S}"


def id_of(key: str) -> int:
    return int(key.partition("@")[0])


def find(session: Session, references: Collection[str]) -> dict[str, list[str]]:
    keys: dict[str, list[str]] = {reference: [] for reference in references}
    domain = [("reference", "in", list(references))]
    for each in session.records("purchase.purchase", domain, ["reference", "create_date"]):
        keys[each["reference"]].append(key_of(each))
    return keys


def by_key(catalogue: Catalogue, keys: Collection[str]) -> dict[str, Purchase]:
    ids, lines = list(map(id_of, keys)), defaultdict(list)
    for record, line in _lines(catalogue, [("purchase", "in", ids)]):
        worth = catalogue.worth(record["purchase."]["currency"])
        lines[record["purchase."]["id"]].append(replace(line, unit_cost=line.unit_cost * worth))
    return {
        key_of(each): Purchase(
            *_heading(catalogue, each),
            lines=tuple(lines[each["id"]]),
            is_confirmed=each["state"] not in (*DRAFT, "cancelled"),
        )
        for each in catalogue.session.records(
            "purchase.purchase", [("id", "in", ids)], HEADING_FIELDS
        )
        if key_of(each) in keys
    }


def open_orders(catalogue: Catalogue, ours: Collection[str]) -> Iterator[Row]:
    """Other people's drafts may never be placed, and would then have kept a shelf empty."""
    is_ours = [
        "OR",
        ("purchase", "in", list(map(id_of, ours))),
        ("purchase.reference", "like", f"{REFERENCE_PREFIX}%"),
    ]
    our_drafts = [("purchase.state", "in", DRAFT), is_ours]
    for record, line in _lines(catalogue, ["OR", ("purchase.state", "in", UNDER_WAY), our_drafts]):
        if line.outstanding:
            supplier, warehouse, _ = _heading(catalogue, record["purchase."])
            yield warehouse, line.sku, supplier, line.outstanding, line.due
    yield from in_transit(catalogue)


def deliveries(catalogue: Catalogue, since: date) -> Iterator[Row]:
    """A row for each receipt of the lines that are finished."""
    domain = [
        ("purchase.state", "in", ["processing", "done"]),
        ("purchase.purchase_date", ">=", max(since, catalogue.today - DELIVERIES_KEPT)),
    ]
    for record, line in _lines(catalogue, domain):
        supplier, warehouse, ordered_on = _heading(catalogue, record["purchase."])
        for receipt in () if line.outstanding else line.receipts:
            what = record["id"], supplier, line.sku, warehouse
            yield *what, ordered_on, receipt.day, line.ordered, receipt.quantity


def _heading(catalogue: Catalogue, purchase: Record) -> tuple[str, str, date]:
    """Its supplier, its warehouse and its date."""
    warehouse = catalogue.warehouses.get(purchase["warehouse"], "")
    return purchase["party."]["name"], warehouse, purchase["purchase_date"] or catalogue.today


def _lines(catalogue: Catalogue, domain: Domain) -> Iterator[tuple[Record, PurchaseLine]]:
    """Those of goods, with unit costs in the purchase's currency. Returns are left out."""
    bought = [("product.type", "=", "goods"), ("quantity", ">", 0)]
    bought_here = [*bought, ("purchase.company", "=", catalogue.company)]
    fields = [*LINE_FIELDS, *(f"moves.lot.{name}" for name in catalogue.lot_fields)]
    for record in catalogue.session.records("purchase.line", [domain, bought_here], fields):
        yield record, _line(catalogue, record)


def _line(catalogue: Catalogue, record: Record) -> PurchaseLine:
    """Tryton makes the move for the rest of a part delivery only later, so what is outstanding
    is worked out from what is settled.
    """
    product = catalogue.product(record["product"])
    size = catalogue.size(record["unit"], product)
    moves = [move for move in record["moves."] if move["id"] not in record["moves_recreated"]]
    settled = sum(x["internal_quantity"] for x in moves if x["state"] in ("done", "cancelled"))
    ordered = round(record["quantity"] * size, 9)
    is_over = record["purchase."]["state"] in ("done", "cancelled")
    planned = [x["planned_date"] for x in moves if x["state"] not in ("done", "cancelled")]
    stated = record["delivery_date_store"] if record["delivery_date_edit"] else None
    due = min(filter(None, planned), default=stated or record["delivery_date"])
    return PurchaseLine(
        sku=product["sku"],
        name=product["name"],
        ordered=ordered,
        unit_cost=(record["unit_price"] or 0) / size,
        due=due or record["purchase."]["purchase_date"] or catalogue.today,
        outstanding=0 if is_over else max(round(ordered - settled, 9), 0),
        receipts=tuple(
            _receipt(move)
            for move in moves
            if move["state"] == "done" and move["internal_quantity"]
        ),
    )


def _receipt(move: Record) -> Receipt:
    lot = move.get("lot.") or {}
    day, quantity = move["effective_date"], move["internal_quantity"]
    return Receipt(day, quantity, lot.get("number", ""), expiry_of(lot))
