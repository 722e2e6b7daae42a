"""The list of terms, and the breakdown of an order that their words make."""

from stockwright.models.terms.budget import Budget
from stockwright.models.terms.delivery_charge import DeliveryCharge
from stockwright.models.terms.late_deliveries import LateDeliveries
from stockwright.models.terms.line_cost import LineCost
from stockwright.models.terms.links import Links
from stockwright.models.terms.lost_sales import LostSales
from stockwright.models.terms.min_on_hand import MinOnHand
from stockwright.models.terms.other_suppliers import OtherSuppliers
from stockwright.models.terms.packs import Packs
from stockwright.models.terms.price_breaks import PriceBreaks
from stockwright.models.terms.price_rise import PriceRise
from stockwright.models.terms.service_target import ServiceTarget
from stockwright.models.terms.shelf_life import ShelfLife
from stockwright.models.terms.space import Space
from stockwright.models.terms.supplier_minimum import SupplierMinimum
from stockwright.models.terms.term import Term, Word
from stockwright.models.terms.warehouse import Warehouse

# At each stage the terms take their turns in this order, so a hard limit comes late.
TERMS: list[Term] = [
    LateDeliveries(),
    LineCost(),
    ShelfLife(),
    LostSales(),
    Packs(),
    PriceBreaks(),
    SupplierMinimum(),
    DeliveryCharge(),
    Links(),
    ServiceTarget(),
    MinOnHand(),
    OtherSuppliers(),
    PriceRise(),
    Space(),
    Budget(),
    Warehouse(),
]


def words_of(stage: str) -> dict[str, Word]:
    words = (each for term in TERMS for each in term.words.items())
    return {name: word for name, word in words if word.stage == stage}


WORDS = {
    # From the order until the delivery after this one.
    "expected_demand": Word("Expected demand"),
    # It may be negative, where stock costs more than shortage.
    "protection": Word("Protection"),
    **words_of("level"),
    "backlog": Word("Owed to customers"),
    "stock": Word("In stock", sign=-1),
    # What is probably gone unrecorded, and what will go within the window.
    "expected_loss": Word("Probably lost unrecorded"),
    # What a warehouse's stores hold and await.
    "in_stores": Word("In the stores", sign=-1),
    # Only those that arrive in time.
    "open_orders": Word("Already on order", sign=-1),
    **words_of("stock"),
    # It lifts a negative need to zero.
    "surplus": Word("Spare stock"),
    **words_of("order"),
    "override": Word("Planner's change"),
}
# With these signs, the columns add up to an order's quantity.
BREAKDOWN = {name: word.sign for name, word in WORDS.items()}
LABELS = {name: word.label for name, word in WORDS.items()}
# What stands between an item's need and its suggested order.
ADJUSTMENTS = tuple(words_of("order"))
