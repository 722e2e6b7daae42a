"""The ways in which each item can be bought, and the dates for which they hold."""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, sum_by
from stockwright.models.shop.calendar import Calendar
from stockwright.models.shop.suppliers import PriceList, Suppliers
from stockwright.models.shop.terms import ItemTerms

NO_OFFER = -1


@dataclass(frozen=True)
class Validity:
    """The `first` and the `last` period in which something can be ordered, or infinity."""

    first: Floats
    last: Floats

    @classmethod
    def always(cls, shape: tuple[int, ...]) -> "Validity":
        return cls(np.full(shape, -np.inf), np.full(shape, np.inf))

    def holds(self, period: Ints | int) -> Flags:
        return (self.first <= period) & (period <= self.last)

    @property
    def changes(self) -> Floats:
        """The periods in which something begins to hold, or has ceased to."""
        periods = np.unique(np.r_[self.first.ravel(), self.last.ravel() + 1])
        return periods[np.isfinite(periods)]


@dataclass(frozen=True)
class Offers:
    """An offer is one supplier's terms for one item, for some time. Arrays are `[..., offer]`.

    Each item has at least one, and offer k is item k's first. A transfer is an offer too.
    The offers of one supplier for one item share a `source`. Of those that hold at one time, the
    one with the highest `priority` is in force.

    `suppliers.prices` has the tiers of `all_prices` that hold in the period in hand.
    """

    item: Ints
    source: Ints
    priority: Ints
    validity: Validity
    is_transfer: Flags
    terms: ItemTerms
    calendar: Calendar
    suppliers: Suppliers
    all_prices: PriceList
    tier_validity: Validity

    @classmethod
    def one_each(
        cls, terms: ItemTerms, calendar: Calendar, suppliers: Suppliers, is_transfer: Flags
    ) -> "Offers":
        """For a shop in which every item has one supplier, whose prices hold for good."""
        item, prices = np.arange(len(is_transfer)), suppliers.prices
        always, all_tiers = Validity.always(item.shape), Validity.always(prices.start.shape)
        return cls(
            item, item, item, always, is_transfer, terms, calendar, suppliers, prices, all_tiers
        )

    def __len__(self) -> int:
        return len(self.item)

    def by_item(self, values: Floats | Flags) -> Floats:
        return sum_by(values, self.item)

    def in_force(self, period: Ints | int) -> Flags:
        holds, highest = self.validity.holds(period), np.full(len(self), -1)
        np.maximum.at(highest, self.source[holds], self.priority[holds])
        return holds & (self.priority == highest[self.source])

    def current(self, period: int, offers: Ints) -> Ints:
        """For each of these `offers`, its supplier's that is in force, or `NO_OFFER`."""
        of_source, in_force = np.full(len(self), NO_OFFER), np.flatnonzero(self.in_force(period))
        of_source[self.source[in_force]] = in_force
        return np.where(offers == NO_OFFER, NO_OFFER, of_source[self.source[offers]])

    def prices_in(self, period: Ints | int) -> PriceList:
        start = np.where(self.tier_validity.holds(period), self.all_prices.start, np.inf)
        return PriceList(start, self.all_prices.price)

    def at(self, period: int) -> "Offers":
        return replace(self, suppliers=replace(self.suppliers, prices=self.prices_in(period)))

    def purchases(self, quantity: Floats) -> Floats:
        """The value of each line. A transfer is no purchase."""
        return self.suppliers.prices.value(quantity) * ~self.is_transfer

    def lowest_prices(self, period: int) -> Floats:
        """Per item, the lowest list price in force."""
        lowest, in_force = np.full(self.item.max() + 1, np.inf), self.in_force(period)
        np.minimum.at(lowest, self.item[in_force], self.all_prices.price[0, in_force])
        return lowest

    def premiums(self, period: int, quantity: Floats) -> Floats:
        """What each line costs above its item's lowest list price."""
        above = self.suppliers.prices.unit_cost(quantity) - self.lowest_prices(period)[self.item]
        return quantity * above.clip(0) * ~self.is_transfer
