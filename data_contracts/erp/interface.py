"""What Stockwright asks of an ERP. Quantities are in a product's own unit, and money is in the
company's currency.

A connector raises an `InputError` where the ERP has said no, and so changed nothing. Any other
`StockwrightError` means that the outcome is not known.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Protocol

REFERENCE_PREFIX = "Stockwright "
COLUMNS = {
    "sales": ("date", "location", "sku", "product_name", "quantity", "price"),
    "products": (
        *("sku", "name", "price", "stocked", "shelf_life (days)"),
        *("supplier", "unit_cost", "lead_time (days)", "pack_size"),
    ),
    "stock": ("location", "sku", "on_hand", "backlog", "lot", "expires"),
    "offers": ("sku", "supplier", "unit_cost", "lead_time (days)", "pack_size", "supplier_sku"),
    "price_breaks": ("sku", "supplier", "min_quantity", "unit_cost"),
    "open_orders": ("location", "sku", "supplier", "quantity", "arrival_date"),
    "deliveries": (
        *("order_number", "supplier", "sku", "location"),
        *("order_date", "arrival_date", "ordered", "received"),
    ),
}

Row = tuple[object, ...]


class Receipt(NamedTuple):
    day: date
    quantity: float
    lot: str = ""
    expires: date | None = None


@dataclass(frozen=True)
class PurchaseLine:
    """What is neither `outstanding` nor in the `receipts` has been cancelled."""

    sku: str
    name: str
    ordered: float
    unit_cost: float
    due: date
    outstanding: float
    receipts: tuple[Receipt, ...] = ()


@dataclass(frozen=True)
class Purchase:
    supplier: str
    location: str
    order_date: date
    lines: tuple[PurchaseLine, ...]
    is_confirmed: bool = False


class Connector(Protocol):
    """A session with an ERP. A purchase's key is the ERP's own lasting name for it."""

    def rows(self, table: str, since: date, ours: Collection[str]) -> Iterator[Row]:
        """A table's rows, with its `COLUMNS`. `since` limits the sales and the deliveries.

        Drafts are open orders only if they are ours: by their key, or by `REFERENCE_PREFIX`.
        """

    def revision(self) -> object:
        """Changes whenever goods pass between the open orders and the stock."""

    def find(self, references: Collection[str]) -> dict[str, list[str]]:
        """The keys of the purchases that have each reference, oldest first."""

    def purchases(self, keys: Collection[str]) -> dict[str, Purchase]:
        """Those that still exist."""

    def create(self, reference: str, purchase: Purchase) -> str:
        """Makes a draft, whole or not at all, and gives its key. It is never retried."""

    def discard(self, key: str) -> None:
        """Deletes a draft."""
