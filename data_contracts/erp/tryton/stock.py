"""Tryton's stock moves, as the sales, the stock and the transfers on their way."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from stockwright.data_contracts.erp.interface import Row
from stockwright.data_contracts.erp.tryton.catalogue import GOODS, Catalogue, expiry_of
from stockwright.data_contracts.erp.tryton.rpc import Domain, Record

MOVE_FIELDS = ("product", "internal_quantity", "from_location", "to_location")
TO_CUSTOMER = [("to_location.type", "=", "customer"), ("from_location.type", "=", "storage")]
FROM_CUSTOMER = [("from_location.type", "=", "customer"), ("to_location.type", "=", "storage")]
WAITING = ("state", "in", ["draft", "assigned"])


def sales(catalogue: Catalogue, since: date) -> Iterator[Row]:
    """What left for a customer or came back, whether by a sale, a till or a prescription."""
    domain = [("state", "=", "done"), ("effective_date", ">=", since)]
    fields = ("effective_date", "quantity", "unit_price", "currency")
    for move in _moves(catalogue, [domain, ["OR", TO_CUSTOMER, FROM_CUSTOMER]], *fields):
        source, sink = (catalogue.warehouse_of.get(move[end]) for end in MOVE_FIELDS[2:])
        product, units = catalogue.product(move["product"]), move["internal_quantity"]
        if units and (source or sink):
            is_priced = move["unit_price"] and move["currency"] == catalogue.currency
            price = move["unit_price"] * move["quantity"] / units if is_priced else None
            what = product["sku"], product["name"], units if source else -units, price
            yield move["effective_date"], source or sink, *what


def on_hand(catalogue: Catalogue) -> Iterator[Row]:
    """A warehouse that holds nothing, and owes nothing, has rows only if it is the only one."""
    owed = _owed(catalogue)
    for number, warehouse in catalogue.warehouses.items():
        context = {"locations": [number], "stock_date_end": catalogue.today}
        held: dict[str, float] = defaultdict(float)
        for each in catalogue.session.records("product.product", GOODS, ["quantity"], **context):
            product = catalogue.product(each["id"])
            if each["quantity"] or product["active"]:
                held[product["sku"]] += each["quantity"]
        if not (any(held.values()) or owed[warehouse] or len(catalogue.warehouses) == 1):
            continue
        lots = _lots(catalogue, context)
        for sku, total in held.items():
            in_lots = _within(lots[sku], total)
            yield from (
                (warehouse, sku, x["quantity"], 0, x["number"], expiry_of(x)) for x in in_lots
            )
            rest = round(total - sum(lot["quantity"] for lot in in_lots), 9)
            if rest or owed[warehouse].get(sku) or not in_lots:
                yield warehouse, sku, rest, owed[warehouse].get(sku, 0), None, None


def in_transit(catalogue: Catalogue) -> Iterator[Row]:
    """Open orders for what has left one warehouse, and has not reached the other."""
    shipped = ("shipment.state", "=", "shipped", "stock.shipment.internal")
    for move in _moves(catalogue, [WAITING, shipped], "planned_date"):
        if warehouse := catalogue.warehouse_of.get(move["to_location"]):
            sku, due = catalogue.product(move["product"])["sku"], move["planned_date"]
            yield warehouse, sku, None, move["internal_quantity"], due or catalogue.today


def _moves(catalogue: Catalogue, domain: Domain, *fields: str) -> Iterator[Record]:
    domain = [domain, catalogue.of_company, ("product.type", "=", "goods")]
    return catalogue.session.records("stock.move", domain, [*MOVE_FIELDS, *fields])


def _owed(catalogue: Catalogue) -> dict[str, dict[str, float]]:
    """By warehouse and sku, what customers should have had by today."""
    is_due = ["OR", ("planned_date", "<=", catalogue.today), ("planned_date", "=", None)]
    owed: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for move in _moves(catalogue, [WAITING, TO_CUSTOMER, is_due]):
        warehouse = catalogue.warehouse_of.get(move["from_location"], "")
        owed[warehouse][catalogue.product(move["product"])["sku"]] += move["internal_quantity"]
    return owed


def _lots(catalogue: Catalogue, context: Record) -> dict[str, list[Record]]:
    lots: dict[str, list[Record]] = defaultdict(list)
    if catalogue.lot_fields:
        domain = [("quantity", ">", 0), ("product.type", "=", "goods")]
        fields = ["product", "quantity", *catalogue.lot_fields]
        for lot in catalogue.session.records("stock.lot", domain, fields, **context):
            lots[catalogue.product(lot["product"])["sku"]].append(lot)
    return lots


def _within(lots: list[Record], total: float) -> list[Record]:
    """What was sold without naming its lot is taken from those that expire first."""
    kept = []
    for lot in sorted(lots, key=lambda lot: expiry_of(lot) or date.max, reverse=True):
        if (quantity := round(min(lot["quantity"], total), 9)) > 0:
            kept.append(lot | {"quantity": quantity})
            total -= quantity
    return kept[::-1]
