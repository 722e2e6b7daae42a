"""Making a draft purchase in Tryton, filled in as its own form would fill it in."""

import math
from decimal import Decimal

from stockwright.data_contracts.erp.interface import Purchase, PurchaseLine
from stockwright.data_contracts.erp.tryton.catalogue import Catalogue
from stockwright.data_contracts.erp.tryton.purchases import key_of
from stockwright.data_contracts.erp.tryton.rpc import Record, Session
from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.inputs import DEFAULT_LOCATION
from stockwright.data_contracts.messages import listed, quoted
from stockwright.data_contracts.readers.cells import folded

PRICE_DIGITS = 4  # Tryton's default, which a server may raise
FROM_THE_SUPPLIER = ("invoice_address", "payment_term", "invoice_method", "currency")


def create(catalogue: Catalogue, reference: str, purchase: Purchase) -> str:
    session = catalogue.session
    if unknown := [quoted(x.sku) for x in purchase.lines if x.sku not in catalogue.by_sku]:
        raise InputError(f"Tryton has no product {listed(unknown)}. Add it there.")
    heading = {
        "company": catalogue.company,
        "party": _party(session, purchase.supplier),
        "warehouse": _warehouse(catalogue, purchase.location),
        "purchase_date": purchase.order_date,
    }
    form = heading | {"id": -1, "lines": [], "invoice_party": None}
    filled = session.ask("purchase.purchase", "on_change", form, ["party"])
    heading["currency"] = catalogue.currency
    heading |= {name: filled[name] for name in FROM_THE_SUPPLIER if filled.get(name)}
    lines = [_line(catalogue, heading, line) for line in purchase.lines]
    values = heading | {"reference": reference, "lines": [("create", lines)]}
    made = session.change("purchase.purchase", "create", [values])
    return key_of(session.ask("purchase.purchase", "read", made, ["create_date"])[0])


def _party(session: Session, name: str) -> int:
    """A customer may have a supplier's name, so one that supplies products comes first."""
    if not name:
        raise InputError("The order has no supplier. Give its products one in Tryton.")
    named = session.ask("party.party", "search", [("name", "=", name)], 0, None, None)
    domain = [("party", "in", named)]
    offers = session.records("purchase.product_supplier", domain, ["party"]) if named[1:] else ()
    parties = {offer["party"] for offer in offers} or set(named)
    if len(parties) != 1:
        cause = "several suppliers" if parties else "no supplier"
        raise InputError(f"Tryton has {cause} named {quoted(name)}. It needs exactly one.")
    return parties.pop()


def _warehouse(catalogue: Catalogue, location: str) -> int:
    found = [at for at, name in catalogue.warehouses.items() if folded(name) == folded(location)]
    if not found and location == DEFAULT_LOCATION:  # the sales name no location
        found = list(catalogue.warehouses)
    if len(found) != 1:
        raise InputError(
            f"Tryton has no warehouse named {quoted(location)}, only "
            f"{listed(map(quoted, catalogue.warehouses.values()))}."
        )
    return found[0]


def _line(catalogue: Catalogue, heading: Record, line: PurchaseLine) -> Record:
    """In the unit that the product is bought in, if the quantity can be written in that."""
    product = catalogue.by_sku[line.sku]
    unit = product["purchase_uom"] or product["default_uom"]
    steps = line.ordered / catalogue.size(unit, product) / catalogue.units[unit]["rounding"]
    if not math.isclose(steps, round(steps)):
        unit = product["default_uom"]
    size = catalogue.size(unit, product)
    values = {"product": product["id"], "unit": unit, "quantity": round(line.ordered / size, 9)}
    form = values | {"id": -2, "type": "line", "taxes": [], "purchase": heading | {"id": -1}}
    filled = catalogue.session.ask("purchase.line", "on_change", form, ["product"])
    price = line.unit_cost * size / catalogue.worth(heading["currency"])
    return values | {
        "unit_price": round(Decimal(price), PRICE_DIGITS),
        "product_supplier": filled.get("product_supplier"),
        "taxes": [("add", _ids(filled.get("taxes")))],
        "delivery_date_edit": True,
        "delivery_date_store": line.due,
    }


def _ids(related: Record | list[int] | None) -> list[int]:
    """A form is told of related records as a list, or as changes to one."""
    if isinstance(related, dict):
        return [values["id"] for _, values in related.get("add", ())]
    return related or []
