"""The belief about the units that are gone, followed from period to period.

It is a hidden Markov model. If g units are gone, the shelf is empty when the books show g, and can
then sell no more. So sales that stop point to a loss, and sales that go on rule one out. The rival
explanation of a silence is that demand has paused.
"""

from dataclasses import dataclass

import numpy as np

from stockwright.models.arrays import Flags, Floats, divide
from stockwright.models.shelf.belief import BEYOND, CELLS, Belief, cell_of

WHOLE_SHELF = 0.7  # the share of sudden losses that leave nothing; the rest may leave any amount
IMPOSSIBLE, MISCOUNTED = 1e-20, 1e-4
SELLING, PAUSED = 0, 1


@dataclass(frozen=True)
class Trail:
    """`[period, item]`. The first two have one more row, for now.

    books: at the close.
    found: the loss that a count found before the period, or NaN.
    sold: whether it sold.
    if_stocked, if_empty: the likelihood of its sales if the shelf closed so, up to a common factor.
    shrinkage: the gradual loss to expect.
    pauses, resumes: the chances that demand stops, and that it starts again.

    `sudden` is the chance of a sudden loss. Per item, `renewed` is the chance that the stock
    expires, and takes the error in its books with it.
    """

    books: Floats
    found: Floats
    sold: Flags
    if_stocked: Floats
    if_empty: Floats
    shrinkage: Floats
    pauses: Floats
    resumes: Floats
    sudden: float
    renewed: Floats


def follow(start: Belief, trail: Trail) -> tuple[Belief, Floats]:
    """The belief now, and in hindsight the chance that each close was empty despite the books.

    This is the forward-backward algorithm, on `[selling or paused, cell, item]`.
    """
    *periods, now = (Period(trail, start.step, t) for t in range(len(trail.books)))
    state = np.array([start.chance, 0 * start.chance])
    empty, scales = np.zeros((len(periods), *state[:, 0].shape)), np.zeros(trail.sold.shape)
    for t, period in enumerate(periods):
        state = period.trade(period.count(state))
        scales[t] = state.sum(axis=(0, 1))
        state /= scales[t]
        empty[t] = state[period.empty_cells]
        state = period.lose(state)
    state = now.count(state)
    total = state.sum(axis=(0, 1))
    later = now.count_back(np.ones(state.shape)) / total
    for t, period in reversed(list(enumerate(periods))):
        later = period.lose_back(later)
        empty[t] *= later[period.empty_cells] * (period.empty > 0) * (period.empty < BEYOND)
        later = period.count_back(period.trade_back(later)) / scales[t]
    belief = Belief(state.sum(axis=0) / total, start.step, trail.books[-1])
    return belief, empty.sum(axis=1).clip(max=1)


class Period:
    """Three steps take the state through a period. Each has a twin, its transpose, which takes the
    likelihood of all that came later back through it.
    """

    def __init__(self, trail: Trail, step: Floats, t: int) -> None:
        self.trail, self.step, self.t = trail, step, t
        self.empty = cell_of(trail.books[t], step)
        self.empty_cells = slice(None), self.empty, np.arange(len(step))

    def count(self, state: Floats) -> Floats:
        """A count shows what was gone, and puts the books right."""
        at, fit, reset = self._counted()
        own = state[..., at] * fit
        cleared = reset * own.sum(axis=1, keepdims=True)
        state[..., at] = own * (1 - reset) + cleared * self._after_count(at)
        return state

    def count_back(self, later: Floats) -> Floats:
        at, fit, reset = self._counted()
        own = later[..., at]
        cleared = reset * (own * self._after_count(at)).sum(axis=1, keepdims=True)
        later[..., at] = fit * (own * (1 - reset) + cleared)
        return later

    def trade(self, state: Floats) -> Floats:
        switched = self.trail.pauses[self.t] * state[SELLING]
        switched -= self.trail.resumes[self.t] * state[PAUSED]
        state[SELLING] -= switched
        state[PAUSED] += switched
        return self._capped(self._weighed(state))

    def trade_back(self, later: Floats) -> Floats:
        later = self._weighed(self._uncapped(later))
        gain = later[PAUSED] - later[SELLING]
        later[SELLING] += self.trail.pauses[self.t] * gain
        later[PAUSED] -= self.trail.resumes[self.t] * gain
        return later

    def lose(self, state: Floats) -> Floats:
        for share in self._shifts():
            moved = share * state[:, :-1]
            state[:, :-1] -= moved
            state[:, 1:] += moved
        sudden, total = self.trail.sudden, state.sum(axis=1, keepdims=True)
        return (1 - sudden) * self._capped(state) + sudden * total * self._landing()

    def lose_back(self, later: Floats) -> Floats:
        sudden, landed = self.trail.sudden, (later * self._landing()).sum(axis=1, keepdims=True)
        later = (1 - sudden) * self._uncapped(later) + sudden * landed
        for share in self._shifts():
            later[:, :-1] += share * np.diff(later, axis=1)
        return later

    def _counted(self) -> tuple[Flags, Floats, Floats]:
        """The items whose books may be put right, how well each cell fits, and the chance of it."""
        found = self.trail.found[self.t]
        at = ~np.isnan(found) | (self.trail.renewed > 0)
        counted, cell = ~np.isnan(found[at]), (found / self.step)[at].clip(0)
        fit = np.where(counted, (1 - np.abs(CELLS - cell)).clip(MISCOUNTED), 1.0)
        return at, fit, np.where(counted, 1.0, self.trail.renewed[at])

    def _after_count(self, items: Flags) -> Floats:
        """If nothing then sells, what was counted may never have reached the customers."""
        silent = ~self.trail.sold[self.t, items] if self.t < len(self.trail.sold) else False
        astray = WHOLE_SHELF * self.trail.sudden * silent
        return (1 - astray) * (CELLS == 0) + astray * (self.empty[items] == CELLS)

    def _weighed(self, state: Floats) -> Floats:
        """By the likelihood of the period's sales."""
        sold, stocked = self.trail.sold[self.t], self.trail.if_stocked[self.t]
        fit = np.where(self.empty > CELLS, stocked, np.where(sold, IMPOSSIBLE, 1.0))
        fit[self.empty_cells[1:]] = np.where(
            self.empty < BEYOND, self.trail.if_empty[self.t], stocked
        )
        state[SELLING] *= fit
        state[PAUSED] *= ~sold
        return state

    def _shifts(self) -> list[Floats]:
        """The gradual loss, as chances of one cell more."""
        cells = (self.trail.shrinkage[self.t] / self.step).clip(max=len(CELLS) / 4)
        turns = np.ceil(2 * cells)
        return [divide(cells, turns) * (turn < turns) for turn in range(int(turns.max()))]

    def _landing(self) -> Floats:
        """Where a sudden loss leads."""
        whole = WHOLE_SHELF * (self.empty < BEYOND)
        landing = (self.empty >= CELLS) * ((1 - whole) / (self.empty + 1))
        landing[self.empty_cells[1:]] += whole
        return landing

    def _capped(self, state: Floats) -> Floats:
        """No more can be gone than the books show."""
        within = state * (self.empty > CELLS)
        within[self.empty_cells] = (state - within).sum(axis=1)
        return within

    def _uncapped(self, later: Floats) -> Floats:
        return np.where(self.empty > CELLS, later, later[self.empty_cells][:, None])
