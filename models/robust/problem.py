"""A robust newsvendor network problem, built from arrays."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stockwright.data_contracts.errors import InputError
from stockwright.data_contracts.messages import listed

_LARGEST = 1e12
_MOST_WEIGHTS = 5 * 10**7  # periods² × sources × sinks, the size of an affine rule


@dataclass(frozen=True)
class Budgets:
    """Limits on Σ|z| over a subperiod (Γ), on Σ|z| over a period (Γ_t) and on each |z| (Γ_B)."""

    total: float
    per_period: float
    per_factor: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _numbers(f"budgets.{name}", value, ())

    @classmethod
    def paper(cls, sinks: int, periods: int) -> Self:
        """Γ = 2√(nT), Γ_t = 2√n and Γ_B = 2, for subperiods of T periods."""
        return cls(2 * math.sqrt(sinks * periods), 2 * math.sqrt(sinks), 2.0)


class Network:
    """Sources that order and hold stock, sinks that have demand, and the links between them.

    `purchase_cost` (c_S) and `holding_cost` (c_H) have one value a source, and `penalty_cost`
    (c_P) one a sink. `links` holds (source, sink) positions, and `revenue` (r) one value for each.
    """

    def __init__(
        self,
        purchase_cost: ArrayLike,
        holding_cost: ArrayLike,
        penalty_cost: ArrayLike,
        links: ArrayLike,
        revenue: ArrayLike,
        *,
        sources: Sequence[str] | None = None,
        sinks: Sequence[str] | None = None,
    ) -> None:
        self.purchase_cost = _numbers("purchase_cost", purchase_cost, (None,))
        self.holding_cost = _numbers("holding_cost", holding_cost, self.purchase_cost.shape)
        self.penalty_cost = _numbers("penalty_cost", penalty_cost, (None,))
        self.sources = _names("source", sources, len(self.purchase_cost))
        self.sinks = _names("sink", sinks, len(self.penalty_cost))
        ends = _numbers("links", links, (None, 2))
        if (ends % 1).any() or (ends >= (len(self.sources), len(self.sinks))).any():
            raise InputError("links: each must be the positions of a source and a sink, from 0.")
        self.link_source, self.link_sink = ends.astype(int).T
        self.revenue = _numbers("revenue", revenue, (len(ends),), signed=True)
        if faults := list(self._link_faults()):
            raise InputError(*faults)

    @classmethod
    def stations(
        cls,
        purchase_cost: ArrayLike,
        holding_cost: ArrayLike,
        penalty_cost: ArrayLike,
        revenue: ArrayLike,
    ) -> Self:
        """One source for each sink, and no shared stock. A single number holds for them all."""
        given = (purchase_cost, holding_cost, penalty_cost, revenue)
        purchase, holding, penalty, price = np.broadcast_arrays(*map(np.atleast_1d, given))
        return cls(purchase, holding, penalty, [(k, k) for k in range(len(price))], price)

    @cached_property
    def link_margin(self) -> np.ndarray:
        """r − R_Sᵀ c_S: what a unit earns along each link."""
        return self.revenue - self.purchase_cost[self.link_source]

    @cached_property
    def basic_link(self) -> np.ndarray:
        """ℓ_k: each sink's most profitable link, the first listed among equals."""
        into = self.link_sink == np.arange(len(self.sinks))[:, None]
        return np.where(into, self.link_margin, -np.inf).argmax(axis=1)

    @cached_property
    def basic_matrix(self) -> np.ndarray:
        """R_B [link, sink]: 1 where the link is the sink's basic link."""
        return (np.arange(len(self.revenue))[:, None] == self.basic_link).astype(float)

    @cached_property
    def basic_source(self) -> np.ndarray:
        """R_S R_B [source, sink]: 1 where the source would serve the sink's certain demand."""
        positions = np.arange(len(self.sources))[:, None]
        return (positions == self.link_source[self.basic_link]).astype(float)

    @cached_property
    def margin(self) -> np.ndarray:
        """v_d = R_Bᵀ (r − R_Sᵀ c_S): what a unit of each sink's demand earns at best."""
        return self.link_margin @ self.basic_matrix

    @cached_property
    def is_separable(self) -> bool:
        """Whether sources and sinks pair off, and serving demand from stock always pays."""
        count = len(self.revenue)
        paired = len(self.sources) == len(self.sinks) == len(set(self.link_source)) == count
        return paired and bool((self.revenue >= 0).all())

    def _link_faults(self) -> Iterator[str]:
        pairs = list(zip(self.link_source, self.link_sink, strict=True))
        for source, sink in sorted({pair for pair in pairs if pairs.count(pair) > 1}):
            names = f"{self.sources[source]!r} to {self.sinks[sink]!r}"
            yield f"links: the link from {names} is listed twice. Keep one."
        for sink in sorted(set(range(len(self.sinks))) - set(self.link_sink)):
            yield f"links: nothing serves the sink {self.sinks[sink]!r}. Add a link to it."


class Problem:
    """A network facing demand d_t = mean[t] + loadings[t] · z_t ≥ 0, with z within the budgets.

    `mean` is [period, sink] and `loadings` [period, sink, factor]. `subperiods` lists their
    lengths, and the budgets hold in each. By default there is one, with the paper's budgets.
    With `carry_over`, closing stock is worth its cost and closing backlog its margin; without,
    both are written off.

    >>> week = Problem(Network.stations(20, 2, 50, 120), np.full((7, 1), 9), np.ones((7, 1, 1)))
    >>> week.subperiods
    (7,)
    """

    def __init__(
        self,
        network: Network,
        mean: ArrayLike,
        loadings: ArrayLike,
        budgets: Budgets | None = None,
        *,
        subperiods: Sequence[float] | None = None,
        opening_stock: ArrayLike | None = None,
        opening_backlog: ArrayLike | None = None,
        carry_over: bool = False,
    ) -> None:
        sources, sinks = len(network.sources), len(network.sinks)
        self.network = network
        self.mean = _numbers("mean[period][sink]", mean, (None, sinks))
        self.periods = len(self.mean)
        if self.periods**2 * sources * sinks > _MOST_WEIGHTS:
            raise InputError(
                f"mean: {self.periods} periods of {sources} sources and {sinks} sinks are too "
                f"many. Split the problem, so that periods² × sources × sinks ≤ {_MOST_WEIGHTS:,}."
            )
        self.loadings = _numbers(
            "loadings[period][sink][factor]", loadings, (self.periods, sinks, None), signed=True
        )
        self.subperiods = _lengths(subperiods, self.periods)
        self.budgets = budgets or Budgets.paper(sinks, max(self.subperiods))
        self.opening_stock = _opening("opening_stock", opening_stock, sources)
        self.opening_backlog = _opening("opening_backlog", opening_backlog, sinks)
        self.carry_over = carry_over

    @property
    def opening_value(self) -> float:
        """c_S·u^s + v_d·u^d: what the opening stock and backlog add to the profit."""
        stock = self.network.purchase_cost @ self.opening_stock
        return float(stock + self.network.margin @ self.opening_backlog)


def _numbers(
    name: str, values: ArrayLike, shape: tuple[int | None, ...], *, signed: bool = False
) -> np.ndarray:
    """A read-only copy of the values. None in `shape` stands for any length but zero."""
    wanted = " × ".join("any" if size is None else str(size) for size in shape) or "one number"
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: give numbers in rows of equal length: {wanted}.") from None
    fits = array.ndim == len(shape) and all(
        size in (None, found) for size, found in zip(shape, array.shape, strict=True)
    )
    if not fits or not array.size:
        found = " × ".join(map(str, array.shape)) or "one number"
        raise InputError(f"{name}: its size is {found}, and must be {wanted}, with none empty.")
    lowest = -_LARGEST if signed else 0
    if len(outside := np.argwhere(~((array >= lowest) & (array <= _LARGEST)))):
        place = "".join(f"[{index}]" for index in outside[0])
        raise InputError(
            f"{name.partition('[')[0]}{place} is {array[tuple(outside[0])]:g}. "
            f"Give a number from {lowest:g} to {_LARGEST:g}."
        )
    array.flags.writeable = False
    return array


def _opening(name: str, values: ArrayLike | None, count: int) -> np.ndarray:
    return _numbers(name, np.zeros(count) if values is None else values, (count,))


def _names(kind: str, names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{kind}{position + 1}" for position in range(count))
    if len(names) != count or len(set(names)) != count:
        raise InputError(f"{kind}s: give {count} names, all different, not {list(names)}.")
    return tuple(names)


def _lengths(subperiods: Sequence[float] | None, periods: int) -> tuple[int, ...]:
    if subperiods is None:
        return (periods,)
    if sum(subperiods) != periods or any(length < 1 or length % 1 for length in subperiods):
        raise InputError(
            f"subperiods: [{listed((f'{length:g}' for length in subperiods), 12)}] must be whole "
            f"lengths of at least 1 that add up to the {periods} periods of mean."
        )
    return tuple(int(length) for length in subperiods)
