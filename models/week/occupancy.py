"""The units that will be on each shelf just after each period's deliveries, at forecast demand."""

from dataclasses import dataclass, replace

import numpy as np

from stockwright.models.arrays import Floats, Ints, lengthened
from stockwright.models.week.review import Review, promised


@dataclass(frozen=True)
class Occupancy:
    """`known[t, item]` is with no further order.

    `change[t, item]` is from just after one period's deliveries to just after the next's, with
    stock enough. `owed[t, item]` is what customers are waiting for when period t begins.
    """

    known: Floats
    change: Floats
    owed: Floats

    def beside(self, item: Ints, wait: Ints) -> Floats:
        """`[t, line]`: with an order q after `wait`, the shelf holds max(known, q + this).

        Units that are owed take their place too, until they are handed over.
        """
        ahead, moved = np.arange(len(self.known))[:, None], self.change.cumsum(axis=0) - self.change
        since = moved[:, item] - moved[wait, item] - self.owed[wait, item] * (ahead > wait)
        return np.where(ahead >= wait, self.known[wait, item] + since, -np.inf)

    def after(self, item: Ints, wait: Ints, quantity: Floats) -> Floats:
        """`[t, item]`, with these lines ordered."""
        placed, held = np.flatnonzero(quantity > 0), self.known.copy()
        item, wait, quantity = item[placed], wait[placed], quantity[placed]
        coming = np.zeros((len(held) + 1, held.shape[1]))
        np.add.at(coming, (wait + 1, item), quantity)
        coming = coming.cumsum(axis=0)
        from_each_on = coming[1:, item] - coming[wait, item]
        np.maximum.at(held.T, item, (self.beside(item, wait) + from_each_on).T)
        return held


def occupancy_of(review: Review) -> Occupancy:
    """A warehouse sends its stores what they will sell, less what they have to spare."""
    shop, needs, stock = review.shop, review.needs, review.stock
    periods = len(needs.outlook.mean)
    due = lengthened(promised(shop, stock, review.fixed, needs.period), periods + 1)[: periods + 1]
    spare = shop.chain.drawn((-needs.gap).clip(0))
    leaving = np.diff((needs.outlook.mean.cumsum(axis=0) - spare).clip(0), axis=0, prepend=0)
    if expiry := needs.expiry:
        as_forecast = replace(
            expiry, outlook=replace(expiry.outlook, spread=0 * expiry.outlook.spread)
        )
        leaving[:-1] += as_forecast.write_offs[1:]
    known, owed = np.zeros((2, periods, len(spare)))
    on_hand, waiting = stock.on_hand, stock.backlog
    for t in range(periods):
        known[t], owed[t] = on_hand + due[t], waiting
        net = known[t] - waiting - leaving[t]
        on_hand, waiting = net.clip(0), (-net).clip(0) * ~review.rule.costs.lost_sales
    return Occupancy(known, due[1:] - leaving, owed)
