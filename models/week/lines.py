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

    A line has its `own_cycle` if it has a line cost or price breaks, and a `shared_cycle` if its
    supplier's terms tie it to other lines. It has neither on a day when it is not `ordering`.
    """

    item: Ints
    account: Ints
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
        kept = np.flatnonzero(which)
        return replace(
            self,
            item=self.item[kept],
            account=self.account[kept],
            ordering=self.ordering[kept],
            own_cycle=self.own_cycle[kept],
            shared_cycle=self.shared_cycle[kept],
            terms=self.terms.of(kept),
            prices=self.prices.of(kept),
            costs=self.costs.only(which),
        )

    def of_items(self, items: Ints) -> Ints:
        """The first line of each of these items, which must have one."""
        return np.searchsorted(self.item, items)

    def by_item(self, values: Floats | Flags) -> Floats:
        return sum_by(values, self.item, self.items)

    def any_of_item(self, flags: Flags) -> Flags:
        return self.by_item(flags) > 0

    def by_account(self, values: Floats | Flags) -> Floats:
        """Sums over the lines that their supplier's order could hold."""
        return sum_by(values * self.shared_cycle, self.account, self.accounts)


def list_lines(review: Review) -> Lines:
    """One for each item that any term weighs, since an item has one offer."""
    shop, suppliers = review.shop, review.shop.suppliers
    weighed = np.zeros(len(review.needs.gap), dtype=bool)
    for term in review.terms:
        weighed |= term.weighs(review)
    item = np.flatnonzero(weighed)
    account, ordering = suppliers.account[item], review.needs.ordering[item]
    terms, prices = shop.terms.of(item), suppliers.prices.of(item)
    return Lines(
        item=item,
        account=account,
        ordering=ordering,
        own_cycle=ordering & (prices.has_breaks | (terms.order_cost > 0)),
        shared_cycle=ordering & suppliers.has_terms[account],
        terms=terms,
        prices=prices,
        costs=StockCosts.of(review.rule, review.needs, item),
        items=len(weighed),
        accounts=len(suppliers.order_cost),
    )
