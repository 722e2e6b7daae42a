"""The errors of past forecasts, and what they say of the error over an order's window."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stockwright.models.arrays import Flags, Floats, Ints, divide, sum_by
from stockwright.models.demand.base import Base
from stockwright.models.demand.blocks import BLOCK_SIZE
from stockwright.models.demand.quantiles import Peers
from stockwright.models.demand.spread import root_mean_square
from stockwright.models.shop.history import History

ERROR_WEEKS = 104
MOST_PEER_ERRORS = 2_000_000  # more would not move a quantile


@dataclass(frozen=True)
class Record:
    """`errors[t, item]`: past surprises over the spread then expected, NaN where unknown.

    `level` and `spread` are what was then expected of an ordinary period. `persistence` is the
    outlook's. A week's nights may share one record, so it keeps what it has worked out.
    """

    errors: Floats
    level: Floats
    spread: Floats
    persistence: Floats
    _worked_out: dict[tuple[object, ...], Any] = field(default_factory=dict, init=False)

    @classmethod
    def blank(cls, history: History, horizon: int) -> "Record":
        """In single precision: no other part of a forecast grows with the history."""
        items = len(history.product)
        shape = (min(len(history), history.timeline.periods_in(weeks=ERROR_WEEKS)), items)
        tables: list[Any] = [np.full(shape, x, np.float32) for x in (np.nan, 0, 0)]
        errors, level, spread = tables
        return cls(errors, level, spread, np.zeros((horizon, items)))

    def enter(self, items: Ints, base: Base) -> None:
        kept = slice(len(base.history) - len(self.errors), len(base.history))
        self.errors[:, items] = base.spread.errors[kept]
        self.level[:, items] = base.level.known[kept] * base.drift[kept]
        self.spread[:, items] = base.plain_spread[kept]
        self.persistence[:, items] = base.outlook.persistence[: len(self.persistence)]

    def gathered(self, home: Ints) -> tuple["Record", Floats]:
        """The record of the total demand of the items that share each `home`, and its widening.

        That is the total's spread over what it would be if the items were independent.
        """
        return self._once(self._gathered, home)

    def with_totals(self, home: Ints, taken: Flags) -> "Record":
        """This record, with the `gathered` one for the `taken` items."""
        return self._once(self._with_totals, home, taken)

    def window_errors(self, items: Ints, span: int) -> Floats:
        """`[last period, item]`: the standardised error in a total of `span` periods, or NaN."""
        errors = np.empty((len(self.errors), len(items)), self.errors.dtype)
        width = max(BLOCK_SIZE // len(errors), 1)
        for first in range(0, len(items), width):
            block = slice(first, first + width)
            weights = self._carried(items[block], span)
            errors[:, block] = in_windows(self.errors[:, items[block]], weights)
        return errors

    def own_quantile(self, items: Ints, span: int, chance: Floats) -> tuple[Floats, Ints]:
        """The `chance[j]` quantile of the window errors of `items[j]`, and how many there are."""
        distinct, column = np.unique(items, return_inverse=True)
        ordered, counts = self._once(self._ordered, distinct, span)
        last = (counts[column] - 1).clip(0)
        rank = (chance * (counts[column] + 1) - 1).clip(0, last)
        below = rank.astype(int)
        low, high = ordered[below, column], ordered[np.minimum(below + 1, last), column]
        return low + (rank - below) * (high - low), counts[column]

    def peers(self, items: Ints, span: int) -> Peers:
        """The window errors, each filed under the forecast as it stood when its window began.

        Filed under today's, the large errors of an item's slow times would go to its busy ones.
        """
        return self._once(self._peers, np.unique(items), span)

    def _gathered(self, home: Ints) -> tuple["Record", Floats]:
        total = partial(sum_by, labels=home, size=len(home))
        level, spread = self.level[-1].astype(float), self.spread[-1].astype(float)
        variance = total(np.isfinite(self.errors) * spread**2)
        errors = divide(total(np.nan_to_num(self.errors) * spread), np.sqrt(variance), np.nan)
        widening = np.where(total(spread > 0) <= 1, 1.0, root_mean_square(errors, prior=1.0))
        record = Record(
            errors=errors / widening,
            level=total(self.level),
            spread=np.sqrt(total(self.spread**2)) * widening,
            persistence=total(self.persistence * divide(level, total(level)[home])),
        )
        return record, widening

    def _with_totals(self, home: Ints, taken: Flags) -> "Record":
        totals, _ = self.gathered(home)
        tables = {each.name: getattr(self, each.name).copy() for each in fields(self) if each.init}
        for name, table in tables.items():
            table[:, taken] = getattr(totals, name)[:, taken]
        return Record(**tables)

    def _ordered(self, items: Ints, span: int) -> tuple[Floats, Ints]:
        errors = self.window_errors(items, span)
        errors.sort(axis=0)
        return errors, np.isfinite(errors).sum(axis=0)

    def _peers(self, items: Ints, span: int) -> Peers:
        items = items[self.spread.sum(axis=0)[items] > 0]
        items = items[:: 1 + len(items) * len(self.errors) // MOST_PEER_ERRORS]
        began = (np.arange(len(self.errors)) - span + 1).clip(0)[:, None]
        level, spread = self.level[began, items], self.spread[began, items].astype(float)
        growth = np.linalg.norm(self._carried(items, span), axis=0) / span
        usual = divide(spread.sum(axis=0), (spread > 0).sum(axis=0))
        variation, weight = divide(spread * growth, level), divide(spread, usual)
        return Peers.of(self.window_errors(items, span), variation, weight, span)

    def _carried(self, items: Ints, span: int) -> Floats:
        """`[period, item]`: what a unit of surprise in each period adds to the window's total."""
        return 1 + self.persistence[:span, items].cumsum(axis=0)[::-1]

    def _once(self, work: Callable[..., Any], *arguments: Ints | Flags | int) -> Any:
        key = work.__name__, *(np.asarray(each).tobytes() for each in arguments)
        if key not in self._worked_out:
            self._worked_out[key] = work(*arguments)
        return self._worked_out[key]


NO_RECORD = Record(*np.zeros((4, 0, 0)))


def in_windows(errors: Floats, weights: Floats) -> Floats:
    """Σ w · e / √Σ w² over the known errors of each window, if those make up half of its Σ w²."""
    span = len(weights)
    errors = np.pad(errors.astype(float), ((span - 1, 0), (0, 0)), constant_values=np.nan)
    known = ~np.isnan(errors)

    def weighted(values: Floats, by: Floats) -> Floats:
        return np.einsum("oiw,wi->oi", sliding_window_view(values, span, axis=0), by)

    variance = weighted(known * 1.0, weights**2)
    enough = variance >= (weights**2).sum(axis=0) / 2
    total = weighted(np.where(known, errors, 0.0), weights)
    return divide(total, np.sqrt(variance) * enough, np.nan)
