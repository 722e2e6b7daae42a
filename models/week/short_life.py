"""The order of a short-lived item, found by trying quantities on simulated demand.

With a life of days, how old the stock is matters as much as how much there is, and no level is
right. Each quantity is followed until it has sold or expired, with base-stock orders after it.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from stockwright.models.arrays import Flags, Floats, Ints, divide
from stockwright.models.policies.expiry import Expiry
from stockwright.models.policies.needs import Needs
from stockwright.models.shop.lots import left_after_sale
from stockwright.models.shop.terms import ItemTerms

LONGEST_LIFE, LONGEST_WAIT = 10, 14  # periods
PATHS, ITEMS_AT_ONCE = 160, 64
TRIED = np.linspace(0, 1, 6)[:, None]


def is_short_lived(needs: Needs, expiry: Expiry) -> Flags:
    short = (expiry.life <= LONGEST_LIFE) & (needs.wait <= LONGEST_WAIT)
    return short & needs.ordering & ~expiry.shop.chain.is_warehouse


def best_orders(needs: Needs, expiry: Expiry, costs: ItemTerms, items: Ints) -> Floats:
    """For `items`, each of which has a need."""
    traits = np.c_[expiry.life[items], expiry.shop.calendar.kind[items], costs.newest_first[items]]
    kinds, best = np.unique(traits, axis=0, return_inverse=True)[1].ravel(), np.zeros(len(items))
    for kind in np.unique(kinds):
        alike = np.flatnonzero(kinds == kind)
        for some in np.array_split(alike, len(alike) // ITEMS_AT_ONCE + 1):
            best[some] = ShelfSimulation(needs, expiry, costs.of(items[some]), items[some]).best()
    return best


@dataclass(frozen=True)
class ShelfSimulation:
    """Items of one life, calendar and order of sale. Arrays are `[..., quantity, path, item]`."""

    needs: Needs
    expiry: Expiry
    costs: ItemTerms
    items: Ints

    def best(self) -> Floats:
        """A coarse search, then a fine one around its best."""
        needs, items, demand = self.needs, self.items, self.paths()
        high = (needs.gap + needs.spread)[items]
        low = (needs.gap - needs.protection - 2.5 * needs.spread)[items].clip(0)
        for _ in range(2):
            tried = self.costs.round_down(low + TRIED * (high - low) + self.costs.pack_size / 2)
            tried[-1] = np.maximum(tried[-1], self.costs.smallest_order)
            best = tried[self.mean_costs(tried, demand).argmin(axis=0), np.arange(len(items))]
            reach = np.maximum((high - low) * TRIED[1] * 0.8, self.costs.pack_size)
            low, high = (best - reach).clip(0), best + reach
        return best

    def outlook(self, periods: int) -> tuple[Floats, Floats]:
        """The mean and variance of each period's demand."""
        last = self.expiry.period + np.arange(-1.0, periods)[:, None] + 0 * self.expiry.rate
        mean, variance = (
            np.diff(total[:, self.items], axis=0) for total in self.expiry.demand_until(last)
        )
        return mean, variance

    @property
    def life(self) -> int:
        return int(self.expiry.life[self.items[0]])

    @property
    def periods(self) -> int:
        first = self.items[0]
        return int(self.needs.wait[first] + self.needs.length[first]) + self.life + 2

    def paths(self) -> Floats:
        """`[period, path, item]`: gamma demand, by Wilson and Hilferty's cube of a normal."""
        mean, variance = (each[:, None] for each in self.outlook(self.periods))
        ninth = divide(variance, 9 * mean**2).clip(max=1)
        shape = (1 - ninth + normal_scores(self.periods) * np.sqrt(ninth)).clip(0) ** 3
        return (mean * divide(shape, shape.mean(axis=1, keepdims=True))).astype(np.float32)

    def later_orders(self) -> dict[int, tuple[int, Floats, Floats]]:
        """For each later order day: its arrival, its level, and the demand until it arrives."""
        calendar, now, first, costs = (
            self.expiry.shop.calendar,
            self.expiry.period,
            self.items[:1],
            self.costs,
        )
        # A spare unit is wasted only if every later period of its life leaves one over too.
        overage = costs.holding_cost + costs.waste / self.life**2
        score = ndtri(
            divide(costs.shortage_cost, costs.shortage_cost + overage, 0.5).clip(0.05, 0.99)
        )
        (mean, variance), orders = self.outlook(self.periods + self.life), {}
        for t in range(1, self.periods):
            arrives = int(calendar.arrival(now + t, first)[0]) - now
            if arrives < self.periods and calendar.next_order(now + t, first)[0] == now + t:
                window = slice(t, arrives + min(int(calendar.length(now + t, first)[0]), self.life))
                level = mean[window].sum(axis=0) + score * np.sqrt(variance[window].sum(axis=0))
                orders[t] = (
                    arrives,
                    level.astype(np.float32),
                    mean[t:arrives].sum(axis=0, dtype=np.float32),
                )
        return orders

    def mean_costs(self, tried: Floats, demand: Floats) -> Floats:
        """Of each quantity `tried[k, item]`: waste, shortage and holding, over the paths."""
        expiry, costs, items, life = self.expiry, self.costs, self.items, self.life
        shape, later = (len(tried), PATHS, len(items)), self.later_orders()
        # Row k has the units that expire within k periods, so that selling needs no search.
        shelf: Any = np.zeros((life, *shape), np.float32)
        due = np.zeros((self.periods, *shape), np.float32)
        lots, days = expiry.on_shelf, expiry.period + np.arange(life)[:, None, None]
        shelf += (lots.units[:, items] * (lots.expires[:, items] <= days)).sum(axis=1)[
            :, None, None
        ]
        shelf[-1] = expiry.stock.on_hand[items]
        known = expiry.due[: self.periods, items]
        due[: len(known)] += known[:, None, None]
        due[self.needs.wait[items[0]]] += tried[:, None]
        owed = np.zeros(shape, np.float32) + expiry.stock.backlog[items].astype(np.float32)
        wasted, short, held = np.zeros((3, *shape), np.float32)
        for t, sold in enumerate(demand):
            if t in later:
                arrives, level, meanwhile = later[t]
                stale = (
                    (shelf[min(arrives - t, life) - 1] - meanwhile).clip(0) if arrives > t else 0
                )
                due[arrives] += (
                    level - shelf[-1] - due[t : arrives + 1].sum(axis=0) + owed + stale
                ).clip(0)
            shelf[-1] += due[t]
            left = shelf[-1] - owed - sold
            shelf = left_after_sale(shelf, owed + sold, shelf[-1], costs.newest_first[0])
            unserved = (-left).clip(0)
            owed = unserved * ~costs.lost_sales
            short += unserved
            wasted += shelf[0]
            shelf = np.concatenate([shelf[1:], shelf[-1:]]) - shelf[0]
            held += shelf[-1]
        wasted, short, held = (each.mean(axis=1, dtype=float) for each in (wasted, short, held))
        return costs.waste * wasted + costs.shortage_cost * short + costs.holding_cost * held


@cache
def normal_scores(periods: int) -> Floats:
    """`[period, path, 1]`: evenly spread scores, shuffled in each period (a Latin hypercube)."""
    scores = np.tile(ndtri((np.arange(PATHS) + 0.5) / PATHS), (periods, 1))
    return np.random.default_rng(0).permuted(scores, axis=1)[:, :, None]
