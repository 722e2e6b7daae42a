"""Tryton's products, warehouses, units and currencies, each read once in a session."""

from collections import Counter
from datetime import date
from functools import cached_property

from stockwright.data_contracts.erp.tryton.rpc import Record, Session
from stockwright.data_contracts.errors import InputError

GOODS = [("type", "=", "goods")]
EXPIRY_DATES = ("shelf_life_expiration_date", "expiration_date")


class Catalogue:
    def __init__(self, session: Session) -> None:
        self.session, self.company = session, session.context["company"]
        self.of_company = ("company", "=", self.company)

    @cached_property
    def today(self) -> date:
        return self.session.ask("ir.date", "today")

    @cached_property
    def products(self) -> dict[int, Record]:
        """By id. The `sku` of one without a code is its name."""
        fields = ["code", "name", "active", "template", "purchasable"]
        fields += ["default_uom", "purchase_uom"]
        found = list(self.session.records("product.product", GOODS, fields))
        skus = _distinct({x["id"]: x["name"] for x in found if not x["code"]})
        return {x["id"]: x | {"sku": x["code"] or skus[x["id"]]} for x in found}

    @cached_property
    def by_sku(self) -> dict[str, Record]:
        """An archived product may have had the code of one that is in use."""
        return {x["sku"]: x for x in sorted(self.products.values(), key=lambda x: x["active"])}

    def product(self, number: int) -> Record:
        if number not in self.products:  # it was made while we were reading
            del self.products
        return self.products[number]

    @cached_property
    def warehouses(self) -> dict[int, str]:
        found = self.session.records("stock.location", [("type", "=", "warehouse")], ["name"])
        return _distinct({each["id"]: each["name"] for each in found})

    @cached_property
    def warehouse_of(self) -> dict[int, str]:
        """By location. Those outside every warehouse, such as the one for transit, are absent."""
        return {
            location["id"]: name
            for number, name in self.warehouses.items()
            for location in self.session.records(
                "stock.location", [("parent", "child_of", [number])], ["id"]
            )
        }

    @cached_property
    def lot_fields(self) -> list[str]:
        """Lots and their dates come with modules that a shop may not have."""
        if "lot" not in self.session.ask("stock.move", "fields_get", None, 0):
            return []
        known = self.session.ask("stock.lot", "fields_get", None, 0)
        return ["number", *(name for name in EXPIRY_DATES if name in known)]

    @cached_property
    def units(self) -> dict[int, Record]:
        found = self.session.records("product.uom", [], ["factor", "rate", "rounding"])
        return {each["id"]: each for each in found}

    def size(self, unit: int | None, product: Record) -> float:
        """How many of the product's own units are in this one."""

        def factor(number: int) -> float:  # of the two, the larger is the exact one
            found = self.units[number]
            return found["factor"] if found["factor"] >= 1 else 1 / found["rate"]

        own = product["default_uom"]
        return factor(unit or own) / factor(own)

    @cached_property
    def currency(self) -> int:
        return self.session.ask("company.company", "read", [self.company], ["currency"])[0][
            "currency"
        ]

    @cached_property
    def _currencies(self) -> dict[int, Record]:
        found = self.session.records("currency.currency", [], ["code", "rate"])
        return {each["id"]: each for each in found}

    def worth(self, currency: int) -> float:
        """One unit of this currency in the company's, at today's rate."""
        if currency == self.currency:
            return 1.0
        ours, theirs = self._currencies[self.currency], self._currencies[currency]
        if lacking := [each["code"] for each in (ours, theirs) if not each["rate"]]:
            raise InputError(
                f"Tryton has prices in {theirs['code']}, but no exchange rate for {lacking[0]}. "
                "Enter one there."
            )
        return ours["rate"] / theirs["rate"]


def expiry_of(lot: Record) -> date | None:
    return min((lot[name] for name in EXPIRY_DATES if lot.get(name)), default=None)


def _distinct(names: dict[int, str]) -> dict[int, str]:
    """A name that an older record has too is followed by its id."""
    uses: Counter[str] = Counter()
    distinct = {}
    for number, name in sorted(names.items()):
        distinct[number] = f"{name} #{number}" if uses[name] else name
        uses[name] += 1
    return distinct
