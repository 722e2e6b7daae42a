"""What will expire before it sells, and how much more could sell in time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockwright.models.arrays import Flags, Floats, Ints, divide, total_within
from stockwright.models.demand.outlook import Outlook
from stockwright.models.policies.losses import gamma_loss
from stockwright.models.shop.lots import Lots
from stockwright.models.shop.stock import Stock
from stockwright.models.shop.study import Shop


@dataclass(frozen=True)
class Expiry:
    """For the `stock` at the start of `period`, with `due[t]` still to come.

    An order placed now arrives after `wait`. `ahead` is what will sell before an item's own lots:
    its stores' stock, less what it owes.
    """

    shop: Shop
    period: int
    stock: Stock
    due: Floats
    wait: Ints
    ahead: Floats
    outlook: Outlook
    rate: Floats

    @cached_property
    def on_shelf(self) -> Lots:
        lots = self.stock.lots or Lots.none(len(self.rate))
        return lots.less(lots.units - lots.here(self.period - 1))

    @cached_property
    def life(self) -> Floats:
        """Of what is delivered. A transfer has what its warehouse's stock has left, on average."""
        chain, life = self.shop.chain, self.shop.terms.shelf_life
        units = self.on_shelf.units
        left = divide(
            (units * self.on_shelf.expires).sum(axis=0), units.sum(axis=0), self.period + life - 1
        )
        passed_on = np.floor(left[chain.source] - self.period - self.wait + 1).clip(1)
        return np.where(chain.supplied, np.minimum(life, passed_on), life)

    @cached_property
    def dated(self) -> Flags:
        return np.isfinite(self.life)

    @cached_property
    def lots(self) -> Lots:
        """On the shelf and on order."""
        periods = np.flatnonzero(self.due[:, self.dated].any(axis=1))
        arrives = self.period + periods[:, None]
        return self.on_shelf.with_more(self.due[periods], arrives, arrives + self.life - 1)

    @cached_property
    def unsold(self) -> Floats:
        """`[lot, item]`: the units that are expected to expire. With D the demand until its date,

        oldest first, the first k lots X_k lose the largest of E(X_j − D_j)⁺ for j ≤ k;
        newest first, a lot u behind N newer units loses E(u + N − D)⁺ − E(N − D)⁺.
        """
        units, total = self.lots.units, self.stock.on_hand + self.due.sum(axis=0)
        mean, variance = self.demand_until(self.lots.expires)

        def left_of(supply: Floats) -> Floats:
            supply = (supply + self.ahead).clip(0)
            short = gamma_loss(mean, np.maximum(variance, 1e-9 * mean), supply)
            return (supply - mean + short).clip(0) * (units > 0)

        older = units.cumsum(axis=0)
        oldest_first = np.maximum.accumulate(np.minimum(left_of(older), older))
        newest_first = left_of(total - older + units) - left_of(total - older)
        lost = np.where(
            self.shop.terms.newest_first, newest_first, np.diff(oldest_first, axis=0, prepend=0)
        )
        return lost.clip(0, units).round(6)

    def unsold_before(self, periods: Floats | Ints) -> Floats:
        """Per item, those that will be gone before the last of the next `periods`."""
        return (self.unsold * (self.lots.expires < self.period + periods - 1)).sum(axis=0)

    @cached_property
    def write_offs(self) -> Floats:
        """`[t, item]`: those that are gone from period t on, within the outlook."""
        table = np.zeros((len(self.outlook.mean) + 1, len(self.rate)))
        gone = (self.lots.expires + 1 - self.period).clip(0, len(table) - 1).astype(int)
        np.add.at(table, (gone, np.arange(len(self.rate))), self.unsold)
        return table[:-1]

    def sellable(self, lost: Floats) -> tuple[Floats, Floats]:
        """The mean and spread of the demand that is left for an order before it expires, with
        `lost` gone before it arrives. Infinite for an item that keeps."""
        periods = self.wait + np.where(self.dated, self.life, 1)
        mean, variance = self.demand_until(self.period + periods - 1)
        in_time = np.arange(len(self.due))[:, None] < periods
        supply = self.stock.on_hand + (self.due * in_time).sum(axis=0) + self.ahead
        left = mean - lost - supply + self.unsold_before(periods + 1)
        return np.where(self.dated, left, np.inf), np.sqrt(variance)

    def demand_until(
        self, last: Floats | Ints, items: Ints | slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """The mean and variance of demand from now to the period `last[..., item]`."""
        periods = (last + 1 - self.period).clip(0).astype(int)
        mean, variance = self.outlook.mean[:, items], self.outlook.spread[:, items] ** 2
        return (
            total_within(mean, periods, later=self.rate[items]),
            total_within(variance, periods, later=variance.mean(axis=0)),
        )
