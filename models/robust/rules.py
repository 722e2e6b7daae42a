"""The one interface through which every policy orders, and its two kinds of rule."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Protocol

import numpy as np


@dataclass(frozen=True, eq=False)
class History:
    """All that is known at the start of period t, on one path or on leading axes of many.

    `demand` and `orders` hold periods 0 to t − 1. `stock` and `backlog` hold the opening amounts
    of periods 0 to t. The last two axes are the period and the source or sink.
    """

    demand: np.ndarray
    orders: np.ndarray
    stock: np.ndarray
    backlog: np.ndarray

    @property
    def period(self) -> int:
        return self.demand.shape[-2]

    def net_stock(self, period: int, basic_source: np.ndarray) -> np.ndarray:
        """u^s − R_S R_B u^d at the start of a period."""
        return self.stock[..., period, :] - self.backlog[..., period, :] @ basic_source.T


class Rule(Protocol):
    """Decides this period's orders [source] from the past alone."""

    def order(self, history: History) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class AffineRule:
    """s_t = intercepts[t] + Σ_τ weights[t, τ] @ d_τ, with τ earlier in the same subperiod.

    In a subperiod's first period the intercept is a base-stock level: the order is that level
    less the stock plus the backlog. Past its last period, the rule starts again.
    """

    intercepts: np.ndarray
    weights: np.ndarray
    subperiods: tuple[int, ...]
    basic_source: np.ndarray

    def order(self, history: History) -> np.ndarray:
        """Outside the set an order may come out negative. It is clipped, and later ones make up."""
        now = history.period % len(self.intercepts)
        first = max(start for start in accumulate(self.subperiods, initial=0) if start <= now)
        since = history.period - (now - first)
        weights = self.weights[first : now + 1, first:now].sum(axis=0)
        wanted = (
            self.intercepts[first : now + 1].sum(axis=0)
            + np.einsum("tvk,...tk->...v", weights, history.demand[..., since:, :])
            - history.net_stock(since, self.basic_source)
        )
        return np.maximum(wanted - history.orders[..., since:, :].sum(axis=-2), 0)

    def joined(self) -> "AffineRule":
        """The same rule as one subperiod. At separate stations, net stock is affine in demand."""
        intercepts, weights = self.intercepts.copy(), self.weights.copy()
        for first in accumulate(self.subperiods[:-1]):
            intercepts[first] -= intercepts[:first].sum(axis=0)
            weights[first, :first] = self.basic_source - weights[:first, :first].sum(axis=0)
        return AffineRule(intercepts, weights, (len(intercepts),), self.basic_source)


@dataclass(frozen=True, eq=False)
class BaseStockRule:
    """Orders each source up to levels[t], net of the backlog of its basic sinks."""

    levels: np.ndarray
    basic_source: np.ndarray

    def order(self, history: History) -> np.ndarray:
        level = self.levels[history.period % len(self.levels)]
        return np.maximum(level - history.net_stock(history.period, self.basic_source), 0)
