"""The connector for Tryton, the ERP under GNU Health. Tryton itself is never imported."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date

from stockwright.data_contracts.erp.interface import Connector, Purchase, Row
from stockwright.data_contracts.erp.tryton import drafting, purchases, stock
from stockwright.data_contracts.erp.tryton.catalogue import Catalogue
from stockwright.data_contracts.erp.tryton.rpc import Session, logged_in
from stockwright.data_contracts.erp.tryton.terms import Terms
from stockwright.data_contracts.settings.erp import Erp


@contextmanager
def connect(erp: Erp, password: str, retry_delays: Sequence[float]) -> Iterator[Connector]:
    with logged_in(erp, password, retry_delays) as session:
        yield Tryton(session)


class Tryton:
    """See `Connector`."""

    def __init__(self, session: Session) -> None:
        self.session, self.catalogue = session, Catalogue(session)
        self.terms = Terms(self.catalogue)

    def rows(self, table: str, since: date, ours: Collection[str]) -> Iterator[Row]:
        catalogue = self.catalogue
        return {
            "sales": lambda: stock.sales(catalogue, since),
            "products": self.terms.products,
            "stock": lambda: stock.on_hand(catalogue),
            "offers": self.terms.offers,
            "price_breaks": self.terms.price_breaks,
            "open_orders": lambda: purchases.open_orders(catalogue, ours),
            "deliveries": lambda: purchases.deliveries(catalogue, since),
        }[table]()

    def revision(self) -> object:
        bought = [("from_location.type", "=", "supplier"), ("state", "=", "done")]
        transfers = ([("state", "=", state)] for state in ("shipped", "done"))
        return [
            self.session.ask("stock.move", "search_count", bought),
            *(self.session.ask("stock.shipment.internal", "search_count", x) for x in transfers),
        ]

    def find(self, references: Collection[str]) -> dict[str, list[str]]:
        return purchases.find(self.session, references)

    def purchases(self, keys: Collection[str]) -> dict[str, Purchase]:
        return purchases.by_key(self.catalogue, keys)

    def create(self, reference: str, purchase: Purchase) -> str:
        return drafting.create(self.catalogue, reference, purchase)

    def discard(self, key: str) -> None:
        self.session.change("purchase.purchase", "delete", [purchases.id_of(key)])
