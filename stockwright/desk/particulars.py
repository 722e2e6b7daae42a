"""What a purchase order says besides its lines. It is looked up when the order is printed, so an
address or a code can still be added after the approval."""

from contextlib import suppress

import pandas as pd

from stockwright.data_contracts.errors import InputError
from stockwright.desk.assortment import locations
from stockwright.desk.listing import as_texts, listing
from stockwright.desk.visit import Visit
from stockwright.reports.purchase_orders import Packing, Particulars, delivery_address
from stockwright.store.book.drafts import require_run
from stockwright.store.book.orders import Order
from stockwright.store.book.prices import offer_for

NOTED = "noted"  # the kind of an order's event whose text is the note to its supplier


def particulars(visit: Visit, order: Order) -> Particulars:
    notes = [event.what for event in order.events if event.kind == NOTED]
    note = notes[-1] if notes else ""
    place = delivery_address(order, visit.settings, is_chain=len(locations(visit)) > 1)
    if order.supplied_by:
        return Particulars(note=note, deliver_to=place)
    suppliers = _rows(visit, "suppliers", order)
    own = _merged(suppliers[suppliers["supplier"] == order.supplier], "supplier")
    terms = own.get(order.supplier, {})
    return Particulars(
        address=terms.get("address", ""),
        account=terms.get("account", ""),
        email=terms.get("email") or order.email,
        note=note,
        deliver_to=place,
        packings=_packings(visit, order),
    )


def _packings(visit: Visit, order: Order) -> dict[str, Packing]:
    """A product's own code and pack are those of its usual supplier."""
    skus = [line.sku for line in order.lines]
    planned = offer_for(require_run(visit.workspace), order.supplier, order.location, skus).items
    products, offers = (_rows(visit, kind, order) for kind in ("products", "offers"))
    own = _merged(products[products["sku"].isin(skus)], "sku")
    offered = _merged(
        offers[offers["sku"].isin(skus) & offers["supplier"].eq(order.supplier)], "sku"
    )
    packings = {}
    for sku, terms in planned.to_dict("index").items():
        product, offer = own.get(sku, {}), offered.get(sku, {})
        usual = product if product.get("supplier", order.supplier) == order.supplier else {}
        words = usual | offer
        packings[sku] = Packing(
            code=terms.get("supplier_sku") or words.get("supplier_sku", ""),
            size=terms["pack_size"] if usual or offer or not product else 1.0,
            pack=words.get("pack_name", ""),
            unit=product.get("unit_name", ""),
        )
    return packings


def _rows(visit: Visit, kind: str, order: Order) -> pd.DataFrame:
    """Those that hold at the order's location, with its own last."""
    rows = as_texts(kind, pd.DataFrame())
    with suppress(InputError):  # a fault in a table must not keep an order from being received
        rows = listing(visit, kind).rows
    return rows[rows["location"].isin(["", order.location])].sort_values("location", kind="stable")


def _merged(rows: pd.DataFrame, by: str) -> dict[str, dict[str, str]]:
    """The cells that are filled in. A later row's come before an earlier one's."""
    merged: dict[str, dict[str, str]] = {}
    for row in rows.to_dict("records"):
        merged.setdefault(row[by], {}).update({name: text for name, text in row.items() if text})
    return merged
