"""What the desk calls the tables and their columns. One that is not named here still works."""

from typing import NamedTuple, get_args

from stockwright.data_contracts.settings import Settings, Terms
from stockwright.data_contracts.tables.schemas import SCHEMAS, Column
from stockwright.desk.editing.fields import Field, Kind


class About(NamedTuple):
    """`listed` are the columns of its list, and `noun` is what one row is."""

    title: str
    noun: str
    purpose: str
    listed: str


TABLES: dict[str, About] = {
    "products": About(
        "Products",
        "product",
        "What each product costs, and who supplies it. A blank falls back on the settings.",
        "sku name location supplier price unit_cost pack_size lead_time",
    ),
    "suppliers": About(
        "Suppliers",
        "supplier",
        "Each supplier's terms, and what goes on its purchase orders.",
        "supplier location lead_time order_days min_value order_cost email",
    ),
    "offers": About(
        "Offers",
        "offer",
        "For a product that several suppliers sell: each one's price, pack and lead time.",
        "sku supplier location unit_cost pack_size lead_time valid_from valid_until",
    ),
    "price_breaks": About(
        "Price breaks",
        "price break",
        "A lower price from some quantity up.",
        "sku supplier min_quantity unit_cost valid_from valid_until",
    ),
    "spaces": About(
        "Spaces",
        "space",
        "Room that products share, such as a fridge.",
        "storage location capacity",
    ),
    "events": About(
        "Events",
        "event",
        'Promotions and holidays, past and planned. The event "closed" shuts the shop for a day, '
        "or the supplier that it names.",
        "event date sku location supplier lift",
    ),
    "launches": About(
        "New products",
        "new product",
        "A first forecast for a product that has never sold: a starting rate, or another product "
        "to follow. Its cost and supplier go under Products.",
        "sku location rate follows share",
    ),
    "forecasts": About(
        "Own forecasts",
        "forecast",
        "Your own figure, in place of the forecast.",
        "sku location rate date until note",
    ),
    "one_offs": About(
        "One-off sales",
        "one-off sale",
        "Past sales that will not recur, so that the forecast does not learn from them.",
        "sku location date quantity note",
    ),
}

# A column's label and hint. A key with a table's name holds in that table only.
WORDS = {
    "sku": ("Product code", "As in the sales"),
    "location": ("Location", "Blank for all"),
    "one_offs.location": ("Location", "Blank if there is only one"),
    "price": ("Selling price", "Of one unit"),
    "unit_cost": ("Unit cost", "What you pay for one unit"),
    "holding_cost": ("Holding cost", "For one unit and {period}, in place of the holding rate"),
    "holding_rate": ("Holding rate", "A year, of the unit cost, such as 25%"),
    "penalty_cost": ("Cost of a shortage", "For each unit, in place of a fill rate"),
    "service_level": ("Service level", "The chance that a delivery lasts until the next"),
    "fill_rate": ("Fill rate", "The share of demand to serve from stock, such as 98%"),
    "lead_time": ("Lead time", "In {period}s, from order to delivery"),
    "pack_size": ("Pack size", "Units in a pack. 0 allows any quantity"),
    "min_order": ("Smallest order", "In units"),
    "order_days": ("Order days", "Such as mon thu, or mon-fri"),
    "delivery_days": ("Delivery days", "Such as tue fri"),
    "unmet_demand": ("When it is out of stock", ""),
    "stocked": ("Kept in stock", "No for fees, postage and the like"),
    "order_cost": ("Cost of an order line", ""),
    "suppliers.order_cost": ("Delivery charge", "For each order"),
    "min_value": ("Minimum order value", ""),
    "free_above": ("Free delivery from", "An order value"),
    "supplied_by": ("Supplied by warehouse", "A location"),
    "replaces": ("Replaces", "The code whose sales and stock it takes over"),
    "shelf_life": ("Shelf life", "In {period}s, from delivery"),
    "sells": ("Sold first", ""),
    "waste_cost": ("Cost of disposal", "For each expired unit"),
    "reorder_point": ("Present reorder point", "For the backtest to compare with"),
    "max_stock": ("Present maximum", "For the backtest to compare with"),
    "max_on_hand": ("Shelf holds", "At most, in units"),
    "min_on_hand": ("Always keep", "Units for display or emergencies"),
    "storage": ("Space", "Such as fridge"),
    "volume": ("Volume", "What one unit takes of its space"),
    "fixed_supplier": ("Fixed supplier", "The only one whose offers are used"),
    "supplier_sku": ("Supplier's code", "For the purchase order"),
    "unit_name": ("A unit is called", "Such as bottle or kg"),
    "pack_name": ("A pack is called", "Such as case"),
    "email": ("Mail address", "Separate several with commas"),
    "address": ("Postal address", "For the purchase order"),
    "account": ("Our account number", ""),
    "min_quantity": ("From quantity", "In units"),
    "events.sku": ("Product code", "Blank for all"),
    "events.supplier": ("Supplier", "Only if it is the supplier that is closed"),
    "lift": ("Change in sales", "Such as 50%. Blank to learn it from earlier ones"),
    "rate": ("Units a week", "At each location"),
    "follows": ("Or follow product", "The code of one that sells alike"),
    "share": ("Share of its sales", "Blank for 100%"),
    "forecasts.date": ("From", ""),
    "until": ("Until", "Blank for no end"),
    "one_offs.quantity": ("Units that will not recur", ""),
    "on_hand": ("In stock", ""),
}
CHOICES = {
    "backlog": "Customers wait",
    "lost": "Customers go elsewhere",
    "oldest-first": "The oldest",
    "newest-first": "The newest",
}
YES_OR_NO = {"yes": "Yes", "no": "No"}
KINDS: dict[str, Kind] = {kind: kind for kind in get_args(Kind)}  # where a column's is a field's
MOST_UNFOLDED = 14  # a table with more columns shows only its listed ones at first


def field_for(kind: str, column: Column, settings: Settings) -> Field:
    name = column.name
    unnamed = (name.replace("_", " ").capitalize(), "")
    label, hint = WORDS.get(f"{kind}.{name}", WORDS.get(name, unnamed))
    choices = YES_OR_NO if column.kind == "flag" else {}
    if column.kind == "word" and name in Terms.model_fields:
        keywords = get_args(Terms.model_fields[name].annotation)
        choices = {word: CHOICES.get(word, word) for word in keywords}
    is_listed = kind in TABLES and name in TABLES[kind].listed.split()
    return Field(
        name,
        label,
        "one" if choices else "mail" if name == "email" else KINDS.get(column.kind, "text"),
        hint.format(period=settings.period),
        choices,
        column.required,
        everyday=is_listed or len(SCHEMAS[kind].columns) <= MOST_UNFOLDED,
    )


def fields_of(kind: str, settings: Settings) -> dict[str, Field]:
    """The listed columns come first."""
    fields = {c.name: field_for(kind, c, settings) for c in SCHEMAS[kind].columns}
    first = TABLES[kind].listed.split() if kind in TABLES else []
    return {name: fields[name] for name in first} | fields
