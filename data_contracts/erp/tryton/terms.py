"""Tryton's products and product suppliers, as the tables products, offers and price_breaks."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from stockwright.data_contracts.erp.interface import Row
from stockwright.data_contracts.erp.tryton.catalogue import GOODS, Catalogue
from stockwright.data_contracts.erp.tryton.rpc import Record

SUPPLIER_FIELDS = (
    *("template", "product", "party.name", "code", "sequence", "lead_time_used", "currency"),
    *("prices.quantity", "prices.unit_price", "prices.sequence"),
)


@dataclass(frozen=True)
class Offer:
    """`breaks` are the unit costs from larger quantities up."""

    supplier: str
    unit_cost: float | None
    lead_days: int | None
    pack_size: float | None
    code: str | None
    breaks: dict[float, float]


class Terms:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.session = catalogue, catalogue.session

    def products(self) -> Iterator[Row]:
        """With the first supplier's terms. What is archived or not purchasable is not ordered."""
        for sku, product in self.catalogue.by_sku.items():
            details = self._details.get(product["id"], {})
            price, cost = details.get("list_price_used"), details.get("cost_price")
            first = next(iter(self._offers(product)), Offer("", cost or None, None, None, "", {}))
            life = details.get("shelf_life_state", "none") != "none" and details["shelf_life_time"]
            stocked = None if _is_bought(product) else False
            yield (
                *(sku, product["name"], price or None, stocked, life or None),
                *(first.supplier, first.unit_cost, first.lead_days, first.pack_size),
            )

    def offers(self) -> Iterator[Row]:
        for sku, offer in self._priced_offers():
            yield sku, offer.supplier, offer.unit_cost, offer.lead_days, offer.pack_size, offer.code

    def price_breaks(self) -> Iterator[Row]:
        for sku, offer in self._priced_offers():
            yield from ((sku, offer.supplier, *each) for each in offer.breaks.items())

    def _priced_offers(self) -> Iterator[tuple[str, Offer]]:
        for sku, product in self.catalogue.by_sku.items():
            yield from ((sku, offer) for offer in self._offers(product) if offer.unit_cost)

    @cached_property
    def _details(self) -> dict[int, Record]:
        known = self.session.ask("product.product", "fields_get", None, 0)
        wanted = ("list_price_used", "cost_price", "shelf_life_state", "shelf_life_time")
        fields = [name for name in wanted if name in known]
        return {x["id"]: x for x in self.session.records("product.product", GOODS, fields)}

    @cached_property
    def _suppliers(self) -> dict[tuple[int, int | None], list[Record]]:
        """By template and variant, in Tryton's order of preference."""
        domain = [self.catalogue.of_company, ("active", "=", True), ("party.active", "=", True)]
        found = self.session.records("purchase.product_supplier", domain, SUPPLIER_FIELDS)
        suppliers = defaultdict(list)
        for each in sorted(found, key=_in_sequence):
            suppliers[each["template"], each["product"]].append(each)
        return suppliers

    def _offers(self, product: Record) -> list[Offer]:
        """One for each supplier. A variant's own terms come before its template's."""
        offers: dict[str, Offer] = {}
        for variant in (product["id"], None) if _is_bought(product) else ():
            for each in self._suppliers.get((product["template"], variant), ()):
                offers.setdefault(each["party."]["name"], self._offer(product, each))
        return list(offers.values())

    def _offer(self, product: Record, supplier: Record) -> Offer:
        """Of the price lines that a quantity reaches, Tryton uses the last. Where one pack reaches
        none, it is taken to cost the product's cost price, and no less than any line.
        """
        pack = self.catalogue.size(product["purchase_uom"], product)
        prices = sorted(supplier["prices."], key=_in_sequence)

        def unit_cost(packs: float) -> float | None:
            reached = [line["unit_price"] for line in prices if line["quantity"] <= packs]
            worth = self.catalogue.worth(supplier["currency"]) if reached else 0
            return round(reached[-1] * worth / pack, 9) if reached else None

        steps = sorted({line["quantity"] for line in prices if line["quantity"] > 1})
        breaks = {packs * pack: cost for packs in steps if (cost := unit_cost(packs))}
        usual = self._details.get(product["id"], {}).get("cost_price") or 0
        lead_time = supplier["lead_time_used"]
        return Offer(
            supplier=supplier["party."]["name"],
            unit_cost=unit_cost(1) or max([usual, *breaks.values()]) or None,
            lead_days=None if lead_time is None else math.ceil(lead_time / timedelta(days=1)),
            pack_size=pack if pack > 1 else None,
            code=supplier["code"],
            breaks=breaks,
        )


def _is_bought(product: Record) -> bool:
    return product["active"] and product["purchasable"]


def _in_sequence(record: Record) -> tuple[float, int]:
    return -math.inf if record["sequence"] is None else record["sequence"], record["id"]
