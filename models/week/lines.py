"""The order lines that the model weighs. A line is an item, bought on one offer."""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, sum_by
from stockwright.models.shop.suppliers import PriceList
from stockwright.models.shop.terms import ItemTerms
from stockwright.models.week.review import Review
from stockwright.models.week.stock_costs import StockCosts


@dataclass(frozen=True)
class Lines:
    """Arrays are `[..., line]`. The shop has `items` items and `accounts` accounts.

    Each item's usual line, of `rank` 0, comes in the order of the items, and any others after all
    those. A line's order arrives after `wait` periods.

    A line has its `own_cycle` if it has a line cost or price breaks, and a `shared_cycle` if its
    supplier's terms tie it to other lines. It has neither on a day when it is not `ordering`.
    """

    item: Ints
    offer: Ints
    rank: Ints
    account: Ints
    wait: Ints
    ordering: Flags
    own_cycle: Flags
    shared_cycle: Flags
    terms: ItemTerms
    prices: PriceList
    costs: StockCosts
    items: int
    accounts: int

    def __len__(self) -> int:
        return len(self.item)

    @property
    def in_cycles(self) -> Flags:
        """Whether there is a choice of when to order."""
        return self.own_cycle | self.shared_cycle

    @property
    def has_line(self) -> Flags:
        """Per item."""
        return np.isin(np.arange(self.items), self.item)

    def only(self, which: Flags) -> "Lines":
        """So that a search need not carry a chain's many transfers along."""
        return self.take(np.flatnonzero(which))

    def take(self, kept: Ints) -> "Lines":
        return replace(
            self,
            item=self.item[kept],
            offer=self.offer[kept],
            rank=self.rank[kept],
            account=self.account[kept],
            wait=self.wait[kept],
            ordering=self.ordering[kept],
            own_cycle=self.own_cycle[kept],
            shared_cycle=self.shared_cycle[kept],
            terms=self.terms.of(kept),
            prices=self.prices.of(kept),
            costs=self.costs.take(kept),
        )

    def of_items(self, items: Ints) -> Ints:
        """The usual line of each of these items, which must have one."""
        return np.searchsorted(self.item[self.rank == 0], items)

    def by_item(self, values: Floats | Flags) -> Floats:
        return sum_by(values, self.item, self.items)

    def of_usual(self, values: Floats | Flags) -> Floats:
        """Per item, the value of its usual line."""
        return self.by_item(values * (self.rank == 0))

    def any_of_item(self, flags: Flags) -> Flags:
        return self.by_item(flags) > 0

    def by_account(self, values: Floats | Flags) -> Floats:
        """Sums over the lines that their supplier's order could hold."""
        return sum_by(values * self.shared_cycle, self.account, self.accounts)


def list_lines(review: Review) -> Lines:
    """The usual line of each item that any term weighs. A term may add others to the candidates."""
    shop, suppliers = review.shop, review.shop.suppliers
    weighed = np.zeros(len(review.needs.gap), dtype=bool)
    for term in review.terms:
        weighed |= term.weighs(review)
    item = np.flatnonzero(weighed)
    account, ordering = suppliers.account[item], review.needs.ordering[item]
    terms, prices = shop.terms.of(item), suppliers.prices.of(item)
    return Lines(
        item=item,
        offer=shop.bought_on[item],
        rank=0 * item,
        account=account,
        wait=review.needs.wait[item],
        ordering=ordering,
        own_cycle=ordering & (prices.has_breaks | (terms.order_cost > 0)),
        shared_cycle=ordering & suppliers.has_terms[account],
        terms=terms,
        prices=prices,
        costs=StockCosts.of(review.rule, review.needs, item),
        items=len(weighed),
        accounts=len(suppliers.order_cost),
    )
